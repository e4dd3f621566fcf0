"""GeoCOM's two lines: `%R1Q,call,id[,crc]:arguments` and `%R1P,comm code,id[,crc]:return code,values`."""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError

Value = int | float | str

_HEAD = re.compile(r"R1P,(\d{1,5})(?:,(\d{1,5}))?(?:,(\d{1,5}))?:", re.ASCII)
_VALUE = re.compile(
    r"""(?: (?P<whole>[+-]?\d{1,18})
          | (?P<real>[+-]?(?:\d{1,18}\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2}|[eE]-\d{3}|[eE]\+0\d\d)?)
          | '(?P<byte>[0-9a-fA-F]{2})'
          | "(?P<text>(?:[^"\\]|\\.)*)"
        )(?:,(?!\Z)|\Z)""",
    re.ASCII | re.VERBOSE,
)


class Reply(Struct, frozen=True):
    """`comm` says whether the call arrived, and `code` how it went."""

    comm: int
    id: int
    code: int = 0
    values: tuple[Value, ...] = ()
    sealed: bool = False
    """It carried a checksum, and the checksum held."""
    sign_on: bool = False

    def numbers(self, count: int) -> tuple[float, ...]:
        """The first values, which must be numbers."""
        numbers = tuple(float(value) for value in self.values[:count] if not isinstance(value, str))
        if len(numbers) < count:
            raise FrameError(UserMessage("{count} numbers were expected", count=count))
        return numbers


def crc16(text: str) -> int:
    """CRC-16/ARC."""
    crc = 0
    for byte in text.encode("latin-1"):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


def encode_request(call: int, number: int, arguments: tuple[float, ...], *, sealed: bool) -> bytes:
    """One request line."""
    head = f"%R1Q,{call},{number}"
    tail = ",".join(f"{value:.12f}" if isinstance(value, float) else str(value) for value in arguments)
    seal = f",{crc16(f'{head}:{tail}')}" if sealed else ""
    return f"{head}{seal}:{tail}\r\n".encode("ascii")


def decode_reply(line: str) -> Reply | None:
    """The reply that ends a line, whatever stands before it; None where there is none.

    A real log holds replies without their first byte, which says nothing, so it is not demanded.
    """
    start = line.rfind("R1P")
    if start < 0:
        return None
    head = _HEAD.match(line, start)
    if head is None:
        raise FrameError(UserMessage("the head of a reply is damaged"))
    comm, number, tail = int(head[1]), int(head[2] or 0), line[head.end() :].rstrip("\r\n ")
    sealed = head[3] is not None
    if sealed and int(head[3]) != crc16(f"%R1P,{head[1]},{head[2]}:{tail}"):
        raise FrameError(UserMessage("the checksum of a reply is wrong"))
    if comm:
        return Reply(comm, number, sealed=sealed)
    values = _values(tail)
    if not values or not isinstance(values[0], int):
        raise FrameError(UserMessage("a reply has no return code"))
    return Reply(comm, number, values[0], tuple(values[1:]), sealed, "%N1," in line[:start])


def _values(tail: str) -> list[Value]:
    values: list[Value] = []
    at = 0
    while at < len(tail):
        found = _VALUE.match(tail, at)
        if found is None:
            raise FrameError(UserMessage("a value of a reply is damaged"))
        if found["text"] is not None:
            values.append(re.sub(r"\\(.)", r"\1", found["text"]))
        elif found["real"]:
            values.append(float(found["real"]))
        else:
            values.append(int(found["byte"], 16) if found["byte"] else int(found["whole"]))
        at = found.end()
    return values
