"""Kills at random moments of live work against the simulator, with the job carried away and back."""

from tests.benchmarks.measure import figure
from tests.kills import FAULTS, kill_and_count

KILLS = 500


def report(tally):
    for what in ("kills", "kills while opening", "copies brought back", "stale logs that travelled"):
        figure(what, tally[what])
    figure("shots acknowledged", tally["acknowledged"])
    figure("of these, kept in a log that was set aside", tally["kept in a log that was set aside"])
    for what in FAULTS:
        figure(what, tally[what], at_most=0)


def main() -> None:
    report(kill_and_count(KILLS, seed=500))
