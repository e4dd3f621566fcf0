"""A whole job's assessment, put together from its subnetworks and setups."""

from collections.abc import Mapping, Sequence
from functools import partial

from msgspec.structs import replace

from device.model.book import Book, Shot
from device.model.messages import Sentences
from device.model.verdict import Check, Verdict, inherited, worst
from device.survey.blunders.effects import BlunderEvidence
from device.survey.blunders.same_mark import SameMarks
from device.survey.blunders.suspects import suspects_of
from device.survey.cache import Cache
from device.survey.computed_points import with_computed
from device.survey.reduction.detail_points import Places, Sheet, has_place
from device.survey.reduction.pointings import Sight, pointing_of
from device.survey.reduction.reach import Details
from device.survey.reduction.setup_sights import Reused, SetupSights
from device.survey.results import Assessment, Position, SetupResult, Unchecked
from device.survey.stake_results import StakeResult
from device.survey.verdicts.adjusted_job import AdjustedJob
from device.survey.verdicts.advice import LateAdvice, detail_advice, next_sight, stray_control
from device.survey.verdicts.begun_again import failed_by_a_check
from device.survey.verdicts.gnss import (
    gravest_of,
    unchecked_bases,
    with_gnss_suspects,
)
from device.survey.verdicts.headline import Verdicts, headline_of
from device.survey.verdicts.levelling import levelled_points, open_ends, reading_verdicts, with_adjustment
from device.survey.verdicts.precision_class import class_checks
from device.survey.verdicts.recorded_fixes import judge_recorded_fixes
from device.survey.verdicts.stakes import is_evidence, stakes_of
from device.survey.verdicts.stored_shots import closing_check, unconfirmed
from device.survey.verdicts.whole_setup import (
    Completed,
    complete,
    with_details,
    with_doubts_carried,
    with_faces,
    with_one_more,
)


def _details(setup: SetupSights, left_out: frozenset[str], reused: Sequence[Reused]) -> Details:
    """A setup's details. A stake is one too, unless its name is taken, and so is a reused name."""
    stakes = {pointing.target: (pointing,) for pointing in setup.compared if pointing.shot.role == "staked"}
    named = stakes | {name: sights[0] for name, sights in setup.sights.items()}
    sights: dict[str, Sight] = {name: sight for name, sight in named.items() if name not in left_out}
    for reuse in (*setup.reused, *(reuse for names in reused for reuse in names.names)):
        sights[reuse.name] = tuple(replace(pointing, target=reuse.name) for pointing in reuse.sight)
    return Details(filter(has_place, sights.values()))


def _setups_of(every: Sequence[Details]) -> dict[str, int]:
    setups: dict[str, int] = {}
    for details in every:
        setups.update(details.setups)
    return setups


def _all_advice(
    book: Book, found: Assessment, questions: Sequence[Check], lasting: Sequence[str], points: Places
) -> tuple[str, ...]:
    wanted = closing_check(book, found)
    asked = [Sentences(check.reason, check.action) for check in (*questions, wanted) if check]
    return (*asked, *lasting, *detail_advice(points.details(), points.detail_count))


