#!/usr/bin/env python3
"""Runs Tribrach from a checkout, with nothing installed but Python.

    python run.py demo        any arguments of the tribrach command
    python run.py test        the tests; further arguments go to pytest
    python run.py bench       the benchmarks, all or those named
    python run.py messages    bring the catalogues of other languages up to date, and compile them
    python run.py bundle      the portable folder for Windows, as OUT.zip

The first run makes .venv beside this file and needs the network. Later runs need it only when the
requirements have changed.
"""

from __future__ import annotations

import hashlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "requirements.sha256"
OLDEST_PYTHON = (3, 11)


def fingerprint() -> str:
    """What the installation depends on: the requirements, and the place of the checkout."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = [project["dependencies"], project["optional-dependencies"]["test"], project["scripts"], str(ROOT)]
    return hashlib.sha256(json.dumps(needs).encode()).hexdigest()


def succeeds(*command: object) -> bool:
    """Run a step of the installation, keeping standard output for Tribrach's own."""
    try:
        words = [str(word) for word in command]
        return subprocess.call(words, stdin=subprocess.DEVNULL, stdout=sys.stderr, cwd=ROOT) == 0
    except OSError:
        return False


def install() -> None:
    """Make .venv and install the project there, unless that has been done for these requirements."""
    wanted = fingerprint()
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text(encoding="ascii") == wanted:
        return
    print("Installing Tribrach into .venv. This happens once, and needs the network.", file=sys.stderr)
    usable = PYTHON.exists() and succeeds(PYTHON, "-c", "import pip")
    if not usable and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"{VENV} could not be made. On Debian or Ubuntu, install python3-venv.")
    if not succeeds(
        PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", ".[test]"
    ):
        sys.exit("The installation failed. Check the network, and run this again.")
    succeeds(PYTHON, "-m", "compileall", "-q", "device", "drivers", "simulator", "tui")
    STAMP.write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    """Install if need be, and hand over."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Tribrach needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    install()
    own = {
        "test": ["-m", "pytest", "-n", "auto"],
        "bench": ["-m", "tests.benchmarks"],
        "messages": ["-m", "tui.locale"],
    }
    if arguments and arguments[0] in own:
        os.chdir(ROOT)
        command = [str(PYTHON), *own[arguments[0]], *arguments[1:]]
    elif arguments[:1] == ["bundle"]:
        command = [str(PYTHON), "-P", str(ROOT / "bundle" / "build.py"), *arguments[1:]]
    else:
        command = [str(PYTHON), "-P", "-m", "tui", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows has no exec. Ctrl-C reaches both processes there, and is the child's to answer.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
