"""`tribrach gnss rinex`."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from msgspec.structs import replace

from device.gnss.observations import Observations
from device.gnss.solve import solve
from device.model.errors import InputError
from device.model.messages import PluralMessage, UserMessage
from drivers.files.atomic import writing
from drivers.files.gnss.rinex_writer import write_navigation, write_observations
from drivers.files.gnss.sources import Recording
from tui.cli.gnss import inputs
from tui.cli.output import JsonOption, print_json, print_note, say

_SAMPLE_EPOCHS = 300


HELP = UserMessage("Write RINEX 3 observation and navigation files from a log or a job.")


def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help=UserMessage("A UBX or RTCM 3 log, or a job."))],
    out: Annotated[
        Path | None,
        typer.Argument(
            metavar="[OUT]",
            help=UserMessage("The observation file, or a folder. Default: LOG's name with .obs."),
        ),
    ] = None,
    nav: Annotated[
        Path | None,
        typer.Option("--nav", help=UserMessage("The navigation file. Default: OUT's name with .nav.")),
    ] = None,
    date: inputs.DateOption = None,
    marker: Annotated[
        str | None, typer.Option(help=UserMessage("The mark's name. Default: LOG's name."))
    ] = None,
    force: Annotated[bool, typer.Option("--force", help=UserMessage("Replace files that exist."))] = False,
    as_json: JsonOption = False,
) -> None:
    recording = inputs.read([log], date)
    inputs.require_observations(recording, log)
    name = Path(log.name.removesuffix(".gz")).stem
    if out is None or out.is_dir():
        out = (out or log.parent) / f"{name}.obs"
    nav = (nav or _navigation_path(out)) if len(recording.ephemerides) else None
    paths = [path.resolve() for path in (log, out, nav) if path]
    if len(set(paths)) < len(paths):
        raise InputError(
            UserMessage("the log, the observation file and the navigation file need a name each"), file=out
        )
    observations = _described(recording, marker or recording.observations.station.marker or name)
    with ExitStack() as files, inputs.progress(UserMessage("writing")) as report:
        stream = files.enter_context(writing(out, replace=force))
        if nav:
            write_navigation(files.enter_context(writing(nav, replace=force)), recording.ephemerides)
        write_observations(stream, observations, report)
    epochs, orbits = len(observations.times), len(recording.ephemerides)
    if not nav:
        print_note(
            UserMessage(
                "{file}: there are no orbits (ephemerides) in it, so no navigation file was written", file=log
            )
        )
    if as_json:
        files_written = {"observations": str(out), "navigation": nav and str(nav)}
        print_json(files_written | {"epochs": epochs, "ephemerides": orbits, "damaged": recording.damaged})
        return
    satellites = PluralMessage("{count} satellite", "{count} satellites", len(observations.counts()))
    say(
        PluralMessage(
            "{file}: {count} epoch of {satellites}",
            "{file}: {count} epochs of {satellites}",
            epochs,
            file=out,
            satellites=satellites,
        )
    )
    if nav:
        say(PluralMessage("{file}: {count} ephemeris", "{file}: {count} ephemerides", orbits, file=nav))


def _navigation_path(out: Path) -> Path:
    """The name that goes with an observation file's, in RINEX's long or short style or else with .nav."""
    if out.name.endswith("O.rnx"):
        return out.with_name(out.name.removesuffix("O.rnx") + "N.rnx")
    if re.fullmatch(r"\.\d\d[oO]", out.suffix):
        return out.with_suffix(out.suffix.replace("o", "p").replace("O", "P"))
    return out.with_suffix(".nav")


def _described(recording: Recording, marker: str) -> Observations:
    """The observations with the marker's name, and our own position where the log states none."""
    observations = recording.observations
    station = replace(observations.station, marker=marker)
    if station.position is None:
        start = max(len(observations.times) - _SAMPLE_EPOCHS, 0) // 2
        own = solve(observations.part(start, start + _SAMPLE_EPOCHS), recording.ephemerides).position
        if len(own):
            station = replace(station, position=tuple(np.median(own, axis=0).tolist()))
    return replace(observations, station=station)
