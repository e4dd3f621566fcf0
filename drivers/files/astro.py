"""The CSV files of geodetic astronomy: timed sightings, deflections, and lines between them."""

import math
from collections.abc import Callable, Container, Sequence
from os import PathLike
from typing import TypeVar, get_args

from device.astro.catalogue import is_named_body
from device.astro.laplace import Deflection
from device.astro.levelling import GeoidStation
from device.astro.pointing import check_body
from device.astro.sightings import MarkPointing, TimedPointing
from device.geodesy.geographic import parse_latitude, parse_longitude
from device.model.angles import ARCSECOND
from device.model.commands import Limb
from device.model.errors import InputError
from device.model.messages import Names, UserMessage
from device.model.units import AngleUnit, Units, parse_number, parse_time
from drivers.files.table import Row, Table, read_table
from drivers.remarks import Remark

Value = TypeVar("Value")
File = str | PathLike[str]

MOST_ROWS = 2000
"""Sightings or points in one file: some fifty times a long night's."""

_UNITS: tuple[AngleUnit, ...] = get_args(AngleUnit)
_FACES = {"1": 1, "i": 1, "l": 1, "left": 1, "2": 2, "ii": 2, "r": 2, "right": 2}
_LIMBS: dict[str, Limb] = {"": "centre", "center": "centre", **{limb: limb for limb in get_args(Limb)}}
_LARGEST_DEFLECTION = 180 * 3600.0
_LARGEST_HEIGHT = 10_000.0


def _read(path: File, required: Sequence[str], optional: Sequence[str]) -> Table:
    table = read_table(path, required, optional)
    if len(table.rows) > MOST_ROWS:
        raise table.rows[MOST_ROWS].error(UserMessage("the file has more than {most} rows", most=MOST_ROWS))
    return table


def _cell(row: Row, column: str, parse: Callable[[str], Value]) -> Value:
    if not row[column]:
        raise row.error(UserMessage("{column}: the cell is empty", column=column))
    return row.read(column, parse)


def _choice(row: Row, column: str, choices: dict[str, Value]) -> Value:
    if row[column].lower() not in choices:
        raise row.error(
            UserMessage(
                "{column}: {cell!r} is none of {choices}",
                column=column,
                cell=row[column][:64],
                choices=", ".join(filter(None, choices)),
            )
        )
    return choices[row[column].lower()]


def _within(row: Row, column: str, limit: float, parse: Callable[[str], float] = parse_number) -> float:
    value = _cell(row, column, parse)
    if abs(value) > limit:
        raise row.error(UserMessage("{column}: {cell} is out of range", column=column, cell=row[column]))
    return value


def _circle(row: Row, circle: str) -> float | None:
    """The reading in whichever of the columns `hz_gon`, `hz_deg` and `hz_dms`, say, holds one."""
    for unit in _UNITS:
        if row[column := f"{circle}_{unit}"]:
            angle = _within(row, column, math.tau + 1e-12, Units(angles=unit).parse_angle)
            if angle < 0 and circle == "zenith":
                raise row.error(UserMessage("{column}: a zenith distance is never negative", column=column))
            return angle
    return None


def _pointing(row: Row, circle: str) -> MarkPointing | TimedPointing:
    name, hz, zenith = _cell(row, "body", str), _circle(row, "hz"), _circle(row, "zenith")
    face = _choice(row, "face", _FACES) if row["face"] else None
    if zenith is not None and face == 1 and zenith > math.pi:
        raise row.error(UserMessage("the zenith angle is one of face II, but the row says face I"))
    if circle == "hz" and (name.lower() == "mark" or not (row["utc"] or is_named_body(name))):
        return MarkPointing(name=name, hz=hz, zenith=zenith, face=face, line=row.line)
    limb, time = _choice(row, "limb", _LIMBS), _cell(row, "utc", parse_time)
    try:
        body = check_body(name, limb, time)
    except InputError as error:
        raise row.error(error.cause) from None
    return TimedPointing(body=body, time=time, limb=limb, hz=hz, zenith=zenith, face=face, line=row.line)


def read_pointings(path: File, circle: str) -> tuple[list[MarkPointing | TimedPointing], tuple[Remark, ...]]:
    """Rows of `body,utc` and a `circle`, "hz" or "zenith". With "hz", a row with no time is a mark."""
    angles = [f"{name}_{unit}" for name in ("hz", "zenith") for unit in _UNITS]
    table = _read(path, ("body", "utc"), (*angles, "face", "limb"))
    wanted = [f"{circle}_{unit}" for unit in _UNITS]
    if not set(wanted) & set(table.columns):
        columns = Names(wanted, alternatives=True)
        raise InputError(UserMessage("the header has no column {columns}", columns=columns), file=path)
    pointings = [_pointing(row, circle) for row in table.rows]
    seen: dict[tuple[str, float], int | None] = {}
    for pointing in pointings:
        if (
            isinstance(pointing, TimedPointing)
            and seen.setdefault((pointing.name, pointing.time), pointing.line) != pointing.line
        ):
            cause = UserMessage(
                "{name} has this same time on line {line}",
                name=pointing.name,
                line=seen[pointing.name, pointing.time],
            )
            raise InputError(cause, file=path, line=pointing.line)
    return pointings, table.notes


def read_deflections(path: File) -> tuple[list[GeoidStation], tuple[Remark, ...]]:
    """Rows of `name,lat_deg,lon_deg,xi_arcsec,eta_arcsec`, and `n_m` where the geoid height is held."""
    table = _read(path, ("name", "lat_deg", "lon_deg", "xi_arcsec", "eta_arcsec"), ("n_m",))
    stations = [
        GeoidStation(
            _cell(row, "name", str),
            _cell(row, "lat_deg", parse_latitude),
            _cell(row, "lon_deg", parse_longitude),
            Deflection(
                *(_within(row, part, _LARGEST_DEFLECTION) * ARCSECOND for part in ("xi_arcsec", "eta_arcsec"))
            ),
            _within(row, "n_m", _LARGEST_HEIGHT) if row["n_m"] else None,
            row.line,
        )
        for row in table.rows
    ]
    return stations, table.notes


def read_lines(path: File, names: Container[str]) -> list[tuple[str, str]]:
    """Rows of `from,to`, each joining two of `names`."""
    rows = read_table(path, ("from", "to")).rows
    for row in rows:
        for end in ("from", "to"):
            if _cell(row, end, str) not in names:
                raise row.error(UserMessage("{name} is not one of the points", name=row[end]))
        if row["from"] == row["to"]:
            raise row.error(UserMessage("a line from {name} to itself", name=row["to"]))
    return [(row["from"], row["to"]) for row in rows]
