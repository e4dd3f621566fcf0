"""The way to a stake as the Stake page draws it."""

from msgspec import Struct
from textual.content import Content

from device.control.view import View
from device.model.book import Settings
from device.model.commands import Stake
from device.model.messages import Figure, Names, Sentences, UserMessage
from device.model.verdict import Verdict
from device.survey.results import Position
from device.survey.stake_results import Design, Guidance
from device.survey.stakeout import to_grade
from tui.screens.gnss.rover import Rover
from tui.screens.measuring.shooting import station_of
from tui.screens.stakeout.facing import NEAR, Facing
from tui.widgets.calls import Call, calls, pointer
from tui.widgets.ink import BAD, DOUBTFUL, FAINT, GOOD, Text, ink, join, keyed
from tui.widgets.verdicts import coordinates

_NO_CUT = UserMessage("No cut or fill without a geoid and an antenna height.")
_NO_HEIGHT = UserMessage("No cut or fill: the station has no height.")


class Way(Struct, frozen=True):
    """`doubt` says why the figures are not to be trusted."""

    stake: Stake
    guidance: Guidance
    facing: Facing
    heading: float
    settings: Settings
    doubt: str = ""

    @property
    def in_place(self) -> bool:
        """Whether a stake here would be within the job's tolerances."""
        fill = self.guidance.fill
        level = fill is not None and abs(fill) <= self.settings.stake_height
        wants_level = to_grade(self.stake, self.settings) and self.guidance.design.h is not None
        return self.guidance.distance <= self.settings.stake and (level or not wants_level)

    def draw(self, width: int, height: int) -> Content:
        """Four calls for a person at the instrument; an arrow or a target for the pole's bearer."""
        guidance, settings = self.guidance, self.settings
        style = BAD if self.doubt else GOOD if self.in_place else ""
        if self.facing is Facing.FROM_INSTRUMENT:
            return calls([Call.of(move, settings) for move in guidance.moves()], width, height, style)
        plan = guidance.by_compass() if self.facing is Facing.NORTH else guidance.facing(self.heading)
        moves = [Call.of(move, settings) for move in plan]
        to_go = Call(UserMessage("To go"), settings.style.length(guidance.distance, settings.units))
        grade = [Call.of(move, settings).title() for move in guidance.grade()]
        near = guidance.distance <= NEAR
        beside = [to_go] if near else moves
        notes = [join(*(call.title() for call in beside), gap="   "), *grade]
        way = guidance.ahead_and_right(self.heading)
        return pointer(way, moves if near else [to_go], notes, (width, height), style, near=near)

    def facts(self, *, stored: bool) -> Text:
        """The line under the figures."""
        if self.doubt:
            return ink(self.doubt, BAD)
        guidance, settings = self.guidance, self.settings
        there = (
            ink(keyed(UserMessage("In place: F3 stores it.")), f"bold {GOOD}")
            if self.in_place and not stored
            else ""
        )
        no_cut: Text = ""
        if guidance.fill is None and guidance.design.h is not None:
            by_gnss = guidance.two_datums or guidance.sight is None
            no_cut = ink(_NO_CUT if by_gnss else _NO_HEIGHT, DOUBTFUL)
        if guidance.chainage is None or guidance.offset is None:
            return join(there, no_cut or design_facts(guidance.design, self.stake, settings), gap="  ")
        chainage = Figure(settings.style.chainage(guidance.chainage, settings.units))
        offset = Figure(settings.style.length(guidance.offset, settings.units))
        pole = UserMessage("Pole at chainage {chainage}, offset {offset}", chainage=chainage, offset=offset)
        return join(there, pole, _past_the_end(guidance.design), no_cut, gap="  ")


def doubt_of(view: View, stake: Stake, rover: Rover | None) -> str:
    """Why the way to the stake is not to be trusted. `rover` is None with a total station."""
    ends = (view.assessment.points.get(view.book.mark(name)) for name in (stake.name, stake.to) if name)
    if failed := [end.name for end in ends if end and end.verdict is Verdict.FAIL]:
        return Sentences(
            "✗", UserMessage("The coordinates of {names} come from a failed check.", names=Names(failed))
        )
    if rover is not None and rover.problem:
        return Sentences("✗", rover.problem)
    if rover is not None:
        return "" if view.gnss.check.verdict is Verdict.PASS else view.gnss.check.reason
    if (station := station_of(view)) and station.verdict is Verdict.FAIL:
        return Sentences("✗", UserMessage("This setup has failed a check: do not stake from it."))
    return ""


def _past_the_end(design: Design) -> Text:
    return ink(UserMessage("past the end"), BAD) if design.beyond else ""


def design_facts(design: Design, stake: Stake, settings: Settings) -> Text:
    """Where the stake belongs."""
    if stake.surface and design.h is None:
        return ink(UserMessage("The pole is outside the surface."), BAD)
    place = coordinates(Position("", design.e, design.n, design.h), settings)
    return join(ink(join(UserMessage("Design"), place, gap=" "), FAINT), _past_the_end(design), gap="  ")
