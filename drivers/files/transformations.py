"""The files of a transformation: lists of points on either side, and the saved parameters."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.geodesy.crs import GridFrame, projection
from device.geodesy.ellipsoid import Ellipsoid, find_ellipsoid
from device.geodesy.transformations import BursaWolf, Helmert, Molodensky, Transformation
from device.geodesy.transformations_trust import Extent
from device.model.angles import ARCSECOND, DEGREE, GON
from device.model.book import Book, Settings
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import LengthUnit, Units
from device.model.verdict import Verdict
from drivers.files.atomic import write_file
from drivers.files.cells import Numbers, guarded, unguarded
from drivers.files.exporting import export_source
from drivers.files.points import FAILED
from drivers.files.sources import Source, read_points
from drivers.files.table import Row, read_table
from drivers.remarks import Remark
from drivers.text import read_text

Method = Literal["helmert", "bursa-wolf", "molodensky", "molodensky-abridged"]
UNITS = {
    **dict.fromkeys(("te", "tn", "tx", "ty", "tz"), ("m", 1.0)),
    **dict.fromkeys(("rx", "ry", "rz"), ("arcsec", ARCSECOND)),
    "rotation": ("gon", GON),
    "scale": ("ppm", 1e-6),
}
"""The unit that each parameter is written in, and its size."""
_GEOCENTRIC, _GEOGRAPHIC = ("x", "y", "z"), ("lat_deg", "lon_deg", "h")
_LIMITS = {"x": 6.5e6, "y": 6.5e6, "z": 6.5e6, "lat_deg": 90, "lon_deg": 360, "h": 1e5}


class Listed(Struct, frozen=True):
    """Points with their plan or geocentric coordinates, one to a row. `points` keep names and codes."""

    points: tuple[Point, ...]
    coordinates: Array
    lengths: LengthUnit = "m"
    notes: tuple[Remark, ...] = ()
    failed: tuple[str, ...] = ()
    """The points that come from a failed check."""


class Side(Struct, frozen=True):
    """What a list holds. `system` is a CRS for grid points, an ellipsoid for latitudes, or None."""

    method: Method
    system: str | None

    @property
    def crs(self) -> str | None:
        """The system, if it is a CRS."""
        return self.system if self.system and any(mark in self.system for mark in ":=[") else None

    @property
    def ellipsoid(self) -> Ellipsoid | None:
        """The system's ellipsoid."""
        if self.crs:
            return projection(self.crs).ellipsoid
        return find_ellipsoid(self.system) if self.system else None

    @property
    def is_grid(self) -> bool:
        """Whether the list has east and north."""
        return self.method == "helmert" or self.crs is not None

    def read(self, path: Path, columns: str | None, lengths: LengthUnit) -> Listed:
        """The points that have the coordinates which the method needs; a note names the others."""
        if not self.is_grid:
            return self._read_table(path)
        listed = read_points(path, columns, lengths=lengths)
        rows = np.array([(point.e, point.n, point.h) for point in listed.points], dtype=np.float64)
        notes = list(listed.notes)
        if self.crs:
            if warning := projection(self.crs).stray_warning(rows[:, 0], rows[:, 1]):
                notes.append(Remark(warning, str(path)))
            rows = projection(self.crs).ellipsoid.geocentric(*GridFrame(self.crs).to_geographic(rows))
        coordinates = rows if self.crs else rows[:, :2]
        whole = np.isfinite(coordinates).all(axis=1)
        if self.crs and not whole.any():
            raise InputError(
                UserMessage("every point lacks a coordinate, or lies off the grid of {crs}", crs=self.crs),
                file=path,
            )
        if not whole.any():
            raise InputError(UserMessage("every point has no plan position"), file=path)
        pairs = list(zip(listed.points, np.ravel(whole), strict=True))
        left = (Remark(self._left_out(point.name), str(path)) for point, has in pairs if not has)
        kept = tuple(point for point, has in pairs if has)
        return Listed(kept, coordinates[whole], listed.lengths, (*notes, *left), listed.failed)

    def _left_out(self, name: str) -> UserMessage:
        if self.crs:
            return UserMessage(
                "{name} lacks a coordinate, or lies off the grid of {crs}, and is left out",
                name=name,
                crs=self.crs,
            )
        return UserMessage("{name} has no plan position, and is left out", name=name)

    def _read_table(self, path: Path) -> Listed:
        ellipsoid = self.ellipsoid
        axes = _GEOGRAPHIC if ellipsoid else _GEOCENTRIC
        table = read_table(path, ("name", *axes), ("code",))
        points: dict[str, Point] = {}
        numbers, rows = Numbers(row[axis] for row in table.rows for axis in axes), []
        for row in table.rows:
            name = unguarded(row["name"])
            if not name or name in points:
                raise row.error(
                    UserMessage("{name} is listed twice", name=name)
                    if name
                    else UserMessage("the point has no name")
                )
            points[name] = Point(name, code=unguarded(row["code"]), control=False)
            rows.append([_coordinate(row, axis, numbers) for axis in axes])
        first, second, third = np.array(rows).T
        coordinates = (
            ellipsoid.geocentric(first * DEGREE, second * DEGREE, third) if ellipsoid else np.array(rows)
        )
        return Listed(tuple(points.values()), coordinates, notes=table.notes)

    def spelt(self, listed: Listed) -> tuple[tuple[str, ...], Array]:
        """The names of this side's three axes, and the points along them. A missing height is NaN."""
        if self.method == "helmert":
            heights = np.array([point.h for point in listed.points], dtype=np.float64)
            return ("e", "n", "h"), np.column_stack([listed.coordinates, heights])
        if (ellipsoid := self.ellipsoid) is None:
            return _GEOCENTRIC, listed.coordinates
        lat, lon, h = ellipsoid.geographic(listed.coordinates)
        if self.crs is None:
            return _GEOGRAPHIC, np.column_stack([lat / DEGREE, lon / DEGREE, h])
        rows = GridFrame(self.crs).from_geographic(lat, lon, h)
        if not (inside := np.isfinite(rows).all(axis=1)).all():
            raise InputError(
                UserMessage(
                    "{name} comes to lie off the grid of {crs}",
                    name=listed.points[int(np.argmin(inside))].name,
                    crs=self.crs,
                )
            )
        return ("e", "n", "h"), rows

    def write(self, listed: Listed, origin: Path, path: Path, *, force: bool) -> Sequence[str]:
        """Write the points, and return the warnings that go with the file."""
        axes, rows = self.spelt(listed)
        pairs = list(zip(listed.points, rows.tolist(), strict=True))
        if self.is_grid:
            points = {p.name: replace(p, e=e, n=n, h=None if math.isnan(h) else h) for p, (e, n, h) in pairs}
            book = Book(Settings(Units(lengths=listed.lengths), self.crs), points)
            return export_source(Source(origin, "points", book, failed=listed.failed), path, replace=force)[1]
        if path.suffix.lower() not in (".csv", ".txt"):
            raise InputError(
                UserMessage("points with {axes} are written as .csv", axes=", ".join(axes)), file=path
            )
        if path.exists() and path.samefile(origin):
            raise InputError(UserMessage("this is the list that is read, which is never replaced"), file=path)
        out = io.StringIO()
        writer = csv.writer(out)
        writer.writerow(("name", *axes, "code"))
        for point, values in pairs:
            code = f"{point.code} {FAILED}".strip() if point.name in listed.failed else point.code
            writer.writerow((guarded(point.name), *map(written, axes, values), guarded(code)))
        write_file(path, out.getvalue(), replace=force)
        return ()


