"""Whatever bytes come, in whatever pieces, a request ends in a reading or a named fault."""

import math
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from device.model.readings import Fault, Reading
from device.model.stations import Identify, Identity, Measure, Turn
from drivers.total_stations.framing import LONGEST_FRAME
from drivers.total_stations.hellos import HELLOS
from drivers.total_stations.registry import protocol_for
from simulator.field.scenario import load_scenario
from simulator.field.stations.registry import virtual_station
from tests.drivers.total_stations.bench import PROTOCOLS, Bench, Scripted, profile_of

REQUESTS = (Identify(), Measure(), Measure(False), Turn(1.0, 1.5, find=True), Measure())
SYNTAX = st.sampled_from([bytes([byte]) for byte in b"0189+-.,:e=> *\"'E\r\n\x01\x02\x03\x04\x06\x15\xb2"])
EDITS = st.lists(st.tuples(st.integers(0, 70), st.integers(0, 2), st.binary(max_size=3) | SYNTAX), max_size=2)


@cache
def world():
    site = load_scenario().world()
    site.aim("A", 1.7)
    return site


def sound(answer):
    if isinstance(answer, Reading):
        angles = [angle for angle in (answer.hz, answer.zenith) if angle is not None]
        return answer.hz is not None and all(0 <= angle < math.tau for angle in angles)
    return answer is None or isinstance(answer, Identity) or (isinstance(answer, Fault) and answer.message)


@pytest.mark.parametrize("name", PROTOCOLS)
@given(pieces=st.lists(st.binary(max_size=60) | SYNTAX, max_size=30))
def test_arbitrary_bytes(name, pieces):
    script = [(0.1 * index, piece) for index, piece in enumerate(pieces)]
    replies = iter([script] * 20)
    bench = Bench(profile_of(name), Scripted(lambda _: next(replies, None)))
    assert all(sound(bench.ask(request)) for request in REQUESTS[:3])
    assert HELLOS[name].answered(b"".join(pieces)) in (True, False)


@pytest.mark.parametrize("name", PROTOCOLS)
@settings(max_examples=60)
@given(edits=st.lists(EDITS, min_size=8, max_size=30), size=st.integers(1, 40))
def test_real_replies_with_arbitrary_damage(name, edits, size):
    station, turns = virtual_station(profile_of(name), world()), iter(edits)

    def answer(request):
        station.receive(request, bench.now)
        reply = station.poll(bench.now + 0.26) + station.poll(bench.now + 0.28)
        for place, cut, insert in next(turns, ()):
            at = place % (len(reply) + 1)
            reply = reply[:at] + insert + reply[at + cut :]
        return [(0.3 + 0.001 * start, reply[start : start + size]) for start in range(0, len(reply), size)]

    bench = Bench(profile_of(name), Scripted(answer))
    assert all(sound(bench.ask(request)) for request in REQUESTS)


@pytest.mark.parametrize("name", PROTOCOLS)
@pytest.mark.parametrize("filler", [b"7", b"%R1P,0,1:0,", b"\x01TC\x02 ", b"?+0"])
def test_a_frame_without_end_grows_no_buffer_and_holds_no_request(name, filler):
    driver, now = protocol_for(profile_of(name)), 0.0
    driver.begin(Measure(), now)
    while driver.deadline is not None:
        now += 0.5
        driver.receive(filler * 400, now)
        driver.expire(now)
        assert len(driver.splitter.rest) <= LONGEST_FRAME
        assert now < 120
    assert driver.receive(b"\r\n\x03\x04>", now) is not None
    assert not driver.splitter.rest.strip(b"\x03\x04>")
