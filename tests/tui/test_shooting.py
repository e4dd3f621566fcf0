"""Work at the station, through the real drivers against the simulator."""

import re
import time

from device.model.verdict import Verdict
from tests.tui.desk import TO_STAKE, desk, on_screen
from tests.tui.jobs import CONTROL, FLAT, SITE, detail, free_station, reading, shot


async def resect(crew, names="ABDC", **ht_of):
    await crew.keys("f4", "enter", "=1.5", "enter", "tab", "=1.7", "shift+tab")
    for name in names:
        crew.aim(name, ht_of.get(name, 1.7))
        await crew.keys(f"={name}", "f2")


@on_screen
async def test_a_wrong_target_height_rings_is_named_and_is_mended_by_measuring_it(tmp_path):
    async with desk(tmp_path, *CONTROL, instrument="ts16") as crew:
        await resect(crew, C=1.8)
        assert crew.bells == 1
        assert "FAIL" in crew.words and "Measure the pole" in crew.words and "✗ E 514018.2" in crew.words
        await crew.keys("f6", "f2")
        assert "measure it, and type what you read" in crew.words and "1.80" not in crew.words
        await crew.keys("=1.7", "f2")
        assert "That is what was booked" in crew.words and not crew.book.changes
        await crew.keys("f6", "=1.8", "f2")
        assert crew.book.shots[3].ht == 1.8
        assert "job PASS" in crew.words and "FAIL" not in crew.words and "✗" not in crew.words
        await crew.keys("f9")
        assert "Undone: edit" in crew.words
        assert "job FAIL" in crew.words and crew.bells == 3


@on_screen
async def test_a_detail_shot_is_one_key(tmp_path):
    async with desk(tmp_path, *CONTROL, "codes KERB TREE", instrument="ts16") as crew:
        await resect(crew, "ABD")
        crew.aim("101")
        await crew.keys("=101", "shift+tab", "=k", "right", "= s", "f2")
        for name in ("102", "103"):
            crew.aim(name)
            await crew.keys("f2")
        assert [(stored.target, stored.code) for stored in crew.book.shots[3:]] == [
            ("101", "KERB start"),
            ("102", "KERB"),
            ("103", "KERB"),
        ]
        assert "Target 104" in crew.words and "E 514194.3" in crew.words

        crew.aim("A")
        await crew.keys("f5", "f2")
        assert (crew.book.shots[-1].target, crew.book.shots[-1].role) == ("A", "check")
        assert crew.session.view.assessment.verdict_on(7) is Verdict.PASS

        crew.aim("104")
        await crew.keys("ctrl+o", "=0.25", "f2")
        assert (crew.book.shots[-1].target, crew.book.shots[-1].along) == ("104", 0.25)


@on_screen
async def test_a_slow_or_blocked_instrument_holds_nothing_up(tmp_path):
    async with desk(tmp_path, *CONTROL, "setup S1 hi=1.5", "pole ht=1.7", instrument="ts16") as crew:
        crew.aim("A", 1.7)
        crew.world.blocked = True
        await crew.keys("=A", "f2")
        assert not crew.book.shots and crew.bells == 1 and "Target A" in crew.words

        crew.world.blocked = False
        crew.servers["instrument"].device.distance_seconds = 3600
        crew.press("f2")
        await crew.until("Measuring… Esc stops it.")
        crew.press("f8")
        await crew.until("No traverse yet")
        crew.press("f2")
        await crew.until("The last measurement is not finished")
        await crew.keys("escape")
        assert "Cancelled" in crew.words and not crew.book.shots


@on_screen
async def test_a_name_is_not_reused_without_a_question(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), *detail()) as crew:
        hz, v, sd = reading("S1", "T1")
        await crew.keys("=101", "f2")
        assert "101 is already shot 5 from S1 (KERB start)." in crew.words
        await crew.keys("down", "enter", f"={hz}", "enter", f"={v}", "enter", f"={sd}", "f2")
        assert crew.book.shots[-1].target == "104" and "Target 105" in crew.words


