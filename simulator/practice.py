"""Practice: the demo's site with its control entered, and the crew at the controls from the start."""

from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from device.control.view import View
from device.language.parser import parse
from device.model import commands as verbs
from device.model.errors import InputError, InstrumentError
from device.model.messages import UserMessage
from device.survey.stakeout import set_out
from simulator.demo import Demo

_STAKE = "stake"
"""The mark on which the pole stands during a stake-out."""
_FIRST_MISS = (0.25, -0.15)
"""Metres east and north of its design at which the pole first stands."""
_FILL = 0.12
"""Metres by which the ground lies below a design."""


class _Aim(NamedTuple):
    mark: str
    height: float
    records: int
    """How many shots and occupations the job had when it was taken."""


def _records(view: View) -> int:
    return len(view.book.shots) + len(view.book.occupations)


class Practice(Demo):
    """The pole goes to whatever point a line names, unless the crew has stood it elsewhere with `aim_at`.

    So a wrong point or a wrong pole height can be tried, to see what the verdict makes of it. In a
    stake-out the pole first stands beside the design, and goes there once it has been told the way.
    """

    _aim: _Aim | None = None

    def prepare(self) -> None:
        """Connect the instruments, and do what the scenario does before its first setup."""
        self._rig.serve(self._clock.now)
        opening = takewhile(lambda step: step.stand is None, self._scenario.steps)
        if error := self._session.submit(*self._rig.lines, *(step.line for step in opening)).result().error:
            raise InstrumentError(error)
        self._session.tell(
            UserMessage("Practice: nothing is kept. To try a mistake, choose Aim at in the menu.")
        )

    def marks(self) -> list[str]:
        """The points of the site that can be aimed at."""
        world = self._rig.world
        with self._rig.still():
            return [name for name in world.marks if name != world.station]

    def aim_at(self, mark: str, height: float) -> None:
        """Stand a pole of this true height on a mark, until the next shot or occupation is stored."""
        with self._rig.still():
            if mark == self._rig.world.station:
                raise InputError(UserMessage("the instrument stands on {mark}", mark=mark), field="name")
            self._aim = _Aim(self._mark(mark), height, _records(self.view))
            self._hold_aim(self.view)

    def _follow(self, line: str, view: View) -> None:
        super()._follow(line, view)
        with suppress(InputError):  # the controller refuses that line, and says why
            self._follow_stake(line, view)
        self._hold_aim(view)

    def _follow_stake(self, line: str, view: View) -> None:
        world, ready = self._rig.world, view.book.ready
        match parse(line, view.book.settings.units):
            case verbs.Stake() as stake:
                self._mark_stake(stake, view, _FIRST_MISS)
                world.place_pole(_STAKE, ready.antenna or 0.0)
            case verbs.Guide(ht=ht) | verbs.Staked(ht=ht) if ready.stake:
                self._mark_stake(ready.stake, view, (0.0, 0.0) if view.guidance else _FIRST_MISS)
                world.aim(_STAKE, ht if isinstance(ht, float) else ready.ht or 0.0)
            case verbs.Occupy(stake=True, antenna=antenna) if ready.stake:
                self._mark_stake(ready.stake, view, (0.0, 0.0))
                world.place_pole(_STAKE, (ready.antenna if antenna is None else antenna) or 0.0)

    def _mark_stake(self, stake: verbs.Stake, view: View, miss: tuple[float, float]) -> None:
        world = self._rig.world
        design = set_out(stake, view.assessment.points, view.book).design()
        level_ground = world.marks[world.station].height - world.site.geoid_m
        ground = level_ground if design.h is None else design.h - _FILL
        world.set_mark(_STAKE, (design.e + miss[0], design.n + miss[1], ground))

    def _hold_aim(self, view: View) -> None:
        world, aim = self._rig.world, self._aim
        if aim is None or aim.records != _records(view) or aim.mark == world.station:
            self._aim = None
            return
        world.aim(aim.mark, aim.height, view.rounds.face if view.rounds else 1)
        world.place_pole(aim.mark, aim.height)
