"""The book, the map, the command line, sums and files."""

import csv

import pytest

from device.job.entries import EntryKind
from device.job.journal import read_ledger
from device.model.errors import StorageError
from tests.tui.desk import desk, on_screen
from tests.tui.jobs import CONTROL, FLAT, SITE, detail, free_station, large_job
from tui.screens.command_line import completions


@on_screen
async def test_the_book_scrolls_searches_and_corrects_at_ten_thousand_shots(tmp_path):
    async with desk(tmp_path, *FLAT) as crew:
        assert crew.session.add(large_job(10_000)).result().ok
        await crew.keys("f7")
        assert "10000 P10000" in crew.words
        await crew.keys("ctrl+home")
        assert "Setup on S1" in crew.words and "P10000" not in crew.words.split("PASS")[0]
        await crew.keys("=p4711")
        assert "1 found" in crew.words
        await crew.keys("enter", "=1.85", "f2")
        assert crew.book.shots[4710].ht == 1.85
        assert "4711 * P4711" in crew.words and "Shot 4711: ht 1.700 → 1.850" in crew.words


@on_screen
async def test_a_range_is_corrected_and_a_control_point_moved(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), *detail()) as crew:
        before = crew.session.view.assessment.points["102"].h
        await crew.keys("f6", "up", "up", "=101-103", "down", "down", "=1.9", "f2")
        assert "3 points go down by 200 mm." in crew.words and "102 KERB 1.700 301.700 301.500" in crew.words
        assert crew.book.shots[5].ht == 1.7
        await crew.keys("f2")
        assert [(stored.target, stored.ht) for stored in crew.book.shots[4:]] == [
            ("101", 1.9),
            ("102", 1.9),
            ("103", 1.9),
        ]
        assert crew.session.view.assessment.points["102"].h == pytest.approx(before - 0.2)
        await crew.keys("f7", "f5")
        assert crew.book.shots[6].dropped
        await crew.keys("f5", "f3", "=b", "enter", "=514122.905", "f2")
        assert not crew.book.shots[6].dropped
        assert (crew.book.points["B"].e, crew.book.points["B"].n) == (514122.905, SITE["B"][1])
        await crew.keys("escape")
        assert "job FAIL" in crew.words


@on_screen
async def test_the_map_pans_zooms_and_finds(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), *detail(), size=(120, 40)) as crew:
        await crew.keys("f8", "f8")
        assert "•103" in crew.words and "△C" not in crew.words
        await crew.keys("home")
        whole, picture = crew.app.screen.map.seen, crew.text
        await crew.keys("=+", "right", "up")
        seen = crew.app.screen.map.seen
        assert seen.scale < whole.scale and seen.e > whole.e and seen.n > whole.n
        await crew.keys("home")
        assert crew.text == picture
        await crew.keys("=/", "=102", "enter")
        assert "•102" in crew.words and "△A" not in crew.words


@on_screen
async def test_the_command_line_completes_and_keeps_a_refused_line(tmp_path):
    async with desk(tmp_path, *FLAT, 'point "BM 7" e=1 n=2', *free_station(), *detail()) as crew:
        for line, options in {
            "setu": ["setup"],
            "shot B": ["B", '"BM 7"'],
            'shot "BM ': ['"BM 7"'],
            "shot A co": ["code=", "constant="],
            "shot A code=k": ["code=KERB"],
            "job angles=d": ["angles=deg", "angles=dms"],
            "same A 10": ["101", "102", "103"],
            "nonsense x": [],
        }.items():
            assert sorted(completions(crew.app.crew, line)[1]) == sorted(options), line
        await crew.keys("ctrl+l", "=edi", "tab", "=9 co", "=d", "tab", "=TREE", "enter")
        assert "edit 9 code=TREE" in crew.words and "There is no shot 9" in crew.words
        await crew.keys("home", *["right"] * 5, "delete", "=7", "enter")
        assert crew.book.shots[6].code == "TREE"
        await crew.keys("ctrl+l", "up")
        assert "edit 7 code=TREE" in crew.words


@on_screen
async def test_a_sum_takes_points_by_name_and_marks_a_failed_one(tmp_path):
    async with desk(tmp_path, *FLAT, "point O e=0 n=0", "point Q e=3 n=4", *free_station(C=1.9)) as crew:
        await crew.keys("f10", "=calc", "enter", "enter", "=O", "enter", "=R", "enter")
        assert crew.app.focused.id == "end" and "no point has that name" in crew.words
        await crew.keys("f3", "=q", "enter", "f2")
        assert "distance 5.000 m" in crew.words
        await crew.keys("=S1", "f2")
        assert "S1 come from a failed check" in crew.words


@on_screen
async def test_import_asks_for_the_axis_order_and_export_for_leave_to_replace(tmp_path):
    (tmp_path / "office").mkdir()
    (tmp_path / "office" / "list.csv").write_text(
        "K1,5403000.1,514000.2,300.1\n0012,5403010.1,514010.2,300.2\n", encoding="utf-8"
    )
    out = tmp_path / "river-road.csv"
    out.write_text("yesterday", encoding="utf-8")
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        await crew.keys("f10", "=import", "enter")
        await crew.keys("=off", "enter")
        await crew.keys("enter", "f2")
        assert "0012 5403010.1 514010.2 300.2" in crew.words and "K1" not in crew.book.points
        await crew.keys("down", "enter")
        assert (crew.book.points["0012"].e, crew.book.points["0012"].control) == (514010.2, True)
        assert "east = column 3" in crew.words

        await crew.keys("enter", "f10", "=export", "enter", "f2")
        assert "would be replaced" in crew.words and out.read_text(encoding="utf-8") == "yesterday"
        await crew.keys("f2")
        with out.open(encoding="utf-8-sig", newline="") as stream:
            assert {"S1", "0012"} <= {row[0] for row in csv.reader(stream)}


@on_screen
async def test_the_report_is_written_beside_the_job(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        await crew.keys("f10", "=report", "enter", "=River road", "f2")
        assert "River road" in (tmp_path / "river-road.html").read_text(encoding="utf-8")


@on_screen
async def test_a_full_disk_is_told_at_once_and_the_job_goes_on_elsewhere(tmp_path, mocker):
    (tmp_path / "stick").mkdir()
    mocker.patch("pathlib.Path.home", return_value=tmp_path)
    async with desk(tmp_path, *CONTROL, "setup S1 hi=1.5", "pole ht=0", instrument="geocom") as crew:
        recorder = crew.session._recorder
        append = recorder.append

        def fill_up(entries):
            if recorder.failure or any(entry.kind == EntryKind.STEP for entry in entries):
                raise StorageError("the disk is full")
            append(entries)

        recorder.append = fill_up
        crew.aim("A", 0.0)
        await crew.keys("=A", "f2")
        assert "NOT STORED" in crew.words and "The disk is full" in crew.words and crew.bells
        assert not crew.book.shots
        await crew.keys("down", f"={tmp_path / 'stick'}", "enter")
        assert "NOTHING IS BEING STORED" not in crew.words and "This was not stored: shot A" in crew.words
        await crew.keys("enter")
    (kept,) = read_ledger(tmp_path / "stick" / "river-road-2.trb").book.shots
    assert (kept.target, kept.slope) == ("A", pytest.approx(120.1, abs=0.1))