@on_screen
async def test_a_slip_on_the_entry_line_measures_nothing(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        await crew.keys("=K9", "tab", "=1.8x", "f2")
        assert "Height: '1.8x' is not a length" in crew.words and "Target K9" in crew.words
        await crew.keys("escape")
        assert "Height 1.700" in crew.words
        await crew.keys("=2.15", "enter", "=leica-m", "enter")
        assert (crew.book.ready.ht, crew.book.ready.prism) == (2.15, "leica-mini")


@on_screen
async def test_a_dropped_blunder_is_offered_to_be_shot_again(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station()[:-1], shot("S1", "C", long=0.25)) as crew:
        assert re.search(r"4 C I \S+ \+2[45]\d\.\d \S+ FAIL", crew.words)
        await crew.keys("ctrl+d")
        assert "Key 1 does: drop 4" in crew.words
        await crew.keys("=1")
        assert crew.book.shots[3].dropped and "Target C" in crew.words


@on_screen
async def test_rounds_by_hand_say_what_to_aim_at(tmp_path):
    async with desk(tmp_path, *CONTROL, "setup S1 hi=1.5", "pole ht=1.7", instrument="gsi") as crew:
        await crew.keys("f10", "=weather", "enter", "=20", "enter", "=900", "enter", "=50", "f2")
        assert "+39.1 ppm" in crew.words
        await crew.keys("f10", "=rounds", "enter", "=A B", "enter", "=1", "f2")
        for name, face in (("A", 1), ("B", 1), ("B", 2), ("A", 2)):
            assert (
                f"{name} in face {'I' * face}, set 1 of 1" in crew.words and f"Target {name} " in crew.words
            )
            crew.aim(name, 1.7, face)
            await crew.keys("f2")
        assert "The rounds are complete" in crew.words
        assert [stored.set for stored in crew.book.shots] == [1] * 4


@on_screen
async def test_staking_a_point_and_then_a_line(tmp_path):
    east, north, height = SITE["101"]
    design = [f"point P{number} e={east + number} n={north} h={height} control=no" for number in (0, 20)]
    async with desk(tmp_path, *FLAT, *design, *free_station()) as crew:

        async def measure(key, place):
            hz, v, sd = reading("S1", place)
            await crew.keys(key, f"={hz}", "enter", f"={v}", "enter", f"={sd}", "f2")

        await crew.keys(*TO_STAKE, "down", "f2")
        assert f"SET HZ TO {reading('S1', '101')[0][:6]}" in crew.words and "DISTANCE 52.27" in crew.words
        station = SITE["S1"]
        beyond = (east + 0.01 * (east - station[0]), north + 0.01 * (north - station[1]), height + 0.2)
        await measure("f2", beyond)
        assert "COME 0.52" in crew.words and "CUT 0.20" in crew.words
        await measure("f3", SITE["101"])
        assert crew.book.shots[-1].target == "P0.stk"
        assert crew.session.view.assessment.verdict_on(5) is Verdict.PASS
        assert "Point P20" in crew.words

        await crew.keys(
            "f5",
            "=P0",
            "enter",
            "=P20",
            "enter",
            "enter",
            "enter",
            "=5",
            "enter",
            "=-2",
            "enter",
            "enter",
            "=5",
            "f2",
        )
        await measure("f2", (east + 4, north + 1, height))
        assert re.search(r"Pole at chainage (4\.00|3\.99)\d, offset -(1\.00|0\.99)", crew.words)
        await measure("f3", (east + 5, north + 2, height))
        assert "Chainage 10.000" in crew.words


@on_screen
async def test_a_shot_from_the_rec_key_takes_the_code_on_the_entry_line(tmp_path):
    async with desk(tmp_path, *CONTROL, "setup S1 hi=1.5", instrument="gsi") as crew:
        server = crew.servers["instrument"]

        async def rec(name):
            crew.aim(name, 1.7)
            with server.lock:
                server.device.press_rec(name, 1.7, time.time())
            await crew.until(f"to {name} came from the REC key")
            await crew.settle()

        await crew.keys("shift+tab", "=KERB start")
        for name in ("A", "101", "102", "T1"):
            await rec(name)
            assert ("Code KERB" in crew.words) == (name != "T1")
        assert [stored.code for stored in crew.book.shots] == ["", "KERB start", "KERB", ""]


@on_screen
async def test_enter_after_the_slope_distance_stores_a_typed_shot(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        await crew.keys("=101", "f2", "=10", "enter", "=100", "enter", "=25", "enter")
        await crew.keys("f2", "=20", "enter", "=100", "enter", "enter", "=30", "enter")
        assert [(stored.slope, stored.horizontal) for stored in crew.book.shots[4:]] == [
            (25, None),
            (None, 30),
        ]


@on_screen
async def test_guidance_from_before_a_correction_is_not_shown_as_good(tmp_path):
    east, north, height = SITE["101"]
    design = f"point P1 e={east} n={north} h={height} control=no"
    async with desk(tmp_path, *FLAT, design, *free_station(), "stake P1") as crew:
        hz, v, sd = reading("S1", "101")
        await crew.keys(*TO_STAKE, "f2", f"={hz}", "enter", f"={v}", "enter", f"={sd}", "enter")
        await crew.do("note windy")
        assert "In place" in crew.words
        await crew.do("edit 1-4 ht=1.2")
        assert "In place" not in crew.words and "SET HZ TO" in crew.words


@on_screen
async def test_a_check_shot_keeps_the_code_and_gives_a_gross_miss_in_metres(tmp_path):
    kerb = shot("S1", "101", "code=KERB")
    async with desk(tmp_path, *FLAT, *free_station(), kerb) as crew:
        hz, v, sd = reading("S1", "A", long=42.5)
        await crew.keys(
            "f5", "=A", "enter", "enter", "enter", f"={hz}", "enter", f"={v}", "enter", f"={sd}", "f2"
        )
        assert re.search(r"Distance [\d.]+ [\d.]+ \+42\.\d{3} m ", crew.words)
        await crew.keys("enter")
        assert crew.book.shots[-1].role == "check"
        assert "Target 102 Height 1.700 Prism none Code KERB" in crew.words
