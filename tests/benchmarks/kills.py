"""500 kills at random moments of live work against the simulator."""

import tempfile
from pathlib import Path

from tests.benchmarks.measure import figure
from tests.kills import kill_and_count

KILLS = 500


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tally = kill_and_count(Path(folder), KILLS, seed=500)
    figure(f"shots acknowledged in {KILLS} killed runs", tally["acknowledged"])
    for what in ("lost", "stored twice", "replayed differently"):
        figure(what, tally[what], at_most=0)
