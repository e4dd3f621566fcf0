"""The rows of a point list, once it is known what each column holds."""

import math
import re
from collections.abc import Sequence

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import METRES_PER, LengthUnit
from drivers.files.cells import Numbers, is_number, unguarded
from drivers.files.headings import SIGMAS, UNITS, Layout, header_layout, unit_named
from drivers.files.points import (
    LARGEST_COORDINATE,
    apart,
    check_name_length,
    failure_remark,
    filled,
    is_placeholder,
    placeholder_remark,
    same_place,
)
from drivers.files.table import Cells
from drivers.remarks import Remark, RemarkKind
from drivers.text import folded

_SIGMA = re.compile(r"\d{0,9}[.,]?\d{1,20}", re.ASCII)
_LARGEST_SIGMA = 10.0
_LARGEST_BARE_SIGMA = 0.3
"""With no unit stated, a larger figure is likely to be millimetres, and would let any blunder pass."""
_NO_VALUE = ("", "na", "null", "none")
_SUMMARIES = ("total", "totals", "sum", "somme", "summe", "suma", "average", "moyenne", "mittelwert")
_WITH_UNIT = re.compile(r"(-?[\d.,]*[.,]\d+|\d+(?= )) ?(m|ft|usft|')")
HAS_DECIMALS = re.compile(r"\d[.,]\d")


def count_numbers(cells: Sequence[str]) -> int:
    """How many of the cells are numbers, with a unit or without."""
    return sum(is_number(cell) or bool(_WITH_UNIT.fullmatch(cell[:80])) for cell in cells)


