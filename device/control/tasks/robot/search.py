"""Finding the pole, and locking on to it."""

import math

from msgspec.structs import replace

from device.control.following import PoleSeen
from device.control.task_context import FaultError, Task, TaskContext
from device.control.tasks import pointing, stars
from device.control.tasks.pointing import CENTRING_REACH, Asking
from device.control.tasks.robot import motor
from device.control.tasks.robot.finds import SAME_MARK, Find, Likelihood, apart, judge
from device.control.total_station import StationLine, Turned
from device.model import commands as verbs
from device.model.errors import TribrachError
from device.model.messages import CrewLine, Length, Sentences, UserMessage
from device.model.readings import Fault, FaultKind
from device.model.stations import FindPrism, Glimpse, Lock, LockState, Look, Sweep

MOST_SWEEPS = 5
"""So many reflectors are passed over before a search gives up."""

_BY_HAND = UserMessage("Aim by hand: it still measures.")
_NOTHING = UserMessage("No prism was found. Turn the instrument towards the pole, and search again.")
_NO_PRISM = UserMessage("The search stopped only on what is no prism, such as a vest. Search again.")
_THE_SAME = UserMessage("the search found no other prism than the one that it left")


def _robot(context: TaskContext) -> StationLine:
    station = pointing.station_of(context)
    if not station.motorised:
        raise FaultError(Fault(FaultKind.UNSUPPORTED, Sentences(motor.NO_MOTOR, _BY_HAND)))
    if station.set_reflectorless:
        message = UserMessage(
            "The pole is reflectorless. Name its prism first: {line}", line=CrewLine("pole prism=")
        )
        raise FaultError(Fault(FaultKind.NO_TARGET, message))
    return station


class _Search:
    """One search: where it points first, and then round the horizon from one reflector to the next."""

    def __init__(self, context: TaskContext, here: Glimpse) -> None:
        self.finds: list[Find] = []
        self.passed_others = False
        self._context, self._here = context, here
        self._follower = pointing.station_of(context).follower
        self._pole, self._began = self._follower.pole, context.now
        self._left: Glimpse | None = None

    def leave(self, followed: Glimpse) -> None:
        """The crew wants another prism than this one, which must no longer pass for the pole."""
        self._left = followed
        if self._follower.doubt is None:
            self._pole = None

    def look_here(self) -> Asking[Find | None]:
        """Centre on what is in view, and measure it."""
        context = self._context
        stars.refuse_the_sun(context, self._here.hz, self._here.zenith, CENTRING_REACH)
        try:
            yield FindPrism()
        except FaultError as fault:
            if fault.kind is not FaultKind.NO_TARGET:
                raise
            return None
        self._here = yield Look(distance=True)
        if not self._here.slope:
            self.passed_others = True
            return None
        find = judge(context.ledger.book, self._here, self._pole, self._began, self._follower.decoys)
        if self._left and self._left.slope and apart(self._left, self._here) <= SAME_MARK:
            find = replace(
                find, likelihood=max(find.likelihood, Likelihood.FAR), doubt=find.doubt or _THE_SAME
            )
        self.finds.append(find)
        return find

    def sweep(self, *, clockwise: bool) -> Asking[None]:
        """Go on until a find can be the pole, or the same finds come round again."""
        for _ in range(MOST_SWEEPS):
            # It passes every direction at the telescope's present tilt.
            if sun := stars.sun_on_circles(self._context):
                tilt = math.acos(math.cos(self._here.zenith))
                stars.refuse_the_sun(self._context, sun[0], tilt, CENTRING_REACH)
            earlier = [find.glimpse for find in self.finds]
            try:
                yield Sweep(clockwise, onward=bool(earlier or self.passed_others or self._left))
            except FaultError as fault:
                if fault.kind is not FaultKind.NO_TARGET:
                    raise
                return
            self._here = yield Look()
            find = yield from self.look_here()
            if find is None:
                self.passed_others = True
            elif find.likelihood is Likelihood.POLE or any(
                apart(glimpse, find.glimpse) <= SAME_MARK for glimpse in earlier
            ):
                return

    def settle(self) -> Asking[Find]:
        """Centre on the likeliest find."""
        if not self.finds:
            raise FaultError(Fault(FaultKind.NO_TARGET, _NO_PRISM if self.passed_others else _NOTHING))
        best = min(self.finds, key=lambda find: (find.likelihood, find.gap or 0.0))
        if best.likelihood is Likelihood.POLE:
            setup = self._context.ledger.draft.present_setup
            far = (find.glimpse for find in self.finds if find.likelihood is Likelihood.FAR)
            self._follower.decoys += [PoleSeen(glimpse, self._began, setup) for glimpse in far]
        if not self._here.slope or apart(best.glimpse, self._here) > SAME_MARK:
            yield from motor.try_turn(self._context, best.glimpse.hz, best.glimpse.zenith)
            yield FindPrism()
        return best