def _coordinate(row: Row, axis: str, numbers: Numbers) -> float:
    value = row.read(axis, numbers.read)
    if abs(value) > _LIMITS[axis]:
        raise row.error(
            UserMessage("{axis} is {cell}, which is nowhere on the Earth", axis=axis, cell=row[axis])
        )
    return value


def written(axis: str, value: float) -> str:
    """A coordinate to a tenth of a millimetre."""
    return f"{value:z.{9 if axis.endswith('_deg') else 4}f}"


def blank_model(source: Side, target: Side) -> Transformation:
    """The method between two sides, with all its parameters at zero."""
    if source.method == "helmert":
        if source.system or target.system:
            raise InputError(
                UserMessage(
                    "a Helmert transformation works on east and north alone, with no CRS or ellipsoid"
                )
            )
        return Helmert()
    if source.method == "bursa-wolf":
        return BursaWolf()
    if source.ellipsoid is None or target.ellipsoid is None:
        raise InputError(
            UserMessage("Molodensky needs both ellipsoids: give --from and --to, each an ellipsoid or a CRS")
        )
    return Molodensky(source.ellipsoid, target.ellipsoid, source.method == "molodensky-abridged")


def keyed(model: Transformation, values: Array) -> dict[str, float]:
    """Parameters, or their sigmas, each under a key that ends in its unit."""
    pairs = zip(model.PARAMETERS, values.tolist(), strict=True)
    return {f"{name}_{UNITS[name][0]}": value / UNITS[name][1] for name, value in pairs}


