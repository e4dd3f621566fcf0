"""Shots through the real controller on a bad cable, in every protocol, and under lock."""

from collections import Counter

from tests.benchmarks.measure import figure
from tests.drivers.total_stations.bench import PROTOCOLS, profile_of
from tests.simulator.bad_day import BadDay
from tests.simulator.robot_day import RobotDay, TurningDay

SHOTS = 10_000
UNCHECKED = ("geocom", "gsi", "sokkia", "geodimeter")
"""These send no checksum unless they are told to."""
ROBOT_SHOTS = 1000
NEVER = {
    "hung": "hung",
    "lost": "acknowledged but lost",
    "twice": "stored twice",
    "mistaken": "given another request's reply",
    "stale": "given an earlier shot's distance",
}


def work(name, shots, kind=BadDay, seed=1, **keys):
    day = kind(profile_of(name, **keys), seed=seed)
    while day.counts["stored"] < shots:
        day.shoot()
    return day


def robots():
    print("Under lock with tracking, and straight after a turn; with and without the checksum")
    days = [
        work("ts16", ROBOT_SHOTS, kind, checksum=sealed)
        for kind in (RobotDay, TurningDay)
        for sealed in (False, True)
    ]
    total = sum((day.counts for day in days), Counter())
    figure("shots stored", total["stored"])
    figure("shots refused, with the reason told", total["refused"])
    figure("searches for a lost prism", total["searches"])
    for count, what in (NEVER | {"unaimed": "unaimed, or to another reflector, with no mark"}).items():
        figure(f"of these, {what}", total[count], at_most=0)
    figure("to another reflector, and marked so", total["marked"])
    figure("damaged, with the checksum", sum(day.counts["damaged"] for day in days[1::2]), at_most=0)
    figure("damaged, without it", sum(day.counts["damaged"] for day in days[::2]))


def main() -> None:
    share = -(-SHOTS // len(PROTOCOLS))
    days = {name: work(name, share) for name in PROTOCOLS}
    twice = {name: work(name, share, read_twice=True) for name in UNCHECKED}
    sealed = {name: work(name, share, checksum=True) for name in ("geocom", "sokkia")}
    figure("shots stored", sum(day.counts["stored"] for day in days.values()), at_least=SHOTS)
    figure(
        "faults injected, splits aside",
        sum(d.line.injected.total() - d.line.injected["split"] for d in days.values()),
    )
    figure("shots refused, with the reason told", sum(day.counts["refused"] for day in days.values()))
    every = [*days.values(), *twice.values(), *sealed.values()]
    total = sum((day.counts for day in every), Counter())
    figure("shots stored with the read-twice and checksum runs", total["stored"])
    for count, what in NEVER.items():
        figure(f"of these, {what}", total[count], at_most=0)
    figure("longest wait for one shot", max(day.longest for day in days.values()), "simulated s")
    for runs, how in ((days, ""), (sealed, " with its checksum"), (twice, " read twice")):
        for name, day in runs.items():
            limit = None if runs is days and name in UNCHECKED else 0
            figure(f"{name}{how}: damaged readings in {share:,}", day.counts["damaged"], at_most=limit)
    figure(
        "read twice: altered by less than 1 mgon and 2 mm", sum(d.counts["nudged"] for d in twice.values())
    )
    for name in ("geocom", "gsi", "topcon", "sokkia", "nikon"):
        day = BadDay(profile_of(name))
        day.press_rec(1000)
        figure(f"{name}: REC-key records stored twice", day.counts["twice"], at_most=0)
        figure(f"{name}: REC-key records of 1,000 that never came whole", 1000 - day.counts["stored"])
    robots()