def _seek(context: TaskContext, side: str | None, *, trusting: bool = False) -> Asking[Find]:
    """The prism on which the telescope is centred in the end. `trusting` takes any that it faces now."""
    station = pointing.station_of(context)
    leaving = side is not None and station.follower.status.lock is LockState.LOCKED
    here: Glimpse = yield Look(distance=leaving)
    stars.refuse_the_sun(context, here.hz, here.zenith, CENTRING_REACH)
    search = _Search(context, here)
    if leaving:
        search.leave(here)
    if station.follower.active:  # or it would follow each thing that it is about to pass over
        station.follower.wanted = True
        yield Lock(on=False)
    before, station.turned = station.turned, Turned(None)
    try:
        first = None if side else (yield from search.look_here())
    except FaultError as fault:
        if fault.kind in pointing.UNABLE:  # nothing has moved
            station.turned = before
        raise
    if first and trusting:
        station.turned = None
        return replace(first, likelihood=Likelihood.POLE, doubt="", gap=None)
    try:
        if first is None or first.likelihood is not Likelihood.POLE:
            yield from _sweep(context, search, side)
        best = yield from search.settle()
    except TribrachError:
        if station.status.up:
            yield from pointing.note_rest(station)
        raise
    station.turned = None
    return best


def _sweep(context: TaskContext, search: _Search, side: str | None) -> Asking[None]:
    try:
        yield from search.sweep(clockwise=side != "left")
    except FaultError as fault:
        if fault.kind not in pointing.UNABLE:
            raise
        context.tell(UserMessage("The instrument has no PowerSearch, so it looks only where it points."))
        if side:
            yield from search.look_here()


def _take_up(context: TaskContext, find: Find, *, follow: bool) -> Asking[None]:
    """Follow a find if that is wanted, and say what it is."""
    follower, units = pointing.station_of(context).follower, context.settings.units
    follower.doubt, follower.doubted = find.doubt or None, find.glimpse
    if find.likelihood is Likelihood.MARK:
        advice = UserMessage(
            "Search again or, if the pole does stand there, type {line}.", line=CrewLine("lock")
        )
        warning = UserMessage("Beware: {doubt}.", doubt=find.doubt)
        raise FaultError(Fault(FaultKind.NO_TARGET, Sentences(warning, advice)))
    if follow:
        yield Lock(on=True)
        follower.wanted, follower.unproven = True, False
    slope = Length(find.glimpse.slope or 0.0, units)
    found = (
        UserMessage("Locked on a prism at {slope}.", slope=slope)
        if follow
        else UserMessage("Centred on a prism at {slope}.", slope=slope)
    )
    if find.doubt:
        context.tell(Sentences(found, UserMessage("Beware: {doubt}.", doubt=find.doubt)), alarm=True)
        return
    follower.pole = PoleSeen(find.glimpse, context.now, context.ledger.draft.present_setup)
    if find.gap is not None:
        found = Sentences(
            found, UserMessage("It is {gap} from the pole's last place.", gap=Length(find.gap, units))
        )
    context.tell(found)


def _or_by_hand(work: Asking[None]) -> Task:
    try:
        yield from work
    except FaultError as fault:
        if fault.kind not in pointing.UNABLE:
            raise
        raise FaultError(Fault(fault.kind, Sentences(fault.message, _BY_HAND))) from None


def search(context: TaskContext, command: verbs.Search, line: str) -> Task:
    """Look for the prism, and follow it again if it was locked."""

    def work() -> Asking[None]:
        follow = _robot(context).follower.active
        yield from _take_up(context, (yield from _seek(context, command.side)), follow=follow)

    return _or_by_hand(work())


def lock(context: TaskContext, command: verbs.LockOn, line: str) -> Task:
    """Follow the prism that the telescope faces or, where it faces none, the one that a search finds."""

    def work() -> Asking[None]:
        station = _robot(context)
        was_active = station.follower.active
        find = yield from _seek(context, None, trusting=True)
        try:
            yield from _take_up(context, find, follow=True)
        except FaultError:
            if not was_active and station.status.up:  # a lock mode left on would refuse every shot
                yield from pointing.let_go(station)
            raise

    return _or_by_hand(work())


def unlock(context: TaskContext, command: verbs.Unlock, line: str) -> Task:
    """Let the prism go."""
    station = pointing.station_of(context)
    if station.motorised:
        yield from pointing.let_go(station)
