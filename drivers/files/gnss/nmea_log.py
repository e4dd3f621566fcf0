"""The measured positions in a receiver's log, which may be gzipped, or in a job."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from device.gnss.dop import dop_of
from device.job.database import SQLITE_MAGIC
from device.job.journal import Journal
from device.model.errors import InputError
from device.model.fixes import SBAS_QUALITY, Dop, Fix
from device.model.messages import UserMessage
from device.model.receivers import Frame
from drivers.files.gnss import file_bytes
from drivers.receivers.lexer import Lexer
from drivers.receivers.nmea import Epochs, date_from
from drivers.receivers.ubx_positions import UbxEpochs
from drivers.remarks import Remark

_OPENING_COMMENTS = re.compile(rb"(?:#[^\r\n]*[\r\n]+)*")
_BATCH = 1 << 14


class FixLog(Struct, frozen=True):
    """A fix for each GGA time of quality 1 to 5, without its sky but with our DOPs from that sky.

    A log with no GGA or GNS gives those of its UBX instead.
    """

    fixes: list[Fix]
    own_dops: list[Dop | None]
    unmeasured: int
    """Epochs with no such fix."""
    damaged: int
    notes: list[Remark]


def _pieces(path: Path, notes: list[Remark], progress: file_bytes.Progress) -> Iterator[bytes]:
    pieces = file_bytes.narrowed(file_bytes.pieces(path, notes, progress))
    head = next(pieces, b"")
    if head.startswith(SQLITE_MAGIC):
        with Journal(path) as journal:
            yield from (data for _, data in journal.receiver_bytes())
        return
    for piece in chain([_OPENING_COMMENTS.sub(b"", head, count=1)], pieces):
        yield from (piece[start : start + _BATCH] for start in range(0, len(piece), _BATCH))


def _frames(pieces: Iterator[bytes], lexer: Lexer) -> Iterator[list[Frame]]:
    yield from map(lexer.feed, pieces)
    yield lexer.flush()


def _with_dates(fixes: list[Fix], near: float | None) -> list[Fix]:
    """Fixes from before the receiver's first date take it from those that follow."""
    first, time = next(((at, fix.time) for at, fix in enumerate(fixes) if fix.time), (0, None))
    if time is not None:
        return date_from(fixes[:first][::-1], time)[::-1] + fixes[first:]
    return fixes if near is None else date_from(fixes, near)


def read_fixes(path: Path, progress: file_bytes.Progress, noon: float | None = None) -> FixLog:
    """`noon` is the POSIX time of the middle of the first day, for a log that holds no date."""
    notes: list[Remark] = []
    lexer, epochs = Lexer(), Epochs(live=False)
    fixes: list[Fix] = []
    own_dops, unmeasured, sentences = [], 0, False

    ubx_epochs, from_ubx = UbxEpochs(), list[Fix]()

    def batches() -> Iterator[list[Fix]]:
        nonlocal sentences
        for frames in _frames(_pieces(path, notes, progress), lexer):
            sentences = sentences or any(frame.kind == "nmea" for frame in frames)
            yield epochs.take(frames, 0.0)
            if not fixes and not unmeasured:
                from_ubx.extend(ubx_epochs.take(frames, 0.0))
        yield epochs.flush()
        if not fixes and not unmeasured:
            yield from_ubx + ubx_epochs.flush()

    for fix in chain.from_iterable(batches()):
        if fix.type is None or fix.quality == SBAS_QUALITY or fix.of_day is None or fix.sentence == "GNS":
            unmeasured += 1
            continue
        own_dops.append(dop_of(fix.sky) if fix.sky else None)
        fixes.append(replace(fix, sky=()) if fix.sky else fix)
    if not sentences and not fixes and not unmeasured:
        raise InputError(
            UserMessage("there is no NMEA sentence with a good checksum in it, and no UBX position"),
            file=path,
        )
    return FixLog(_with_dates(fixes, noon), own_dops, unmeasured, lexer.damaged + epochs.malformed, notes)
