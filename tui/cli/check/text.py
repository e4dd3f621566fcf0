"""The verdict as a person reads it."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from device.language.parser import spell
from device.model.messages import CrewLine, Length, PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import STATISTICS, Check, CheckKind, is_bad, word_for
from device.survey.results import (
    Assessment,
    RoundsResult,
    SetupResult,
    Suspect,
    TraverseResult,
)
from tui.cli.output import print_table, say
from tui.levelling import line_summary
from tui.locale import worded
from tui.tables import headline, mean_row, rival_line
from tui.words import joined, verdict_width

_MOST_LINES = 4
_Items = TypeVar("_Items", bound=Collection[object])


class VerdictText:
    """The verdict for a person. `in_full` adds the rounds, every check and every suspect's correction."""

    def __init__(self, found: Assessment, units: Units, *, in_full: bool, statistics: bool) -> None:
        self.found, self.units, self.in_full, self.statistics = found, units, in_full, statistics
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
            if (self.in_full or is_bad(check.verdict)) and check.reason != summary.reason
        )
        if self.in_full and setup.rounds:
            self._rounds(setup.rounds)

    def _traverse(self, traverse: TraverseResult) -> None:
        said = UserMessage(
            "{route}: {length}", route=" - ".join(traverse.route), length=Length(traverse.length, self.units)
        )
        ratio = UserMessage("1:{ratio:,.0f}", ratio=traverse.ratio) if traverse.ratio else ""
        self._line(word_for(traverse.verdict), joined((said, ratio)))
        self._checks(traverse.checks)

    def _corrections(self, suspect: Suspect, indent: int) -> None:
        most = None if self.in_full else _MOST_LINES
        for record in suspect.remedy[:most]:
            line = spell(record, self.units)
            say(UserMessage("To correct it: {line}", line=CrewLine(line)), indent)
        for record in suspect.if_confirmed[:most]:
            line = spell(record, self.units)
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
            effect = rival.effect if self.in_full or rival.effect != first.effect else ""
            say(rival_line(rival, Sentences(rival.sentence, effect)), 5)
            if self.in_full:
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
        blunders = dict.fromkeys(suspect.blunder for suspect in found.suspects)
        for number in _under(UserMessage("Suspects"), blunders):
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
