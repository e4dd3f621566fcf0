"""RINEX 2, 3 and 4 observation files.

Epochs are found by the look of their first line rather than by counting lines, so damage costs only
the epoch that it is in. The satellites' records are then read together, as one array of characters.
"""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from device.gnss.observations import HALF_CYCLE, LOST_LOCK, ROW, Collector, Floats, Rows, Station
from device.gnss.time import utc_text
from device.model.errors import InputError
from device.model.messages import PluralMessage, UserMessage
from drivers.files.gnss.file_bytes import PIECE
from drivers.files.gnss.rinex_header import Header, calendar_time
from drivers.remarks import Remark

_Characters = NDArray[np.uint8]

_NEXT_EPOCH = re.compile(rb"\n(?=>[ \d]{5} )(?!.{60}COMMENT)")
_NEXT_OLD_EPOCH = re.compile(
    rb"\n(?=(?: [ \d]\d){5}[ \d]{3}\.[ \d]{7}  [ \d]| {28}[2-5](?:[ \d]{2}\d|\s))(?!.{60}COMMENT)"
)
_NUMBER = re.compile(rb" *[-+]?(?:\d+\.\d*|\.\d+|0) *")
_FIELD = 16
_VALUE = 14
_POINT = 10
_NAME = 3
_BLANK, _ZERO = ord(" "), ord("0")
_POWER_FAILURE = 1
_EVENTS = {2: UserMessage("the antenna starts to move here"), 3: UserMessage("a new site begins here")}
_LONGEST_INTERVAL = 300
_BATCH_CHARACTERS = 1 << 22


