"""Gives whole dates to a stream that tells only the time of week, or of day.

RTCM's observations carry no week, and most ephemerides carry one that wraps after 1024. So a rough
time settles the 1024-week era, and the satellites then vote on the week: one stale ephemeris from a
receiver's memory must not move the log.
"""

from statistics import median_low

from device.gnss.time import DAY, MOSCOW_LEAD, WEEK, leap_seconds, nearest

ERA = 1024 * WEEK
_TURN = 4 * 3600


class Calendar:
    """`near` is a rough GPS time; where it is `certain` to the week, nothing is put to the vote."""

    def __init__(self, near: float, *, certain: bool = False) -> None:
        self.near = near
        self.certain = certain
        self.from_receiver = False
        """Whether the receiver has told the whole time."""
        self._time_of_week: float | None = None
        self._first_time_of_week: float | None = None
        self._votes: dict[str, float] = {}
        self._stated_day: float | None = None
        self._voted: float | None = None
        self._hint = near

    @property
    def dated(self) -> bool:
        """Whether the stream itself has told its date."""
        return self.certain or self._voted is not None

    @property
    def start(self) -> float:
        """About when the stream began, as far as is known by now."""
        first = self._first_time_of_week
        return self.near if first is None else nearest(first, WEEK, self.near)

    def fix(self, time: float) -> None:
        """Take a whole time from the receiver."""
        self.near, self.certain, self.from_receiver = time, True, True

    def state_day(self, time: float) -> None:
        """Take a date from GLONASS or a base station. It counts only where no orbit tells the week."""
        if not self.certain:
            self._stated_day = time
            self._count_votes()

    def observed(self, milliseconds_of_week: int) -> float:
        """The time of an observation, from GPS's time of week."""
        self._time_of_week = milliseconds_of_week / 1000
        if self._first_time_of_week is None:
            self._first_time_of_week = self._time_of_week
        self._settle()
        return self.near

    def observed_in_moscow(self, milliseconds_of_day: int) -> float:
        """The time of an observation, from GLONASS's time of day."""
        # Through the time of week, so that it equals the other systems' time to the last bit.
        milliseconds = round(self.from_moscow(milliseconds_of_day / 1000) % WEEK * 1000)
        self.near = nearest(milliseconds / 1000, WEEK, self.near)
        return self.near

    def from_moscow(self, seconds_of_day: float) -> float:
        """The nearest GPS time that has this GLONASS time of day."""
        return nearest(seconds_of_day - MOSCOW_LEAD + leap_seconds(self.near), DAY, self.near)

    def reference_time(self, satellite: str, week: int, seconds: float) -> float:
        """An ephemeris's reference time, from its GPS week, wrapped or not, and its seconds of week."""
        stated = nearest(week * WEEK + seconds, ERA, self.near)
        if not self.certain:
            self._votes[satellite] = stated
            self._count_votes()
        # The week is that of sending, and the reference time may lie across the week's end.
        close = nearest(seconds, WEEK, self.near)
        either_week = abs(close - stated) < 1.5 * WEEK and abs(nearest(seconds, WEEK, 0)) <= _TURN
        return close if either_week else stated

    def _settle(self) -> None:
        voted = None if self.certain else self._voted
        if voted is not None and (self._time_of_week is None or abs(voted - self.near) > WEEK / 2):
            self.near = voted
        if self._time_of_week is not None:
            self.near = nearest(self._time_of_week, WEEK, self.near)

    def _count_votes(self) -> None:
        """An orbit at the week's turn is labelled with either week, so anything else goes before it."""
        firm = [time for satellite, time in self._votes.items() if not _at_the_turn(satellite, time)]
        if firm or self._stated_day is not None:
            self._voted = median_low(firm) if firm else self._stated_day
        else:
            # By the book GPS's orbits for midnight bear the old week, in which they were sent.
            voted = median_low(time + WEEK if time % WEEK == 0 else time for time in self._votes.values())
            hinted = nearest(voted, WEEK, self._hint)
            self._voted = (
                hinted if abs(hinted - self._hint) < 2 * DAY and abs(hinted - voted) <= WEEK else voted
            )
        self._settle()


def _at_the_turn(satellite: str, time: float) -> bool:
    """Whether an orbit for this time may have been sent in another week."""
    return time % WEEK > WEEK - _TURN if satellite[0] == "E" else time % WEEK == 0
