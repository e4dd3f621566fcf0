"""Keeping late answers out of the protocols whose answers do not say which request they belong to.

A line keeps order. So after any trouble a *fence* is sent, a request whose answer looks like no
reading, and all that comes before that answer is thrown away. Where a reading is still owed even
then, the next one is believed only once no further reading has followed it.

A reading that nobody asked for is from the instrument's own key, unless it may be one of those late
answers. Then it is not stored, and the crew is told.
"""

import math
from abc import abstractmethod
from collections.abc import Callable

from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind
from device.model.stations import Answer, Identity
from drivers.total_stations import faults
from drivers.total_stations.conversation import Conversation, Message, Talk, Value
from drivers.total_stations.faults import RefusalError
from drivers.total_stations.settings import Setting

_QUIET_SECONDS = 0.25
_MOST_STRAGGLERS = 8
_SENDINGS = 3
_BURST_SECONDS = 1.0
"""Late answers that waited behind one another arrive within this."""
_PERHAPS_LATE = UserMessage(
    "A reading came that may be the late answer to a shot that failed, and is not stored. "
    "If it was the REC key's, record it again."
)
_MEANWHILE = UserMessage(
    "A reading came from the instrument while another was being taken, and is not stored. "
    "If it was the REC key's, record it again."
)


class Untagged(Conversation[Message]):
    """A conversation that is kept in step by fences."""

    def __init__(self, profile: InstrumentProfile, frame_ends: bytes, *, sure_of_fence: bool) -> None:
        super().__init__(profile, frame_ends)
        self.sure_of_fence = sure_of_fence
        """Whether the instrument is known to answer the fence, so that no shot goes ahead without it."""
        self._owed = 0
        self._astray = False
        self._late_at = -math.inf

    @abstractmethod
    def is_reading(self, message: Message) -> bool:
        """Whether this can be the answer to a measurement, good or bad."""

    @abstractmethod
    def fence(self, seconds: float) -> Talk[object]:
        """Ask something whose answer is not like a reading; None if none came."""

    def is_sight(self, message: Message) -> bool:
        """Whether a reading that nobody waits for is news to the crew: no error, and no mere copy."""
        return False

    def take_keyed(self, message: Message) -> None:
        """Take a sight that the instrument's own key has sent."""

    def overhear(self, message: Message) -> None:
        """Drop a late reading, and take one from the instrument's key."""
        if not self.is_reading(message):
            return
        late = self._owed > 0 or self._astray or self.now - self._late_at < _BURST_SECONDS
        self._owed, self._astray = max(self._owed - 1, 0), False
        if late:
            self._late_at = self.now
        if self.profile.legacy or not self.is_sight(message):
            return
        if not (late or self.measuring):
            self.take_keyed(message)
        elif not (late and self.measuring):  # while the crew waits for a shot, a late answer is no news
            self.tell(_PERHAPS_LATE if late else _MEANWHILE, alarm=True)

    def ended(self, answer: Answer | Fault) -> None:
        """Note whether a reading may still be on its way."""
        if self.measuring and isinstance(answer, Fault):
            self._astray |= answer.kind in (FaultKind.TIMEOUT, FaultKind.GARBLED)
        elif self.measuring:
            self._astray = self.unsettled

    def settle(self) -> Talk[None]:
        """Return once no old answer can be on its way."""
        if not self.unsettled:
            return
        if self.sure_of_fence:
            for _ in range(2):
                if (yield from self.fence(self.timeouts.reply)) is not None:
                    break
            else:
                raise self.no_answer()
        else:
            yield from self.try_fence()
        for _ in range(_MOST_STRAGGLERS):
            straggler = yield from self.listen(lambda _: True, _QUIET_SECONDS)
            if straggler is None:
                break
            self.overhear(straggler)
        self.unsettled = False

    def try_fence(self) -> Talk[bool]:
        """Whether the fence is answered within a query's time."""
        answered = (yield from self.fence(self.timeouts.query)) is not None
        self.sure_of_fence |= answered
        return answered

    def prepare(self, setting: Setting[Value], query: Callable[[float], Talk[object]]) -> Talk[None]:
        """Consult a setting for the shot in hand, and leave the line in step."""
        yield from self.consult(setting, query)
        yield from self.settle()

    def command(
        self,
        data: bytes,
        is_ack: Callable[[Message], bool],
        is_nak: Callable[[Message], bool],
        refusal: Fault = faults.MISHEARD,
    ) -> Talk[None]:
        """Send a command that must be acknowledged, and again after a NAK. Only NAKs end in `refusal`."""
        for _ in range(_SENDINGS):
            answer = yield from self.ask(
                data, lambda message: is_ack(message) or is_nak(message), self.timeouts.reply
            )
            if answer is None:
                raise self.no_answer()
            if is_ack(answer):
                return
        raise RefusalError(refusal)

    def reading(self, answer: Talk[Message | None]) -> Talk[Message | None]:
        """The reading that `answer` waits for, or a later one if that proves to have been an old one."""
        doubtful = self._owed > 0 or not self.heard
        self._owed += 1
        message = yield from answer
        if message is None:
            return None
        for _ in range(min(self._owed, _MOST_STRAGGLERS) if doubtful else 0):
            later = yield from self.listen(self.is_reading, self.timeouts.reply)
            if self.damaged:
                return None
            if later is None:
                break
            message = later
        self.unsettled |= self._owed > 1  # what was owed may only be later still
        self._owed = 0
        return message

    def doubt_refusal(self) -> None:
        """What seemed to refuse a measurement may have been meant for an earlier query."""
        self._owed += 1

    def anonymous(self) -> Identity:
        """The identity of an instrument that has just left every question unanswered."""
        if self.responsive:
            raise self.no_answer()
        if not self.heard:
            raise RefusalError(faults.UNPROVEN)
        return Identity()
