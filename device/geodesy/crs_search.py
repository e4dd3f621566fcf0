"""Finds projected CRSs in PROJ's copy of the EPSG registry, by words of their names and by place."""

import math
import re
import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from msgspec import Struct

if TYPE_CHECKING:
    from pyproj.aoi import AreaOfUse
    from pyproj.database import CRSInfo


class FoundCrs(Struct, frozen=True):
    """A CRS as `job crs=` takes it, with its name and the area that it is made for."""

    code: str
    name: str
    area: str


def _plain(text: str) -> str:
    """Lower case without accents or signs, so that `reseau lambert 93` finds `Réseau Lambert-93`."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters.lower()))


class _Grid(Struct, frozen=True):
    """A CRS of the registry, with its name and its area's made plain for searching."""

    info: "CRSInfo"
    area: "AreaOfUse"
    plain_name: str
    plain_area: str

    @property
    def width(self) -> float:
        """Degrees of longitude, which may run across the date line."""
        return (self.area.east - self.area.west) % 360 or 360.0

    def covers(self, lat: float, lon: float) -> bool:
        eastward = (math.degrees(lon) - self.area.west) % 360
        return self.area.south <= math.degrees(lat) <= self.area.north and eastward <= self.width


@cache
def _registry() -> list[_Grid]:
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    return [
        _Grid(info, area, _plain(f"epsg {info.code} {info.name}"), _plain(area.name or ""))
        for info in query_crs_info("EPSG", PJType.PROJECTED_CRS)
        if (area := info.area_of_use)
    ]


def find_crs(words: str = "", place: tuple[float, float] | None = None) -> list[FoundCrs]:
    """Those whose name or area has every word, and that cover the latitude and longitude.

    Matches in the name come first; then the smallest area, and of those the one that was registered last.
    """
    wanted = _plain(words).split()

    def fits(grid: _Grid) -> bool:
        text = f"{grid.plain_name} {grid.plain_area}"
        return (place is None or grid.covers(*place)) and all(word in text for word in wanted)

    def rank(grid: _Grid) -> tuple[int, float, int]:
        whole_words = sum(word in grid.plain_name.split() for word in wanted)
        return -whole_words, grid.width * (grid.area.north - grid.area.south), -int(grid.info.code)

    grids = sorted(filter(fits, _registry()), key=rank)
    return [FoundCrs(f"EPSG:{grid.info.code}", grid.info.name, grid.area.name or "") for grid in grids]
