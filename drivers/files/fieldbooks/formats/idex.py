"""Leica IDEX: sections of tables that name their columns. `PointNo` is the key, and a name may repeat."""

import re

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import LengthUnit
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.records import UnitsError, from_horizon
from drivers.text import Text

_TABLE = re.compile(r"([A-Z_]+) *\((.*)\)")
_CELL = re.compile(r'\s*(?:"([^"]*)"|([^,]*?))\s*(?:,|$)')
_ANGLES = {"DMS": "dms", "GRAD": "gon", "GON": "gon", "DEG": "deg", "DEC": "deg", "MIL": "mil"}
_LENGTHS: dict[str, LengthUnit] = {"MET": "m", "US": "usft", "FOOT": "ft", "FEET": "ft", "INT": "ft"}

Row = dict[str, str]


def read(text: Text) -> Draft:
    """The book in an IDEX file."""
    reader = _Reader(Draft(text))
    reader.draft.read(text, reader.record).assume_foot()
    reader.add_points(measured=True)
    if reader.unstated:
        reader.draft.note(
            UserMessage("the file does not state its units, so metres and DDD.MMSS are assumed"), 0
        )
    if reader.table:
        reader.draft.note(
            UserMessage("the file ends within its {table} table: is it cut short?", table=reader.table)
        )
    return reader.draft


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.unstated = {"ANGULAR", "LINEAR"}
        self.table = ""
        self.columns: list[str] = []
        self.setup: Row = {}
        self.points: dict[str, tuple[Point, int]] = {}
        """Those that are not booked yet, by number, each with its line. `control` is the class FIX."""
        self.places: dict[str, Point] = {}
        self.from_horizon = False

    def record(self, line: str) -> None:
        line = line.strip().removesuffix(";")
        key, value = [*line.split(None, 1), "", ""][:2]
        if key == "END":
            self.table = ""
            if value.strip() == "SETUP":
                self._station()
        elif table := _TABLE.fullmatch(line):
            self.table, self.columns = table[1], [column.strip().upper() for column in table[2].split(",")]
        elif self.table in ("POINTS", "SLOPE", "INSTRUMENTS"):
            self._row(line)
        elif key in ("ANGULAR", "LINEAR"):
            self._unit(key, value.upper())
        elif key == "SETUP":
            self.setup = {}
        elif key in ("STN_NO", "STN_ID", "INST_HT"):
            self.setup[key] = value.strip().strip('"')
        elif not self.table and key[:1].isdigit():
            raise InputError(UserMessage("the row belongs to no table"))

    def _unit(self, key: str, value: str) -> None:
        self.unstated.discard(key)
        angle = next((unit for word, unit in _ANGLES.items() if value.startswith(word)), None)
        length = next((unit for word, unit in _LENGTHS.items() if value.startswith(word)), None)
        if key == "ANGULAR" and angle:
            self.draft.angle_unit = angle
        elif key == "LINEAR" and length:
            self.draft.length_unit = length
        else:
            raise UnitsError(UserMessage("the unit {value} is not known", value=value[:20]))

    def _row(self, line: str) -> None:
        cells = [(cell[1] or cell[2] or "") for cell in _CELL.finditer(line[:2000])]
        if len(cells) < len(self.columns):
            raise InputError(UserMessage("it has fewer cells than its table has columns"))
        row = dict(zip(self.columns, cells, strict=False))
        if self.table == "SLOPE":
            self._shot(row)
        elif self.table == "INSTRUMENTS":
            self.from_horizon = row.get("V_TYPE", "").upper().startswith("HORIZ")
        else:
            e, n, h = (self.draft.length(row.get(axis, "")) for axis in ("EAST", "NORTH", "ELEVATION"))
            if (e, n, h) != (None, None, None):
                point = Point(row.get("POINTID", ""), e, n, h, row.get("CODE", ""), row.get("CLASS") == "FIX")
                number = row.get("POINTNO", point.name)
                self.points[number], self.places[number] = (point, self.draft.line), point

    def add_points(self, *, measured: bool) -> None:
        """Book the fixed points or, at the end, all that no shot has claimed."""
        draft, line = self.draft, self.draft.line
        for number, (point, own_line) in list(self.points.items()):
            if measured or point.control:
                del self.points[number]
                with draft.record(own_line, point.name):
                    draft.point(point.name, point.e, point.n, point.h, point.code, keyed=point.control)
        draft.line = line

    def _station(self) -> None:
        draft = self.draft
        if not draft.stations:
            self._forget_defaults()
            self.add_points(measured=False)
        draft.hi = None
        draft.set_up(self.setup.get("STN_ID", ""))
        draft.instrument_height(draft.length(self.setup.get("INST_HT", "")))
        if place := self.places.get(self.setup.get("STN_NO", "")):
            draft.stand(place.e, place.n, place.h)
            self.points.pop(self.setup["STN_NO"], None)

    def _forget_defaults(self) -> None:
        """Every station that was given no coordinates is listed as fixed at 0, 0."""
        at_zero = {
            key: point.name for key, point in self.places.items() if point.control and point.e == point.n == 0
        }
        if len(set(at_zero.values())) > 1:
            for number in at_zero:
                self.points.pop(number, None)

    def _shot(self, row: Row) -> None:
        draft, name = self.draft, row.get("TGTID", "")
        draft.ht = draft.length(row.get("REFHT", ""))
        hz, zenith = draft.angle(row.get("HZ", "")), draft.angle(row.get("VZ", ""))
        if zenith is not None and self.from_horizon:
            zenith = from_horizon(zenith)
        sight = draft.shoot(name, hz, zenith, sd=draft.length(row.get("SDIST", "")))
        if listed := self.points.pop(row.get("TGTNO", ""), None):
            point = listed[0]
            sight.code = point.code
            if sight.ranged:
                draft.point(name, point.e, point.n, point.h, point.code, keyed=False)
