"""Delimited text as spreadsheets save it, and tables whose columns are known by their headings."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from typing import TypeVar

from msgspec import Struct

from device.model.errors import InputError
from device.model.limits import TABLE_CELLS
from device.model.messages import UserMessage
from drivers.remarks import Remark
from drivers.text import Text, folded, read_text

DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
"""One blank stands for any run of blanks and tabs, and two for a gap wider than that between words."""
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")

Value = TypeVar("Value")
Cells = tuple[int, list[str]]
"""A line's number and its cells."""


class Row(Struct, frozen=True):
    """One line of a table. `cells` holds every column asked for, empty where the file has none."""

    file: str
    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    def error(self, cause: str) -> InputError:
        """An error placed at this row."""
        return InputError(cause, file=self.file, line=self.line)

    def read(self, column: str, parse: Callable[[str], Value]) -> Value:
        """The cell as `parse` reads it. A fault is placed at this row and column."""
        try:
            return parse(self.cells[column])
        except InputError as error:
            raise self.error(UserMessage("{key}: {cause}", key=column, cause=error.cause)) from None


class Table(Struct, frozen=True):
    """The rows under a header. `columns` are those asked for that the file has."""

    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[Remark, ...] = ()


def split_rows(text: Text, delimiter: str) -> Iterator[Cells]:
    """The rows that are not empty, unquoted, and without padding or empty cells at the end."""
    lines = [line for _, line in text.lines()]
    if delimiter == " ":
        lines = [line.replace("\t", " ").replace("\u00a0", " ").strip() for line in lines]
    elif delimiter == "  ":
        lines, delimiter = [_WIDE_GAP.sub("\t", line.strip()) for line in lines], "\t"
    # The empty line at the end comes back as a row of its own, unless an open quotation mark takes it in.
    reader = csv.reader((line + "\n" for line in (*lines, "")), delimiter=delimiter, skipinitialspace=True)
    start, size = 1, 0
    with suppress(csv.Error):
        for row in reader:
            if reader.line_num > len(lines):
                break
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if (size := size + len(cells)) > TABLE_CELLS:
                raise InputError(
                    UserMessage("the table has more than {most:,} cells", most=TABLE_CELLS),
                    file=text.file,
                    line=start,
                )
            if cells:
                yield start, cells
            start = reader.line_num + 1
    if start <= len(lines):
        raise InputError(UserMessage("a quotation mark is never closed"), file=text.file, line=start)


def read_table(path: str | PathLike[str], required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """The rows under the first line that has all the `required` headings, in any case and order."""
    text = read_text(path)
    missing = list(required)
    for delimiter in DELIMITERS:
        rows = split_rows(text, delimiter)
        for _, cells in rows:
            headings = [folded(cell) for cell in cells]
            absent = [column for column in required if folded(column) not in headings]
            if not absent:
                return _table(text, headings, rows, (*required, *optional))
            missing = min(missing, absent, key=len)
    raise InputError(
        UserMessage("no header line has the columns {names}", names=", ".join(missing)), file=path
    )


def _table(text: Text, headings: list[str], lines: Iterator[Cells], wanted: Sequence[str]) -> Table:
    places = {column: headings.index(folded(column)) for column in wanted if folded(column) in headings}
    rows = []
    for line, cells in lines:
        if cells[0].startswith("#") or [folded(cell) for cell in cells] == headings:
            continue
        if len(cells) > len(headings):
            cause = UserMessage(
                "the row has {cells} cells, but the header has {headings}",
                cells=len(cells),
                headings=len(headings),
            )
            raise InputError(cause, file=text.file, line=line)
        padded = cells + [""] * (len(headings) - len(cells))
        found = {column: padded[places[column]] if column in places else "" for column in wanted}
        rows.append(Row(text.file, line, found))
    if not rows:
        raise InputError(UserMessage("there are no rows under the header"), file=text.file)
    return Table(tuple(places), tuple(rows), text.notes)
