"""What the controller knows of a robotic instrument between requests: its lock, and where the pole was."""

from msgspec import Struct, field
from msgspec.structs import replace

from device.model.messages import UserMessage
from device.model.stations import Glimpse, LockState, Notice, RobotStatus, Watch

WATCH_SECONDS, GUIDING_SECONDS = 0.5, 0.1
"""The rest between two questions about the lock, and the same while a stake is being guided."""
SILENT_WATCHES = 2
"""After so many unanswered questions none is asked until the instrument speaks: a byte would wake it."""

_NEWS = {
    LockState.LOCKED: Notice(UserMessage("The instrument follows a prism.")),
    LockState.COASTING: Notice(UserMessage("The instrument has lost sight of the prism."), alarm=True),
    LockState.LOST: Notice(UserMessage("The lock is lost. Search for the prism."), alarm=True),
    LockState.OFF: Notice(UserMessage("The lock has been switched off at the instrument."), alarm=True),
}
_SILENT = Notice(
    UserMessage("The instrument has stopped answering, so its lock counts as lost. Search when it is back."),
    alarm=True,
)


class PoleSeen(Struct, frozen=True):
    """Where the pole was seen, when, and from which setup."""

    glimpse: Glimpse
    time: float
    setup: int | None


class Follower(Struct):
    """`wanted` is the crew's `lock`. A lock made at the instrument's keyboard is watched without it."""

    status: RobotStatus = field(default_factory=RobotStatus)
    wanted: bool = False
    tracking: bool | None = None
    """The crew's word. Without it, it tracks under the crew's own lock, and for a stake."""
    guiding: bool = False
    pole: PoleSeen | None = None
    unproven: bool = False
    """It may have changed prisms unwatched, so what it follows has yet to be held against `pole`."""
    doubt: str | None = None
    """Why what it follows may not be the pole. It marks each shot."""
    doubted: Glimpse | None = None
    """Where that was."""
    latest: Glimpse | None = None
    decoys: list[PoleSeen] = field(default_factory=list)
    """Reflectors that a search has passed over."""
    must_let_go: bool = False
    """It follows the prism into the Sun."""
    silences: int = 0

    @property
    def active(self) -> bool:
        """Whether the instrument should be following a prism."""
        return self.status.lock is not LockState.OFF

    @property
    def watch(self) -> Watch | None:
        """The question to ask between the crew's requests, if any."""
        if not self.active or self.silences >= SILENT_WATCHES:
            return None
        return Watch(distance=self.wanted or self.guiding if self.tracking is None else self.tracking)

    @property
    def rest(self) -> float:
        """Seconds until that question is asked again."""
        return GUIDING_SECONDS if self.guiding and self.status.lock is LockState.LOCKED else WATCH_SECONDS

    def seen(self, lock: LockState, now: float) -> Notice | None:
        """Take the state that the instrument gives. A change is news."""
        if lock is LockState.OFF and self.wanted:
            lock = LockState.LOST
        before = self.status.lock
        if lock is before:
            return None
        losing = lock in (LockState.COASTING, LockState.LOST)
        since = (self.status.lost_at or now) if losing else None
        self.status = replace(self.status, lock=lock, lost_at=since)
        self.unproven = before is not LockState.OFF
        return _NEWS[lock]

    def unanswered(self, now: float) -> Notice | None:
        """A question about the lock has met with silence."""
        self.silences += 1
        self.unproven = True
        if self.silences != SILENT_WATCHES:
            return None
        self.seen(LockState.LOST, now)
        return _SILENT
