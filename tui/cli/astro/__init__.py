"""`tribrach astro`: position and azimuth from the stars, a programme for the night, and geoid levelling."""

import typer

from tui.cli.astro import azimuth, geoid, position, programme
from tui.cli.usage import Command

command = typer.Typer()
command.command("position", cls=Command, help=position.HELP)(position.command)
command.command("azimuth", cls=Command, help=azimuth.HELP)(azimuth.command)
command.command("programme", cls=Command, help=programme.HELP)(programme.command)
command.command("geoid", cls=Command, help=geoid.HELP)(geoid.command)
