"""Jobs made from true geometry on a flat Earth, with seeded noise and chosen blunders.

Nothing here calls the code under test, except to book the readings.
"""

import math
import random
from dataclasses import dataclass, field, replace

from device.model import commands as verbs
from device.model.angles import MGON
from device.model.standards import Precision
from tests.crew import book_of


@dataclass(frozen=True)
class Visit:
    """One setup: each target with its height and whether a distance is measured."""

    station: str
    hi: float
    targets: tuple[tuple[str, float, bool], ...]


@dataclass(frozen=True)
class Plan:
    places: dict[str, tuple[float, float, float]]
    control: tuple[str, ...]
    visits: tuple[Visit, ...]
    faces: int = 1
    precision: Precision = field(default_factory=Precision)
    collimation: float = 0.0
    index: float = 0.0

    def shots(self):
        """Each shot's number, visit, target and face, in the order of observing."""
        number = 0
        for place, visit in enumerate(self.visits):
            for turn in range(self.faces):
                for target in visit.targets[:: -1 if turn % 2 else 1]:
                    yield (number := number + 1), place, target, turn % 2


@dataclass(frozen=True)
class Fault:
    """A blunder in `shots`, at the setup `visit`, or at the point `name`. `size` is booked minus true."""

    cause: str
    size: float = 0.0
    shots: tuple[int, ...] = ()
    visit: int | None = None
    name: str | None = None
    towards: tuple[float, float, float] = (1.0, 0.0, 0.0)


def _control(plan, faults):
    for name in plan.control:
        e, n, h = plan.places[name]
        for fault in faults:
            if fault.cause == "control_point" and fault.name == name:
                e, n, h = (
                    value + fault.size * part for value, part in zip((e, n, h), fault.towards, strict=True)
                )
            if fault.cause == "swapped_axes" and fault.name in (None, name):
                e, n = n, e
        yield verbs.SetPoint(name, e, n, h)


def records(plan, seed=None, faults=()):
    """The crew's records. Without a seed the readings are free of noise."""
    chance, precision = random.Random(seed), plan.precision

    def noise(sigma):
        return 0.0 if seed is None else chance.gauss(0.0, sigma)

    def over(name, height, mount):
        e, n, h = plan.places[name]
        return e + mount[0], n + mount[1], h + height + mount[2]

    def mounted():
        return noise(precision.centring), noise(precision.centring), noise(precision.height)

    def size(*causes):
        return sum(
            one.size for one in faults if one.cause in causes and (number in one.shots or one.visit == place)
        )

    stated = {key: getattr(precision, key) for key in precision.__struct_fields__}
    found = [verbs.SetJob(earth="flat"), verbs.SetPrecision(**stated), *_control(plan, faults)]
    seen = {name for visit in plan.visits for name, _, _ in visit.targets} | set(plan.control)
    standing = None
    for number, place, (name, ht, ranged), face in plan.shots():
        visit = plan.visits[place]
        if standing != place:
            standing, zero, poles = place, 0.7 + 1.3 * place, {}
            # A free station that nothing sights is wherever the instrument stands.
            eye = over(visit.station, visit.hi, mounted() if visit.station in seen else (0.0, 0.0, 0.0))
            found.append(verbs.SetUp(visit.station, hi=visit.hi + size("instrument_height")))
        real = next((one.name for one in faults if one.cause == "wrong_target" and number in one.shots), name)
        prism = over(real, ht, poles.setdefault(name, mounted()))
        east, north, up = (far - near for far, near in zip(prism, eye, strict=True))
        slope, sign = math.hypot(east, north, up), -1 if face else 1
        hz = (
            math.atan2(east, north)
            - zero
            + sign * plan.collimation
            + noise(precision.hz)
            + size("direction", "tripod_moved")
        )
        zenith = math.acos(up / slope) + sign * plan.index + noise(precision.v) + size("zenith")
        slope += (
            noise(precision.d + precision.ppm * 1e-6 * slope)
            + size("distance", "prism_constant")
            + size("scale") * slope
        )
        hz, zenith = (hz + math.pi, math.tau - zenith) if face else (hz, zenith)
        booked = ht + size("target_height")
        found.append(verbs.Shoot(name, ht=booked, hz=hz % math.tau, v=zenith, sd=slope if ranged else None))
    return found


