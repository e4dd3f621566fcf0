"""The one place that turns a user's file into text: its size, its encoding and its line ends."""

import codecs
import re
import unicodedata
from os import PathLike
from pathlib import Path

from msgspec import Struct

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.os_errors import os_cause
from drivers.remarks import (
    Remark,
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CRS_AND_LF = re.compile(r"\r(?<!\r\r)\r*+\n")
_HIGH_LETTERS = re.compile(rb"[\xc0-\xff]+")
_TWO_BYTE_LETTER = re.compile(rb"[\xc3-\xc5\xce-\xd1][\x80-\xbf]")
_SAMPLE = 4096


class Text(Struct, frozen=True):
    """A decoded file. Every line of `content` ends in LF, whatever the file used."""

    file: str
    content: str
    encoding: str = "utf-8"
    notes: tuple[Remark, ...] = ()
    named: str | None = None
    """The encoding where it was given, not found: it also holds for a file that belongs with this one."""

    def original(self, part: str) -> bytes:
        """Part of the content as the bytes that an instrument sent, for its checksum."""
        return part.encode("utf-8" if self.encoding.startswith("utf") else self.encoding, "replace")

    def lines(self, most: int = limits.FILE_PARTS) -> list[tuple[int, str]]:
        """Each line with its number, counted from 1. An overlong line is an error, as are too many."""
        if self.content.count("\n") > most:
            raise InputError(UserMessage("the file has more than {most:,} lines", most=most), file=self.file)
        lines = list(enumerate(self.content.removesuffix("\n").split("\n"), 1))
        for number, line in lines:
            if len(line) > limits.LINE_CHARACTERS:
                cause = UserMessage("the line is longer than {most} characters", most=limits.LINE_CHARACTERS)
                raise InputError(cause, file=self.file, line=number)
        return lines


def read_bytes(path: str | PathLike[str], limit: int = limits.TEXT_FILE_BYTES) -> bytes:
    """The whole file, unless it is larger than `limit`."""
    chunks, size = [], 0
    try:
        with Path(path).open("rb") as stream:
            while size <= limit and (chunk := stream.read(1 << 20)):
                chunks.append(chunk)
                size += len(chunk)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if size > limit:
        raise InputError(
            UserMessage("the file is larger than {most} MB", most=limit // limits.MEGABYTE), file=path
        )
    return b"".join(chunks)


def unreadable(path: str | PathLike[str], error: Exception) -> InputError:
    """Why a file could not be opened, in words."""
    if isinstance(error, FileNotFoundError):
        return InputError(UserMessage("there is no such file"), file=path)
    if isinstance(error, IsADirectoryError | PermissionError) and Path(path).is_dir():
        return InputError(UserMessage("this is a folder, not a file"), file=path)
    return InputError(UserMessage("the file cannot be read: {cause}", cause=os_cause(error)), file=path)


def read_text(path: str | PathLike[str], encoding: str | None = None) -> Text:
    """A user's text file, in the encoding that its bytes show unless one is named."""
    return decode(read_bytes(path), str(path), encoding)


def decode(data: bytes, file: str, encoding: str | None = None) -> Text:
    """Text from the bytes of `file`. Where a Windows code page had to be assumed, a note says so."""
    named, encoding = encoding, encoding or _marked(data) or _wide(data)
    notes: tuple[Remark, ...] = ()
    if encoding:
        content = _strictly(data, encoding, file)
    else:
        try:
            content, encoding = data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError as error:
            encoding, name = _likeliest(data)
            content = data.decode(encoding, errors="replace")
            guess = UserMessage("the text is not valid Unicode, and was read as {name}", name=name)
            notes = (Remark(guess, file, _line_at(data, error.start)),)
    if "\r" in content:
        content = _CRS_AND_LF.sub("\n", content) if "\r\r\n" in content else content.replace("\r\n", "\n")
        content = content.replace("\r", "\n")
    # Joined files repeat the mark; DOS programs and loggers pad the end with Ctrl-Z or NUL.
    content = content.replace("\ufeff", "").rstrip("\x1a\x00")
    return Text(file, content, encoding, notes, named)


def _strictly(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(
            UserMessage("{encoding!r} is not an encoding; try utf-8 or cp1250", encoding=encoding), file=file
        ) from None
    except UnicodeError as error:
        line = _line_at(data, getattr(error, "start", 0))
        name = encoding.removesuffix("-sig").upper()
        raise InputError(
            UserMessage("the text is not valid {name}", name=name), file=file, line=line
        ) from None


def _line_at(data: bytes, offset: int) -> int:
    return (data.count(b"\n", 0, offset) or data.count(b"\r", 0, offset)) + 1


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide(data: bytes) -> str | None:
    """UTF-16 with no mark: every other byte of Latin text is zero."""
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 <= len(sample) or min(even, odd) * 8 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _likeliest(data: bytes) -> tuple[str, str]:
    """Cyrillic shows as whole words of high bytes, where Western text has an accent here and there."""
    data = data[: 256 * _SAMPLE]
    mended = data.decode("utf-8", errors="replace")
    if len(_TWO_BYTE_LETTER.findall(data)) > mended.count("\ufffd"):
        return "utf-8", UserMessage("UTF-8 with stray bytes")
    runs = [len(run) for run in _HIGH_LETTERS.findall(data)]
    in_words = sum(run for run in runs if run > 2)
    if in_words >= 4 and in_words * 3 > sum(runs) * 2:
        return "cp1251", UserMessage("Windows-1251 (Cyrillic)")
    return "cp1252", "Windows-1252"


def folded(heading: str) -> str:
    """A heading without case, accents, blanks or punctuation, for comparing."""
    letters = unicodedata.normalize("NFKD", heading.casefold())
    return "".join(letter for letter in letters if letter.isalnum())
