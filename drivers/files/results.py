"""What a source comes to, as far as a file can carry it: placed points and the lines between them."""

from collections.abc import Iterator
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from device.job.linework import Line, lines_of
from device.model.book import Book, Settings
from device.model.commands import Release
from device.model.messages import CrewLine, Names, PluralMessage, UserMessage
from device.model.verdict import Verdict
from device.survey.guard import Uncomputed, guarded
from device.survey.results import Assessment, Cause, Position, Suspect
from drivers.crashes import log_or_raise
from drivers.files.fieldbooks.comparison import compared
from drivers.files.source import Source
from drivers.remarks import Remark

_SPOILT = UserMessage("It cannot be judged while dummy coordinates are held.")


class Results(Struct, frozen=True):
    """A source's points that have a plan position, a height or both."""

    source: Source
    points: tuple[Position, ...]
    lines: tuple[Line, ...]
    assessment: Assessment

    @property
    def verdict(self) -> Verdict:
        """That of the whole work."""
        return self.assessment.verdict

    @property
    def title(self) -> str:
        """The name of the work."""
        return self.source.path.stem

    @property
    def settings(self) -> Settings:
        """The units and CRS of the work."""
        return self.source.book.settings if self.source.book else Settings()

    def judged_book(self) -> Book:
        """The book that the points rest on, for a program that would take every shot at its word.

        A setup that was begun again is dropped, and a shot that reuses a name has that of its own point.
        """
        book, names = self.source.book or Book(), {point.name for point in self.points}
        abandoned = {setup.index for setup in self.assessment.setups if setup.superseded}
        first_names: dict[tuple[int, str], str] = {}
        shots = []
        for shot in book.shots:
            own = kept if (kept := f"{shot.target}@{shot.id}") in names else None
            first = first_names.setdefault((shot.setup, shot.target), own or shot.target)
            shots.append(replace(shot, target=own or first, dropped=shot.dropped or shot.setup in abandoned))
        return replace(book, shots=tuple(shots))

    def placed(self) -> Iterator[tuple[Position, float, float]]:
        """The points that have a plan position, each with its east and north."""
        return (
            (point, point.e, point.n) for point in self.points if point.e is not None and point.n is not None
        )

    def drawn(self) -> Iterator[tuple[Line, list[tuple[Position, float, float]]]]:
        """Each line with those of its points that are placed."""
        placed = {vertex[0].name: vertex for vertex in self.placed()}
        for line in self.lines:
            vertices = [placed[name] for name in line.names if name in placed]
            if len(vertices) > 1:
                yield line, vertices


def _assessment(source: Source, diagnose: bool) -> Assessment:
    """A book and a network each import only what they need, for a quick start."""
    if source.network is not None:
        from device.survey.verdicts.gama_network import adjusted, checked

        return checked(source.network) if diagnose else adjusted(source.network)
    from device.survey.assessor import assess

    return source.marked(assess(source.book or Book()))


def assess_source(
    source: Source, *, diagnose: bool = False, regardless: bool = False
) -> tuple[Source, Assessment]:
    """The source, with any notes that its assessment adds, and that assessment.

    Bad input that stops the computation is raised or, with `regardless`, noted as a fault of ours is.
    """
    assessment = guarded(partial(_assessment, source, diagnose), log_or_raise)
    if isinstance(assessment, Uncomputed):
        if assessment.refusal and not regardless:
            raise assessment.refusal
        note = Remark(assessment.headline.reason, str(source.path))
        return replace(source, notes=(*source.notes, note)), assessment
    for finding in source.findings:
        assessment = finding.added_to(assessment)
    if source.dummies:
        return source, _blaming_dummies(source.dummies, source.book or Book(), assessment)
    differences = compared(source.stored, assessment, str(source.path))
    return replace(source, notes=(*differences, *source.notes)), assessment


def _blaming_dummies(names: tuple[str, ...], book: Book, assessment: Assessment) -> Assessment:
    """With stations held in made-up places, any other diagnosis is of no worth."""
    reason = PluralMessage(
        "{names} has dummy coordinates: round figures that fit none of its sights.",
        "{names} have dummy coordinates: round figures that fit none of their sights.",
        len(names),
        names=Names(names),
    )
    action = UserMessage(
        "Check the work again with {option}.", option=CrewLine(f"--release {','.join(names)}")
    )
    remedy = tuple(map(Release, names))
    suspect = Suspect(
        Cause.CONTROL_POINT, reason, target=names[0], remedy=remedy, brief=reason, action=action
    )
    headline = replace(assessment.headline, verdict=Verdict.FAIL, reason=reason, action=action, remedy=remedy)
    sighted = {name for shot in book.shots for name in (shot.station, shot.target)}
    untouched = book.points.keys() - sighted  # Such as GNSS detail, which rests on no setup.
    points = {
        name: point.marked(Verdict.FAIL)
        if name in names or not (point.control or name in untouched)
        else point
        for name, point in assessment.points.items()
    }
    setups = tuple(
        replace(setup, checks=(replace(headline, reason=_SPOILT, action=""),))
        if setup.verdict is Verdict.FAIL
        else setup
        for setup in assessment.setups
    )
    return replace(
        assessment,
        setups=setups,
        verdict=Verdict.FAIL,
        headline=headline,
        points=points,
        suspects=(suspect,),
        advice=(),
    )


def results_of(source: Source, assessment: Assessment | None = None) -> Results:
    """The results of a source, which is assessed here unless that has been done."""
    if assessment is None:
        source, assessment = assess_source(source)
    measured = (
        replace(point, h=None, sigma_h=None, height_95=None) if point.name in source.no_height else point
        for point in assessment.points.values()
        if point.name not in source.no_place
    )
    points = tuple(point for point in measured if (point.e, point.h) != (None, None))
    return Results(source, points, lines_of(source.book or Book()), assessment)
