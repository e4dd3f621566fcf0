"""What the `astro` commands share: the options of time and the pole, jobs as input, and checks as output."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer
from msgspec import structs

from device.astro.earth_orientation import check_sky
from device.astro.places import ObserverPosition
from device.geodesy.geographic import parse_position
from device.model.book import Book
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.verdict import Check, Verdict, word_for
from device.survey.guard import computed, guarded
from drivers.crashes import log_or_raise
from drivers.files.recognise import open_file
from tui.cli.documents import check_document
from tui.cli.output import say
from tui.cli.quantities import arcseconds_option, seconds_option
from tui.cli.sources import open_source
from tui.locale import worded
from tui.words import verdict_width

if TYPE_CHECKING:
    from device.survey.results import Position

Value = TypeVar("Value")

ClockOption = Annotated[
    float | None, seconds_option(help=UserMessage("The sigma of the clock's offset from UTC."))
]
Dut1Option = Annotated[float | None, seconds_option(help=UserMessage("UT1 − UTC, in place of the table's."))]
PoleOption = Annotated[
    float | None, arcseconds_option(help=UserMessage("The pole, in place of the table's."))
]
IersOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help=UserMessage("A newer IERS finals2000A file."))
]
StationOption = Annotated[
    str | None, typer.Option(metavar="NAME", help=UserMessage("In a job, only this station."))
]


def option(name: str, text: str, parse: Callable[[str], Value]) -> Value:
    """An option's value, or an error that names the option."""
    try:
        return parse(text)
    except InputError as error:
        raise InputError(UserMessage("{key}: {cause}", key=name, cause=error.cause)) from None


def site_option(name: str, text: str | None) -> ObserverPosition | None:
    """A `LAT,LON` option."""
    return None if text is None else ObserverPosition(*option(name, text, parse_position))


def typed_sky(
    clock_sigma: float | None, dut1: float | None, xp: float | None, yp: float | None, iers: Path | None
) -> Sky:
    """The options of time and the pole."""
    sky = Sky(clock_sigma=clock_sigma, dut1=dut1, xp=xp, yp=yp, iers=None if iers is None else str(iers))
    check_sky(sky)
    return sky


def open_book(path: Path, sky: Sky) -> Book | None:
    """The book of a job or crew script, with what `sky` states laid over its own; None for any other file."""
    # A pipe can be read only once, so it is taken for a table.
    if not path.is_file() or open_file(path).format not in ("job", "crew"):
        return None
    book = open_source(path).book or Book()
    stated = {key: value for key, value in structs.asdict(sky).items() if value is not None}
    settings = structs.replace(book.settings, sky=structs.replace(book.settings.sky, **stated))
    return structs.replace(book, settings=settings)


def adjusted_points(book: Book) -> Mapping[str, "Position"]:
    """The book's points as they come out, where a CRS can turn them into positions."""
    if book.settings.crs is None:
        return {}
    from device.survey.assessor import assess

    return computed(guarded(partial(assess, book), log_or_raise)).points


def checks_document(checks: Iterable[Check]) -> list[dict[str, object]]:
    """Checks for JSON."""
    return [check_document(check) for check in checks]


def print_checks(checks: Iterable[Check]) -> None:
    """Each check on a line, with what to do under it."""
    width = verdict_width()
    for check in checks:
        say(f"{worded(word_for(check.verdict)):{width}}  {worded(check.reason)}")
        if check.action and check.verdict is not Verdict.PASS:
            say(check.action, width + 2)
