"""A long day's work: verdicts in a job of 10,000 shots, and how scripts and checks grow with the job."""

import math
import random
import statistics
import tempfile
import time
from functools import partial
from itertools import cycle
from pathlib import Path

from msgspec.structs import replace

from device.job.entries import EntryKind
from device.job.journal import JournalWriter, step_entry
from device.model.angles import GON
from device.survey.assessor import Assessor
from drivers.profiles import load_catalogue
from drivers.sessions import open_session
from simulator.field.scenario import Scenario
from simulator.field.world import SimulatedSite
from simulator.rig import Rig
from tests.benchmarks.measure import TRIBRACH, figure, released, side_by_side
from tests.crew import ledger_of

CRS = "EPSG:25832"
HI, HT = 1.55, 1.7


def loop(stations, details):
    """A ring of stations about 150 m apart, a backsight K outside it, and detail round each station."""
    chance, radius, points = random.Random(stations), 24 * max(stations, 8), {}
    for index in range(stations):
        turn = math.tau * index / stations
        e, n, h = (
            514_000 + radius * math.sin(turn),
            5_403_000 + radius * math.cos(turn),
            300 + 4 * math.sin(turn),
        )
        points[f"T{index}"] = (e, n, h)
        for number in range(details):
            reach, way = chance.uniform(5, 70), chance.uniform(0, math.tau)
            points[f"D{index}-{number}"] = (
                e + reach * math.sin(way),
                n + reach * math.cos(way),
                h + chance.gauss(0, 1),
            )
    points["K"] = (514_100.0, 5_403_300.0 + radius, 305.0)
    return Scenario("A long day", SimulatedSite(CRS), points, instrument="ts16")


def typed_shot(world, name):
    world.aim(name, HT)
    (hz, zenith), slope = world.angles(0.0), world.distance(0.0, 0.0)
    return f"shot {name} ht={HT} hz={hz / GON:.5f} v={zenith / GON:.5f} sd={slope:.4f}"


def day(scenario, world, stations, details):
    """The crew's lines, with true readings, up to the last station's closing sight."""
    shot = partial(typed_shot, world)
    yield f"job crs={CRS}"
    for name in ("T0", "K"):
        yield "point {} e={:.4f} n={:.4f} h={:.4f}".format(name, *scenario.points[name])
    for index in range(stations):
        world.stand(f"T{index}", HI)
        yield f"setup T{index} hi={HI}"
        yield from map(shot, [f"T{index - 1}"] if index else ["K", f"T{stations - 1}"])
        yield from (shot(f"D{index}-{number}") for number in range(details))
        if index + 1 < stations:
            yield shot(f"T{index + 1}")


def last_byte_to_verdict(session, rig, name, target=None):
    with rig.still():
        rig.world.aim(target or name, HT)
    assert session.submit(f"shot {name}").result().ok
    view = session.judged()
    done = session.now()
    assert view.assessment.verdict != "fail"
    return (done - max(entry.time for entry in session.wire if entry.kind == EntryKind.RECEIVED)) * 1000, view


def live(folder):
    scenario = loop(20, 500)
    with Rig(scenario, load_catalogue()) as rig:
        with JournalWriter(folder / "long.trb") as journal:
            steps = ledger_of("\n".join(day(scenario, rig.world, 20, 500))).steps
            journal.append([step_entry(step) for step in steps])
        rig.devices["instrument"].distance_seconds = 0.01
        rig.serve(time.time)
        with open_session(folder / "long.trb") as session:
            assert session.submit(*rig.lines).result().ok
            session.judged()
            times = [last_byte_to_verdict(session, rig, f"N{n}", f"D19-{n}")[0] for n in range(200)]
            closing, view = last_byte_to_verdict(session, rig, "T0")
    assert any(len(ring.route) > 20 and ring.angular is not None for ring in view.assessment.traverses)
    figure("shots in the job", len(view.book.shots))
    figure("last byte to verdict, 95th percentile", statistics.quantiles(times, n=20)[-1], "ms", at_most=16)
    figure("the shot that closes a 20-station traverse", closing, "ms", at_most=100)


def link(stations):
    """The book of a traverse from T0 round to K, with 10,000 details. Its last shot closes it."""
    details = 10_000 // stations
    scenario = loop(stations, details)
    world, last = scenario.world(), f"T{stations - 1}"
    lines = list(day(scenario, world, stations, details))
    lines = [line for line in lines[:6] if not line.startswith(f"shot {last} ")] + lines[6:]
    lines.insert(1, "point {} e={:.4f} n={:.4f} h={:.4f}".format(last, *scenario.points[last]))
    return ledger_of("\n".join([*lines, typed_shot(world, "K")])).book


def closing_a_link(stations):
    """Milliseconds of CPU for the shot that closes a link, the best of five."""
    book, times = link(stations), []
    for _ in range(5):
        assessor = Assessor()
        assessor.assess(replace(book, shots=book.shots[:-1]))
        started = time.process_time()
        (traverse,) = assessor.assess(book).traverses
        times.append(1000 * (time.process_time() - started))
        assert len(traverse.route) == stations and traverse.angular is not None
    return min(times)


def script_of(folder, stations, details):
    scenario, script = loop(stations, details), folder / f"{stations}-{details}.crew"
    script.write_text("\n".join(day(scenario, scenario.world(), stations, details)), encoding="utf-8")
    return script


def scripted(programs, script):
    """Each program's seconds for a script, and for `check` on the job that it made."""
    jobs = [script.with_suffix(f".{number}.trb") for number in range(len(programs))]
    turns, pairs = cycle(jobs), list(zip(programs, jobs, strict=True))
    working = [[*program, "field", job, "--script", script, "--json"] for program, job in pairs]
    times = side_by_side(working, repeats=2, before=lambda: next(turns).unlink(missing_ok=True))
    return times, side_by_side([[*program, "check", job, "--json"] for program, job in pairs])


def main() -> None:
    for stations in (50, 100):
        figure(
            f"closing a link of {stations} stations, in CPU time", closing_a_link(stations), "ms", at_most=100
        )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        live(folder)
        old = released(folder)
        programs = [TRIBRACH, old] if old else [TRIBRACH]
        (short,), (short_check,) = scripted([TRIBRACH], script_of(folder, 5, 98))
        long, check = scripted(programs, script_of(folder, 50, 98))
        few_setups, _ = scripted(programs, script_of(folder, 3, 1665))
    figure("a script of 5,000 shots from 50 stations", long[0], "s")
    figure("against one of 500", long[0] / short, "times", at_most=12)
    figure("a script of 5,000 shots from 3 stations", few_setups[0], "s")
    figure("check on the job of 50 stations", check[0], "s")
    figure("against check on 500 shots", check[0] / short_check, "times", at_most=4)
    if old:
        figure("50 stations against the release", long[0] / long[1], "times", at_most=0.5)
        figure("3 stations against the release", few_setups[0] / few_setups[1], "times", at_most=0.5)
        figure("check against the release", check[0] / check[1], "times", at_most=1.25)
