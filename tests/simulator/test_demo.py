import subprocess
import sys
import time

import pytest

from device.job.journal import Journal, read_ledger
from device.survey.assessor import assess
from drivers.profiles import load_catalogue
from drivers.sessions import open_session
from simulator.demo import Demo
from simulator.field.scenario import load_scenario
from simulator.rig import Rig, ScenarioClock
from tests.reference import ROOT

WITHOUT_POSIX = """
import sys
import serial, subprocess, asyncio, platformdirs, typer  # these choose their own back ends by platform
for name in "fcntl termios tty pty pwd grp resource syslog posix_ipc".split():
    sys.modules[name] = None
import os, signal
absent = {os: "fork openpty getuid geteuid setsid killpg pread", signal: "SIGKILL SIGALRM SIGHUP alarm"}
for module, names in absent.items():
    for name in names.split():
        if hasattr(module, name):
            delattr(module, name)
from tui.cli.main import run
job, page = sys.argv[1:]
demo = ["demo", "--headless", "--job", job]
commands = (demo, ["check", job], ["replay", job, "--verify"], ["report", job, page])
sys.exit(max(run(command) for command in commands))
"""


def test_the_demo_catches_its_blunder_and_ends_on_the_true_points(tribrach, tmp_path):
    result = tribrach("demo", "--headless", "--json", "--job", tmp_path / "demo.trb")
    assert (result.status, result.json["verdict"]) == (0, "pass")
    assert [line["line"] for line in result.json["lines"] if line["verdict"] == "fail"] == ["shot C"]
    assessment = assess(read_ledger(tmp_path / "demo.trb").book)
    assert {result.verdict for result in (*assessment.setups, *assessment.traverses)} == {"pass"}
    assert assessment.traverses
    for name, truth in load_scenario().points.items():
        point = assessment.points[name]
        assert (point.e, point.n, point.h) == pytest.approx(truth, abs=0.03 if name == "BM1" else 0.005)
    with Journal(tmp_path / "demo.trb") as journal:
        assert b"%R1P" in b"".join(data for *_, data in journal.wire("instrument"))
        assert b"GGA" in b"".join(data for _, data in journal.receiver_bytes())


def test_the_night_runs_and_replays(tribrach, tmp_path):
    result = tribrach("demo", "night", "--headless", "--json", "--job", tmp_path / "night.trb")
    assert (result.status, [line for line in result.json["lines"] if not line["ok"]]) == (0, [])
    assert {sighting.star.clock for sighting in read_ledger(tmp_path / "night.trb").book.sightings} == {
        "gnss"
    }
    assert tribrach("replay", tmp_path / "night.trb", "--verify").status == 0


@pytest.mark.parametrize(
    "scenario", sorted(path.stem for path in (ROOT / "simulator/scenarios").glob("*.toml"))
)
def test_every_shipped_scenario_ends_with_its_checks_passed(tribrach, scenario):
    result = tribrach("demo", scenario, "--headless", "--json")
    assert (result.status, result.json["verdict"]) == (0, "pass")


def test_a_loop_from_one_bench_mark_ends_partly_checked(tribrach):
    assert tribrach("demo", "levelling", "--headless").out.endswith("The job ends: PARTLY CHECKED.\n")


def test_a_demo_never_writes_into_a_job(tribrach, tmp_path):
    (tmp_path / "mine.trb").write_bytes(b"work")
    assert tribrach("demo", "--headless", "--job", tmp_path / "mine.trb").status == 2
    assert (tmp_path / "mine.trb").read_bytes() == b"work"


def test_the_demo_needs_nothing_that_only_posix_has(tmp_path):
    command = [sys.executable, "-c", WITHOUT_POSIX, tmp_path / "demo.trb", tmp_path / "demo.html"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "The job ends: PASS" in done.stdout) == (0, True), done.stderr


def test_the_crew_can_take_over_and_the_pole_follows(tmp_path):
    scenario = load_scenario()
    clock = ScenarioClock(scenario.start.timestamp())
    with (
        Rig(scenario, load_catalogue()) as rig,
        open_session(tmp_path / "demo.trb", clock) as session,
        Demo(scenario, rig, session, clock) as demo,
    ):
        while not demo.view.book.setups:
            time.sleep(0.01)
        demo.pause()
        for line in ("shot D ht=2.1", "shot C", "shot B", "shot NEW"):
            assert demo.submit(line).result().ok
        assessment = session.judged().assessment
        assert assessment.verdict == "pass"
        assert assessment.points["NEW"].e is not None
