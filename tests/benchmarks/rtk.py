"""RTK: the cost of an occupation as a job grows, and the verdict on sound and on spoilt days."""

import math
import os
import random
import tempfile
from collections import Counter
from pathlib import Path

from device.survey.assessor import assess
from tests.benchmarks.measure import TRIBRACH, figure, seconds
from tests.crew import book_from
from tests.device.survey.georeference.rtk_jobs import JOB, occupy, true

DAYS = 500
SIGMAS = (0.01, 0.01, 0.02)
CONTROL = (0.01, 0.01, 0.015)
FAULTS = {
    "a base that is 0.2 to 2 m out": lambda chance: (size := chance.uniform(0.2, 2), -size / 2, size / 3),
    "a pole height that is 0.1 to 0.5 m out": lambda chance: (
        0.0,
        0.0,
        chance.choice((-1, 1)) * chance.uniform(0.1, 0.5),
    ),
}


def long_day(count):
    """Details, with a check on control after every hundred."""
    lines = [JOB, "point A e={} n={} h={}".format(*true("A"))]
    for number in range(count):
        detail = occupy(f"N{number}", (number % 50, number // 50, 0), on="P")
        lines.append(detail if number % 100 else occupy("A"))
    return "\n".join(lines)


def cost(folder, count):
    """Processor seconds of the whole process. It needs Linux or macOS."""
    script = folder / f"{count}.crew"
    script.write_text(long_day(count), encoding="utf-8")
    before = os.times()
    seconds([*TRIBRACH, "field", folder / f"{count}.trb", "--script", script], repeats=1)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def day(chance, fault=(0.0, 0.0, 0.0), job=JOB):
    """An opening and a closing check, and two points that are each occupied twice."""

    def noise(sigmas):
        return [chance.gauss(0, sigma) for sigma in sigmas]

    def visit(name, more=""):
        return occupy(name, [error + off for error, off in zip(noise(SIGMAS), fault, strict=True)], more)

    listed = {
        name: [value + off for value, off in zip(true(name), noise(CONTROL), strict=True)] for name in "AB"
    }
    points = ["point {} e={} n={} h={}".format(name, *place) for name, place in listed.items()]
    work = [visit("A"), visit("P"), visit("Q"), visit("P", "refixed=yes"), visit("Q"), visit("B")]
    return assess(book_from("\n".join([job, *points, *work])))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        few, many = cost(Path(folder), 300), cost(Path(folder), 3000)
    figure("a script of 300 occupations", few, "s of CPU")
    figure("a script of 3,000", many, "s of CPU")
    figure("their ratio", many / few, at_most=11)

    chance = random.Random(1)
    sound = [day(chance) for _ in range(DAYS)]
    verdicts = Counter(found.verdict for found in sound)
    figure("sound days that fail", 100 * verdicts["fail"] / DAYS, "%", at_most=2)
    figure("sound days that warn", 100 * verdicts["warn"] / DAYS, "%")
    # A check in height has a sigma of 25 mm here, so one in 22 truly lies beyond the limit, and may not pass.
    within = [
        found
        for found in sound
        if all(check.figure <= check.limit for check in found.checks if check.kind == "control_check")
    ]
    warned = sum(found.verdict != "pass" for found in within)
    figure("  where both checks lie within the limit", 100 * warned / len(within), "%", at_most=3)
    rough = [day(random.Random(number), job=f"{JOB} purpose=75mm") for number in range(DAYS)]
    figure(
        "  with a purpose of 75 mm",
        100 * sum(found.verdict != "pass" for found in rough) / DAYS,
        "%",
        at_most=3,
    )
    points = [found.points[name] for found in sound for name in "PQ"]
    inside = sum(math.dist((point.e, point.n), true(point.name)[:2]) <= point.plan_95 for point in points)
    figure("points within their 95 % radius", 100 * inside / len(points), "%", at_least=85)
    for words, fault in FAULTS.items():
        spoilt = [day(chance, fault(chance)) for _ in range(DAYS)]
        figure(
            f"{words}: days flagged",
            100 * sum(found.verdict in ("warn", "fail") for found in spoilt) / DAYS,
            "%",
            at_least=97,
        )
        single = sum(len([suspect for suspect in found.suspects if suspect.shift]) == 1 for found in spoilt)
        figure("  with one suspect for the whole period", 100 * single / DAYS, "%")
        figure(
            "  points that pass",
            sum(found.points[name].verdict == "pass" for found in spoilt for name in "PQ"),
        )