class ObservationFile:
    """Reads one file into `collector`, keeping only the `systems` named."""

    def __init__(self, path: Path, collector: Collector, notes: list[Remark], systems: str) -> None:
        self.station = Station()
        self.channels: dict[str, int] = {}
        self.damaged = 0
        self._path, self._collector, self._notes, self._systems = path, collector, notes, systems
        self._first_damage: int | None = None
        self._line = 1
        self._latest = 0.0
        self._events: set[int] = set()
        self._times: list[float] = []
        self._epochs: list[tuple[int, int, int]] = []
        self._records: list[bytes] = []

    def read(self, text: Iterator[bytes], version: float) -> None:
        """Take the file's text, in pieces that end at line ends."""
        rest = self._read_header(next(text), version)
        boundary = _NEXT_EPOCH if version >= 3 else _NEXT_OLD_EPOCH
        for piece in chain([b""], text):
            *blocks, rest = boundary.split(rest + piece)
            for block in blocks:
                self._read_block(block.split(b"\n"))
            if len(rest) > PIECE:
                raise InputError(
                    UserMessage("no epoch follows this one for megabytes"), file=self._path, line=self._line
                )
        self._read_last(rest.split(b"\n"))
        self._convert()
        if self.damaged:
            cause = PluralMessage(
                "{count} damaged epoch or value was skipped, in the epoch here",
                "{count} damaged epochs or values were skipped, the first in the epoch here",
                self.damaged,
            )
            self._notes.append(Remark(cause, str(self._path), self._first_damage))

    def _read_header(self, text: bytes, version: float) -> bytes:
        """Returns the text from the header's last line on, so that the first epoch follows a line end."""
        end = re.search(rb"END OF HEADER *(?:\n|\Z)", text)
        if not end:
            raise InputError(
                UserMessage("the header has no END OF HEADER: the file is cut short or damaged"),
                file=self._path,
            )
        lines = text[: end.start()].lstrip(b"\n").split(b"\n")
        self._line += len(text) - len(text.lstrip(b"\n"))
        self._header = Header(lines[0], version)
        self._read_header_lines(lines, self._line)
        if not any(self._header.types.values()):
            raise InputError(UserMessage("the header lists no observation types"), file=self._path)
        self.station, self.channels = self._header.station, self._header.channels
        self._line += len(lines) - 1
        return text[end.start() :]

    def _read_header_lines(self, lines: list[bytes], first: int) -> None:
        self._convert()
        for number, line in enumerate(lines, first):
            try:
                self._header.read(line)
            except ValueError:
                cause = UserMessage(
                    "the header's {label} cannot be read", label=line[60:80].decode("latin-1").strip()
                )
                raise InputError(cause, file=self._path, line=number) from None

    def _read_last(self, lines: list[bytes]) -> None:
        """The last epoch counts only if it is whole: a number cut short still looks like a number."""
        unended = lines[-1].rstrip()
        column = (len(unended) - (_NAME if self._header.version >= 3 else 0)) % _FIELD
        cut_line = unended and 0 < column < _VALUE and not re.search(rb"[A-Z#]{3}", unended)
        if not unended:
            lines.pop()
        if cut_line and len(lines) > 1:
            whole = self._read_block(lines[:-1], last=True)
        else:
            whole = self._read_block(lines, last=True)
        if cut_line or not whole:
            cause = UserMessage("the file is cut short in its last epoch; the whole ones were read")
            self._notes.append(Remark(cause, str(self._path), self._line - 1 + bool(cut_line)))
        elif (promised := self._header.last_time) and 0 < self._latest < promised - _LONGEST_INTERVAL:
            cause = UserMessage(
                "the file may be cut short: it ends at {time}, before its header says",
                time=utc_text(self._latest),
            )
            self._notes.append(Remark(cause, str(self._path)))

    def _read_block(self, lines: list[bytes], *, last: bool = False) -> bool:
        """Take an epoch's line and all up to the next. False if the epoch is not whole."""
        line = self._line
        self._line += len(lines)
        try:
            surplus = lines[1:] if lines[0].startswith(b"END OF") else self._read_epoch(lines, line, last)
        except (ValueError, OverflowError):
            if not last:
                self._count_damage(line)
            return False
        if any(b"END OF HEADER" in extra for extra in surplus):  # files joined end to end
            self._read_header_lines(surplus, self._line - len(surplus))
        elif any(extra.strip() and not extra.rstrip().endswith(b"COMMENT") for extra in surplus):
            self._count_damage(line)
        return True

    def _read_epoch(self, lines: list[bytes], line: int, last: bool) -> list[bytes]:
        """Returns the lines that are left over."""
        old, head = self._header.version < 3, lines[0]
        point = head.find(b".", 0, 30)  # not every program gives the seconds their seven decimals
        end = head.find(b" ", point + 1) if point > 0 and not old else 26 if old else 29
        stamp, status = head[1:end], head[end : end + 6]
        flag, count = int(status[:3].strip() or 0), int(status[3:].strip() or 0)
        if 2 <= flag <= 5:
            self._note_event(flag, line)
            self._read_header_lines(lines[1:], line + 1)
            return []
        if old:
            records, surplus = self._old_records(lines, count, last)
        else:
            body = lines[1:] if all(lines) else [record for record in lines[1:] if record.strip()]
            records, surplus = body[:count], body[count:]
        if len(records) != count or not 0 <= flag <= 6:
            raise ValueError("the epoch is not whole")
        if flag <= _POWER_FAILURE:  # flag 6 repeats an epoch, with cycle slips in place of measurements
            self._times.append(self._header.gps_time(calendar_time(stamp)))
            self._latest = self._times[-1]
            self._epochs.append((count, flag, line))
            self._records += records
            if len(self._records) * self._width() > _BATCH_CHARACTERS or len(self._times) > 10_000:
                self._convert()
        return surplus

    def _old_records(self, lines: list[bytes], count: int, last: bool) -> tuple[list[bytes], list[bytes]]:
        """Version 2's satellites in the form of version 3: each one's name, and its lines end to end."""
        heads, depth = max(-(-count // 12), 1), max(-(-len(self._header.types[" "]) // 5), 1)
        names = b"".join(line[32:68].ljust(36) for line in lines[:heads])
        end = heads + count * depth
        # An editor strips the empty lines that end the last record.
        if len(lines) < end - (depth - 1 if last else 0):
            raise ValueError("the epoch is not whole")
        body = b"".join([line[:80].ljust(80) for line in lines[heads:end]])
        size = 80 * depth
        records = [names[3 * i : 3 * i + 3] + body[size * i : size * i + size] for i in range(count)]
        return records, lines[end:]

    def _note_event(self, flag: int, line: int) -> None:
        if flag in _EVENTS and flag not in self._events and (self._times or len(self._collector)):
            self._events.add(flag)
            self._notes.append(Remark(_EVENTS[flag], str(self._path), line))

    def _count_damage(self, line: int, count: int = 1) -> None:
        self.damaged += count
        self._first_damage = min(self._first_damage or line, line)

    def _width(self) -> int:
        return _NAME + _FIELD * max(map(len, self._header.types.values()))

    def _convert(self) -> None:
        """Turn the records gathered so far into rows."""
        if not self._times:
            return
        width = self._width()
        table = np.array(self._records, f"S{width}").view(np.uint8).reshape(-1, width)
        counts, flags, lines = np.array(self._epochs).T
        epoch = np.repeat(np.arange(len(counts)), counts)
        letter = np.where(table[:, 0] == _BLANK, ord("G"), table[:, 0])
        tens, units = (np.where(column == _BLANK, 0, column - _ZERO) for column in table[:, 1:3].T)
        number = tens * 10 + units
        faults = (tens > 9) | (units > 9) | (letter < ord("A")) | (letter > ord("Z"))
        tracks = []
        for system in self._systems:
            chosen = np.flatnonzero((letter == ord(system)) & ~faults & (number > 0))
            blank = np.zeros(len(chosen), ROW)
            blank["epoch"], blank["number"] = epoch[chosen], number[chosen]
            blank["flags"] = np.where(flags[epoch[chosen]] == _POWER_FAILURE, LOST_LOCK, 0)
            characters = np.maximum(table[chosen, _NAME:].T, _BLANK, order="C")
            for signal, columns in self._header.columns(system).items() if len(chosen) else ():
                rows, bad = self._track(signal, columns, characters, blank.copy())
                faults[chosen[bad]] = True
                tracks.append((signal, rows))
        if faults.any():
            self._count_damage(int(lines[epoch[faults][0]]), int(faults.sum()))
        self._collector.extend(self._times, tracks)
        self._times, self._epochs, self._records = [], [], []

    def _track(
        self, signal: str, columns: dict[str, tuple[int, int]], characters: _Characters, rows: Rows
    ) -> tuple[Rows, NDArray[np.bool_]]:
        """A signal's rows, and which records hold a value that is no number."""
        bad = np.zeros(len(rows), bool)
        for name in ("code", "phase", "doppler", "strength"):
            if name not in columns:
                rows[name] = np.nan
                continue
            column, scale = columns[name]
            field = characters[column * _FIELD : (column + 1) * _FIELD]
            values, unreadable = _numbers(field[:_VALUE])
            rows[name] = values / scale
            bad |= unreadable
            if name == "phase":
                indicator = np.where(field[_VALUE] - _ZERO < 8, field[_VALUE] & (LOST_LOCK | HALF_CYCLE), 0)
                squared = signal[0] == "G" and signal[1] in self._header.half_cycle_bands
                rows["flags"] |= indicator ^ (HALF_CYCLE if squared else 0)
        return rows[~(np.isnan(rows["code"]) & np.isnan(rows["phase"]))], bad


def _numbers(columns: _Characters) -> tuple[Floats, NDArray[np.bool_]]:
    """F14.3 values from their 14 columns of characters, and which are unreadable. Blank and 0 are NaN."""
    digits = columns - _ZERO
    is_digit, is_blank, is_minus = digits < 10, columns == _BLANK, columns[:_POINT] == ord("-")
    digits *= is_digit
    thousandths = np.zeros(columns.shape[1])
    for place in (*range(_POINT), *range(_POINT + 1, _VALUE)):
        thousandths *= 10
        thousandths += digits[place]
    values = thousandths / np.where(is_minus.any(axis=0), -1000, 1000)

    opens = is_blank[:_POINT] | is_minus
    regular = (columns[_POINT] == ord(".")) & is_digit[_POINT + 1 :].all(axis=0)
    regular &= (opens | is_digit[:_POINT]).all(axis=0) & (~opens[1:] | is_blank[: _POINT - 1]).all(axis=0)
    unreadable = ~regular & ~is_blank.all(axis=0)
    for index in np.flatnonzero(unreadable):
        text = columns[:, index].tobytes()
        unreadable[index] = not _NUMBER.fullmatch(text)
        values[index] = 0.0 if unreadable[index] else float(text)
    values[values == 0] = np.nan
    return values, unreadable
