"""The one table of observation records.

A row says which verbs make a kind of observation, how it is booked, which ids it takes and which line would
type it again. Booking, `drop`, `restore`, `edit`, `precision`, listing, export and import all go through
these rows, so a new kind that has a row cannot be lost on the way. A test takes every row into the adjustment
too.
"""

import string
from collections.abc import Callable, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict, replace

from device.job import booking, gnss_booking, levelling
from device.job.draft import Draft
from device.model import commands as verbs
from device.model.book import Book, Occupation, Shot
from device.model.commands import Record
from device.model.messages import UserMessage

_VERB_OF_ROLE = {role: verb for verb, role in booking.ROLES.items()}


class ObservationTable(Struct, frozen=True):
    """One kind of observation. Each item of it has an `id` and a `dropped`."""

    title: UserMessage
    series: str
    """The letter before the number in its ids. Shots have none, and two kinds may share one."""
    verbs: tuple[type, ...]
    add: Callable[[Draft, Any, str], None]
    """Books a record of one of its verbs under a new id."""
    items: Callable[[Book | Draft], Sequence[Any]]
    """Where a book or a draft keeps it, perhaps among the items of other series."""
    transcribe: Callable[[Any], Record]
    """The record that would book an item as it now stands."""
    measured: bool = True
    """Whether its items have a `precision`, and a line that stores one is answered with the id."""

    def of(self, book: Book | Draft) -> list[Any]:
        """Its items, dropped or not, in order."""
        return [item for item in self.items(book) if series_of(item.id) == self.series]

    def book(self, draft: Draft, record: Record) -> None:
        """Book a record under the next id of the series."""
        self.add(draft, record, f"{self.series}{draft.counts[self.series] + 1}")
        draft.counts[self.series] += 1

    def places(self, draft: Draft) -> dict[str, tuple[list[Any], int]]:
        """By id, the draft's list that holds each item and the place in it, so that it can be replaced."""
        items = self.items(draft)
        assert isinstance(items, list)
        return {
            str(item.id): (items, at) for at, item in enumerate(items) if series_of(item.id) == self.series
        }


def series_of(record_id: int | str) -> str:
    """The letter of an id: G for G12, and none for shot 12."""
    return "" if isinstance(record_id, int) else record_id.rstrip(string.digits)


def number_of(record_id: int | str) -> int:
    """The number of an id within its series."""
    return record_id if isinstance(record_id, int) else int(record_id.lstrip(string.ascii_uppercase))


def shared_keys(item: Any, verb: Any) -> dict[str, Any]:
    """The fields of an item that `verb` has under the same name."""
    return {key: value for key, value in asdict(item).items() if key in verb.__struct_fields__}


def _add_sight(draft: Draft, sight: verbs.Sight, number: str) -> None:
    """A backsight may also begin the setup anew, since its circle is set, and hold a bearing."""
    if not isinstance(sight, verbs.Backsight):
        booking.add_shot(draft, sight, number)
        return
    sight = booking.completed(sight, draft.ready)
    if sight.bearing is not None:
        booking.check_backsight(draft, sight)
    if sight.hz is not None and (sight.zero or sight.azimuth) and (again := booking.setup_again(draft)):
        booking.set_up(draft, again)
    booking.add_shot(draft, sight, number)
    if sight.bearing is not None:
        HOLDS.book(draft, verbs.Hold(draft.setup().station, sight.name or "", bearing=sight.bearing))


def _sight(shot: Shot) -> Record:
    no_distance = shot.role == "shot" and shot.slope is None and shot.horizontal is None
    verb = verbs.Angles if no_distance else _VERB_OF_ROLE[shot.role]
    reading = {"v": shot.zenith, "sd": shot.slope, "hd": shot.horizontal}
    if shot.backsight:
        verb = verbs.Backsight
    sight: Record = verb(shot.target, **shared_keys(shot, verbs.Sight), **reading)
    return sight


def _occupy(occupation: Occupation) -> Record:
    return replace(verbs.Occupy(**shared_keys(occupation, verbs.Occupy)), stake=occupation.stake is not None)


def _constraints(title: UserMessage, series: str, verb: type) -> ObservationTable:
    return ObservationTable(
        title,
        series,
        (verb,),
        booking.add_constraint,
        lambda book: book.constraints,
        lambda constraint: constraint.record,
        measured=False,
    )


SHOTS = ObservationTable(
    UserMessage("Shots"),
    "",
    (verbs.Angles, verbs.Backsight, *booking.ROLES),
    _add_sight,
    lambda book: book.shots,
    _sight,
)
OCCUPATIONS = ObservationTable(
    UserMessage("GNSS points"),
    "G",
    (verbs.Occupy,),
    gnss_booking.add_occupation,
    lambda book: book.occupations,
    _occupy,
)
HOLDS = _constraints(UserMessage("Held bearings and distances"), "H", verbs.Hold)
STAFF_READINGS = ObservationTable(
    UserMessage("Staff readings"),
    "L",
    tuple(levelling.STAFF_VERBS.values()),
    levelling.add_reading,
    lambda book: book.staff_readings,
    levelling.sight_of,
)
TABLES = (
    SHOTS,
    OCCUPATIONS,
    ObservationTable(
        UserMessage("GNSS baselines"),
        "G",
        (verbs.SetBaseline,),
        booking.add_baseline,
        lambda book: book.baselines,
        lambda baseline: baseline.vector,
    ),
    ObservationTable(
        UserMessage("Star sightings"),
        "A",
        (verbs.Star,),
        booking.add_sighting,
        lambda book: book.sightings,
        lambda sighting: sighting.star,
    ),
    STAFF_READINGS,
    ObservationTable(
        UserMessage("Levelled height differences"),
        "L",
        (verbs.Rise,),
        levelling.add_rise,
        lambda book: book.rises,
        lambda rise: rise.record,
    ),
    HOLDS,
    _constraints(UserMessage("Astronomic positions"), "P", verbs.Plumb),
    _constraints(UserMessage("Astronomic azimuths"), "Z", verbs.AstroAzimuth),
)
