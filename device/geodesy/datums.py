"""From one datum to another in three dimensions: choosing PROJ's best way, and following a recorded one.

The choice depends on the grids that a computer has and on its copy of the EPSG registry. So it is made once,
as a `Transformation` that holds PROJ's own steps, and coordinates come only from that record.
"""

import math
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.geodesy.grid_files import ask_registry, file_name, find_grid, grid_folder, quoted_for_proj
from device.model.commands import Transformation
from device.model.errors import InputError
from device.model.messages import UserMessage

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_GRID = re.compile(r"\b((?:xy_|z_)?grids|file|model)=@?(\S+)")
_CENTRAL_EPOCH = re.compile(r"\bt_epoch=([0-9.]+)")
_NO_SHIFT = re.compile(r"Ballpark|altered to use prime meridian")
_BOOKKEEPING = (
    "axis order",
    "Conversion from",
    "Inverse of Conversion from",
    "Null geographic offset",
    "Inverse of Null",
)
"""How PROJ begins the names of the steps that change no datum."""
_HUBS = ("EPSG:4258", "EPSG:4326")
"""ETRS89 and WGS 84, to which nearly every datum has a Helmert set."""
_WGS_84_ACCURACY = 2.0
"""Metres, as the EPSG registry states it of WGS 84 where no realisation is named."""
_GEOIDS = """
    select g.grid_name, a.proj_grid_name, a.old_proj_grid_name, c.auth_name || ':' || c.code
    from grid_transformation g
    join geodetic_crs c on (c.auth_name, c.code) = (g.source_crs_auth_name, g.source_crs_code)
    left join grid_alternatives a on a.original_grid_name = g.grid_name
    where c.type = 'geographic 3D' and not g.deprecated and g.method_name like '%Height%'
    order by c.code
"""


@lru_cache(maxsize=32)
def geographic_crs(text: str, field: str = "datum") -> "CRS":
    """The geographic CRS that `text` names, or an error that says why it is none."""
    import pyproj

    with suppress(pyproj.exceptions.ProjError):
        if (crs := pyproj.CRS.from_user_input(text).to_2d()).is_geographic:
            return crs
    cause = UserMessage(
        "{text!r} is not a geographic CRS: give one such as EPSG:4258 for ETRS89", text=text[:80]
    )
    raise InputError(cause, field=field)


@lru_cache(maxsize=32)
def datum_of(text: str) -> "CRS":
    """The geographic CRS under any CRS."""
    import pyproj

    base = pyproj.CRS.from_user_input(text).to_2d().geodetic_crs
    if base is None or base.prime_meridian is None:
        raise InputError(UserMessage("{crs} has no datum", crs=text[:80]), field="crs")
    return base


@lru_cache(maxsize=32)
def same_datum(first: str, other: str) -> bool:
    """Whether two CRSs need no transformation between them."""
    first_base, other_base = datum_of(first), datum_of(other)
    return bool(first_base.equals(other_base, ignore_axis_order=True) or first_base.datum == other_base.datum)


def is_global(crs: str) -> bool:
    """Whether it is WGS 84 or an ITRF, which agree within centimetres at any one epoch."""
    return datum_of(crs).name.startswith(("WGS 84", "ITRF", "IGS", "IGb"))


def grids_of(transformation: Transformation) -> list[str]:
    """The files that it reads."""
    return [found[2] for step in transformation.step for found in _GRID.finditer(step) if found[2] != "null"]


def central_epoch(transformation: Transformation) -> float | None:
    """The year at which a transformation that changes with time ties its two frames."""
    epochs = [float(year) for step in transformation.step for year in _CENTRAL_EPOCH.findall(step)]
    return epochs[-1] if epochs else None


def carries_heights(transformation: Transformation) -> bool:
    """False for a grid of shifts in latitude and longitude, which leaves a height as it was."""
    return not any("gridshift" in step and "xyzgridshift" not in step for step in transformation.step)


def _in_space(text: str) -> "CRS":
    import pyproj

    whole, base = pyproj.CRS.from_user_input(text), datum_of(text)
    if whole.is_bound:  # it brings its own transformation, as +towgs84 does
        base = pyproj.crs.BoundCRS(base, whole.target_crs, whole.coordinate_operation)
    return pyproj.CRS(base).to_3d()


def _record(source: str, target: str, found: "Transformer") -> Transformation:
    names = [name for name in found.description.split(" + ") if not name.startswith(_BOOKKEEPING)]
    return Transformation(
        source=source,
        target=target,
        title=" + ".join(names)[:1000],
        accuracy=found.accuracy if found.accuracy >= 0 else None,
        step=tuple(found.definition.removeprefix("proj=pipeline step ").split(" step ")),
        ballpark=found.accuracy < 0 and bool(_NO_SHIFT.search(found.description)),
    )


