"""One GeoCOM call and its own reply. The transaction id is what ties the two together."""

from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from drivers.total_stations.conversation import Conversation, Talk
from drivers.total_stations.faults import FrameError
from drivers.total_stations.geocom.codes import VALUES, Call
from drivers.total_stations.geocom.frames import Reply, decode_reply, encode_request
from drivers.total_stations.settings import Setting

_IDS = range(1, 8)
"""All that the oldest instruments take."""
_READINGS = (Call.FETCH, Call.MEASURE, Call.ANGLES, Call.ANGLES_AND_TILT, Call.TRACK, Call.FOLLOWING)


class Calls(Conversation[Reply]):
    """The id of an unanswered call is not used again while its reply may still come."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\n")
        self.numbers: dict[Call, Setting[float]] = {}
        """The settings that a call's first value gives."""
        self._id = 0
        self._unanswered: dict[int, Call] = {}
        self._echoes = False
        self._clear_first = True

    def decode(self, frame: bytes) -> Reply | None:
        """The reply in a line. Other lines between replies are skipped."""
        if self.profile.legacy and b"%R1P" not in frame:
            return None
        reply = decode_reply(frame.decode("latin-1"))
        if reply is None:
            return None
        if reply.sign_on:
            self.tell(UserMessage("The instrument has been switched on. If it was moved, set up again."))
            return None
        if self.profile.checksum and not reply.sealed:
            raise FrameError(UserMessage("a reply has no checksum"))
        self._echoes |= reply.id in self._unanswered
        call = self._unanswered.pop(reply.id if self._echoes else self._id, None)
        if call in self.numbers and not reply.code and _fits(reply, call) and reply.values:
            self.numbers[call].hear(reply.numbers(1)[0])
        return reply

    def call(self, call: Call, *arguments: float, seconds: float) -> Talk[Reply | None]:
        """The call's reply, or None."""
        number = self._id = self._free_id()
        self._unanswered[number] = call

        def wanted(reply: Reply) -> bool:
            # An instrument that could not read the request cannot echo its id either.
            nameless = reply.id == 0 and (reply.comm != 0 or (not self._echoes and _fits(reply, call)))
            well_formed = bool(reply.code) or _fits(reply, call) or not reply.values
            return nameless or (reply.id == number and well_formed)

        # A leading LF empties the instrument's input of whatever the trouble left there.
        opening = b"\n" if self._clear_first else b""
        request = opening + encode_request(call, number, arguments, sealed=self.profile.checksum)
        reply = yield from self.ask(request, wanted, seconds)
        self._clear_first = reply is None or reply.comm != 0
        if reply is None and not self._echoes:
            self._unanswered.pop(number, None)
        return reply

    def require(self, call: Call, *arguments: float, seconds: float | None = None) -> Talk[Reply]:
        """The reply to a call that the request cannot do without."""
        reply = yield from self.call(call, *arguments, seconds=seconds or self.timeouts.reply)
        if reply is None:
            raise self.no_answer()
        return reply

    def _free_id(self) -> int:
        if len(self._unanswered) == len(_IDS):
            del self._unanswered[min(self._unanswered, key=lambda held: self._unanswered[held] in _READINGS)]
        return min((number for number in _IDS if number not in self._unanswered), key=self._ahead)

    def _ahead(self, number: int) -> int:
        return (number - self._id - 1) % len(_IDS)


def _fits(reply: Reply, call: Call) -> bool:
    """Whether a reply has the shape of this call's. Models differ in how many values they add."""
    count, most = len(reply.values), VALUES.get(call, 0)
    if reply.code and not count:
        return True
    least = {Call.ANGLES_AND_TILT: 2, Call.MEASURE: 3, Call.BATTERY: 1}.get(call, most)
    return least <= count <= most
