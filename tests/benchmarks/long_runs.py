"""10,000 kills, and 200,000 shots under line faults. It runs only when it is named."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from tests.benchmarks import kills
from tests.benchmarks.line_faults import NEVER, UNCHECKED, work
from tests.benchmarks.measure import figure
from tests.drivers.total_stations.bench import PROTOCOLS
from tests.kills import kill_and_count

KILLS, KILLS_TO_A_SEED = 10_000, 250
SHOTS, SHOTS_TO_A_SEED = 200_000, 2_000


def bad_day(seed):
    """The protocol of this seed, and how its shots went."""
    name = list(PROTOCOLS)[seed % len(PROTOCOLS)]
    day = work(name, SHOTS_TO_A_SEED, seed=seed)
    faults = day.line.injected.total() - day.line.injected["split"]
    return name, day.counts + Counter(faults=faults), day.longest


def line_faults(pool):
    by_protocol, longest = {name: Counter() for name in PROTOCOLS}, 0.0
    for name, counts, wait in pool.map(bad_day, range(SHOTS // SHOTS_TO_A_SEED)):
        by_protocol[name] += counts
        longest = max(longest, wait)
    total = sum(by_protocol.values(), Counter())
    figure("shots stored under line faults", total["stored"], at_least=SHOTS)
    figure("faults injected, splits aside", total["faults"])
    figure("shots refused, with the reason told", total["refused"])
    for count, what in NEVER.items():
        figure(what, total[count], at_most=0)
    figure("longest wait for one shot", longest, "simulated s")
    for name, counts in by_protocol.items():
        limit = None if name in UNCHECKED else 0
        figure(f"{name}: damaged readings in {counts['stored']:,}", counts["damaged"], at_most=limit)


def main() -> None:
    seeds = range(KILLS // KILLS_TO_A_SEED)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        line_faults(pool)
        kills.report(sum(pool.map(kill_and_count, [KILLS_TO_A_SEED] * len(seeds), seeds), Counter()))
