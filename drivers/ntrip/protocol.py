"""NTRIP 1 and 2 without I/O: the request, the reply, the source table and the rover's position.

Version 1 answers `ICY 200 OK` or `SOURCETABLE 200 OK`, which no HTTP library takes. Nothing that a
caster says is quoted in an error, because it could echo the password.
"""

import math
import re
from typing import Literal

import pynmea2
from msgspec import Struct

from device.model.errors import InstrumentError
from device.model.fixes import SBAS_QUALITY, Fix
from device.model.messages import UserMessage
from drivers.ntrip.caster import Caster

_DGPS_QUALITY = 2
_LONGEST_HEAD = 16_384
_STATUS = re.compile(rb"(ICY|SOURCETABLE|HTTP/1\.[01]) +(\d{3})\b")
_HEADER_LINES = re.compile(rb"(?:[A-Za-z][\w-]*:[^\x00-\x08\n]*\n)*(\r?\n)?")
_OPEN_HEADER_LINE = re.compile(rb"(?:[A-Za-z][\w-]*(?::[^\x00-\x08\n]*)?)?\r?")
_CHUNK_SIZE = re.compile(rb"(?:\r\n)?([0-9A-Fa-f]{1,8})[^\r\n]{0,200}\r\n")
_LONGEST_CHUNK_LINE = 220


class CasterError(InstrumentError):
    """No corrections. Where it is `final`, trying again cannot help."""

    def __init__(self, message: str, *, final: bool = False) -> None:
        super().__init__(message)
        self.final = final


class LoginError(CasterError):
    """The caster refused the login. It may also do so while it still holds the same login's last session."""


class NotUnderstoodError(CasterError):
    """The caster did not take the request; one of version 1 may take its own kind."""


class Mountpoint(Struct, frozen=True):
    """A stream in a source table."""

    name: str
    place: str
    format: str
    systems: str
    lat: float | None
    lon: float | None
    needs_position: bool

    def distance(self, here: tuple[float, float] | None) -> float | None:
        """Metres from a latitude and longitude; None where either place is unknown."""
        from device.geodesy.ellipsoid import WGS84  # the first screen is drawn without numpy
        from device.geodesy.geodesics import geodesic_between

        if here is None or self.lat is None or self.lon is None or abs(self.lat) > math.pi / 2:
            return None
        return geodesic_between(WGS84, here, (self.lat, self.lon))[0]


def gga(fix: Fix) -> bytes:
    """The rover's position for a network caster; nothing where it has none."""
    if fix.lat is None or fix.lon is None or fix.type is None:
        return b""
    minutes, hundredths = divmod(round((fix.of_day or 0) * 100) % 8_640_000, 6000)
    fields = [f"{minutes // 60:02d}{minutes % 60:02d}{hundredths / 100:05.2f}"]
    for angle, digits, sides in ((fix.lat, 2, "NS"), (fix.lon, 3, "EW")):
        degrees, ticks = divmod(round(abs(math.degrees(angle)) * 6e6), 6_000_000)
        fields += [f"{degrees:0{digits}d}{ticks / 1e5:08.5f}", sides[angle < 0]]
    quality = _DGPS_QUALITY if fix.quality == SBAS_QUALITY else fix.quality
    fields += [str(quality), f"{min(fix.satellites or 0, 99):02d}", f"{fix.hdop or 1:.1f}"]
    fields += [f"{fix.altitude or 0:.3f}", "M", f"{fix.separation or 0:.3f}", "M", "", ""]
    return str(pynmea2.GGA("GP", "GGA", fields)).encode("ascii") + b"\r\n"


def request(caster: Caster, version: int, position: bytes = b"") -> bytes:
    """For the caster's mountpoint or, where it names none, for its source table."""
    path = caster.mountpoint.replace(" ", "%20")  # casters match the other signs as they stand
    lines = [f"GET /{path} HTTP/1.{version - 1}", f"Host: {caster.address}"]
    lines.append("User-Agent: NTRIP Tribrach/1.0")
    if version == 2:
        lines += ["Ntrip-Version: Ntrip/2.0", "Connection: close"]
        if position:
            lines.append(f"Ntrip-GGA: {position.decode('ascii').strip()}")
    login = [caster.login.header()] if caster.login else []
    return b"\r\n".join([*(line.encode("ascii") for line in lines), *login, b"", b""])


