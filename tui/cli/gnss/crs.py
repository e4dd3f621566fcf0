"""`tribrach gnss crs`: find a grid by its name, or by a place."""

from textwrap import shorten
from typing import Annotated

import typer

from device.geodesy.geographic import parse_position
from device.model.errors import InputError
from device.model.messages import ContextMessage, PluralMessage, UserMessage
from tui.cli.output import JsonOption, print_json, print_table, say

_SHOWN = 20
_AREA_WIDTH = 60


HELP = UserMessage("Find a projected CRS for job crs=, the most local first.")


def command(
    words: Annotated[
        list[str] | None, typer.Argument(help=UserMessage("Words of its name or area, such as: lambert 93"))
    ] = None,
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help=UserMessage("Only those that cover this place."))
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help=UserMessage("Not only the first {count}.", count=_SHOWN))
    ] = False,
    as_json: JsonOption = False,
) -> None:
    from device.geodesy.crs_search import find_crs

    if not words and near is None:
        raise InputError(UserMessage("give words of the CRS's name, or --near LAT,LON"))
    found = find_crs(" ".join(words or ()), None if near is None else parse_position(near))
    if as_json:
        print_json({"crs": [{"code": crs.code, "name": crs.name, "area": crs.area} for crs in found]})
        return
    if not found:
        raise InputError(UserMessage("no projected CRS in the EPSG registry matches that"))
    shown = found if everything else found[:_SHOWN]
    print_table(
        (UserMessage("CRS"), UserMessage("name"), ContextMessage("where a CRS is used", "area")),
        ((crs.code, crs.name, shorten(crs.area, _AREA_WIDTH, placeholder=" …")) for crs in shown),
        left=3,
    )
    if len(shown) < len(found):
        say(
            PluralMessage(
                "There is {count} more: add a word, or give --all.",
                "There are {count} more: add a word, or give --all.",
                len(found) - len(shown),
            )
        )