class Saved(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A transformation's file. `covariance` is in the units and order of `parameters`."""

    method: Method
    parameters: dict[str, Annotated[float, Meta(gt=-1e13, lt=1e13)]]
    source: str | None = None
    target: str | None = None
    covariance: tuple[tuple[Annotated[float, Meta(gt=-1e40, lt=1e40)], ...], ...] = ()
    common_points: tuple[str, ...] = ()
    verdict: str = ""
    within: Verdict | None = None
    """The verdict on a point among the common points, where weak geometry alone makes the fit's worse."""
    extent: Extent | None = None

    @property
    def sides(self) -> tuple[Side, Side]:
        """What the points are before, and after."""
        return Side(self.method, self.source), Side(self.method, self.target)

    def model(self) -> Transformation:
        """The transformation itself."""
        blank = blank_model(*self.sides)
        units = keyed(blank, np.ones(len(blank.PARAMETERS)))
        if units.keys() != self.parameters.keys():
            raise InputError(
                UserMessage(
                    "the parameters of {method} are {names}", method=self.method, names=", ".join(units)
                )
            )
        if self.parameters.get("scale_ppm", 0.0) <= -1e6:
            raise InputError(UserMessage("scale_ppm leaves no scale at all"))
        return blank.with_values(np.array([self.parameters[key] / unit for key, unit in units.items()]))

    def parameter_covariance(self) -> Array | None:
        """In metres and radians, in the model's own order; None where the file gives none."""
        model, size = self.model(), len(self.parameters)
        if self.extent and len(self.extent.centre) != model.AXES:
            raise InputError(
                UserMessage("the centre of its extent needs {count} coordinates", count=model.AXES)
            )
        if not self.covariance:
            return None
        if [len(row) for row in self.covariance] != [size] * size:
            raise InputError(UserMessage("its covariance needs {size} rows of {size} figures", size=size))
        units = keyed(model, np.ones(size))
        order, per_unit = [list(self.parameters).index(key) for key in units], np.array(list(units.values()))
        return np.asarray(np.array(self.covariance)[np.ix_(order, order)] / np.outer(per_unit, per_unit))


def save_transformation(saved: Saved, path: Path, *, force: bool) -> None:
    """Write the file, as JSON that a person can read."""
    write_file(path, msgspec.json.format(msgspec.json.encode(saved)) + b"\n", replace=force)


def load_transformation(path: Path) -> Saved:
    """Read and check a file that was saved, or typed from published parameters."""
    try:
        saved = msgspec.json.decode(read_text(path).content, type=Saved)
        saved.parameter_covariance()
    except (msgspec.MsgspecError, RecursionError) as error:
        raise InputError(
            UserMessage("this is not a saved transformation: {cause}", cause=str(error)[:200]), file=path
        ) from None
    except InputError as error:
        raise error.at(path) from None
    return saved
