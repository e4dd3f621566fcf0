"""Point lists as offices save them: any delimiter, titles, padding, and headings in any order."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from msgspec.structs import replace

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import LengthUnit
from drivers.files.cells import is_number
from drivers.files.headings import Layout, given_layout, header_layout, joined_headings, with_units_around
from drivers.files.point_rows import HAS_DECIMALS, RowReader, count_numbers
from drivers.files.points import PointList
from drivers.files.table import DELIMITERS, Cells, split_rows
from drivers.remarks import Remark
from drivers.text import Text

_SAMPLE_ROWS = 200
_PREVIEW_ROWS = 6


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


def _fitness(text: Text, delimiter: str) -> tuple[int, int]:
    """How many of the first rows this delimiter cuts into coordinates, and whether it shows a header."""
    sample = Text(text.file, text.content[:50_000])
    rows: list[Cells] = []
    with suppress(InputError):  # The sample may end within quotes; the rows before that still count.
        rows.extend(islice(split_rows(sample, delimiter), _SAMPLE_ROWS))
    header = _find_header(rows, delimiter)
    needed = 1 if header and not header[1].places.keys() & {"e", "x"} else 2
    fitting = sum(len(cells) > 1 and count_numbers(cells) >= needed for _, cells in rows)
    if header and delimiter.strip(" "):
        fitting *= 2
    if delimiter == "  " and any(
        " " in cell and count_numbers(cell.split()) > 1 for _, row in rows for cell in row
    ):
        return 0, 0
    return fitting, bool(header)


def _find_header(rows: Sequence[Cells], delimiter: str) -> tuple[int, Layout] | None:
    """The last row of headings above the first coordinates: a title may read like one."""
    found = None
    for index, (_, row) in enumerate(rows[:_SAMPLE_ROWS]):
        if found and count_numbers(row) >= 2 and any(is_number(c) and HAS_DECIMALS.search(c) for c in row):
            break
        cells = row
        if delimiter == " " and not count_numbers(row):
            cells = joined_headings(row[1:100] if row[0] == "#" and len(row) > 4 else row[:100])
        if not count_numbers(cells) and (layout := header_layout(cells[:100])):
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
    reader = RowReader(file, layout, lengths, delimiter, rows[start:])
    if given and layout.headings and given.places != layout.places:
        reader.note(
            UserMessage("the header says which column is which, so --columns is not used"), rows[start - 1][0]
        )
    for line, cells in rows[: max(start - 1, 0)]:
        if sum(bool(HAS_DECIMALS.search(cell)) and is_number(cell) for cell in cells) >= 2:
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
        if not found.places.keys() & {"e", "n", "x", "y"} and all(count_numbers(c[1:]) < 2 for _, c in shown):
            return found  # A list of bench marks.
    first = next((i for i, (_, cells) in enumerate(rows) if count_numbers(cells) >= 2), None)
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
