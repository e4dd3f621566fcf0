"""`tribrach check`: closures, verdicts and the diagnosis."""

from collections.abc import Collection, Iterable
from typing import Annotated, TypeVar

import typer

from device.language.parser import spell
from device.model.book import Book
from device.model.commands import Record
from device.model.messages import CrewLine, Length, PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import STATISTICS, Check, CheckKind, is_bad, word_for
from device.survey.results import (
    Assessment,
    Cause,
    RoundsResult,
    SetupResult,
    Suspect,
    TraverseResult,
    Unchecked,
)
from tui.cli.levelling import line_document
from tui.cli.output import JsonOption, exit_on_failure, print_json, print_table, say
from tui.cli.show import gon
from tui.cli.sources import SourceOptions, reads_source
from tui.levelling import line_summary
from tui.locale import worded
from tui.report.tables import headline, mean_row, rival_line
from tui.report.words import joined, verdict_width

_MOST_LINES = 4
_Items = TypeVar("_Items", bound=Collection[object])


def _checks(checks: tuple[Check, ...]) -> list[dict[str, object]]:
    return [
        {
            "name": check.name,
            "verdict": check.verdict,
            "reason": check.reason,
            "action": check.action,
            "kind": check.kind,
        }
        for check in checks
    ]


def _unchecked(gaps: tuple[Unchecked, ...]) -> list[dict[str, object]]:
    return [
        {"what": gap.what, "station": gap.station, "reason": gap.reason, "action": gap.action} for gap in gaps
    ]


def _rounds(rounds: RoundsResult) -> dict[str, object]:
    return {
        "collimation_gon": gon(rounds.collimation),
        "index_gon": gon(rounds.index),
        "sigma_hz_gon": gon(rounds.sigma_hz),
        "sigma_zenith_gon": gon(rounds.sigma_zenith),
        "sigma_distance_m": rounds.sigma_distance,
        "means": [
            {
                "target": mean.target,
                "shots": mean.shots,
                "hz_gon": gon(mean.hz),
                "zenith_gon": gon(mean.zenith),
                "slope_m": mean.slope,
                "horizontal_m": mean.horizontal,
                "sigma_hz_gon": gon(mean.sigma_hz),
                "sigma_zenith_gon": gon(mean.sigma_zenith),
                "sigma_distance_m": mean.sigma_distance,
            }
            for mean in rounds.means
        ],
    }


def _setup(setup: SetupResult) -> dict[str, object]:
    return {
        "station": setup.station,
        "verdict": setup.verdict,
        "unchecked": [gap.what for gap in setup.unchecked],
        "superseded": setup.superseded,
        "orientation_gon": gon(setup.orientation),
        "checks": _checks(setup.checks),
        "rounds": setup.rounds and _rounds(setup.rounds),
    }


def _traverse(traverse: TraverseResult) -> dict[str, object]:
    return {
        "route": traverse.route,
        "length_m": traverse.length,
        "angular_gon": gon(traverse.angular),
        "linear_m": traverse.linear,
        "height_m": traverse.height,
        "ratio": traverse.ratio,
        "verdict": traverse.verdict,
        "east_m": traverse.east,
        "north_m": traverse.north,
        "compass": {point.name: {"e": point.e, "n": point.n, "h": point.h} for point in traverse.compass},
        "checks": _checks(traverse.checks),
    }


def _size(suspect: Suspect) -> tuple[float | None, str]:
    if suspect.cause in (Cause.SCALE, Cause.EARTH_MODEL):
        return suspect.size and suspect.size * 1e6, "ppm"
    if suspect.cause is Cause.REFRACTION:
        return suspect.size, "k"
    return (gon(suspect.size), "gon") if suspect.angular else (suspect.size, "m")


def _spelt(commands: Iterable[Record], units: Units) -> list[str]:
    return [spell(command, units) for command in commands]


def _suspect(suspect: Suspect, units: Units) -> dict[str, object]:
    size, unit = _size(suspect)
    return {
        "cause": suspect.cause,
        "shots": suspect.shots,
        "station": suspect.station,
        "target": suspect.target,
        "size": size,
        "size_unit": unit,
        "fits": suspect.fits,
        "records": suspect.records,
        "blunder": suspect.blunder,
        "tied": suspect.tied,
        "sentence": suspect.sentence,
        "action": suspect.action,
        "remedy": _spelt(suspect.remedy, units),
        "if_confirmed": _spelt(suspect.if_confirmed, units),
        "measure": [
            {"key": value.key, "ids": value.ids, "booked": value.booked} for value in suspect.to_measure
        ],
        "moves": suspect.moves,
        "shift_m": suspect.shift,
    }


def _document(found: Assessment, units: Units) -> dict[str, object]:
    return {
        "verdict": found.verdict,
        "purpose": {"name": found.purpose.name, "limit_m": found.purpose.limit},
        "headline": Sentences(found.headline.reason, found.headline.action),
        "unchecked": _unchecked(found.unchecked),
        "setups": [_setup(setup) for setup in found.setups],
        "traverses": [_traverse(traverse) for traverse in found.traverses],
        "levelling": [line_document(line) for line in found.levelling],
        "checks": _checks(found.checks),
        "suspects": [_suspect(suspect, units) for suspect in found.suspects],
        "questions": [
            {"question": question.reason, "yes": _spelt(question.remedy, units)}
            for question in found.questions
        ],
        "advice": found.advice,
    }


