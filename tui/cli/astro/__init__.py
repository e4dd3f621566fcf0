"""`tribrach astro`: position and azimuth from the stars, a programme for the night, and geoid levelling."""

import typer

from tui.cli.astro import azimuth, geoid, position, programme
from tui.cli.usage import Command

command = typer.Typer()
command.command("position", cls=Command, help=position.HELP)(position.position)
command.command("azimuth", cls=Command, help=azimuth.HELP)(azimuth.azimuth)
command.command("programme", cls=Command, help=programme.HELP)(programme.programme)
command.command("geoid", cls=Command, help=geoid.HELP)(geoid.geoid)
