"""What commands read alike: a figure with its own unit, a list of names, a position in one word or two."""

import csv
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import typer

from device.model.angles import DEGREE
from device.model.errors import InputError
from device.model.units import Units, parse_arcseconds, parse_degrees, parse_duration
from tui.locale import worded

_POSITION_OPTIONS = ("--at", "--near", "--geodetic")


def _option(metavar: str, parse: Callable[[str], float], *names: str, help: str) -> Any:
    def read(text: str) -> float:
        try:
            return text if isinstance(text, float) else parse(str(text))  # a default is a number already
        except InputError as error:
            raise typer.BadParameter(worded(error.message)) from None

    return typer.Option(*names, metavar=metavar, parser=read, help=help)


arcseconds_option = partial(_option, "ARCSEC", parse_arcseconds)
seconds_option = partial(_option, "SECONDS", parse_duration)
minutes_option = partial(_option, "MINUTES", partial(parse_duration, unit="min"))
hours_option = partial(_option, "HOURS", partial(parse_duration, unit="h"))
degrees_option = partial(_option, "DEGREES", lambda text: round(Units("deg").parse_angle(text) / DEGREE, 12))


def names_in(text: str) -> tuple[str, ...]:
    """The names in `A,B,C`. One that holds a comma stands in quotes."""
    names = next(csv.reader([" ".join(text.splitlines())]), [])
    return tuple(name.strip() for name in names)


def _reads_as(parse: Callable[[str], float], word: str) -> bool:
    try:
        parse(word)
    except InputError:
        return False
    return True


def with_positions_joined(arguments: Sequence[str]) -> list[str]:
    """The same command line, with `--at LAT LON` and `--at LAT LON H` made one word after the option."""
    joined, left = [], list(arguments)
    while left:
        word = left.pop(0)
        option, equals, value = word.partition("=")
        if option not in _POSITION_OPTIONS or not (equals or left):
            joined.append(word)
            continue
        first = value if equals else left.pop(0)
        parts = [first]
        # `45,10 40` is a position and something else, but `45,5 10,2` has decimal commas.
        whole = "," in first.removesuffix(",") and not (left and "," in left[0])
        if not whole and left and _reads_as(parse_degrees, left[0].removesuffix(",")):
            parts.append(left.pop(0))
            if left and _reads_as(Units().parse_length, left[0]):
                parts.append(left.pop(0))
        joined += [option, ";".join(part.removesuffix(",") for part in parts)]
    return joined
