"""Every subnetwork of a job, adjusted and judged, and the points that they give."""

from collections import defaultdict
from functools import partial

from msgspec.structs import replace

from device.model.book import Book
from device.model.verdict import Verdict, is_bad
from device.survey.cache import Cache
from device.survey.network.job_network import JobNetwork
from device.survey.network.subnetworks import Subnetwork
from device.survey.reduction.setup_sights import Reused
from device.survey.results import SetupResult
from device.survey.verdicts.begun_again import begun_again, replaced, superseded
from device.survey.verdicts.gnss import (
    base_under,
    resting_on,
    with_accused_bases,
)
from device.survey.verdicts.gravity import moves_nothing
from device.survey.verdicts.points import as_given
from device.survey.verdicts.subnetwork import SubnetworkResult, judge_subnetwork


class AdjustedJob:
    """`results` follow `subnetworks`, `setups` are by index, and `points` hold all but the details.

    It is `on_condition` where a mistake only warns for as long as it moves no detail by enough to matter.
    `failed` are the setups that were begun again after a check shot that no adjustment sees.
    """

    def __init__(self, book: Book, memory: Cache, failed: frozenset[int] = frozenset()) -> None:
        self._book, self._memory, self._failed = book, memory, failed
        self.setups = self._settle()

    def _settle(self) -> dict[int, SetupResult]:
        """The subnetworks, done again where stars need their places or a setup was begun again."""
        book, memory = self._book, self._memory
        layout = JobNetwork(book, memory)
        setups = self._adjust(layout)
        if any(layout.given.get(book.mark(sighting.station)) is None for sighting in book.sightings):
            layout = JobNetwork(book, memory, self.points)
            setups = self._adjust(layout, "by the stars")
        candidates = begun_again(layout, setups) | self._failed if layout.site.model.ordinary else frozenset()
        if candidates:
            rough = self.points
            setups = self._adjust(JobNetwork(book, memory, rough, candidates), "begun again")
            if (left_out := replaced(candidates, setups)) != candidates:
                setups = self._adjust(JobNetwork(book, memory, rough, left_out), "as it was")
            setups |= superseded(book.setups[index] for index in left_out)
        return setups

    def _adjust(self, layout: JobNetwork, run: str = "") -> dict[int, SetupResult]:
        self.layout, self.on_condition = layout, False
        self.subnetworks = layout.subnetworks()
        judged = [self._result_of(subnetwork, run) for subnetwork in self.subnetworks]
        layout.satellites = work = with_accused_bases(layout.satellites, judged)
        self.results = [
            self._on_its_base(subnetwork, found, run)
            for subnetwork, found in zip(self.subnetworks, judged, strict=True)
        ]
        self.reused: dict[int, list[Reused]] = defaultdict(list)
        for names in (names for result in self.results for names in result.reused):
            self.reused[names.names[0].sight[0].shot.setup].append(names)
        given = (layout.given, layout.site.model)
        self.points = dict(self._memory.recall("as given", given, partial(as_given, *given)))
        self.points.update(work.points)
        for result in self.results:
            self.points.update(result.positions)
            for name, verdict in result.wrong_control.items():
                self.mark(name, verdict)
        for name in layout.occupied & work.points.keys():
            point, alone = self.points[name], work.points[name]
            if not point.control:
                self.points[name] = replace(point, code=point.code or alone.code)
                self.mark(name, alone.verdict if layout.site.settings.first_rules else Verdict.UNCHECKED)
        for stake in work.stakes.values():
            self.points.setdefault(stake.position.name, stake.position)
        for name, verdict in work.wrong_control.items():
            self.mark(name, verdict)
        return {setup.index: setup for result in self.results for setup in result.setups}

    def _on_its_base(self, subnetwork: Subnetwork, found: SubnetworkResult, run: str) -> SubnetworkResult:
        inputs = (found, *base_under(subnetwork, found, self.layout.satellites))
        return self._memory.recall(
            ("on its base", run, subnetwork.ordinal), inputs, partial(resting_on, *inputs)
        )

    def _result_of(self, subnetwork: Subnetwork, run: str) -> SubnetworkResult:
        site, known = self.layout.site, self.layout.given
        key = ("subnetwork", run, subnetwork.ordinal)
        found, used = self._memory.recall(
            key, (subnetwork, site), lambda: (judge_subnetwork(subnetwork, site, known), known)
        )
        if found.diagnosed and used is not known:
            found = self._memory.recall(
                (*key, "again"), (subnetwork, site, known), partial(judge_subnetwork, subnetwork, site, known)
            )
        if found.if_harmless is not None and moves_nothing(found.blunders, self._book):
            self.on_condition = True
            return found.if_harmless
        return found

    def mark(self, name: str, verdict: Verdict) -> None:
        """Put a warning or a failure on a point."""
        if is_bad(verdict) and (point := self.points.get(name)) is not None:
            self.points[name] = point.marked(verdict)
