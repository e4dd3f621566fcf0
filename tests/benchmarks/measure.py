"""What the benchmarks share: timing a whole process, and printing a figure beside its limit."""

import subprocess
import sys
import time

TRIBRACH = [sys.executable, "-m", "tui"]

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
