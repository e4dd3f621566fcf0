"""Builds the portable folder, unless an archive is named, and works with it under Wine."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from bundle import build
from tests.reference import ROOT
from tests.wine.windows import FOLDER, add_shim, windows_with

NATIVE = [sys.executable, "-m", "tui"]
TESTS = (
    "tests/device/job/test_stored_jobs.py",
    "tests/device/job/test_journal.py",
    "tests/device/job/test_leftover_logs.py",
    "tests/device/job/test_recovery.py",
    "tests/device/control/test_storage.py",
    "tests/drivers/ports/test_port.py",
    "tests/drivers/ports/test_recording.py",
    "tests/drivers/files/test_atomic.py",
    "tests/drivers/files/test_importing.py",
    "tests/tui/cli/test_process.py",
    "tests/tui/test_start.py",
)
UNMET_REQUIREMENTS = """
from importlib.metadata import distributions, version
from packaging.requirements import Requirement
import sys
held = list(distributions(path=[sys.argv[1]]))
names = {found.name.lower().replace("_", "-") for found in held}
for found in held:
    for needed in map(Requirement, found.requires or ()):
        applies = needed.marker is None or needed.marker.evaluate({"extra": ""})
        if applies and needed.name.lower().replace("_", "-") not in names:
            print(found.name, "needs", needed)
