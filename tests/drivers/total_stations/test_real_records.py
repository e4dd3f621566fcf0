"""Records of real instruments, as the REC key would send them, and the odd answers of real logs."""

import json

import pytest

from device.model.angles import GON, MGON
from device.model.readings import FaultKind
from device.model.stations import FindPrism, Identify, Reopen, SetCircle
from drivers.total_stations.faults import FrameError
from drivers.total_stations.geocom.frames import decode_reply
from drivers.total_stations.topcon import frames as topcon
from drivers.total_stations.topcon.records import decode_record
from drivers.total_stations.values import angle_of
from tests.drivers.total_stations.bench import Bench, Scripted, profile_of
from tests.drivers.total_stations.test_frames import published
from tests.drivers.total_stations.test_geocom import calls, leica
from tests.drivers.total_stations.test_untagged import READINGS, giving

RECORD = (
    "110007+000000P7 21.322+10000000 22.322+09900000 31..00+00012345 51....+0012+023 87..10+00001650 \r\n"
)


def keyed(protocol, *lines):
    bench = Bench(profile_of(protocol, constant_origin_mm=0.0), Scripted(lambda _: None))
    for line in lines:
        bench.take(bench.protocol.receive(line.encode("latin-1"), bench.now))
    return bench


def test_the_further_published_frames(shared):
    compared = 0
    for frame in json.loads((shared / "protocols" / "more-frames.json").read_text(encoding="utf-8")):
        if frame["protocol"] == "gsi":
            found = published(keyed("gsi", frame["reply"]).pushed[0])
        elif frame["protocol"] == "topcon":
            found = published(decode_record(topcon.decode_frame(frame["reply"].encode()[:-3]).decode()))
        elif "slope_m" in frame["expect"]:
            hz, zenith, slope = decode_reply(frame["reply"]).values
            found = {"rc": 0, "hz_gon": hz / GON, "zenith_gon": zenith / GON, "slope_m": slope}
        else:
            continue
        assert {key: found[key] for key in frame["expect"]} == pytest.approx(frame["expect"], abs=1e-6)
        compared += 1
    assert compared == 12


@pytest.mark.parametrize("protocol", ["gsi", "geocom"])
def test_every_shot_of_two_real_instruments_is_taken(shared, protocol):
    for name in ("gsi16_network.gsi", "more/gsi16_short_word_86.gsi"):
        text = (shared / "data" / "fieldbooks" / name).read_text(encoding="latin-1")
        shots = [line + "\r\n" for line in text.splitlines() if " 21." in line and " 31." in line]
        records = keyed(protocol, *shots).pushed
        assert len(records) == len(shots) > 100
        assert all(record.edm_ppm is not None and not record.flags for record in records)


def test_sixty_seconds_carry_and_no_more():
    assert angle_of(24517600, 5, "dms") == angle_of(24518000, 5, "dms")
    with pytest.raises(FrameError):
        angle_of(24517601, 5, "dms")


@pytest.mark.parametrize(
    ("sound", "damaged", "flag"),
    [("+0012+023", "+0012+23", None), ("00001650", "0001650", "height"), ("0P7", "0P", "name")],
)
def test_a_word_that_only_informs_never_costs_the_measurement(sound, damaged, flag):
    (record,) = keyed("gsi", RECORD.replace(sound, damaged)).pushed
    assert (record.hz, record.slope) == (pytest.approx(100 * GON), 12.345)
    assert [flag in mark for mark in record.flags] == ([True] if flag else [])


@pytest.mark.parametrize("lost", range(16, 63))
def test_a_byte_lost_from_the_measurement_never_gives_a_wrong_one(lost):
    bench = keyed("gsi", RECORD[:lost] + RECORD[lost + 1 :])
    assert (bench.pushed, len(bench.notices)) == ([], 1)


def test_a_gsi_instrument_without_word_32_still_measures():
    def answer(request):
        return READINGS["gsi"](5000) if request == b"GET/M/WI21/WI22/WI31\r\n" else b"@W127\r\n"

    bench = Bench(profile_of("gsi"), Scripted(answer))
    assert [bench.shoot().slope for _ in range(4)] == [5.0] * 4
    assert sum(b"WI32" in request for request in bench.sent) == 2


def test_a_sokkia_that_repeats_its_measurement_is_stopped_and_stored_once():
    bench = keyed("sokkia", *(READINGS["sokkia"](mm).decode() for mm in (5000, 5001, 5499, 6001)))
    assert ([record.slope for record in bench.pushed], bench.sent[0]) == ([5.0, 6.001], b"\x12\r\n")


@pytest.mark.parametrize(("seconds", "slopes"), [(0.9, [5.0]), (1.1, [5.0, None])])
def test_a_sokkias_angles_straight_after_its_distance_are_no_second_shot(seconds, slopes):
    bench = keyed("sokkia", READINGS["sokkia"](5000).decode())
    bench.take(bench.protocol.receive(READINGS["sokkia"](0), bench.now + seconds))
    assert [record.slope for record in bench.pushed] == slopes


@pytest.mark.parametrize(("seconds", "slope"), [(10.0, 42.125), (8.0, None)])
def test_angles_alone_after_the_full_wait_mean_not_yet(seconds, slope):
    replies = {"2108": ["1285,1.25,1.5,0", "0,1.25,1.5,42.125"]}
    bench = leica(replies, wrap=lambda call, line: [(seconds if b":1285" in line else 0, line)])
    assert getattr(bench.shoot(), "slope", None) == slope


@pytest.mark.parametrize(("atr", "tilt", "stored"), [("1", "0", True), ("1", "1", False), ("0", "0", False)])
def test_a_missing_aiming_correction_is_not_out_of_level(atr, tilt, stored):
    answer = leica({"2108": "1283,1.25,1.5,42.125", "2114": f"0,{atr}", "2115": f"0,{tilt}"}).shoot()
    assert "cross-hair" in answer.flags[0] if stored else answer.kind is FaultKind.NOT_LEVEL


@pytest.mark.parametrize("code", [21, 517, 1793, 8705, 8709, 8713, 8719])
def test_documented_codes_are_put_in_words(code):
    assert "manual" not in leica({"9037": str(code)}).ask(FindPrism()).message


def test_borrowed_atr_is_returned_only_after_the_reading_that_it_corrects():
    bench = leica({"9037": ["8714", "0"], "18005": "0"})
    bench.ask(FindPrism())
    bench.shoot()
    assert [call for call in calls(bench) if call[:5] in ("18005", "2108:")] == [
        "18005:1",
        "2108:10000,1",
        "18005:0",
    ]


@pytest.mark.parametrize(("mgon", "is_set"), [(4.9, True), (5.1, False)])
def test_a_circle_is_read_back(mgon, is_set):
    assert (leica({"2113": "0"}).ask(SetCircle(1.25 + mgon * MGON)) is None) == is_set


@pytest.mark.parametrize("protocol", READINGS)
def test_a_line_without_a_byte_is_reopened_once_for_a_shot_and_not_for_a_mute_instrument(protocol, mocker):
    bench = giving(protocol, None)
    bench.device.answer = lambda _: None
    taken = mocker.spy(bench, "take")
    bench.ask(Identify())
    bench.shoot()
    assert sum(call.args[0].count(Reopen()) for call in taken.call_args_list) == 1


def test_one_damaged_digit_does_not_make_a_leica_reflectorless():
    bench = leica({"2023": "0,0", "17022": ["0,0", "0,0", "0,1", None]})
    assert [bench.shoot().edm_constant for _ in range(2)] == [-0.0344] * 2
