import json
import socket
import subprocess
import sys
import time

import pytest

from device.job.journal import read_ledger
from drivers.ports.remembered import recall
from drivers.profiles import load_catalogue
from drivers.sessions import open_session
from simulator.field.scenario import load_scenario, walk
from simulator.rig import Rig
from tests.kills import FAULTS, kill_and_count

CROSS = """\
job earth=flat
point N e=0 n=100 h=0   # control
point E e=100 n=0 h=0

point S e=0 n=0 h=0
setup S hi=1.5
shot N ht=1.5 hz=0 v=100 sd=100
shot E hz=100 v=100 sd=100
"""


@pytest.fixture
def work(tribrach, tmp_path):
    def run(script, *options, encoding="utf-8"):
        (tmp_path / "day.crew").write_text(script, encoding=encoding)
        result = tribrach(
            "field", tmp_path / "job.trb", "--script", tmp_path / "day.crew", "--json", *options
        )
        return result, [json.loads(line) for line in result.out.splitlines()]

    return run


@pytest.fixture
def rig():
    scenario = load_scenario()
    with Rig(scenario, load_catalogue()) as rig:
        walk(scenario, rig.world)
        rig.devices["instrument"].distance_seconds = 0.01
        rig.serve(time.time)
        rig.instrument = rig.lines[0].partition("=")[2]
        yield rig


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_command_answers_with_one_json_line(work, encoding):
    result, answers = work(CROSS, encoding=encoding)
    assert result.status == 0
    assert [(answer["line"], answer["ok"]) for answer in answers] == [
        (n, True) for n in (1, 2, 3, 5, 6, 7, 8)
    ]
    assert (answers[-1]["shot"], answers[-1]["verdict"]) == (2, "pass")


def test_a_failed_check_is_status_1_and_its_correction_mends_that(work):
    result, answers = work(CROSS + "shot N hz=0 v=100 sd=100.2\n")
    assert (result.status, answers[-1]["verdict"]) == (1, "fail")
    result, answers = work("drop 3")
    assert (result.status, answers[-1]["verdict"]) == (0, "pass")


def test_a_line_that_is_not_understood_stops_the_script_and_loses_nothing(work, tmp_path):
    result, answers = work(CROSS + "shot P hz=1O\nshot Q hz=2\n")
    assert (result.status, answers[-1]["line"], answers[-1]["ok"]) == (2, 9, False)
    assert "day.crew, line 9: hz" in result.err
    assert len(read_ledger(tmp_path / "job.trb").book.shots) == 2


def test_a_failed_measurement_lets_the_script_go_on(work, rig):
    misses = iter([False, True])
    rig.devices["instrument"].misses = lambda: next(misses, False)
    result, answers = work("setup S1\nshot A\nshot B\nshot D\n", "--instrument", rig.instrument)
    assert [(answer["ok"], answer.get("shot")) for answer in answers[1:]] == [
        (True, 1),
        (False, None),
        (True, 2),
    ]
    assert result.status == 3
    assert recall() == {"instrument": rig.instrument}


def test_a_missing_port_is_named(work):
    result, answers = work("setup S", "--instrument", "geocom@/dev/ttyAbsent")
    assert (result.status, answers) == (3, [])
    assert "/dev/ttyAbsent" in result.err


@pytest.mark.parametrize("connection", ["theodolite@COM4", "COM4"])
def test_a_wrong_profile_makes_no_job(work, tmp_path, connection):
    assert work("setup S", "--instrument", connection)[0].status == 2
    assert not (tmp_path / "job.trb").exists()


def test_a_broken_connection_is_made_again_by_itself(tmp_path, rig):
    with open_session(tmp_path / "job.trb") as session:
        assert session.submit(rig.lines[0], "setup S1", "shot A").result().ok
        # The simulator keeps only its newest client, so this one pushes ours off the line.
        with socket.create_connection(("127.0.0.1", int(rig.instrument.rpartition(":")[2]))):
            while session.view.instrument.up:
                time.sleep(0.01)
            assert session.submit("shot B").result().stored == (2,)
        assert [message.alarm for message in session.view.messages][:2] == [True, False]


def test_standard_input_is_answered_a_line_at_a_time(tmp_path):
    command = [sys.executable, "-m", "tui", "field", tmp_path / "job.trb", "--script", "-", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for line in ("setup Église", "shot A hz=1"):
            process.stdin.write(f"{line}\r\n".encode())
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["ok"]
        assert read_ledger(tmp_path / "job.trb").book.shots[0].station == "Église"
        process.stdin.close()
    assert process.returncode == 0


def test_the_rec_key_is_told_of_at_once_and_heard_out_at_the_scripts_end(tmp_path):
    record = b"11000%d+000000P%d 21.322+01000000 22.322+10000000 31..00+00012345 \r\n"
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = f"gsi@socket://127.0.0.1:{server.getsockname()[1]}"
        command = [sys.executable, "-m", "tui", "field", tmp_path / "job.trb", "--script", "-", "--json"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with (
            subprocess.Popen([*command, "--instrument", port], **pipes) as process,
            server.accept()[0] as cable,
        ):
            process.stdin.write(b"setup S\n")
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["ok"]
            cable.sendall(record % (1, 1))
            assert b"P1 came from the REC key" in process.stderr.readline()
            cable.sendall((record % (2, 2))[:30])
            process.stdin.close()
            time.sleep(0.05)
            cable.sendall((record % (2, 2))[30:])
            assert process.wait(60) == 0
    assert [shot.target for shot in read_ledger(tmp_path / "job.trb").book.shots] == ["P1", "P2"]


def test_a_kill_loses_no_acknowledged_shot():
    # Windows cannot ask a process to close, as the work on the carried copy must.
    tally = kill_and_count(kills=4, seed=1, carry_chance=0.0 if sys.platform == "win32" else 0.6)
    assert tally["acknowledged"] > 0
    assert [tally[fault] for fault in FAULTS] == [0] * len(FAULTS)