def _offered(source: str, target: str, lat_deg: float, lon_deg: float) -> Iterator[Transformation]:
    """What PROJ can do here, the best first.

    Where its direct ways all need a grid, it goes by a third datum.
    """
    import pyproj

    if is_global(source) and is_global(target) and any(same_datum(end, _HUBS[1]) for end in (source, target)):
        # PROJ would go by a national datum that it takes for WGS 84, and so move the points by metres.
        yield Transformation(
            source=source, target=target, title="no shift", accuracy=_WGS_84_ACCURACY, step=("proj=noop",)
        )
    ends = _in_space(source), _in_space(target)
    site = pyproj.transformer.AreaOfInterest(lon_deg, lat_deg, lon_deg, lat_deg)
    with warnings.catch_warnings(action="ignore"):  # a missing grid is kept in the record
        group = pyproj.transformer.TransformerGroup(*ends, always_xy=True, area_of_interest=site)
    lacking = [] if group.best_available else group.unavailable_operations[0].grids
    better = tuple(grid.short_name for grid in lacking if not grid.available)
    direct = [replace(_record(source, target, found), better=better) for found in group.transformers]
    yield from (record for record in direct if not record.ballpark)
    for ballpark in (False, True):
        with suppress(pyproj.exceptions.ProjError):
            found = pyproj.Transformer.from_crs(
                *ends, always_xy=True, area_of_interest=site, allow_ballpark=ballpark
            )
            found.transform(lon_deg, lat_deg, 0.0, errcheck=True)
            used = found if found.definition.startswith("proj=") else found.get_last_used_operation()
            yield replace(_record(source, target, used), better=better)
    yield from direct
    yield _record(source, target, pyproj.Transformer.from_crs(*ends, always_xy=True, allow_ballpark=True))


def _chained(first: Transformation, then: Transformation) -> Transformation:
    known = first.accuracy is not None and then.accuracy is not None
    return replace(
        first,
        target=then.target,
        title=" + ".join(filter(None, (first.title, then.title))),
        accuracy=(first.accuracy or 0.0) + (then.accuracy or 0.0) if known else None,
        step=first.step + then.step,
        ballpark=first.ballpark or then.ballpark,
    )


@lru_cache(maxsize=32)
def _chosen(
    source: str,
    target: str,
    use: Literal["plan", "height"],
    place: tuple[float, float],
    grids: tuple[Path, ...],
) -> Transformation:
    import pyproj

    def first(start: str, end: str) -> Transformation:
        return next(way for way in _offered(start, end, *place) if use == "plan" or carries_heights(way))

    def choose() -> Transformation:
        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        usual = pyproj.datadir.get_data_dir()
        pyproj.datadir.set_data_dir(os.pathsep.join([usual, *(str(grid.parent) for grid in grids[:1])]))
        try:
            best = first(source, target)
            hubs = _HUBS if best.ballpark else ()
            chains = [_chained(first(source, hub), first(hub, target)) for hub in hubs]
            known = [replace(chain, better=best.better) for chain in chains if not chain.ballpark]
            return replace(min(known, key=lambda chain: chain.accuracy or math.inf, default=best), use=use)
        finally:
            pyproj.datadir.set_data_dir(usual)

    # PROJ remembers for each thread which grids it lacks, so only a new thread sees one that has just come.
    with ThreadPoolExecutor(1) as fresh:
        return fresh.submit(choose).result()


def best_transformation(
    source: str, target: str, use: Literal["plan", "height"], lat_deg: float, lon_deg: float
) -> Transformation:
    """The best that this computer has for a site.

    It is a `ballpark` only where PROJ knows of nothing else.
    """
    grids = tuple(sorted(grid_folder().glob("*")))
    return _chosen(source, target, use, (round(lat_deg, 2), round(lon_deg, 2)), grids)


@lru_cache(maxsize=8)
def published_datums(geoid: str) -> tuple[str, ...]:
    """The geographic CRSs that the EPSG registry has a geoid of this file name stand on."""
    stem, named = Path(file_name(geoid)).stem.lower(), []
    for *file_names, crs in ask_registry(_GEOIDS):
        if any(Path(name or "").stem.lower() == stem for name in file_names):
            named.append(crs)
    return tuple(dict.fromkeys(named))


@lru_cache(maxsize=16)
def _pipeline(definition: str, _files: tuple[tuple[Path, int], ...]) -> "Transformer":
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_pipeline(definition)
    except pyproj.exceptions.ProjError:
        raise InputError(
            UserMessage("PROJ cannot follow the job's recorded transformation"), field="step"
        ) from None


class DatumChange:
    """A recorded transformation at work. A grid that is missing, or is another, raises InputError."""

    def __init__(self, record: Transformation, fingerprints: Mapping[str, str], year: float | None) -> None:
        self.record, self._year = record, year
        files = {grid: find_grid(grid, fingerprints.get(file_name(grid))) for grid in grids_of(record)}
        steps = " step ".join(("proj=pipeline", *(record.step or ("proj=noop",))))
        steps = _GRID.sub(
            lambda found: f"{found[1]}={quoted_for_proj(files[found[2]])}" if found[2] in files else found[0],
            steps,
        )
        self._transformer = _pipeline(
            steps, tuple((path, path.stat().st_mtime_ns) for path in files.values())
        )
        target = datum_of(record.target)
        assert target.prime_meridian is not None
        self._radians = target.axis_info[0].unit_conversion_factor
        self._meridian = target.prime_meridian.longitude * float(target.prime_meridian.unit_conversion_factor)

    def __call__(self, places: Array) -> Array:
        """Rows of latitude, longitude east of Greenwich and ellipsoidal height; not finite off a grid."""
        lat, lon = np.degrees(places[:, :2]).T.tolist()
        years = None if self._year is None else [self._year] * len(places)
        lon, lat, height, *_ = self._transformer.transform(lon, lat, places[:, 2].tolist(), years)
        return np.column_stack(
            [np.multiply(lat, self._radians), np.multiply(lon, self._radians) + self._meridian, height]
        )
