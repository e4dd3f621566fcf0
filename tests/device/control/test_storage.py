"""When the disk refuses, the crew hears at once, and goes on elsewhere."""

import json
import shutil
import sys

import pytest

from device.job.entries import EntryKind
from device.job.journal import Journal, JournalWriter, read_ledger
from tests.field import field_at


def fill_the_disk(field):
    """SQLite's own limit on the file's size gives the very error of a full disk."""
    field.session._journal._database.execute("PRAGMA max_page_count = 1")
    while (outcome := field.attempt("shot", "101")).ok:
        pass
    return outcome


def test_a_full_disk_is_told_with_the_lost_reading_and_the_job_moves(field, job):
    outcome = fill_the_disk(field)
    assert outcome.error.startswith("NOT STORED")
    assert "disk is full" in field.session.view.storage_error
    assert "sd=" in outcome.error
    kept = len(field.book.shots)
    assert kept == len(read_ledger(job).book.shots)

    field.do(f'move "{job.with_name("elsewhere.trb")}"')
    field.wait(2)
    assert field.do("shot", "101").stored == (kept + 1,)
    assert field.session.view.storage_error is None
    with Journal(job.with_name("elsewhere.trb")) as journal:
        assert journal.ledger().book == field.book
        assert sum(b"2108" in data for _, sent, data in journal.wire("instrument") if sent) > kept


def test_work_goes_on_in_place_once_there_is_room(field, job):
    fill_the_disk(field)
    kept = len(field.book.shots)
    field.session._journal._database.execute("PRAGMA max_page_count = 1000000")
    assert field.do("shot", "101").stored == (kept + 1,)
    assert read_ledger(job).book == field.book


def test_a_read_only_job_acknowledges_nothing(field):
    field.session._journal._database.execute("PRAGMA query_only = ON")
    assert "read-only" in field.attempt("shot A", "A").error
    assert field.book.shots == ()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not let an open file be removed")
def test_a_vanished_drive_is_noticed_at_the_next_shot(job, tmp_path):
    drive = tmp_path / "stick"
    drive.mkdir()
    with field_at(drive / "job.trb") as field:
        field.do("shot A", "A")
        shutil.rmtree(drive)
        assert "drive is gone" in field.attempt("shot B", "B").error
        assert "folder is missing" in field.attempt(f'move "{drive / "again.trb"}"').error
        field.do(f'move "{job}"')
        field.wait(2)
        field.do("shot B", "B")
    assert [shot.target for shot in read_ledger(job).book.shots] == ["A", "B"]


def test_an_error_of_ours_leaves_the_job_whole_and_a_log(job, home, tmp_path, tribrach, mocker, monkeypatch):
    monkeypatch.delenv("TRIBRACH_DEBUG")
    script = tmp_path / "a.crew"
    script.write_text("setup S\nshot A hz=1\nface\nshot B hz=2\n")
    mocker.patch("device.control.tasks.robot.motor._by_motor", side_effect=ZeroDivisionError)
    result = tribrach("field", job, "--script", script)
    assert (result.status, "Traceback" in result.err) == (70, False)
    assert str(home / "crash.log") in result.err
    assert "ZeroDivisionError" in (home / "crash.log").read_text()
    assert [shot.target for shot in read_ledger(job).book.shots] == ["A"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.crew", "job.trb"]
    job.unlink()  # it cannot replay alike without the fault


def test_an_error_in_the_computation_stops_no_shot_and_shows_no_pass(field, job, home, mocker):
    field.session.judged()
    mocker.patch("device.survey.assessor.Assessor.assess", side_effect=ZeroDivisionError)
    field.do("shot A", "A")
    assessment = field.session.judged().assessment
    assert (assessment.verdict, assessment.points, len(field.book.shots)) == ("fail", {}, 1)
    assert (home / "crash.log").exists()
    field.session.close()
    job.unlink()


def test_a_script_syncs_each_shot_by_itself_and_records_a_verdict_for_each(tribrach, job, tmp_path, mocker):
    details = [f"shot P{number} hz={number} v=100 sd=20" for number in range(120)]
    start = ["point S e=0 n=0 h=0", "point A e=0 n=100", "setup S hi=1.5", "shot A hz=0 hd=100"]
    (tmp_path / "day.crew").write_text("\n".join([*start, *details]))
    synced = []
    append = JournalWriter.append

    def counting(journal, entries):
        synced.append(sum(entry.kind == "step" for entry in entries))
        append(journal, entries)

    mocker.patch.object(JournalWriter, "append", counting)
    assert tribrach("field", job, "--script", tmp_path / "day.crew").status == 0
    assert (max(synced), sum(synced)) == (1, 125)
    with Journal(job) as journal:
        verdicts = [json.loads(entry.body) for entry in journal.entries(EntryKind.VERDICT)]
    assert [verdict["steps"] for verdict in verdicts] == list(range(2, 126))
    assert verdicts[-20]["points"]["P100"][:2] == pytest.approx([20, 0], abs=1e-3)
