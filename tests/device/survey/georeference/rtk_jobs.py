"""RTK jobs on true geometry, written in the crew language."""

from pyproj import Transformer

from device.job.transcript import transcribe
from device.language.parser import spell
from device.survey.assessor import assess
from tests.crew import book_from

EAST, NORTH, HEIGHT = 349_000.0, 5_262_000.0, 150.0
MARKS = {
    "A": (0, 0),
    "B": (300, 0),
    "C": (300, 330),
    "D": (0, 330),
    "P": (80, 270),
    "Q": (150, 110),
    "R": (20, 40),
}
JOB = "job crs=EPSG:25834 datum=EPSG:4258 heights=ellipsoidal"
TO_GLOBE = Transformer.from_crs(25834, 4258)
MOVED = (1.5, 0.0, 0.8)


def true(name):
    return EAST + MARKS[name][0], NORTH + MARKS[name][1], HEIGHT


def point(name, more=""):
    return "point {} e={} n={} h={} {}".format(name, *true(name), more)


def occupy(name, error=(0, 0, 0), more="", on=None):
    """The receiver reads `error` more than the truth, from a pole of 2 m."""
    east, north, height = (value + off for value, off in zip(true(on or name), error, strict=True))
    lat, lon = TO_GLOBE.transform(east, north)
    antenna = "" if "antenna" in more else "antenna=2"
    return f"occupy {name} {antenna} lat={lat:.11f} lon={lon:.11f} height={height + 2} fix=fixed {more}"


def script(*lines):
    return "\n".join([JOB, *map(point, "ABCD"), *lines])


def job(*lines):
    """It must come out the same from its own export."""
    book = book_from(script(*lines))
    exported = "\n".join(spell(record, book.settings.units) for record in transcribe(book))
    found, again = assess(book), assess(book_from(exported))
    assert summary(again) == summary(found)
    return found


def summary(found):
    points = {
        name: (verdicts(found, name), [round(axis or 0, 5) for axis in place(found, name)])
        for name in found.points
    }
    return found.verdict, points, [(suspect.cause, suspect.records) for suspect in found.suspects]


def place(found, name):
    return found.points[name].e, found.points[name].n, found.points[name].h


def verdicts(found, name):
    return found.points[name].plan_verdict, found.points[name].height_verdict


def twice(name, error=(0, 0, 0)):
    return occupy(name, error), occupy(name, error, "refixed=yes")


COMMON = [occupy("A", MOVED), *twice("P", MOVED), occupy("B", MOVED), occupy("C", MOVED)]


FROM_P = [
    "setup P hi=1.5",
    "shot Q ht=1.5 hz=0 v=100 sd=174.66",
    "shot R hz=42.5003 v=100 sd=237.72",
    "shot 7 hz=90 v=100 sd=30",
]
