"""A SOURCE: any file that holds survey work, read by what its content shows it to be."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct

from device.model.book import Book
from device.model.commands import Record
from device.model.units import LengthUnit
from drivers.files.text import Remark

if TYPE_CHECKING:
    from device.adjust.network import Network


class Source(Struct, frozen=True):
    """What a file holds: a network where it is a `.gkf`, and otherwise a book and the records that made it."""

    path: Path
    format: str
    book: Book | None = None
    network: "Network | None" = None
    records: tuple[Record, ...] = ()
    notes: tuple[Remark, ...] = ()


def load_source(
    path: str | PathLike[str],
    format: str | None = None,
    columns: str | None = None,
    control: str | PathLike[str] | None = None,
    *,
    lengths: LengthUnit | None = None,
    encoding: str | None = None,
) -> Source:
    """Read `path`, with the points of the file `control` held."""
    raise NotImplementedError(import_module)