def book(plan, seed=None, faults=(), more=()):
    return book_of([*records(plan, seed, faults), *more])


def _instrument(chance, plan):
    angle, pole = chance.choice([0.3, 0.6, 1.0, 1.5]) * MGON, chance.choice([0.0, 0.001, 0.002])
    precision = Precision(angle, angle, chance.choice([0.001, 0.002, 0.003]), 2.0, pole, pole)
    if chance.random() < 0.7:
        return replace(plan, precision=precision)
    errors = {"collimation": chance.gauss(0, 4 * MGON), "index": chance.gauss(0, 4 * MGON)}
    return replace(plan, precision=precision, faces=2, **errors)


def _near(chance, place, towards, reach):
    rise = chance.uniform(-0.08, 0.08) * reach
    return place[0] + reach * math.sin(towards), place[1] + reach * math.cos(towards), place[2] + rise


def _height(chance):
    return round(chance.uniform(1.3, 2.1), 3)


def free_station(chance, count=None):
    """Three to eight targets all round, most with distances, and two known points that are not sighted."""
    count, reach = count or chance.randint(3, 8), chance.choice([40, 100, 300, 800])
    places = {"S": (5000.0, 2000.0, 100.0)}
    for number in range(count + 2):
        towards = math.tau * (number + chance.uniform(-0.35, 0.35)) / count
        places[f"K{number + 1}"] = _near(
            chance, places["S"], towards + 0.5 * (number >= count), reach * chance.uniform(0.4, 1.6)
        )
    ranged = count < 5 or chance.random() < 0.75
    targets = tuple((f"K{number + 1}", _height(chance), ranged) for number in range(count))
    return _instrument(chance, Plan(places, tuple(places)[1:], (Visit("S", 1.55, targets),)))


def traverse(chance, count=None, loop=None):
    """A link between two oriented ends, or a loop back to its start, with `count` new stations."""
    count, leg = count or chance.choice([2, 3, 4, 5, 6, 8, 10, 14, 20]), chance.choice([50, 120, 300])
    loop = chance.random() < 0.5 if loop is None else loop
    places, heading = {"A": (5000.0, 2000.0, 100.0)}, chance.uniform(0, math.tau)
    places["RA"] = _near(chance, places["A"], heading + 2.5, 3 * leg)
    route = ["A", *(f"T{number + 1}" for number in range(count)), "A" if loop else "B"]
    centre = _near(chance, places["A"], heading, leg * (count + 1) / math.tau)
    for number, name in enumerate(route[1 : -1 if loop else None], 1):
        if loop:
            around = heading + math.pi + math.tau * (number + chance.uniform(-0.2, 0.2)) / (count + 1)
            e, n, _ = _near(chance, centre, around, leg * (count + 1) / math.tau * chance.uniform(0.85, 1.15))
            places[name] = (e, n, 100.0 + chance.uniform(-0.05, 0.05) * leg)
        else:
            places[name] = _near(
                chance,
                places[route[number - 1]],
                heading + chance.uniform(-0.9, 0.9),
                leg * chance.uniform(0.5, 1.5),
            )
    if not loop:
        places["RB"] = _near(chance, places["B"], heading + 0.6, 3 * leg)
    chain = ["RA", *route, "RA" if loop else "RB"]
    visits = tuple(
        Visit(here, _height(chance), ((back, _height(chance), True), (ahead, _height(chance), True)))
        for back, here, ahead in zip(chain, chain[1:], chain[2:], strict=False)
    )
    return _instrument(chance, Plan(places, tuple(name for name in places if name[0] != "T"), visits))