class RowReader:
    """Gathers the points of `rows`, whose figures tell it which mark the file uses for decimals."""

    def __init__(
        self, file: str, layout: Layout, lengths: LengthUnit, delimiter: str, rows: Sequence[Cells]
    ) -> None:
        self.file, self.layout, self.lengths, self.delimiter = file, layout, lengths, delimiter
        self.axes = {axis: layout.places[axis] for axis in "enh" if axis in layout.places}
        places = self.axes.values()
        self.numbers = Numbers(cells[place] for _, cells in rows for place in places if place < len(cells))
        self.points: dict[str, Point] = {}
        self.lines: dict[str, int] = {}
        self.failed: list[str] = []
        self.notes: list[Remark] = []

    def note(self, text: str, line: int, kind: RemarkKind = RemarkKind.OTHER, point: str = "") -> None:
        """Say something about a line."""
        self.notes.append(Remark(text, self.file, line, kind, point))

    def row(self, line: int, cells: list[str]) -> None:
        """Take a row, which may be no point."""
        if self._is_no_point(line, cells):
            return
        cells = self._aligned(cells)
        found = {role: cells[place] for role, place in self.layout.places.items()}
        e, n, h = (self._coordinate(axis, found) for axis in "enh")
        placeholder = is_placeholder(h, self.lengths)
        if (e is None) != (n is None):
            raise InputError(
                UserMessage("the east coordinate is missing")
                if e is None
                else UserMessage("the north coordinate is missing")
            )
        name, code = unguarded(found.get("name", str(len(self.points) + 1))), unguarded(found.get("code", ""))
        if not name.strip():
            raise InputError(UserMessage("the point has no name"))
        check_name_length(name, code)
        if any(count_numbers(part.split(self.delimiter)) > 1 for part in f"{name} {code}".split("\n")[1:]):
            raise InputError(UserMessage("a quotation mark is not closed, and takes in the rows after it"))
        if found.get("verdict", "").lower() == "fail":
            self.notes.append(failure_remark(name, self.file, line))
            self.failed.append(name)
        if placeholder:
            self.notes.append(placeholder_remark(name, self.file, line))
            if e is None:
                return
        sigma, sigma_h = self._sigmas(found, line)
        self._keep(Point(name, e, n, None if placeholder else h, code, False, sigma, sigma_h), line)

    def _sigmas(self, found: dict[str, str], line: int) -> tuple[float | None, float | None]:
        """Those of the plan and the height.

        Zero is exact, except among an adjustment's sigmas of each axis.
        """
        plan, east, north, height = (self._sigma(role, found, line) for role in SIGMAS)
        if "sigma_e" in found or "sigma_n" in found:
            return max(east or 0.0, north or 0.0) or plan, height or None
        return plan, height

    def _sigma(self, role: str, found: dict[str, str], line: int) -> float | None:
        cell, stated = found.get(role, ""), self.layout.units.get(role)
        if suffix := re.fullmatch(r"(.*\d) ?(mm|cm|m|ft|usft)", cell[:80]):
            cell, stated = suffix.groups()
        if not cell:
            return None
        unit = self.lengths if stated is None else "ft" if stated == "feet" else stated
        sigma = float(cell.replace(",", ".")) * METRES_PER[unit] if _SIGMA.fullmatch(cell) else math.inf
        if sigma <= (_LARGEST_SIGMA if stated else _LARGEST_BARE_SIGMA):
            return sigma
        self.note(
            UserMessage(
                "the sigma is not believed, and not used; for millimetres, head its column 'sigma (mm)'"
            ),
            line,
        )
        return None

    def _is_no_point(self, line: int, cells: list[str]) -> bool:
        """Comments and a repeated header pass quietly; titles and footers are reported."""
        if cells[0] in ("#", "//") or cells[0].startswith(("# ", "// ")):
            return True
        if self.points and folded(cells[0]) in _SUMMARIES:
            self.note(UserMessage("the row '{name}' is taken as a sum, not a point", name=cells[0]), line)
            return True
        values = [cells[place] for place in self.axes.values() if place < len(cells)]
        is_title = (
            not self.points and not self.layout.headings and count_numbers(values) < min(2, len(self.axes))
        )
        if count_numbers(values) and not (is_title and not any(map(HAS_DECIMALS.search, values))):
            return False
        again = None if count_numbers(cells) else header_layout(cells[:100])
        if again and again.has_axes and again.places != self.layout.places and self.delimiter != " ":
            raise InputError(UserMessage("a second header puts the columns in another order"))
        if values and all(map(unit_named, values)):
            return True
        if not again and not cells[0].startswith("#") and any(map(folded, cells)):
            self.note(
                UserMessage(
                    "the row has no coordinates, and is passed over: {row}", row=" ".join(cells)[:60]
                ),
                line,
            )
        return True

    def _aligned(self, cells: list[str]) -> list[str]:
        """The row with one cell to a column. A code at its end may hold the delimiter."""
        places, width = self.layout.places, self.layout.width
        last = max(self.axes.values())
        if not self.delimiter.strip(" "):
            after = cells[last + 1 : last + 2]
            whole = not HAS_DECIMALS.search(cells[min(self.axes.values())])
            if whole and after and is_number(after[0]) and HAS_DECIMALS.search(after[0]):
                raise InputError(
                    UserMessage("the columns do not line up; put a name with a blank in quotation marks")
                )
            if places.get("code") == last + 1 == places.get("h", -2) + 1 and not _is_height(cells[last:]):
                cells = [*cells[:last], "", *cells[last:]]
        extra = cells[width:]
        if extra and self.delimiter == "," and all(cell.isdigit() for cell in cells[1 : last + 3] if cell):
            raise InputError(
                UserMessage("the row has too many cells; decimal commas need quotes, or semicolons between")
            )
        if extra and places.get("code") == width - 1:
            return [*cells[: width - 1], (", " if self.delimiter == "," else " ").join(cells[width - 1 :])]
        return cells + [""] * (width - len(cells))

    def _coordinate(self, axis: str, found: dict[str, str]) -> float | None:
        cell = found.get(axis, "")
        if not is_number(cell) and folded(cell) in _NO_VALUE:
            return None
        units = self.layout.units
        stated = units.get(axis) or units.get("e") or units.get("n") or found.get("unit")
        if suffix := re.fullmatch(r"(.*\d) ?(m|ft|usft|')", cell[:80]):
            cell, stated = suffix[1], suffix[2].replace("'", "feet")
        metres = self.numbers.read(cell) * METRES_PER[self._unit(stated) if stated else self.lengths]
        if abs(metres) > LARGEST_COORDINATE:
            raise InputError(UserMessage("{cell} is too large for a coordinate", cell=cell))
        return metres

    def _unit(self, stated: str) -> str:
        unit = stated if stated in (*METRES_PER, "feet") else UNITS.get(folded(stated))
        if unit is None:
            raise InputError(UserMessage("{stated!r} is not a unit of length", stated=stated[:20]))
        if unit == "feet":
            unit = "usft" if self.lengths == "usft" else "ft"
        if not self.points and unit in ("m", "ft", "usft"):
            self.lengths = "m" if unit == "m" else "ft" if unit == "ft" else "usft"
        return unit

    def _keep(self, point: Point, line: int) -> None:
        first = self.points.get(point.name)
        if first is None:
            self.points[point.name], self.lines[point.name] = point, line
        elif same_place(first, point):
            self.points[point.name] = filled(first, point)
        else:
            gap, earlier = apart(first, point), self.lines[point.name]
            self.note(
                UserMessage(
                    "{name} is repeated {gap:.3f} m from line {earlier}, which is kept",
                    name=point.name,
                    gap=gap,
                    earlier=earlier,
                ),
                line,
                RemarkKind.STORED_AGAIN,
                point.name,
            )


def _is_height(cells: list[str]) -> bool:
    """Whether the first cell is a height, or a slip in typing one, rather than a code that has moved up."""
    return not cells or not cells[0][:1].isalpha() or folded(cells[0]) in _NO_VALUE
