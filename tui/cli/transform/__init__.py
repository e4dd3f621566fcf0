"""`tribrach transform`: fit a transformation to common points, and apply it to a list."""

import typer

from tui.cli.transform import apply, fit
from tui.cli.usage import Command

command = typer.Typer()
command.command("fit", cls=Command, help=fit.HELP)(fit.command)
command.command("apply", cls=Command, help=apply.HELP)(apply.command)
