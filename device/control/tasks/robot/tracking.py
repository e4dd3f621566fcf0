"""The running distance to a followed prism: it keeps the pole's place and the stake's guidance fresh."""

import math
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from device.control.task_context import Task, TaskContext
from device.control.tasks import pointing, stars
from device.control.tasks.robot.finds import note_pole
from device.model import commands as verbs
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.stations import Glimpse
from device.survey.stakeout import SetOut, on_one_datum, set_out

if TYPE_CHECKING:
    from device.survey.results import OrientedStation, Position
    from device.survey.stake_results import Guidance

_SUN_SECONDS = 30.0
"""The Sun moves a twentieth of its clearance in this time."""
_AT_THE_SUN = UserMessage("The prism is in line with the Sun, so the lock is ended. Step aside, and search.")


class _Stakeout(Struct, frozen=True):
    """All that guidance needs of the job, so that no tracked distance waits for an adjustment."""

    design: SetOut
    oriented: "OrientedStation"
    station: "Position"
    one_datum: bool


class Tracker:
    """Takes each glimpse of the prism that the instrument follows."""

    def __init__(self, context: TaskContext) -> None:
        self._context = context
        self._book: Book | None = None
        self._stakeout: _Stakeout | None = None
        self._sun: tuple[float, float] | None = None
        self._sun_at = -math.inf

    def take(self, glimpse: Glimpse | None) -> None:
        """Without a distance there is no guidance: old calls would send the pole the wrong way."""
        context = self._context
        follower = pointing.station_of(context).follower
        follower.guiding = context.ready.stake is not None
        if glimpse and glimpse.slope:
            self._place_pole(glimpse)
        if glimpse is None or follower.tracking is not False:
            context.guidance = self._guidance(glimpse) if glimpse and glimpse.slope else None
        if glimpse and self._faces_the_sun(glimpse):
            follower.must_let_go = True
            context.tell(_AT_THE_SUN, alarm=True)

    def _place_pole(self, glimpse: Glimpse) -> None:
        context = self._context
        follower = pointing.station_of(context).follower
        if doubt := note_pole(follower, context.ledger.book, glimpse, context.now):
            context.tell(UserMessage("Beware: {doubt}.", doubt=doubt), alarm=True)
        follower.status = replace(follower.status, slope=round(glimpse.slope or 0.0, 1))

    def _guidance(self, glimpse: Glimpse) -> "Guidance | None":
        from device.survey.reduction.detail_points import positions_of
        from device.survey.reduction.pointings import pointing_of

        context = self._context
        self._follow_the_book()
        if (stakeout := self._stakeout) is None:
            return None
        station = pointing.station_of(context)
        identity, constant = station.status.identity, station.last_constant
        if constant is None:
            constant = identity.edm_constant
        sight = verbs.Guide(hz=glimpse.hz, v=glimpse.zenith, sd=glimpse.slope, edm_ppm=identity.edm_ppm)
        shot = context.ledger.preview(replace(sight, edm_constant=constant))
        if shot.edm_constant is None:
            shot = replace(shot, edm_constant=station.profile.constant_origin_mm / 1000)
        (pole,) = positions_of(stakeout.oriented, [(pointing_of(shot, shot.target),)])
        if pole.e is None:
            return None
        try:
            return stakeout.design.guide(pole, stakeout.station, one_datum=stakeout.one_datum)
        except InputError:  # the pole is off the design's surface
            return None

    def _follow_the_book(self) -> None:
        book = self._context.ledger.book
        if book is self._book:
            return
        self._book, self._stakeout = book, None
        if book.ready.stake is None or book.setup is None:
            return
        try:
            assessment = self._context.assess(book)
            design = set_out(book.ready.stake, assessment.points, book)
        except InputError:  # `guide` and the Stake page say why
            return
        if oriented := assessment.setups[book.setup.index].oriented:
            station = assessment.points[book.mark(book.setup.station)]
            one_datum = on_one_datum(book, book.ready.stake, by_gnss=False)
            self._stakeout = _Stakeout(design, oriented, station, one_datum)

    def _faces_the_sun(self, glimpse: Glimpse) -> bool:
        context = self._context
        if context.now - self._sun_at > _SUN_SECONDS:
            self._sun, self._sun_at = stars.sun_on_circles(context), context.now
        return not context.solar_filter and stars.near_the_sun(self._sun, glimpse.hz, glimpse.zenith)


def track(context: TaskContext, command: verbs.Track, line: str) -> Task:
    """Switch the running distance on or off. It runs only while the instrument is locked."""
    follower = pointing.station_of(context).follower
    follower.tracking = command.on
    if command.on and not follower.active:
        context.tell(UserMessage("Tracking begins once the instrument is locked."))
    if not command.on:
        context.guidance = None
    yield from ()
