"""A script of typed readings takes the controller's turn on its own thread."""

import signal
import threading
import time

import pytest

from device.job.entries import EntryKind
from device.job.journal import Journal, JournalWriter, read_ledger
from drivers.sessions import open_session


@pytest.fixture
def session(tmp_path):
    with open_session(tmp_path / "job.trb") as session:
        assert session.submit("setup S hi=1.5").result().ok
        yield session


def test_the_line_is_on_the_disk_when_the_call_returns(session, tmp_path):
    threads, append = [], session._recorder.append
    session._recorder.append = lambda entries: threads.append(threading.current_thread()) or append(entries)
    future = session.carry_out("shot P hz=0 hd=10")
    assert future.result(0).stored == (1,)
    assert threading.current_thread() in threads
    assert [shot.target for shot in read_ledger(tmp_path / "job.trb").book.shots] == ["P"]


def test_its_outcome_reaches_the_disk_though_no_further_line_comes(session, tmp_path):
    def outcomes(at_least):
        give_up = time.monotonic() + 30
        while time.monotonic() < give_up:
            with Journal(tmp_path / "job.trb") as journal:
                if (count := len(list(journal.entries(EntryKind.OUTCOME)))) >= at_least:
                    break
            time.sleep(0.05)
        return count

    assert outcomes(2) == 2  # the rules and the setup, after which the controller has nothing to wake for
    session.carry_out("shot P hz=0 hd=10")
    assert outcomes(3) == 3


def test_a_fault_outside_the_line_stops_the_controller_and_answers_the_line(session, mocker):
    mocker.patch.object(session._georeference, "catch_up", side_effect=ZeroDivisionError)
    assert session.carry_out("shot P hz=0 hd=10").result(30).stored == (1,)
    assert "has stopped" in session.carry_out("shot Q hz=0 hd=10").result(30).error
    with pytest.raises(ZeroDivisionError):
        session.raise_crash()


@pytest.fixture
def ctrl_c_works():
    """A shell has its background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_waits_until_the_shot_is_stored(tribrach, tmp_path, mocker, ctrl_c_works):
    append = JournalWriter.append

    def interrupted(journal, entries):
        if any(entry.kind == EntryKind.STEP and b"P1" in entry.body for entry in entries):
            signal.raise_signal(signal.SIGINT)
        append(journal, entries)

    mocker.patch.object(JournalWriter, "append", interrupted)
    (tmp_path / "day.crew").write_text("setup S hi=1.5\nshot P1 hz=0 hd=10\nshot P2 hz=0 hd=20\n")
    assert tribrach("field", tmp_path / "day.trb", "--script", tmp_path / "day.crew").status == 130
    assert [shot.target for shot in read_ledger(tmp_path / "day.trb").book.shots] == ["P1"]
    assert tribrach("replay", tmp_path / "day.trb", "--verify").status == 0
