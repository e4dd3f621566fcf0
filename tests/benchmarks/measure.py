"""What the benchmarks share: timing a whole process, and printing a figure beside its limit."""

import compileall
import io
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from tests.reference import ROOT

TRIBRACH = [sys.executable, "-m", "tui"]
RELEASE = "ba73aeb"
"""The released commit, which is the baseline for speed."""
PACKAGES = ("device", "drivers", "firmware_profiles", "simulator", "tui")

missed = []
"""The figures that have missed their limit in this run."""


def seconds(command, repeats=3, statuses=(0,)):
    """The best wall time of a whole process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run([str(word) for word in command], capture_output=True, check=False)
        times.append(time.perf_counter() - start)
        if done.returncode not in statuses:
            raise RuntimeError(f"{command} ended with {done.returncode}: {done.stderr.decode()[-500:]}")
    return min(times)


def released(folder):
    """The `tribrach` command of the release, unpacked into `folder`; None where git cannot give it.

    The release and this checkout are both compiled, to start from bytecode as installed programs do.
    """
    try:
        archive = subprocess.run(
            ["git", "archive", "--format=zip", RELEASE, *PACKAGES], cwd=ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        print(f"  Not compared with the release: that needs git, and commit {RELEASE} in the history.")
        return None
    tree = Path(folder, RELEASE)
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(tree)
    shutil.copy(tree / "tui/__main__.py", tree)
    for package in PACKAGES:
        compileall.compile_dir(tree / package, quiet=1)
        compileall.compile_dir(ROOT / package, quiet=1)
    return [sys.executable, tree]


def side_by_side(commands, repeats=3, statuses=(0,), before=lambda: None):
    """The best wall time of each command. They take turns, so that a busy moment falls on all alike.

    `before` is called ahead of every run, to remove what the last one wrote.
    """
    times = [[] for _ in commands]
    for _ in range(repeats):
        for command, taken in zip(commands, times, strict=True):
            before()
            taken.append(seconds(command, repeats=1, statuses=statuses))
    return [min(taken) for taken in times]


def peak_megabytes(command):
    """The largest resident memory of a whole process. It needs Linux."""
    probe = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", probe, *map(str, command)])) / 1024


def figure(what, value, unit="", *, at_most=None, at_least=None):
    """Print a figure and, where it has limits, whether it holds them."""
    limits = [
        f"{word} {limit:g}"
        for word, limit in (("at least", at_least), ("at most", at_most))
        if limit is not None
    ]
    holds = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    if not holds:
        missed.append(what)
    outcome = f"  ({', '.join(limits)}: {'holds' if holds else 'MISSED'})" if limits else ""
    shown = f"{value:,}" if isinstance(value, int) else f"{value:.4g}"
    print(f"  {what}: {shown} {unit}".rstrip() + outcome, flush=True)
