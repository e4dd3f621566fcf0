"""Point lists as offices save them: any delimiter, titles, padding, and headings in any order."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from msgspec.structs import replace

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import METRES_PER, LengthUnit
from drivers.files.cells import Numbers, is_number, unguarded
from drivers.files.headings import (
    SIGMAS,
    UNITS,
    Layout,
    given_layout,
    header_layout,
    joined_headings,
    unit_named,
    with_units_around,
)
from drivers.files.points import PointList, apart, filled, is_placeholder, same_place
from drivers.files.table import DELIMITERS, Cells, split_rows
from drivers.text import Remark, RemarkKind, Text, folded

_SAMPLE_ROWS = 200
_PREVIEW_ROWS = 6
_LARGEST = 1e8
_SIGMA = re.compile(r"\d{0,9}[.,]?\d{1,20}", re.ASCII)
_LARGEST_SIGMA = 10.0
_LARGEST_BARE_SIGMA = 0.3
"""With no unit stated, a larger figure is likely to be millimetres, and would let any blunder pass."""
_NO_VALUE = ("", "na", "null", "none")
_SUMMARIES = ("total", "totals", "sum", "somme", "summe", "suma", "average", "moyenne", "mittelwert")
_WITH_UNIT = re.compile(r"(-?[\d.,]*[.,]\d+|\d+(?= )) ?(m|ft|usft|')")
_HAS_DECIMALS = re.compile(r"\d[.,]\d")


class AxisOrderError(InputError):
    """Nothing in the file says which column is east. `preview` holds its first rows, for a screen to show."""

    def __init__(self, cause: str, file: str, rows: Sequence[Cells], choices: tuple[str, str]) -> None:
        advice = UserMessage(
            "{cause}: give --columns {first} or --columns {second}",
            cause=cause,
            first=choices[0],
            second=choices[1],
        )
        super().__init__(advice, file=file, line=rows[0][0], field="columns")
        self.preview = tuple(tuple(cells) for _, cells in rows[:_PREVIEW_ROWS])
        self.choices = choices
        """The likely values for `columns`: east first, and north first."""


def read_point_list(text: Text, columns: str | None = None, lengths: LengthUnit = "m") -> PointList:
    """The points of a text file. `lengths` is their unit unless the file states one."""
    if "\x00" in text.content:
        raise InputError(
            UserMessage("this is not a text file, nor any other that can be read"), file=text.file
        )
    delimiter = max(DELIMITERS, key=lambda candidate: _fitness(text, candidate))
    rows = list(islice(split_rows(text, delimiter), limits.JOB_RECORDS + 1))
    if len(rows) > limits.JOB_RECORDS:
        raise InputError(
            UserMessage("the list has more than {most:,} rows", most=limits.JOB_RECORDS), file=text.file
        )
    found = points_from(rows, text.file, columns, lengths, delimiter)
    return replace(found, notes=(*text.notes, *found.notes))


def _numeric(cells: Sequence[str]) -> int:
    return sum(is_number(cell) or bool(_WITH_UNIT.fullmatch(cell[:80])) for cell in cells)


def _fitness(text: Text, delimiter: str) -> tuple[int, int]:
    """How many of the first rows this delimiter cuts into coordinates, and whether it shows a header."""
    sample = Text(text.file, text.content[:50_000])
    rows: list[Cells] = []
    with suppress(InputError):  # The sample may end within quotes; the rows before that still count.
        rows.extend(islice(split_rows(sample, delimiter), _SAMPLE_ROWS))
    header = _find_header(rows, delimiter)
    needed = 1 if header and not header[1].places.keys() & {"e", "x"} else 2
    fitting = sum(len(cells) > 1 and _numeric(cells) >= needed for _, cells in rows)
    if header and delimiter.strip(" "):
        fitting *= 2
    if delimiter == "  " and any(
        " " in cell and _numeric(cell.split()) > 1 for _, row in rows for cell in row
    ):
        return 0, 0
    return fitting, bool(header)


def _find_header(rows: Sequence[Cells], delimiter: str) -> tuple[int, Layout] | None:
    """The last row of headings above the first coordinates: a title may read like one."""
    found = None
    for index, (_, row) in enumerate(rows[:_SAMPLE_ROWS]):
        if found and _numeric(row) >= 2 and any(is_number(c) and _HAS_DECIMALS.search(c) for c in row):
            break
        cells = row
        if delimiter == " " and not _numeric(row):
            cells = joined_headings(row[1:100] if row[0] == "#" and len(row) > 4 else row[:100])
        if not _numeric(cells) and (layout := header_layout(cells[:100])):
            if found and found[1].has_axes and (index > found[0] + 1 or not layout.has_axes):
                break
            found = index, layout
    return found


def points_from(
    rows: Sequence[Cells], file: str, columns: str | None, lengths: LengthUnit, delimiter: str = "\t"
) -> PointList:
    """The points in rows of cells."""
    given = given_layout(columns) if columns else None
    header = _find_header(rows, delimiter)
    start = header[0] + 1 if header else 0
    if header:
        titles, below = [cells for _, cells in rows[: header[0]]], rows[start][1] if rows[start:] else []
        header = header[0], with_units_around(header[1], titles, below)
    layout = _layout(rows, file, header, given)
    reader = _Reader(file, layout, lengths, delimiter, rows[start:])
    if given and layout.headings and given.places != layout.places:
        reader.note(
            UserMessage("the header says which column is which, so --columns is not used"), rows[start - 1][0]
        )
    for line, cells in rows[: max(start - 1, 0)]:
        if sum(bool(_HAS_DECIMALS.search(cell)) and is_number(cell) for cell in cells) >= 2:
            reader.note(UserMessage("this row stands above the header, and is passed over"), line)
    for line, cells in rows[start:]:
        try:
            reader.row(line, cells)
        except InputError as error:
            raise error.at(file, line) from None
    if not reader.points:
        raise InputError(
            UserMessage("no point is found with {columns}", columns=layout.describe()), file=file
        )
    unit = UserMessage("metres") if reader.lengths == "m" else reader.lengths
    summary = Remark(UserMessage("{columns}; read in {unit}", columns=layout.describe(), unit=unit), file)
    return PointList(
        tuple(reader.points.values()), reader.lengths, (summary, *reader.notes), tuple(reader.failed)
    )


def _layout(
    rows: Sequence[Cells], file: str, header: tuple[int, Layout] | None, given: Layout | None
) -> Layout:
    found = header[1] if header else None
    if found and found.has_axes:
        return found
    if given:
        unit = found and next((found.units[role] for role in "xy" if role in found.units), None)
        return Layout(
            given.places,
            max(given.width, found.width if found else 0),
            dict.fromkeys("enh", unit) if unit else {},
        )
    if header and found:
        shown = rows[header[0] :]
        if found.places.keys() >= {"x", "y"}:
            raise AxisOrderError(
                UserMessage("X and Y do not say which is east"), file, shown, _choices(found)
            )
        if "geographic" in found.places:
            cause = UserMessage(
                "latitude and longitude are no grid coordinates; convert them with tribrach calc"
            )
            raise InputError(cause, file=file, line=shown[0][0])
        if not found.places.keys() & {"e", "n", "x", "y"} and all(_numeric(c[1:]) < 2 for _, c in shown):
            return found  # A list of bench marks.
    first = next((i for i, (_, cells) in enumerate(rows) if _numeric(cells) >= 2), None)
    if first is None:
        raise InputError(
            UserMessage("this is no job, crew script, network, field book or point list"), file=file
        )
    cause = UserMessage("no header says which column is east and which north")
    raise AxisOrderError(cause, file, rows[first:], ("name,e,n,h,code", "name,n,e,h,code"))


def _choices(layout: Layout) -> tuple[str, str]:
    roles = {place: role for role, place in layout.places.items() if role in ("name", "h", "code")}
    first, second = sorted((layout.places["x"], layout.places["y"]))

    def spelt(left: str, right: str) -> str:
        taken = roles | {first: left, second: right}
        return ",".join(taken.get(place, "-") for place in range(max(taken) + 1))

    return spelt("e", "n"), spelt("n", "e")


class _Reader:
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
        self.notes.append(Remark(text, self.file, line, kind, point))

    def row(self, line: int, cells: list[str]) -> None:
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
        if max(len(name), len(code)) > limits.NAME_CHARACTERS:
            raise InputError(
                UserMessage("a name or code is longer than {most} characters", most=limits.NAME_CHARACTERS)
            )
        if any(_numeric(part.split(self.delimiter)) > 1 for part in f"{name} {code}".split("\n")[1:]):
            raise InputError(UserMessage("a quotation mark is not closed, and takes in the rows after it"))
        if found.get("verdict", "").lower() == "fail":
            self.note(
                UserMessage("{name} comes from a failed check", name=name), line, RemarkKind.FAILED, name
            )
            self.failed.append(name)
        if placeholder:
            self.note(
                UserMessage("the height of {name} is a placeholder, and is left out", name=name),
                line,
                point=name,
            )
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
        is_title = not self.points and not self.layout.headings and _numeric(values) < min(2, len(self.axes))
        if _numeric(values) and not (is_title and not any(map(_HAS_DECIMALS.search, values))):
            return False
        again = None if _numeric(cells) else header_layout(cells[:100])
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
            whole = not _HAS_DECIMALS.search(cells[min(self.axes.values())])
            if whole and after and is_number(after[0]) and _HAS_DECIMALS.search(after[0]):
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
        if abs(metres) > _LARGEST:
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
