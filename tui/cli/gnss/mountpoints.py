"""`tribrach gnss mountpoints`: what an NTRIP caster offers."""

import math
from typing import Annotated

import typer

from device.geodesy.geographic import parse_position
from device.model.messages import UserMessage
from drivers.ntrip.caster import parse_caster
from drivers.ntrip.protocol import Mountpoint
from tui.cli.output import JsonOption, print_json, print_table
from tui.locale import figure


def _document(stream: Mountpoint, distance: float | None) -> dict[str, object]:
    return {
        "name": stream.name,
        "place": stream.place,
        "format": stream.format,
        "systems": stream.systems,
        "lat_deg": stream.lat and math.degrees(stream.lat),
        "lon_deg": stream.lon and math.degrees(stream.lon),
        "needs_position": stream.needs_position,
        "distance_m": distance,
    }


HELP = UserMessage("List an NTRIP caster's streams.")


def command(
    url: Annotated[
        str, typer.Argument(help=UserMessage("The caster: ntrip://HOST:PORT, or ntrips://HOST:PORT for TLS."))
    ],
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help=UserMessage("List the nearest first."))
    ] = None,
    as_json: JsonOption = False,
) -> None:
    from drivers.ntrip.client import source_table

    here = None if near is None else parse_position(near)
    streams = [(stream, stream.distance(here)) for stream in source_table(parse_caster(url))]
    streams.sort(key=lambda entry: math.inf if entry[1] is None else entry[1])
    if as_json:
        print_json({"mountpoints": [_document(*entry) for entry in streams]})
        return
    rows = [
        (
            *(stream.name, stream.place, stream.format, stream.systems),
            UserMessage("yes") if stream.needs_position else UserMessage("no"),
            "-" if distance is None else figure(f"{distance / 1000:.1f}"),
        )
        for stream, distance in streams
    ]
    print_table(
        (
            UserMessage("mountpoint"),
            UserMessage("place"),
            UserMessage("format"),
            UserMessage("systems"),
            UserMessage("needs GGA"),
            "km",
        ),
        rows,
        left=5,
    )