class _Text:
    """The verdict for a person. `every` adds the statistics, the rounds and every suspect."""

    def __init__(self, found: Assessment, units: Units, every: bool, statistics: bool) -> None:
        self.found, self.units, self.every, self.statistics = found, units, every, statistics
        self.width = max([verdict_width(), *(len(worded(setup.word)) for setup in found.setups)])

    def _line(self, word: str, *sentences: str, indent: int = 2) -> None:
        say(f"{worded(word):<{self.width}}  {worded(Sentences(*sentences))}".rstrip(), indent)

    def _shown(self, checks: Iterable[Check]) -> list[Check]:
        return [check for check in checks if self.statistics or check.kind not in STATISTICS]

    def _checks(self, checks: Iterable[Check], indent: int = 4) -> None:
        for check in self._shown(checks):
            self._line(word_for(check.verdict), check.reason, check.action, indent=indent)

    def _rounds(self, rounds: RoundsResult) -> None:
        angle, length = f"σ {self.units.fine_angle_unit}", f"σ {self.units.fine_length_unit}"
        target = UserMessage("mean to")
        print_table(
            (
                f"    {worded(target)}",
                UserMessage("shots"),
                UserMessage("hz"),
                angle,
                UserMessage("zenith"),
                angle,
                UserMessage("distance"),
                length,
            ),
            ((f"    {mean.target}", *mean_row(mean, self.units)[1:]) for mean in rounds.means),
        )

    def _setup(self, setup: SetupResult) -> None:
        if not setup.checks:
            self._line(setup.word, setup.station)
            return
        summary, *others = setup.checks
        self._line(
            setup.word,
            UserMessage(
                "{station}: {summary}",
                station=setup.station,
                summary=Sentences(summary.reason, summary.action),
            ),
        )
        self._checks(
            check
            for check in others
            if (self.every or is_bad(check.verdict)) and check.reason != summary.reason
        )
        if self.every and setup.rounds:
            self._rounds(setup.rounds)

    def _traverse(self, traverse: TraverseResult) -> None:
        said = UserMessage(
            "{route}: {length}", route=" - ".join(traverse.route), length=Length(traverse.length, self.units)
        )
        ratio = UserMessage("1:{ratio:,.0f}", ratio=traverse.ratio) if traverse.ratio else ""
        self._line(word_for(traverse.verdict), joined((said, ratio)))
        self._checks(traverse.checks)

    def _corrections(self, suspect: Suspect, indent: int) -> None:
        most = None if self.every else _MOST_LINES
        for line in _spelt(suspect.remedy[:most], self.units):
            say(UserMessage("To correct it: {line}", line=CrewLine(line)), indent)
        for line in _spelt(suspect.if_confirmed[:most], self.units):
            say(UserMessage("If that proves to be so: {line}", line=CrewLine(line)), indent)
        for value in suspect.to_measure:
            line = f"edit {value.ids} {value.key}=..."
            say(UserMessage("Once it is measured: {line}", line=CrewLine(line)), indent)
        if most and (more := len(suspect.remedy or suspect.if_confirmed) - most) > 0:
            say(
                PluralMessage(
                    "And {count:,} more line, which --all prints.",
                    "And {count:,} more lines, which --all prints.",
                    more,
                ),
                indent,
            )

    def _blunder(self, number: int) -> None:
        first, *rivals = (suspect for suspect in self.found.suspects if suspect.blunder == number)
        say(f"  {number}. {worded(Sentences(first.sentence, first.effect, first.action))}")
        self._corrections(first, 5)
        for rival in rivals:
            effect = rival.effect if self.every or rival.effect != first.effect else ""
            say(rival_line(rival, Sentences(rival.sentence, effect)), 5)
            if self.every:
                self._corrections(rival, 7)

    def _unchecked(self) -> None:
        for said in dict.fromkeys(Sentences(gap.reason, gap.action) for gap in self.found.unchecked):
            say(said, 2)

    def print(self) -> None:
        found = self.found
        say(headline(found))
        asked = [Sentences(question.reason, question.action) for question in found.questions]
        for question in asked:
            say(question)
        for number in _under(
            UserMessage("Suspects"), dict.fromkeys(suspect.blunder for suspect in found.suspects)
        ):
            self._blunder(number)
        if _under(UserMessage("Not checked"), found.unchecked):
            self._unchecked()
        for traverse in _under(UserMessage("Traverses"), found.traverses):
            self._traverse(traverse)
        for run in _under(UserMessage("Levelling"), found.levelling):
            self._line(word_for(run.verdict), line_summary(run, self.units))
            self._checks(run.checks)
        for setup in _under(UserMessage("Setups"), found.setups):
            self._setup(setup)
        others = (check for check in found.checks if check.kind is not CheckKind.LEVELLING)
        self._checks(_under(UserMessage("Other checks"), self._shown(others)), 2)
        for line in _under(UserMessage("Advice"), [line for line in found.advice if line not in asked]):
            say(line, 2)


def _under(heading: str, items: _Items) -> _Items:
    """The items, with their heading printed if there are any."""
    if items:
        say()
        say(heading)
    return items


HELP = UserMessage("Print closures, verdicts and the diagnosis. The exit status is 1 where a check fails.")


@reads_source
def command(
    source: SourceOptions,
    json: JsonOption = False,
    every: Annotated[
        bool,
        typer.Option(
            "--all", help=UserMessage("Print every test with its statistics, and the means of rounds.")
        ),
    ] = False,
) -> None:
    opened, found = source.assessed(diagnose=True)
    book = opened.book or Book()
    if json:
        print_json(_document(found, book.settings.units))
    else:
        # A network file is for the office, and has no other checks.
        _Text(found, book.settings.units, every, every or opened.network is not None).print()
    exit_on_failure(found.verdict)
