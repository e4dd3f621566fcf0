"""`tribrach astro`: position and azimuth from the stars, a programme for the night, and geoid levelling."""

import typer

from tui.cli.astro.azimuth import azimuth
from tui.cli.astro.geoid import geoid
from tui.cli.astro.position import position
from tui.cli.astro.programme import programme

command = typer.Typer()
for _subcommand in (position, azimuth, programme, geoid):
    command.command()(_subcommand)
