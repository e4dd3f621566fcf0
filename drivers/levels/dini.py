"""Trimble's and Zeiss's DiNi, which sends an M5 record for each sight. No command to measure is known."""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Answer, Identity, ReadStaff, Request
from device.model.units import METRES_PER
from drivers.levels.keyed import DAMAGED_RECORD, NOT_A_TOTAL_STATION, pass_on
from drivers.levels.programme import LevelRecord, Programme, RecordKind
from drivers.total_stations.conversation import Conversation, Talk
from drivers.total_stations.faults import FrameError, RefusalError

_READINGS = {
    **dict.fromkeys(("Rb", "Lr"), RecordKind.BACK),
    **dict.fromkeys(("Rf", "Lv"), RecordKind.FORE),
    **dict.fromkeys(("Rz", "Lz"), RecordKind.INTER),
    **dict.fromkeys(("R", "L"), RecordKind.LONE),
}
_DISTANCES = ("HD", "E")
_LINE_BEGINS = ("start-line", "zugbeginn", "zuganfang")
_BLOCK = re.compile(r"([A-Za-z]{1,2}) +([+-]?\d{1,9}(?:[.,]\d{1,6})?) *(m|ft|in)", re.ASCII)
_SERIAL = re.compile(r"!0100 *\| *0*(\w+)", re.ASCII)
_NAME, _CODE = slice(4, 12), slice(12, 17)
_REJECTED = "#####"
_UNHEARD = Fault(
    FaultKind.TIMEOUT, UserMessage("The level has sent nothing yet. Read a staff with its own key.")
)
_NO_KEY = Fault(
    FaultKind.NO_TARGET,
    UserMessage("No reading came. Set the level to record to its interface, and press its own key."),
)


def record_of(line: str, foot: float) -> LevelRecord | None:
    """What an M5 line says; None where it says nothing of the levelling."""
    parts = line.strip().split("|")
    if len(parts) < 6 or not re.fullmatch("For[ _]M5 ?", parts[0]):
        raise FrameError(UserMessage("it is not a whole M5 record"))
    information = parts[2]
    if information[:2] in ("TO", "TI"):
        return (
            LevelRecord(RecordKind.LINE) if information[4:].strip().lower().startswith(_LINE_BEGINS) else None
        )
    metres = {"m": 1.0, "ft": foot, "in": foot / 12}
    values, units = {}, set()
    for block in filter(None, map(str.strip, parts[3:6])):
        if (found := _BLOCK.fullmatch(block)) is None:
            raise FrameError(UserMessage("{block!r} is not a tag, a figure and a unit", block=block[:24]))
        values[found[1]] = float(found[2].replace(",", ".")) * metres[found[3]]
        units.add(found[3])
    name, in_feet = information[_NAME].strip() or None, units != {"m"}
    distance = next((values[tag] for tag in _DISTANCES if tag in values), None)
    if tag := next((tag for tag in values if tag in _READINGS), None):
        code = information[_CODE].replace(_REJECTED, "").strip()
        return LevelRecord(
            _READINGS[tag], name, values[tag], distance or None, code, _REJECTED in information, in_feet
        )
    if distance is not None:
        raise FrameError(UserMessage("the record has a distance and no staff reading"))
    if values.keys() == {"Z"} and _REJECTED not in information:
        return LevelRecord(RecordKind.HEIGHT, name, values["Z"], in_feet=in_feet)
    if values.keys() >= {"Sh", "dz", "Z"}:
        return LevelRecord(RecordKind.KNOWN, name, values["Z"], in_feet=in_feet)
    return None


class Line(Struct, frozen=True):
    """A record with its address in the level's memory, or the serial number."""

    record: LevelRecord | None = None
    address: str = ""
    serial: str | None = None


class Driver(Conversation[Line]):
    """It listens. A line that asks for a reading takes the next one that the level's key sends."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\r\n")
        self._programme = Programme()
        self._programme.resume()

    def decode(self, frame: bytes) -> Line | None:
        """The record in a line."""
        text = frame.decode("latin-1").strip("\x00 ")
        if serial := _SERIAL.fullmatch(text):
            return Line(serial=serial[1])
        if "|" not in text:
            return None
        try:
            record = record_of(text, METRES_PER[self.profile.foot])
        except FrameError:
            self.tell(DAMAGED_RECORD, alarm=True)
            raise
        if record and record.in_feet:
            self.tell_feet()
        return Line(record, text.split("|")[1])

    def overhear(self, message: Line) -> None:
        """Pass a record on."""
        if message.record is not None:
            has_address = re.search(r"\d", message.address)
            pass_on(self, self._programme, message.record, message if has_address else None)

    def identify(self) -> Talk[Identity]:
        """The serial number, if it will say."""
        line = yield from self.ask(b"?0100\r\n", lambda line: line.serial is not None, self.timeouts.query)
        if line is None and not self.heard:
            raise RefusalError(_UNHEARD)
        return Identity(serial=line.serial if line else None)

    def measure(self, distance: bool) -> Talk[Reading]:
        """A level has no circles."""
        raise RefusalError(NOT_A_TOTAL_STATION)

    def obey(self, request: Request) -> Talk[Answer]:
        """Wait for the level's key."""
        if not isinstance(request, ReadStaff):
            return (yield from super().obey(request))
        self.tell_once(UserMessage("This level cannot be told to measure: press its own key."))

        def wanted(line: Line) -> bool:
            return line.record is not None and line.record.is_reading and not line.record.rejected

        line = yield from self.listen(wanted, self.timeouts.measure)
        if line is None or line.record is None:
            raise RefusalError(_NO_KEY)
        self._programme.take(line.record)
        return Reading(horizontal=line.record.distance, name=line.record.name, staff=line.record.value)
