"""What a start may load. Each module costs milliseconds that the benchmarks cannot spare."""

import json
import subprocess
import sys

import pytest

from drivers.sessions import open_session
from tests.drivers.files.test_gkf import SAMPLE
from tests.reference import ROOT
from tests.tui.jobs import CONTROL, FLAT, free_station
from tui.cli import main

SCREEN = """
import json, sys
from tui.loading import load_for_the_screen

load_for_the_screen()
from tui.app import FieldApp
from tui.cli import main

loaded, run, first_drawn, redraw = {}, FieldApp.run, FieldApp.first_drawn, FieldApp._redraw

async def note_the_first_screen(app):
    loaded["screen"] = list(sys.modules)
    await first_drawn(app)

def end_at_the_verdict(app):
    redraw(app)
    if app.crew.view.current:
        loaded["verdict"] = list(sys.modules)
        loaded["word"] = app.crew.view.assessment.verdict
        app.exit()

FieldApp.run = lambda app: run(app, headless=True)
FieldApp.first_drawn, FieldApp._redraw = note_the_first_screen, end_at_the_verdict
main._at_a_terminal = lambda: True
assert main.run(sys.argv[1:]) == 0
import http.client, textual.command  # what was kept out can still be had
assert http.client.HTTPSConnection and textual.command.Provider is not object
print(json.dumps(loaded))
"""
COMMAND = """
import json, sys
from tui.cli.main import run

assert run(sys.argv[1:]) in (0, 1)
print(json.dumps(list(sys.modules)))
"""
NOT_FOR_A_VERDICT = {
    "typer",
    "scipy",
    "urllib.request",
    "erfa",
    "serial",
    "pynmea2",
    "babel",
    "simulator",
    "tui.screens.menu",
    "tui.screens.common.keypad",
    "textual.widgets._directory_tree",
    "ssl",
    "tui.screens.job.setup",
    "tui.screens.pages.book",
}


def loaded_by(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True, timeout=120)
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize("crs", [[], CONTROL[:1]])
def test_the_screen_and_the_verdict_wait_for_nothing_that_they_do_not_use(tmp_path, crs):
    with open_session(tmp_path / "job.trb") as session:
        assert session.submit(*crs, *FLAT, *free_station()).result().ok
    loaded = loaded_by(SCREEN, "field", tmp_path / "job.trb")
    assert "tui.screens.pages.station" in loaded["screen"] and "numpy" not in loaded["screen"]
    assert "numpy" in loaded["verdict"] and not NOT_FOR_A_VERDICT & set(loaded["verdict"])
    assert ("pyproj" in loaded["verdict"]) == bool(crs)
    assert loaded["word"] == "pass"


def test_adjusting_a_network_loads_no_job_no_diagnosis_and_no_screen(tmp_path):
    (path := tmp_path / "net.gkf").write_text(SAMPLE, encoding="utf-8")
    loaded = set(loaded_by(COMMAND, "adjust", path, "--json"))
    unused = {"scipy", "pyproj", "rich", "textual", "device.job.ledger", "device.survey.blunders"}
    assert "device.adjust.solver" in loaded and not unused & loaded


@pytest.mark.parametrize(
    ("arguments", "at_a_terminal", "direct"),
    [
        (["field", "job.trb"], True, True),
        (["field", "job.trb"], False, False),
        (["field", "--help"], True, False),
        (["field", "job.trb", "--json"], True, False),
        (["field", "ntrip://me:s3cret@caster/MOUNT"], True, False),
    ],
)
def test_only_a_job_alone_goes_to_the_screen_without_typer(mocker, arguments, at_a_terminal, direct):
    mocker.patch.object(main, "_at_a_terminal", return_value=at_a_terminal)
    screen, typer = mocker.patch("tui.cli.screen.work_job"), mocker.patch("tui.cli.application.call")
    assert main.run(arguments) == 0
    assert (screen.called, typer.called) == (direct, not direct)


def test_an_interrupt_on_the_direct_way_ends_as_typer_would_end_it(mocker):
    mocker.patch.object(main, "_at_a_terminal", return_value=True)
    mocker.patch("tui.cli.screen.work_job", side_effect=KeyboardInterrupt)
    assert main.run(["field", "job.trb"]) == 130
