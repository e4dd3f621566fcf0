"""How each protocol is recognised: a request that changes nothing, and the look of any answer to it.

Every instrument hears every hello, so each must also be harmless in the other five protocols. None
begins with the letters that switch a Leica on or off (a, b, c), write to a Sokkia (X, /, *) or
write to or erase a Geodimeter (W, P, K), and each ends its line so that the next starts clean.
Sokkia's 0x13 is left out, because to any other instrument it is XOFF.
"""

import re
from collections.abc import Callable
from contextlib import suppress

from msgspec import Struct

from drivers.total_stations.faults import FrameError
from drivers.total_stations.geocom.frames import decode_reply, encode_request
from drivers.total_stations.gsi.words import ERROR_ANSWER, parse_words
from drivers.total_stations.nikon import frames as nikon
from drivers.total_stations.sokkia.lines import decode_line
from drivers.total_stations.topcon import frames as topcon


class Hello(Struct, frozen=True):
    """`second` is for an instrument that ignores `first`."""

    first: bytes
    second: bytes
    ends: bytes
    """The pattern that ends a frame."""
    is_answer: Callable[[bytes], object]

    def answered(self, heard: bytes) -> bool:
        """Whether these bytes hold a whole frame that only such an instrument sends."""
        for frame in re.split(self.ends, heard)[:-1]:
            with suppress(FrameError):
                if self.is_answer(frame):
                    return True
        return False


def _is_gsi(line: bytes) -> object:
    text = line.decode("latin-1")
    if ERROR_ANSWER.fullmatch(text):
        return True
    return text and all(word.whole for word in parse_words(text).values())


# A Topcon reads up to ETX, so its first copy only clears away the other hellos.
HELLOS = {
    "geocom": Hello(
        b"\n" + encode_request(0, 1, (), sealed=False),
        b"\n" + encode_request(2107, 2, (1,), sealed=False),
        rb"\n",
        lambda line: decode_reply(line.decode("latin-1")),
    ),
    "gsi": Hello(b"GET/I/WI13\r\n", b"GET/I/WI21\r\n", rb"[\r\n]", _is_gsi),
    "topcon": Hello(
        (topcon.encode_frame(b"L") + b"\r\n") * 2,
        topcon.encode_frame(b"L") + b"\r\n" + topcon.encode_frame(b"C") + b"\r\n",
        topcon.ETX,
        lambda frame: topcon.decode_frame(frame) not in (b"L", b"C"),
    ),
    "sokkia": Hello(b"A\r\n", b"\x00\r\n", rb"[\r\n]", decode_line),
    "nikon": Hello(
        nikon.encode_frame(nikon.Frame("CT", "?HAN")),
        nikon.encode_frame(nikon.Frame("CT", "?HAN")),
        nikon.EOT,
        lambda frame: nikon.decode_frame(frame).route.startswith("T"),
    ),
    "geodimeter": Hello(
        b"RG,7\r\n", b"RGT\r\n", rb">", lambda frame: re.search(rb"(?m)^\d{1,3}(=[ -~]*)?\r\n\Z", frame)
    ),
}
"""In the order in which they are tried and believed: a GeoCOM port may also send GSI records."""
