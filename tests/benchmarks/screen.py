"""The screen on a pseudo-terminal (Linux): its start, the demo, a receiver's load, and a large book."""

import fcntl
import os
import pty
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

from drivers.profiles import load_catalogue
from drivers.sessions import open_session
from simulator.field.devices import virtual_device
from simulator.field.scenario import load_scenario
from simulator.server import Server
from tests.benchmarks.measure import TRIBRACH, figure, seconds
from tests.tui.jobs import CONTROL, FLAT, free_station, large_job

BARE = """
import numpy
from textual.app import App
from textual.widgets import Static

class Bare(App):
    def compose(self):
        yield Static("Target")

Bare().run()
"""
F7, F8, PAGE_UP, QUIT = b"\x1b[18~", b"\x1b[19~", b"\x1b[5~", b"\x11"
STARTS = 13
WATCHED_SECONDS = 12


class Terminal:
    """A program on a pseudo-terminal of 80 by 24."""

    def __init__(self, command):
        self._master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
        environment = os.environ | {"TERM": "xterm-256color", "OPENBLAS_NUM_THREADS": "1"}
        self.began = time.perf_counter()
        self.process = subprocess.Popen(
            [*map(str, command)], stdin=slave, stdout=slave, stderr=slave, env=environment
        )
        os.close(slave)

    def read(self, seconds, until=None):
        """Take the output for so long, or until these bytes are in it."""
        seen, deadline = b"", time.perf_counter() + seconds
        while (left := deadline - time.perf_counter()) > 0:
            if select.select([self._master], [], [], left)[0]:
                seen = seen[-200:] + os.read(self._master, 65_536)
                if until and until in seen:
                    return
        if until:
            raise RuntimeError(f"{until} never showed")

    def press(self, key, until):
        """Seconds from a key to what it should show."""
        began = time.perf_counter()
        os.write(self._master, key)
        self.read(60, until)
        return time.perf_counter() - began

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text(encoding="ascii").rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.write(self._master, QUIT)
        with suppress(OSError):  # the terminal closes with the program
            self.read(10)
        self.process.kill()
        self.process.wait()
        os.close(self._master)


def first_screen(command, words=b"Target"):
    with Terminal(command) as terminal:
        terminal.read(60, words)
        return time.perf_counter() - terminal.began


def starts(folder, job):
    print("Start to first screen")
    site = folder / "site.trb"
    with open_session(site) as session:
        session.submit(*FLAT, *free_station()).result()
    times = {"bare": [], "resumed": [], "new": [], "judged": [], "site": []}
    for count in range(STARTS):  # in turn, so that a busy moment falls on all alike
        times["bare"].append(first_screen([sys.executable, "-c", BARE]))
        times["resumed"].append(first_screen([*TRIBRACH, "field", job]))
        times["new"].append(first_screen([*TRIBRACH, "field", folder / f"new-{count}.trb"]))
        times["judged"].append(first_screen([*TRIBRACH, "field", job], b"PASS"))
        times["site"].append(first_screen([*TRIBRACH, "field", site], b"PASS"))
    bare = median(times["bare"])
    figure("a bare Textual app that imports numpy", bare, "s")
    figure("a job with a free station", median(times["resumed"]) / bare, "times that", at_most=1.2)
    figure("a new job", median(times["new"]) / bare, "times that", at_most=1.2)
    figure(
        "the first job again, until its verdict shows",
        median(times["judged"]) / bare,
        "times that",
        at_most=1.6,
    )
    figure(
        "the same without a CRS, which spares pyproj", median(times["site"]) / bare, "times that", at_most=1.6
    )


def demo():
    print("The demo")
    figure("on screen, to its first PASS", first_screen([*TRIBRACH, "demo"], b"Good for"), "s", at_most=10)
    figure("headless, to its end", seconds([*TRIBRACH, "demo", "--headless"]), "s", at_most=20)


def load(job):
    print("The whole process, with a receiver at 1 Hz")
    receiver = virtual_device(load_catalogue().receiver("nmea"), load_scenario().world())
    with (
        Server(receiver).start() as server,
        Terminal([*TRIBRACH, "field", job, "--receiver", f"nmea@{server.port}"]) as terminal,
    ):
        terminal.read(60, b"RTK fixed")
        for page, keys, words in (("Station", b"", None), ("GNSS", F8 * 3, b"Ground")):
            if keys:
                terminal.press(keys, words)
            terminal.read(4)
            before = terminal.cpu_seconds()
            terminal.read(WATCHED_SECONDS)
            share = 100 * (terminal.cpu_seconds() - before) / WATCHED_SECONDS
            figure(f"the {page} page", share, "% of a core", at_most=3)


def large(folder):
    print("The Book page at 10,000 shots")
    path = folder / "large.trb"
    with open_session(path) as session:
        session.add(large_job(10_000)).result()
    with Terminal([*TRIBRACH, "field", path]) as terminal:
        terminal.read(120, b"PASS")
        terminal.read(2)
        figure("first opening", 1000 * terminal.press(F7, b"zenith"), "ms")
        terminal.read(1)
        turns = [terminal.press(PAGE_UP, b"KERB") for _ in range(20) if not terminal.read(0.2)]
        figure("a page up", 1000 * median(turns), "ms")
        figure("a search, from its keys", 1000 * terminal.press(b"#4711", b"1 found"), "ms")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TRIBRACH_HOME"] = name
        os.environ.pop(
            "PYTHONDONTWRITEBYTECODE", None
        )  # both programs start from bytecode, as installed ones do
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
        job = folder / "job.trb"
        with open_session(job) as session:
            session.submit(CONTROL[0], *FLAT, *free_station()).result()
        starts(folder, job)
        demo()
        load(job)
        os.environ["TRIBRACH_HOME"] = str(folder / "unconnected")  # or the job would offer to reconnect
        large(folder)


if __name__ == "__main__":
    main()
