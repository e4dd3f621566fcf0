"""Point lists in XLSX workbooks."""

import io
import re
import warnings
import zipfile
from datetime import date, time
from typing import IO, Any

import openpyxl
from msgspec.structs import replace

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import LengthUnit
from drivers.files.point_lists import AxisOrderError, points_from
from drivers.files.points import PointList
from drivers.files.table import Cells
from drivers.remarks import Remark

_COLUMNS = 100
_LAST_ROW = 1_048_576
_PIECE = 1 << 20
_TOO_LONG = UserMessage("the sheet has more than {most:,} rows", most=limits.JOB_RECORDS)


def read_workbook(data: bytes, file: str, columns: str | None, lengths: LengthUnit) -> PointList:
    """The points of the first sheet that has any. Other sheets with content are named in a note."""
    sheets = _sheets(data, file)
    errors: list[InputError] = []
    for title, rows in sheets.items():
        try:
            found = points_from(rows, file, columns, lengths)
        except InputError as error:
            if error.line and not isinstance(error, AxisOrderError):
                raise InputError(
                    UserMessage("{cause} (sheet '{title}')", cause=error.cause, title=title),
                    file=file,
                    line=error.line,
                ) from None
            errors.append(error)
            continue
        others = ", ".join(f"'{other}'" for other in sheets if other != title)
        if not others:
            return found
        unread = UserMessage("sheet '{title}' is read, and {others} not", title=title, others=others)
        return replace(found, notes=(*found.notes, Remark(unread, file)))
    errors.sort(key=lambda error: not isinstance(error, AxisOrderError))
    raise errors[0] if errors else InputError(UserMessage("the workbook is empty"), file=file)


def _sheets(data: bytes, file: str) -> dict[str, list[Cells]]:
    try:
        _check_archive(data)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = {sheet.title: _rows(sheet) for sheet in book.worksheets}
    except InputError as error:
        raise error.at(file) from None
    except Exception:  # openpyxl lets out whatever its zip, XML and style parsers raise.
        raise InputError(UserMessage("this is not an XLSX workbook, or it is damaged"), file=file) from None
    return {title: rows for title, rows in sheets.items() if rows}


def _check_archive(data: bytes) -> None:
    """zipfile never unpacks more than a member declares, so the declared sizes are a true bound."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            largest = limits.UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE
            raise InputError(UserMessage("the workbook unpacks to more than {largest} MB", largest=largest))
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")):
                with archive.open(member) as part:
                    _check_part(part)


def _check_part(part: IO[bytes]) -> None:
    """Counting the rows that end in a value is far quicker than reading them."""
    piece, rows = part.read(_PIECE), 0
    if b"<!DOCTYPE" in piece.replace(b"\0", b""):
        raise InputError(UserMessage("the workbook declares XML entities, which no spreadsheet does"))
    while piece:
        if (rows := rows + piece.count(b"</c></row>")) > limits.JOB_RECORDS:
            raise InputError(_TOO_LONG)
        piece = part.read(_PIECE)


def _rows(sheet: Any) -> list[Cells]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the sheet short.
    rows: list[Cells] = []
    for number, row in enumerate(sheet.iter_rows(max_col=_COLUMNS), 1):
        if number > _LAST_ROW or len(rows) > limits.JOB_RECORDS:
            raise InputError(_TOO_LONG)
        last = max((place for place, cell in enumerate(row) if cell.value is not None), default=-1)
        cells = [_shown(cell) for cell in row[: last + 1]]
        if any(cells):
            rows.append((number, cells))
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(number, cells[margin:]) for number, cells in rows]


def _shown(cell: Any) -> str:
    """A cell as the spreadsheet shows it, but with every decimal: 12 in the format 0000 is 0012."""
    value = cell.value
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if value != int(value):
        return repr(value)
    zeros = re.fullmatch("0*", cell.number_format or "")
    return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
