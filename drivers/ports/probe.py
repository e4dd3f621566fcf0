"""Finding the protocol and speed on a port that the user chose. Nothing that is sent changes a setting."""

import re
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from itertools import product

from msgspec import Struct

from device.model.errors import InstrumentError
from device.model.messages import UserMessage
from device.model.profiles import Catalogue, InstrumentProfile, LineSettings, ReceiverProfile
from drivers.ports.port import Port, is_socket, open_port, split_port
from drivers.ports.remembered import Role
from drivers.receivers.lexer import Lexer
from drivers.total_stations.hellos import HELLOS

_A_LEVEL = re.compile(rb"@[EW]4\d\d|13\.{4}\+0*(?:DNA|LS1)")
"""A Leica level names itself, or refuses with a code of its own."""
_USUAL_LINES = (
    *map(LineSettings, (19200, 9600)),
    LineSettings(1200, 7, "E"),
    *map(LineSettings, (115200, 38400, 4800, 57600, 1200, 2400)),
    *(LineSettings(baud, 7, "E") for baud in (9600, 4800, 2400, 19200)),
    *map(LineSettings, (230400, 460800)),
)
_COMMONEST = 3
"""So many lines get every hello before the rest get any. A Bluetooth port answers on the first."""
EPOCH_SECONDS = 1.2
"""Long enough to hear a receiver that speaks once a second."""
ANSWER_SECONDS = 0.15
"""Between two hellos. A slower answer still counts, for all that is heard on a line is kept."""
_STREAM_BYTES = 40
_MOST_HEARD = 65_536
_RECEIVERS = {"ubx": "ubx", "rtcm": "rtcm3", "nmea": "nmea"}
"""The generic profile for each kind of frame, the one that tells most first."""


class Answer(Struct, frozen=True):
    """What was found. `connection` is PROFILE@PORT, with the line where that is not the profile's own."""

    role: Role
    profile: str
    connection: str
    detail: str


class _Search:
    def __init__(self, device: str, progress: Callable[[str], None], stop: threading.Event) -> None:
        self._device, self._progress, self._stop = device, progress, stop
        self._opened = False
        self.heard = b""

    def sweep(self, lines: Sequence[LineSettings]) -> tuple[str, LineSettings] | None:
        """The protocol and the line on which it is spoken."""
        for line in lines:
            if protocol := self.attempt(line, ()):
                return protocol, line
            if len(self.heard) < _STREAM_BYTES:  # nothing streams here, at any speed
                break
        firsts, seconds = zip(*((hello.first, hello.second) for hello in HELLOS.values()), strict=True)
        for group, hellos in product((lines[:_COMMONEST], lines[_COMMONEST:]), (firsts, seconds)):
            for line in group:
                if protocol := self.attempt(line, hellos):
                    return protocol, line
        return None

    def attempt(self, line: LineSettings, hellos: Sequence[bytes]) -> str | None:
        """The protocol that answers on one line or, with no hellos, that streams there."""
        self.heard = b""
        if self._stop.is_set():
            return None
        where = self._device
        if not is_socket(self._device):
            where = UserMessage("{port} at {line}", port=self._device, line=str(line))
        if hellos:
            self._progress(UserMessage("Asking on {where}", where=where))
        else:
            self._progress(UserMessage("Listening on {where}", where=where))
        try:
            port = open_port(self._device, line)
        except InstrumentError:
            if self._opened:  # an adapter need not offer every speed
                return None
            raise
        self._opened = True
        with closing(port):
            for hello in hellos:
                port.write(hello)
                if protocol := self._await_station(port, ANSWER_SECONDS + self._wire_time(line, hello)):
                    return protocol
            if hellos:
                return self._await_station(port, EPOCH_SECONDS / 2) or self._receiver()
            self._listen(port, EPOCH_SECONDS, lambda: None)
        return self._receiver()

    def _wire_time(self, line: LineSettings, hello: bytes) -> float:
        return 0.0 if is_socket(self._device) else line.seconds(len(hello))

    def _await_station(self, port: Port, seconds: float) -> str | None:
        def station() -> str | None:
            return next((name for name, hello in HELLOS.items() if hello.answered(self.heard)), None)

        # A GSI record may be a GeoCOM instrument's, whose own answer is still to come.
        self._listen(port, seconds, lambda: station() not in (None, "gsi"))
        return station()

    def _listen(self, port: Port, seconds: float, enough: Callable[[], object]) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0 and not self._stop.is_set():
            if data := port.read(min(left, 0.2)):
                self.heard = (self.heard + data)[-_MOST_HEARD:]
                if enough():
                    return

    def _receiver(self) -> str | None:
        kinds = {frame.kind for frame in Lexer().frames(self.heard)}
        return next((profile for kind, profile in _RECEIVERS.items() if kind in kinds), None)


def probe(
    port: str,
    catalogue: Catalogue,
    progress: Callable[[str], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Answer | None:
    """What answers on a port. It blocks for seconds, or for a minute where nothing does, until `stop`."""
    models: dict[str, InstrumentProfile | ReceiverProfile] = {
        **catalogue.receivers,
        **catalogue.instruments,
        **catalogue.levels,
    }
    device, given = split_port(port, LineSettings())
    lines = list(dict.fromkeys((*_USUAL_LINES, *(model.line for model in models.values()))))
    only_one = device != port or is_socket(device)
    search = _Search(device, progress, stop or threading.Event())
    found = search.sweep([given] if only_one else lines)
    if found is None:
        return None
    name, line = found
    level = name == "gsi" and _A_LEVEL.search(search.heard) is not None
    model = models["gsi-level" if level else name]
    if is_socket(device):
        line = model.line
    elif line != model.line and not only_one:
        # Bluetooth and USB ports answer at any speed, and then the profile's own will do.
        with suppress(InstrumentError):
            hellos = (HELLOS[name].first, HELLOS[name].second) if name in HELLOS else ()
            line = model.line if search.attempt(model.line, hellos) == name else line
    connection = f"{model.name}@{device}" + ("" if line == model.line else f",{line}")
    detail = UserMessage("{model} (experimental)", model=model.title) if model.experimental else model.title
    return Answer(
        "level" if level else "instrument" if name in HELLOS else "receiver", model.name, connection, detail
    )
