"""One subnetwork adjusted, tested and, where it fails, diagnosed: the facts that its verdicts rest on."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

from msgspec.structs import replace

from device.adjust.network import ObservationKind
from device.adjust.result import Adjustment
from device.model.points import Point
from device.model.verdict import Check, Verdict, is_bad, share_of, worst
from device.survey.blunders.corrected_network import SuspectNetwork
from device.survey.blunders.effects import BlunderEvidence, evidence_of
from device.survey.blunders.investigation import under_suspicion
from device.survey.blunders.several_blunders import Diagnosis, diagnose
from device.survey.network.datum import JobFrame, place
from device.survey.network.observations import reference_marks, try_adjusting, unmarked_stations
from device.survey.network.subnetworks import Station, Subnetwork, anchors_of
from device.survey.network.tested_network import (
    adjust_from,
    tested_network,
    widened_subnetwork,
    with_checks_joined,
)
from device.survey.quality.data_snooping import examine
from device.survey.quality.external_reliability import Reliability, reliability_of
from device.survey.quality.faults import DISTANCES
from device.survey.quality.reliability import checked_points, errors_of, marks_of
from device.survey.quality.station_geometry import check_resection
from device.survey.results import TraverseResult
from device.survey.traverse.misclosures import Mark
from device.survey.traverse.tolerances import traverses_of


class AdjustedSubnetwork:
    """`known` are the job's given points. Each fact is worked out when it is first asked for.

    `placement` holds the adjustment that gives the coordinates. `network`, `observations` and `adjustment`
    are those of the test, and `tested_subnetwork` is as the test takes it. Given the test
    in which refraction was `estimated`, it takes its sigmas from that, and tests the job's own coefficient.
    """

    def __init__(
        self,
        subnetwork: Subnetwork,
        site: JobFrame,
        known: Mapping[str, Point],
        estimated: Adjustment | None = None,
    ) -> None:
        self.estimated = estimated
        self.subnetwork, self.site, self.known, self.model = subnetwork, site, known, site.model
        self.share = share_of(subnetwork.ordinal)
        self.placement = place(subnetwork, site)
        self.anchors, self.references = anchors_of(subnetwork), reference_marks(subnetwork).keys()
        self.unmarked = unmarked_stations(subnetwork)
        self.geometry = self._geometry()
        self.held = None if self._wrongly_lost() else self.placement.adjustment
        """The adjustment that gives the coordinates; None where a blunder leaves no result."""
        self._widened = widened_subnetwork(subnetwork, self.model)
        self.tested_subnetwork = with_checks_joined(self._widened, self.placement)
        self.network = tested_network(self.tested_subnetwork, self.placement, self.model)
        if estimated is not None:
            self.network = replace(self.network, refraction_sigmas={})
        self.observations = self.network.observations
        self.adjustment = self.held
        if self.held is not None and self.network is not self.placement.network:
            self.adjustment = adjust_from(self.network, self.held)
        self.examination = examine(self.adjustment) if self.adjustment else None

    def _geometry(self) -> dict[int, Check]:
        adjustment, control = self.placement.adjustment, self.subnetwork.control
        places = {
            point.name: (point.e, point.n) for point in control if point.e is not None and point.n is not None
        }
        places |= {name: (mark.e, mark.n) for name, mark in marks_of(adjustment).items()}
        points, reached, checks = adjustment.points if adjustment else {}, set(self.anchors), {}
        for station in self.subnetwork.stations:
            if station.name not in reached:
                # The points that it goes on to place cannot help to place it.
                known = {name: places[name] for name in station.targets if name in reached and name in places}
                checks[station.setup.index] = check_resection(
                    station, points, known, self.site.settings.units
                )
            reached.update([station.name, *station.targets])
        return {index: check for index, check in checks.items() if check}

    def _wrongly_lost(self) -> bool:
        """Whether a station with sights to spare has no place, and its geometry is not to blame."""
        marks = marks_of(self.placement.adjustment)

        def spare(station: Station) -> bool:
            ranged = {
                sight[0].target: any(pointing.distance for pointing in sight)
                for sight in station.sights
                if sight[0].target in marks
            }
            return len(ranged) + sum(ranged.values()) > 3

        return any(
            station.name not in marks and station.setup.index not in self.geometry and spare(station)
            for station in self.subnetwork.stations
        )

    @cached_property
    def tested(self) -> Verdict:
        """The outcome of the adjustment's own tests."""
        return Verdict.FAIL if self.examination is None else self.examination.verdict(self.share)

    @cached_property
    def verdict(self) -> Verdict:
        """That of the tests and the closures together, before it is asked whether a mistake matters."""
        return worst([self.tested, *(traverse.verdict for traverse in self.traverses)])

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """It names no blunder where the subnetwork passes."""
        indeterminate = self.held is None and any(
            check.verdict is Verdict.FAIL for check in self.geometry.values()
        )
        # A closure may pass the limit of a strict class with no reading wrong. Then nothing is to blame.
        only_the_class = (
            self.model.ordinary
            and not is_bad(self.tested)
            and all(
                check.kind in traverse.by_class
                for traverse in self.traverses
                for check in traverse.checks
                if is_bad(check.verdict)
            )
        )
        if not is_bad(self.verdict) or indeterminate or only_the_class:
            return Diagnosis((), self.adjustment, self.examination)
        return diagnose(self.suspected, self.adjustment, self.share)

    @cached_property
    def suspected(self) -> SuspectNetwork:
        """The network as the diagnosis takes it."""
        return under_suspicion(
            self.network,
            self.site.settings,
            (point.name for point in self.tested_subnetwork.control),
            self.known,
            (pointing.shot for station in self.tested_subnetwork.stations for pointing in station.pointings),
            (traverse.slip for traverse in self.traverses if traverse.slip),
            self.tested_subnetwork.ties,
        )

    @cached_property
    def evidence(self) -> tuple[BlunderEvidence, ...]:
        """The blunders, with what each does to the coordinates."""
        if not self.diagnosis.blunders:
            return ()
        return evidence_of(self.diagnosis.blunders, self.suspected, self.placement.network, self.held)

    @cached_property
    def shown(self) -> Adjustment | None:
        """The adjustment that gives the coordinates: the mended one only where the real one has no result."""
        return self.held or self.diagnosis.mended

    @cached_property
    def weighed(self) -> Adjustment | None:
        """The adjustment that gives the sigmas."""
        return self.estimated or self.adjustment or self.diagnosis.mended or self.held

    @cached_property
    def reliability(self) -> Reliability:
        """What no unseen mistake can move."""
        if self.adjustment is None or self.examination is None:
            return Reliability()
        limit = self.model.purpose.tie_limit
        return reliability_of(
            self.tested_subnetwork, self.placement, self.adjustment, self.examination, limit
        )

    @cached_property
    def traverses(self) -> tuple[TraverseResult, ...]:
        """Those of the subnetwork, closed on the given coordinates."""
        if len(self.subnetwork.stations) < 2:
            return ()
        # The sums need only rough places, which even a network that does not converge can give.
        shown = self.placement.adjustment or try_adjusting(self.placement.network, iterate=False)
        if shown is None:
            return ()
        fixed = {point.name for point in self.placement.network.points if point.fixed_plan}
        marks = self._with_sigmas(marks_of(shown))
        marks |= self._occupied(marks, fixed)
        marks = {name: mark for name, mark in marks.items() if math.isfinite(mark.e + mark.n + mark.h)}
        errors = {station.setup.index: errors_of(shown, station) for station in self.subnetwork.stations}
        found = traverses_of(
            self._widened,
            self.anchors | fixed,
            marks,
            replace(self.network, frame=shown.network.frame),
            errors,
            self.site.settings,
            self.share,
        )
        found = tuple(traverse for traverse in found if not self._is_braced(traverse))
        return tuple(replace(traverse, compass=()) for traverse in found) if self.placement.hidden else found

    def _is_braced(self, traverse: TraverseResult) -> bool:
        """Whether an open route is only a measured side of a figure, whose angles check each other."""
        if traverse.linear is not None or self.examination is None or self.site.settings.first_rules:
            return False
        legs = {frozenset(leg) for leg in pairwise(traverse.route)}
        return all(
            checked
            for seen, checked in zip(self.observations, self.examination.checked.tolist(), strict=True)
            if seen.kind is ObservationKind.DIRECTION and frozenset((seen.start, seen.end)) in legs
        )

    def _with_sigmas(self, marks: Mapping[str, Mark]) -> dict[str, Mark]:
        """A point that was placed from the control is taken to be as good as the worst of that."""
        sigmas = {point.name: self.model.control_sigmas(point) for point in self.subnetwork.control}
        worst_plan = max((plan for plan, _ in sigmas.values()), default=0.0)
        worst_height = max((height for _, height in sigmas.values()), default=0.0)
        return {
            name: Mark(mark.e, mark.n, mark.h, mark.levelled, *sigmas.get(name, (worst_plan, worst_height)))
            for name, mark in marks.items()
        }

    def _occupied(self, marks: Mapping[str, Mark], fixed: set[str]) -> dict[str, Mark]:
        """GNSS points as they were first occupied, before the sights pulled on them."""
        found = {}
        for tie in reversed(self.subnetwork.ties):
            read = {observation.kind: observation for observation in tie.observations}
            if (east := read.get(ObservationKind.E)) and east.start in marks and east.start not in fixed:
                north, up = read[ObservationKind.N], read.get(ObservationKind.H)
                h, sigma = (up.value, up.sigma) if up else (marks[east.start].h, 0.0)
                found[east.start] = Mark(
                    east.value, north.value, h, up is not None, max(east.sigma, north.sigma), sigma
                )
        return found

    @cached_property
    def free(self) -> set[str]:
        """The stations that were stood on before anything had given them a place."""
        reached, free = set(self.anchors), set()
        for station in self.subnetwork.stations:
            if station.name not in reached:
                free.add(station.name)
            reached.update(station.targets)
        return free

    @cached_property
    def rows(self) -> dict[int, list[int]]:
        """The observations of each setup."""
        rows = defaultdict(list)
        for row, observation in enumerate(self.observations):
            if isinstance(observation.tag, int):
                rows[observation.setup].append(row)
        return rows

    @cached_property
    def sure(self) -> set[str]:
        """The points that are control, or are checked against the rest of the work, however it is turned."""
        control = {point.name for point in self.tested_subnetwork.control if point.e is not None}
        if self.adjustment is None or self.examination is None:
            return control
        assumed = {point.name for point in self.placement.network.points if point.fixed_plan} - control
        pairs = zip(self.observations, self.examination.checked, strict=True)
        braced = any(
            checked and observation.kind is ObservationKind.DIRECTION for observation, checked in pairs
        )
        if self.placement.orientations and not braced:
            return control
        references = control | assumed | self.references
        one_base = braced and not self.site.settings.first_rules and len(self._measured_lines()) == 1
        return control | assumed | checked_points(self.adjustment, self.examination, references, one_base)

    def _measured_lines(self) -> set[frozenset[str | None]]:
        distances = (seen for seen in self.observations if seen.kind in DISTANCES and seen.tag is not None)
        return {frozenset((seen.start, seen.end)) for seen in distances}

    def is_checked(self, station: Station) -> bool:
        """Whether a setup stands on a sure point, and has a checked direction or distance to another."""
        if self.examination is None or station.name not in self.sure:
            return False
        checked = self.examination.checked
        observations = (
            self.observations[row] for row in self.rows.get(station.setup.index, ()) if checked[row]
        )
        return any(
            seen.kind is ObservationKind.DIRECTION or (seen.kind in DISTANCES and seen.end in self.sure)
            for seen in observations
        )