"""


def on_linux(*arguments):
    return subprocess.run([*NATIVE, *arguments], cwd=ROOT, check=True, capture_output=True, text=True).stdout


def shots_in(windows, job):
    return json.loads(windows.tribrach("show", job, "--json"))["shots"]


def the_demo_and_the_office(windows):
    assert windows.tribrach("--version") == on_linux("--version")
    windows.tribrach("demo", "--headless", "--job", "demo.trb")
    assert json.loads(windows.tribrach("check", "demo.trb", "--json"))["verdict"] == "pass"
    windows.tribrach("report", "demo.trb", "zpráva 1.html")
    assert "</html>" in (windows.work / "zpráva 1.html").read_text(encoding="utf-8")
    for name in ("body.csv", "plán.dxf", "body.geojson"):
        windows.tribrach("export", "demo.trb", name)
    on_linux("export", windows.work / "demo.trb", windows.work / "linux.csv")
    assert (windows.work / "body.csv").read_bytes() == (windows.work / "linux.csv").read_bytes()
    windows.tribrach("astro", "programme", "--at", "46.95,7.44", "--date", "2025-09-20", "--stars", "4")
    assert "absent.trb" in windows.tribrach("show", "absent.trb", status=2)


def in_french(windows):
    said = windows.tribrach("check", "demo.trb", TRIBRACH_LANG="fr")
    assert "cheminement" in said.lower()
    assert windows.tribrach("check", "demo.trb", LANGUAGE="fr_FR") == said


def each_system_replays_the_others_job(windows):
    on_linux("demo", "--headless", "--job", windows.work / "linux.trb")
    windows.tribrach("replay", "linux.trb", "--verify")
    on_linux("replay", windows.work / "demo.trb", "--verify")


def a_double_click(windows):
    # With no Windows Terminal it goes to the start screen itself, which finds that a pipe is no terminal.
    assert "terminal" in windows.tribrach(typed="\n", status=2)
    # A copy of Python stands in for Windows Terminal, and takes the word new-tab for its script.
    shutil.copy(windows.python, terminal := windows.python.with_name("wt.exe"))
    (windows.work / "new-tab").write_text("import json, sys; json.dump(sys.argv, open('asked.json', 'w'))")
    windows.tribrach(path=[f"C:\\{FOLDER}\\Tribrach\\python"])
    terminal.unlink()
    asked = json.loads((windows.work / "asked.json").read_text())
    assert asked[-7:] == [
        f"C:\\{FOLDER}\\Tribrach\\python\\python.exe",
        "-I",
        "-X",
        "utf8",
        "-m",
        "tui",
        "start",
    ]
    # From inside the zip file, Explorer unpacks only the file that was clicked.
    shutil.copy(windows.folder / "Tribrach.cmd", windows.work / "alone.cmd")
    assert "Extract All" in windows.run("cmd", "/c", "alone.cmd", "demo", status=2)


def a_job_is_closed_killed_and_reopened(windows):
    field = ("field", "Łąka.trb", "--script", "-")
    windows.tribrach(*field, typed="setup S hi=1.5\nshot Łąka1 hz=10 v=100 sd=25\n")
    assert [path.name for path in windows.work.glob("Łąka.trb*")] == ["Łąka.trb"]
    launcher = "import os, runpy; print(os.getpid(), flush=True); runpy.run_module('tui')"
    with windows.start(windows.python, "-I", "-X", "utf8", "-c", launcher, *field, "--json") as crew:
        crew.stdin.write("shot Łęka1 hz=20 v=100 sd=25\n")
        crew.stdin.flush()
        number = int(crew.stdout.readline())
        assert json.loads(crew.stdout.readline())["shot"] == 2
        windows.tribrach(*field, status=2)  # a second writer
        windows.run("taskkill", "/f", "/pid", number)
    windows.tribrach(*field, typed="shot P3 hz=30 v=100 sd=25\n")
    assert [shot["target"] for shot in shots_in(windows, "Łąka.trb")] == ["Łąka1", "Łęka1", "P3"]
    assert [path.name for path in windows.work.glob("Łąka.trb*")] == ["Łąka.trb"]


def a_shot_over_a_com_port(windows):
    add_shim(windows)
    serve = [*NATIVE, "simulate", "geocom", "--listen", "pty"]
    with subprocess.Popen(
        serve, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as station:
        try:
            (windows.prefix / "dosdevices" / "com12").symlink_to(station.stdout.readline().strip())
            field = ("field", "com.trb", "--instrument", "geocom@COM12", "--script", "-")
            windows.tribrach(*field, typed="setup S1 hi=1.6\nshot A ht=1.7\n")
        finally:
            station.terminate()
    (shot,) = shots_in(windows, "com.trb")
    assert shot["slope_m"] > 1
    on_linux("replay", windows.work / "com.trb", "--verify")


def the_tests_of_storage_ports_and_paths(windows):
    """They run on the folder's own copy of Tribrach, so the checkout's packages are not copied."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    tools = windows.work / "tools"
    needed = [name for name in extras["optional-dependencies"]["test"] if name.startswith(("pytest", "hypo"))]
    build.add_wheels("Fetching pytest for Windows", tools, *needed)
    (windows.site / "tools.pth").write_text("C:\\tools\n")
    tools.rename(windows.prefix / "drive_c" / "tools")
    site = f"C:\\{FOLDER}\\Tribrach\\python\\Lib\\site-packages"
    assert windows.run(windows.python, "-c", UNMET_REQUIREMENTS, site) == ""
    shutil.copytree(ROOT / "tests", windows.work / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", windows.work)
    print(
        windows.run(
            windows.python, "-X", "utf8", "-m", "pytest", "-q", "-rfE", "--tb=short", *TESTS
        ).splitlines()[-1]
    )


STEPS = (
    the_demo_and_the_office,
    in_french,
    each_system_replays_the_others_job,
    a_double_click,
    a_job_is_closed_killed_and_reopened,
    a_shot_over_a_com_port,
    the_tests_of_storage_ports_and_paths,
)


def main(arguments):
    if not shutil.which("wine"):
        sys.exit("This needs Wine. On Debian: apt-get install --no-install-recommends wine wine64")
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(arguments[0]) if arguments else Path(scratch, "Tribrach.zip")
        if not arguments and build.main([str(archive)]):
            return 2
        with windows_with(archive, scratch) as windows:
            for step in STEPS:
                step(windows)
                print(f"{time.monotonic() - started:4.0f} s  {step.__name__.replace('_', ' ')}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