class Assembly:
    """The assessment of `book`, with what is needed to add detail shots to it."""

    def __init__(self, book: Book, memory: Cache) -> None:
        self.book, self._memory = book, memory
        faced = self._adjust()
        if failed := failed_by_a_check(self._layout, faced, [setup.result for setup in self._completed]):
            faced = self._adjust(failed)
        adjusted, layout, completed = self._adjusted, self._layout, self._completed
        self._setups = tuple(self._with_own_details(setup.result) for setup in completed)
        self._mark_after_checks(faced)
        given = (layout.given, book.settings)
        recorded = memory.recall("recorded fixes", given, partial(judge_recorded_fixes, *given))
        for name, verdict in recorded.short.items():
            self._adjusted.mark(name, verdict)
        self._levelling = with_adjustment(
            layout.levels.lines, (judged.records for judged in adjusted.results)
        )
        self._computed |= levelled_points(self._levelling, self._computed, layout.given)
        self._points = self._places(self._setups)
        stakes = stakes_of(book, layout, self._setups, self._with_computed(), memory)
        self._own = self._own_verdicts(completed, stakes)
        blunders, gravest = self._blunders_of(completed)
        self._blunders, self._advice = blunders, self._lasting_advice()
        stars = layout.stars.checks if layout.stars else ()
        latest = {
            (done.stake, done.name if done.stake.follows_pole else ""): done for done in stakes.values()
        }
        checks = (
            *recorded.checks,
            *layout.satellites.checks,
            *stars,
            *(check for judged in adjusted.results for check in judged.checks),
            *(done.check for done in latest.values()),
            *class_checks(layout.setups, self._setups, book.settings),
            *(check for line in self._levelling for check in reversed(line.checks)),
        )
        traverses = tuple(traverse for judged in adjusted.results for traverse in judged.traverses)
        evidence = [check for check in checks if is_evidence(check, book.settings)]
        found = Assessment(
            worst(judged.verdict for group in (self._setups, traverses, evidence) for judged in group),
            setups=self._setups,
            traverses=traverses,
            checks=checks,
            fits=(
                *(judged.fit for judged in adjusted.results if judged.fit),
                *(fit for mark, fit in layout.satellites.fits.items() if mark not in layout.occupied),
            ),
            bases=layout.satellites.periods,
            stakes=stakes,
            stars=layout.stars.work if layout.stars else None,
            purpose=book.settings.aim,
            unchecked=self._unchecked(),
            checked=self._checked(),
            levelling=self._levelling,
        )
        self._gravest = gravest
        self._blamed = found.verdict in (gravest, gravest_of(layout.satellites))
        self._same_marks = SameMarks(book, self._points, traverses)
        self._growing: Sheet | None = None
        found = replace(found, unconfirmed=unconfirmed(found, layout.shots, memory))
        self.assessment = self._with_details(self._with_headline(found))

    def _adjust(self, failed: frozenset[int] = frozenset()) -> list[SetupResult]:
        """Adjust the job and complete its setups. Returns them as they were before their check shots."""
        self._adjusted = adjusted = AdjustedJob(self.book, self._memory, failed)
        self._layout, self._computed = adjusted.layout, adjusted.points
        layout, results = adjusted.layout, adjusted.setups
        self._details = [self._details_of(index) for index in range(len(layout.setups))]
        faced = [
            self._memory.recall(
                ("faces", index), (results[index], setup), partial(with_faces, results[index], setup)
            )
            for index, setup in enumerate(layout.setups)
        ]
        completed = self._complete(faced, self._places(faced if layout.compared else []))
        if layout.compared and not self.book.settings.first_rules:
            completed = with_doubts_carried(completed, faced, layout, self._computed)
        self._completed = completed
        return faced

    def _with_computed(self) -> Mapping[str, Position]:
        return with_computed(self._points, self.book, self._layout.site.frame)

    def _details_of(self, index: int) -> Details:
        layout, setup = self._layout, self._layout.setups[index]
        stakes = {pointing.target for pointing in setup.compared}.difference(setup.sights)
        left_out = setup.names & layout.shared | stakes & layout.names
        inputs = (setup, left_out, self._adjusted.reused[index])
        return self._memory.recall(("details", index), inputs, partial(_details, *inputs))

    def _with_own_details(self, result: SetupResult) -> SetupResult:
        if result.oriented is None or not result.oriented.model.ordinary:
            return result
        inputs = (
            result,
            self._layout.setups[result.index],
            self._details[result.index],
            self.book.settings,
        )
        return self._memory.recall(("with details", result.index), inputs, partial(with_details, *inputs))

    def _places(self, results: Sequence[SetupResult]) -> Places:
        sheets: dict[int, Sheet] = {}
        for result in results:
            if (oriented := result.oriented) is not None:
                key = ("sheet", result.index, oriented.verdict, bool(oriented.unchecked))
                placed = (oriented, self._details[result.index].sights)
                sheets[result.index] = self._memory.recall(key, placed, partial(Sheet, *placed))
        every = tuple(self._details[index] for index in sheets)
        setups = self._memory.recall(("setups of details", len(every)), every, partial(_setups_of, every))
        return Places(self._computed, setups, sheets)

    def _complete(self, results: Sequence[SetupResult], points: Places) -> list[Completed]:
        book, reused, first, completed = self.book, self._adjusted.reused, 1, []
        known = with_computed(points, book, self._layout.site.frame)
        for result, setup in zip(results, self._layout.setups, strict=True):
            targets = [
                known.get(pointing.target) for pointing in setup.compared if pointing.shot.role == "check"
            ]
            inputs = (result, setup, reused[result.index], targets, first if targets else 0)
            context = (book.settings, book.points if targets else None)
            completed.append(
                self._memory.recall(
                    ("setup", result.index), (*inputs, *context), partial(complete, *inputs, book)
                )
            )
            first += len(targets)
        return completed

    def _mark_after_checks(self, before: Sequence[SetupResult]) -> None:
        """A failed check shot casts doubt on the station, and on every new point that was sighted from it."""
        for old, new, setup in zip(before, self._setups, self._layout.setups, strict=True):
            if old.oriented and new.oriented and new.oriented.verdict is not old.oriented.verdict:
                for name in (setup.station, *(setup.sights.keys() & self._layout.shared)):
                    if name in self._computed and not self._computed[name].control:
                        self._adjusted.mark(name, new.oriented.verdict)

    def _own_verdicts(
        self, completed: Sequence[Completed], stakes: dict[int | str, StakeResult]
    ) -> dict[int | str, Verdict]:
        layout = self._layout
        own: dict[int | str, Verdict] = dict(layout.satellites.verdicts)
        sources = [judged.records for judged in self._adjusted.results]
        sources += [setup.verdicts for setup in completed]
        sources.append({record: stake.check.verdict for record, stake in stakes.items()})
        sources.append(dict(layout.stars.work.verdicts.items()) if layout.stars else {})
        sources.append(reading_verdicts(self._levelling))
        for record, verdict in (pair for source in sources for pair in source.items()):
            own[record] = worst([verdict, own.get(record, verdict)])
        return own

    def _unchecked(self) -> tuple[Unchecked, ...]:
        """Once for each station. A setup that was left with no shot carries nothing."""
        present, entries = self.book.setup, list[Unchecked]()
        for result, setup in zip(self._setups, self._layout.setups, strict=True):
            if setup.sights or setup.compared or setup.setup is present:
                entries += result.unchecked
        entries += [entry for judged in self._adjusted.results for entry in judged.unchecked]
        entries += unchecked_bases(
            self._layout.satellites, zip(self._adjusted.subnetworks, self._adjusted.results, strict=True)
        )
        if self._layout.site.model.ordinary:
            entries += open_ends(self._levelling)
        return tuple({(entry.what, entry.station): entry for entry in entries}.values())

    def _checked(self) -> frozenset[int | str]:
        shots = ((shot.id, shot.verdict) for setup in self._setups for shot in setup.shots)
        return frozenset(
            record for record, verdict in (*shots, *self._own.items()) if verdict is not Verdict.UNCHECKED
        )

    def _blunders_of(
        self, completed: Sequence[Completed]
    ) -> tuple[list[BlunderEvidence | Reused], Verdict | None]:
        """The gravest first and, among those, the latest; and how grave the first is."""
        ranked: list[tuple[Verdict, int, BlunderEvidence | Reused]] = []
        for judged in self._adjusted.results:
            latest = judged.setups[-1].index if judged.setups else len(completed)
            ranked += [(judged.verdict, latest, evidence) for evidence in judged.blunders]
        for setup in completed:
            ranked += [(verdict, setup.result.index, evidence) for evidence, verdict in setup.blunders]
        ranked.sort(key=lambda entry: (entry[0] is not Verdict.FAIL, -entry[1]))
        return [evidence for _, _, evidence in ranked], inherited(ranked[0][0]) if ranked else None

    def _lasting_advice(self) -> list[str]:
        book, layout = self.book, self._layout
        advice = [line for judged in reversed(self._adjusted.results) for line in judged.advice]
        advice += layout.satellites.advice
        advice += [result.checks[0].reason for result in self._setups if result.superseded]
        if (present := book.setup or (book.setups[-1] if book.setups else None)) is not None:
            setup, result = layout.setups[present.index], self._setups[present.index]
            seen = {setup.station, *(setup.sights.keys() & layout.marks)}
            if book.settings.aim.limit is not None:
                seen.update(pointing.target for pointing in setup.compared if pointing.shot.role == "check")
            if sight := next_sight(result, sorted(seen), layout.given, book.ready.precision):
                advice.insert(0, sight)
        grid = (book.settings.crs, layout.given)
        return list(
            dict.fromkeys([*self._memory.recall("stray", grid, partial(stray_control, *grid)), *advice])
        )

    def _with_headline(self, found: Assessment) -> Assessment:
        of_sights = suspects_of(self._blunders, self.book)
        found = replace(found, suspects=with_gnss_suspects(of_sights, self._gravest, self._layout.satellites))
        return replace(found, headline=headline_of(found, self.book, self._blamed))

    def _with_details(self, found: Assessment) -> Assessment:
        """What every detail shot changes. Its cost must not grow with the job."""
        questions = self._same_marks.questions
        # Without the earlier advice, or each assessment would keep all those before it alive.
        advice = partial(
            _all_advice, self.book, replace(found, advice=()), questions, self._advice, self._points
        )
        return replace(
            found,
            points=self._with_computed(),
            verdicts=Verdicts(self.book.shots, self._setups, self._own),
            questions=questions,
            advice=LateAdvice(advice),
        )

    def _add_detail(self, book: Book, shot: Shot) -> bool:
        layout, name = self._layout, book.mark(shot.target)
        plain = shot.role == "shot" and not shot.dropped and shot.setup == len(self._setups) - 1
        if not plain or "@" in name or name in layout.names or name in layout.compared:
            return False
        sight, before, bare = (pointing_of(shot, name),), self._setups[-1], self._completed[-1].result
        result = with_one_more(before, bare, layout.setups[-1], sight, book.settings)
        if result is None:
            return False
        if result is not before:
            self._setups = (*self._setups[:-1], result)
        layout.names.add(name)
        if result.oriented is not None and has_place(sight):
            self._growing = self._growing or Sheet(result.oriented, [])
            self._growing.add(sight)
        return True

    def add_details(self, book: Book, shots: Sequence[Shot]) -> bool:
        """Take in plain shots from the last setup to new names. After a False, it is of no more use."""
        self.book, found = book, self.assessment
        if not shots:
            return True
        if book.sightings or self._adjusted.on_condition:
            return False
        if not all(self._add_detail(book, shot) for shot in shots):
            return False
        self._points = self._points.grown(self._growing)
        self._same_marks.take(shots, self._points)
        if self._blunders or self._setups is not found.setups:  # a blunder moves the new points too
            found = self._with_headline(replace(found, setups=self._setups))
        waiting = found.unconfirmed[-1] + tuple(shot.id for shot in shots)
        self.assessment = self._with_details(replace(found, unconfirmed=(*found.unconfirmed[:-1], waiting)))
        return True
