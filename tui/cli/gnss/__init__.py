"""`tribrach gnss`: fixes, own positions, baselines, planning and RINEX."""

import typer

from tui.cli.gnss import baseline, crs, fixes, mountpoints, plan, rinex, solve
from tui.cli.usage import Command

command = typer.Typer()
command.command("fixes", cls=Command, help=fixes.HELP)(fixes.command)
command.command("solve", cls=Command, help=solve.HELP)(solve.command)
command.command("baseline", cls=Command, help=baseline.HELP)(baseline.command)
command.command("plan", cls=Command, help=plan.HELP)(plan.command)
command.command("rinex", cls=Command, help=rinex.HELP)(rinex.command)
command.command("mountpoints", cls=Command, help=mountpoints.HELP)(mountpoints.command)
command.command("crs", cls=Command, help=crs.HELP)(crs.command)
