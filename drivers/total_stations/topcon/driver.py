"""Measuring by Topcon's handshake: mode, ACK, `C`, ACK, the record, and our ACK."""

import math

from device.model.profiles import InstrumentProfile
from device.model.readings import Reading
from device.model.stations import Answer, Identity, Request, SetCircle
from device.model.units import METRES_PER
from drivers.total_stations import faults, flags
from drivers.total_stations.conversation import REPEAT_SECONDS, SENT_AGAIN, Talk
from drivers.total_stations.faults import RefusalError
from drivers.total_stations.framing import LINE_ENDS
from drivers.total_stations.topcon.frames import ACK, ETX, NAK, decode_frame, encode_frame
from drivers.total_stations.topcon.records import decode_record
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import angle_digits, with_constant

_TRACKING = b"D"
_LENGTH_UNIT = slice(10, 12)
_PING_SECONDS = 0.5


class Driver(Untagged[bytes]):
    """A record that comes before `C` is acknowledged belongs to an earlier shot."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, ETX, sure_of_fence=True)
        self._mode = profile.angle_mode.encode("ascii")
        self._measuring = False
        self._last_record = (b"", -math.inf)
        self._is_copy = False
        self._pinged_at = -math.inf

    def decode(self, frame: bytes) -> bytes:
        """The text of a frame. The instrument wants every record acknowledged within 0.3 s."""
        text = decode_frame(frame)
        if text not in (ACK, NAK):
            self.send(self._framed(ACK))
            (last, time), self._last_record = self._last_record, (text, self.now)
            self._is_copy = text == last and self.now - time <= REPEAT_SECONDS
        return text

    def is_reading(self, message: bytes) -> bool:
        """Whether it is a record, other than a running distance."""
        return message not in (ACK, NAK) and not message.startswith(_TRACKING)

    def is_sight(self, message: bytes) -> bool:
        """A record whose ACK is lost comes again, and what follows a ping is not known."""
        if self._is_copy and not self.measuring:
            self.tell(SENT_AGAIN)
        return not self._is_copy and self.now - self._pinged_at > _PING_SECONDS

    def take_keyed(self, message: bytes) -> None:
        """Pass on a record from the REC key."""
        with self.storing_a_record():
            self.push(self._reading(message))

    def fence(self, seconds: float) -> Talk[object]:
        """Choose the mode."""
        return (yield from self.ask(self._framed(self._mode), lambda text: text == ACK, seconds))

    def identify(self) -> Talk[Identity]:
        """No command gives a Topcon's name, but some models answer a ping."""
        if self.heard and not self.profile.legacy:
            return Identity()
        if (yield from self.ask(self._framed(b"L"), lambda _: True, self.timeouts.query)) is None:
            return self.anonymous()
        self._pinged_at = self.now
        self.responsive = self.unsettled = True  # what follows the ping's first frame is not known
        return Identity()

    def measure(self, distance: bool) -> Talk[Reading]:
        """No error frame is known: with no target the instrument stays silent."""
        self._mode = (self.profile.distance_mode if distance else self.profile.angle_mode).encode("ascii")
        yield from self.settle()
        yield from self._command(self._mode)
        self._measuring = distance
        record = yield from self.reading(
            self._fetch(self.timeouts.measure if distance else self.timeouts.reply)
        )
        if record is None:
            self.interrupt()
            raise RefusalError(faults.NO_READING) if distance and not self.damaged else self.no_answer()
        self._measuring = False
        return self._reading(record)

    def obey(self, request: Request) -> Talk[Answer]:
        """Set the circle. No command is known for anything else."""
        if not isinstance(request, SetCircle):
            return (yield from super().obey(request))
        self._mode = self.profile.angle_mode.encode("ascii")
        yield from self.settle()
        yield from self._command(self._mode)
        # One program sends a bare J first and another does not, so its refusal is no failure.
        yield from self.ask(self._framed(b"J"), lambda text: text in (ACK, NAK), self.timeouts.query)
        yield from self._command(b"J+%07dd" % angle_digits(request.hz, 4, "dms"))
        return None

    def interrupt(self) -> None:
        """An angle mode stops a measurement."""
        if self._measuring:
            self._measuring = False
            self.send(self._framed(self.profile.angle_mode.encode("ascii")))

    def _reading(self, record: bytes) -> Reading:
        profile = self.profile
        reading = decode_record(record.decode("latin-1"), METRES_PER[profile.foot])
        if flags.OUT_OF_LEVEL in reading.flags and profile.out_of_level == "refuse" and not profile.legacy:
            raise RefusalError(faults.NOT_LEVEL)
        if b"f" in record[_LENGTH_UNIT]:
            self.tell_feet()
        return with_constant(reading, reading.edm_constant, profile)

    def _framed(self, text: bytes) -> bytes:
        return encode_frame(text) + LINE_ENDS[self.profile.terminator]

    def _fetch(self, seconds: float) -> Talk[bytes | None]:
        yield from self._command(b"C")
        return (yield from self.listen(self.is_reading, seconds))

    def _command(self, text: bytes) -> Talk[None]:
        return self.command(self._framed(text), lambda answer: answer == ACK, lambda answer: answer == NAK)