def _refusal(status: int) -> CasterError:
    if status in (401, 403):
        return LoginError(UserMessage("the caster refused the user name or password"), final=True)
    if status == 404:
        return CasterError(UserMessage("the caster has no such mountpoint, or its base is off the air"))
    kind = NotUnderstoodError if status in (400, 501, 505) else CasterError
    return kind(UserMessage("the caster answered with status {status}", status=status))


class Reply:
    """A caster's answer, in any pieces."""

    def __init__(self) -> None:
        self.kind: Literal["stream", "table"] | None = None
        """None until the status line has come. The headers that follow may yet show it to be a table."""
        self.ended = False
        self._rest = b""
        self._http = self._chunked = self._in_headers = False
        self._chunk_left = 0

    def feed(self, data: bytes) -> bytes:
        """The part of the body that `data` holds."""
        self._rest += data
        if self.kind is None:
            self._take_head()
        if self._in_headers:
            self._take_headers()
        if self.kind is None or self._in_headers:
            if len(self._rest) > _LONGEST_HEAD:
                raise CasterError(UserMessage("the answer is not that of an NTRIP caster"))
            return b""
        if self._chunked:
            return self._unchunk()
        body, self._rest = self._rest, b""
        return body

    def _take_head(self) -> None:
        first, whole, after = self._rest.partition(b"\n")
        if not whole:
            return
        if not (status := _STATUS.match(first)):
            if first.startswith(b"ERROR - Bad Password"):
                raise _refusal(401)
            raise NotUnderstoodError(UserMessage("the answer is not that of an NTRIP caster"))
        if status[2] != b"200":
            raise _refusal(int(status[2]))
        self.kind = "table" if status[1] == b"SOURCETABLE" else "stream"
        self._rest, self._in_headers, self._http = after, True, status[1].startswith(b"HTTP")

    def _take_headers(self) -> None:
        """In either version, the status line is followed by headers, an empty line, or the data at once."""
        headers = _HEADER_LINES.match(self._rest)
        if not headers or (not headers[1] and _OPEN_HEADER_LINE.fullmatch(self._rest, headers.end())):
            return
        head = b"\n" + headers[0].lower() if self._http else b""
        self._rest, self._in_headers = self._rest[headers.end() :], False
        if re.search(rb"\ncontent-type: *text/html", head):
            raise NotUnderstoodError(UserMessage("the answer is a web page, not that of an NTRIP caster"))
        if re.search(rb"\ncontent-type: *gnss/sourcetable", head):
            self.kind = "table"
        self._chunked = bool(re.search(rb"\ntransfer-encoding: *chunked", head))

    def _unchunk(self) -> bytes:
        parts = []
        while self._rest and not self.ended:
            if self._chunk_left:
                parts.append(self._rest[: self._chunk_left])
                self._rest = self._rest[self._chunk_left :]
                self._chunk_left -= len(parts[-1])
            elif size := _CHUNK_SIZE.match(self._rest):
                self._chunk_left, self._rest = int(size[1], 16), self._rest[size.end() :]
                self.ended = self._chunk_left == 0
            elif len(self._rest) > _LONGEST_CHUNK_LINE:
                raise CasterError(UserMessage("the caster's stream is garbled"))
            else:
                break
        return b"".join(parts)


def _radians(text: str) -> float | None:
    try:
        degrees = float(text)
    except ValueError:
        return None
    return math.remainder(math.radians(degrees), math.tau) if abs(degrees) <= 360 else None


def mountpoints(table: bytes) -> list[Mountpoint]:
    """The STR records of a source table."""
    records = (line.split(";") + [""] * 12 for line in table.decode(errors="replace").splitlines())
    return [
        Mountpoint(
            fields[1],
            fields[2],
            fields[3],
            fields[6],
            _radians(fields[9]),
            _radians(fields[10]),
            fields[11] == "1",
        )
        for fields in records
        if fields[0] == "STR" and fields[1]
    ]
