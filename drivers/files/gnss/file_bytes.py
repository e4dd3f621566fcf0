"""The bytes of a GNSS file, a piece at a time: unpacked from gzip and Hatanaka, and within the limits."""

import codecs
import gzip
import os
import re
import subprocess
import zlib
from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.os_errors import os_cause
from drivers.remarks import Remark
from drivers.text import unreadable

Progress = Callable[[float], None]
"""Told the share of some work that is done, from 0 to 1."""

PIECE = 1 << 21

_OTHER_ARCHIVES = {
    b"\x1f\x9d": "compress (.Z)",
    b"PK\x03\x04": "zip",
    b"BZh9": "bzip2",
    b"7z\xbc\xaf": "7-Zip",
}


def pieces(path: Path, notes: list[Remark], progress: Progress) -> Iterator[bytes]:
    """A file's content, unpacked if it is gzipped. All pieces but the last are `PIECE` long or more."""
    try:
        with path.open("rb") as stream:
            size, head = os.fstat(stream.fileno()).st_size, stream.peek(4)
            if size > limits.GNSS_FILE_BYTES:
                raise InputError(
                    UserMessage(
                        "the file is larger than {most} MB", most=limits.GNSS_FILE_BYTES // limits.MEGABYTE
                    ),
                    file=path,
                )
            for mark, name in _OTHER_ARCHIVES.items():
                if head.startswith(mark):
                    raise InputError(
                        UserMessage("the file is packed with {name}: unpack it, or use gzip", name=name),
                        file=path,
                    )
            source: Iterable[bytes] = iter(lambda: stream.read(PIECE), b"")
            if head.startswith(b"\x1f\x8b\x08"):
                size = _unpacked_size(stream, path)
                stream.seek(0)
                source = gathered(_gunzip(gzip.GzipFile(fileobj=stream), path, notes))
            done = 0
            for piece in _limited(source, path):
                yield piece
                done += len(piece)
                progress(done / max(size, done))
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def _unpacked_size(stream: BinaryIO, path: Path) -> int:
    """Unpacking is far quicker than reading, so a first pass makes a refusal quick."""
    size = 0
    for piece in _limited(_gunzip(gzip.GzipFile(fileobj=stream), path, []), path):
        size += len(piece)
        if size > max(limits.GZIP_RATIO * stream.tell(), limits.TEXT_FILE_BYTES):
            raise InputError(
                UserMessage("the file unpacks to more than {most} times its size", most=limits.GZIP_RATIO),
                file=path,
            )
    return size


def _limited(source: Iterable[bytes], path: Path) -> Iterator[bytes]:
    size = 0
    for piece in source:
        size += len(piece)
        if size > limits.UNPACKED_BYTES:
            raise InputError(
                UserMessage(
                    "the file unpacks to more than {most} MB", most=limits.UNPACKED_BYTES // limits.MEGABYTE
                ),
                file=path,
            )
        yield piece


def gathered(source: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes in pieces of `PIECE` or more, and what is left."""
    piece = bytearray()
    for more in source:
        piece += more
        if len(piece) >= PIECE:
            yield bytes(piece)
            piece.clear()
    if piece:
        yield bytes(piece)


def _gunzip(stream: gzip.GzipFile, path: Path, notes: list[Remark]) -> Iterator[bytes]:
    try:
        while piece := stream.read1(PIECE):
            yield piece
    except EOFError:
        notes.append(Remark(UserMessage("the gzip file is cut short; what it holds was read"), str(path)))
    except (gzip.BadGzipFile, zlib.error) as error:
        # Padding after a whole archive is harmless. A failed CRC means that any figure may be wrong.
        if not str(error).startswith("Not a gzipped file"):
            raise InputError(
                UserMessage("the gzip file is damaged: fetch or copy it again"), file=path
            ) from None


def narrowed(source: Iterator[bytes]) -> Iterator[bytes]:
    """Text with one byte to a column, from a file that an editor may have saved as UTF-16 or with a mark."""
    head = next(source, b"")
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        texts = codecs.iterdecode(chain([head], source), "utf-16", "replace")
        return (text.encode("latin-1", "replace") for text in texts)
    return chain([head.removeprefix(codecs.BOM_UTF8)], source)


def whole_lines(source: Iterable[bytes], path: Path) -> Iterator[bytes]:
    """The same text with LF line ends, cut only after one. Only the last piece may lack its line end."""
    rest, lines = b"", 0
    for piece in source:
        text = rest + piece
        held = min(len(text) - len(text.rstrip(b"\r")), 2)  # its LF may be in the next piece
        text, tail = _with_lf(text[: len(text) - held]), b"\r" * held
        end = text.rfind(b"\n") + 1
        _refuse_long_lines(text, lines, path)
        rest, lines = text[end:] + tail, lines + text.count(b"\n")
        if end:
            yield text[:end]
    if rest := _with_lf(rest).rstrip(b"\x1a\x00"):
        yield rest


def _with_lf(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _refuse_long_lines(text: bytes, lines_before: int, path: Path) -> None:
    start = 0
    while len(text) - start > limits.LINE_CHARACTERS:
        end = text.rfind(b"\n", start, start + limits.LINE_CHARACTERS + 1)
        if end < 0:
            line = lines_before + text.count(b"\n", 0, start) + 1
            raise InputError(
                UserMessage("the line is longer than {most} characters", most=limits.LINE_CHARACTERS),
                file=path,
                line=line,
            )
        start = end + 1


def from_hatanaka(source: Iterable[bytes], path: Path, notes: list[Remark]) -> Iterator[bytes]:
    """RINEX from Compact RINEX, by the `crx2rnx` program of the hatanaka package.

    The package's own function holds the whole result in memory, and gives nothing of a cut file.
    """
    package = find_spec("hatanaka")
    assert package and package.origin
    program = Path(package.origin).with_name("bin") / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
    try:
        with TemporaryFile() as packed, TemporaryFile() as complaints:
            packed.writelines(source)
            packed.seek(0)
            with subprocess.Popen(
                [program, "-"], stdin=packed, stdout=subprocess.PIPE, stderr=complaints
            ) as run:
                output = run.stdout
                assert output
                yield from _limited(iter(lambda: output.read(PIECE), b""), path)
            complaints.seek(0)
            complaint = complaints.read(1000)
    except OSError as error:
        raise InputError(
            UserMessage("the Hatanaka file cannot be unpacked: {cause}", cause=os_cause(error)), file=path
        ) from None
    if run.returncode:
        if b"truncated" in complaint:
            words = UserMessage("the Hatanaka file is cut short; it was read up to there")
        else:
            words = UserMessage("the Hatanaka file is damaged; it was read up to there")
        line = int(found[1]) if (found := re.search(rb"line (\d+)", complaint)) else None
        notes.append(Remark(words, str(path), line))
