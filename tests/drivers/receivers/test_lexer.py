import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import calc_crc24q
from pyubx2 import POLL, UBXMessage, calc_checksum

from drivers.receivers.lexer import Lexer, crc24q, nmea_checksum, ubx_checksum
from tests.drivers.receivers.wire import gga

NMEA = gga("120000").strip()
UBX = UBXMessage("MON", "MON-VER", POLL).serialize()
RTCM = bytes.fromhex("D300133ED7D30202980EDEEF34B4BD62AC0941986F33360B98")  # the standard's example of 1005
FRAMES = {"nmea": NMEA, "ubx": UBX, "rtcm": RTCM}


def lexed(stream, size=1 << 20):
    lexer = Lexer()
    frames = [frame for at in range(0, len(stream), size) for frame in lexer.feed(stream[at : at + size])]
    return [(frame.kind, frame.data) for frame in frames + lexer.flush()], lexer.damaged


@given(st.binary(min_size=1, max_size=500))
def test_checksums_agree_with_other_libraries(data):
    plain = 0
    for byte in data:
        plain ^= byte
    assert (nmea_checksum(data), ubx_checksum(data), crc24q(data)) == (
        plain,
        calc_checksum(data),
        calc_crc24q(data),
    )


NOISE = st.lists(
    st.sampled_from([b"$", b"*", b"\xb5\x62", b"\xd3\x00", b"\xd3\x03", b"\r\n", b"\x07", b"GP"])
)


@given(st.lists(st.tuples(NOISE, st.sampled_from(sorted(FRAMES)))), st.integers(1, 90))
def test_every_frame_is_found_among_false_headers_in_any_pieces(parts, size):
    stream = b"".join(b"".join(noise) + FRAMES[kind] for noise, kind in parts)
    assert lexed(stream, size)[0] == [(kind, FRAMES[kind]) for _, kind in parts]


@pytest.mark.parametrize("kind", FRAMES)
@pytest.mark.parametrize("size", [1, 1000])
def test_damaged_and_cut_frames_are_skipped_and_counted(kind, size):
    frame = FRAMES[kind]
    flipped = frame[:7] + bytes([frame[7] ^ 1]) + frame[8:]
    assert lexed(flipped + flipped + frame + frame[:-1], size) == ([(kind, frame)], 3)


def test_a_false_header_does_not_hold_back_a_fix():
    assert [frame.data for frame in Lexer().feed(b"\xb5\x62\x02\x15\x00\x1f" + NMEA + b"\r\n")] == [NMEA]


@pytest.mark.parametrize("junk", [b"$" + b"A" * 999, b"A" * 1000, b"\xb5\x62\x00\x00\x00\x20" + bytes(994)])
def test_endless_junk_takes_no_memory(junk):
    lexer = Lexer()
    tracemalloc.start()
    assert not any(lexer.feed(junk) for _ in range(500))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150_000


def test_bad_checksums_in_a_real_log_are_counted(shared):
    folder = shared / "data/gnss/nmea"
    expected = json.loads((folder / "expected.json").read_bytes())["happy_imu_float.nmea"]
    assert lexed((folder / "happy_imu_float.nmea").read_bytes(), 37)[1] == expected["bad_checksums"]
