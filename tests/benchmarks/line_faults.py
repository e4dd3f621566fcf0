"""Shots through the real controller on a bad cable, in every protocol."""

from collections import Counter

from tests.benchmarks.measure import figure
from tests.drivers.total_stations.bench import PROTOCOLS, profile_of
from tests.simulator.bad_day import BadDay

SHOTS = 10_000
UNCHECKED = ("geocom", "gsi", "sokkia", "geodimeter")
"""These send no checksum unless they are told to."""


def work(name, shots, **keys):
    day = BadDay(profile_of(name, **keys))
    while day.counts["stored"] < shots:
        day.shoot()
    return day


def main() -> None:
    each = -(-SHOTS // len(PROTOCOLS))
    days = {name: work(name, each) for name in PROTOCOLS}
    twice = {name: work(name, each, read_twice=True) for name in UNCHECKED}
    sealed = {name: work(name, each, checksum=True) for name in ("geocom", "sokkia")}
    figure("shots stored", sum(day.counts["stored"] for day in days.values()), at_least=SHOTS)
    figure(
        "faults injected, splits aside",
        sum(d.line.injected.total() - d.line.injected["split"] for d in days.values()),
    )
    figure("shots refused, with the reason told", sum(day.counts["refused"] for day in days.values()))
    every = [*days.values(), *twice.values(), *sealed.values()]
    total = sum((day.counts for day in every), Counter())
    figure("shots stored with the read-twice and checksum runs", total["stored"])
    for count, what in {
        "hung": "hung",
        "lost": "acknowledged but lost",
        "twice": "stored twice",
        "mistaken": "given another request's reply",
        "stale": "given an earlier shot's distance",
    }.items():
        figure(f"of these, {what}", total[count], at_most=0)
    figure("longest wait for one shot", max(day.longest for day in days.values()), "simulated s")
    for runs, how in ((days, ""), (sealed, " with its checksum"), (twice, " read twice")):
        for name, day in runs.items():
            limit = None if runs is days and name in UNCHECKED else 0
            figure(f"{name}{how}: damaged readings in {each:,}", day.counts["damaged"], at_most=limit)
    figure(
        "read twice: altered by less than 1 mgon and 2 mm", sum(d.counts["nudged"] for d in twice.values())
    )
    for name in ("gsi", "nikon"):
        day = BadDay(profile_of(name))
        day.press_rec(1000)
        figure(f"{name}: REC-key records stored twice", day.counts["twice"], at_most=0)
        figure(f"{name}: REC-key records of 1,000 that never came whole", 1000 - day.counts["stored"])
