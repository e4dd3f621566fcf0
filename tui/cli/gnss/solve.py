"""`tribrach gnss solve`."""

import math
import sys
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np
import typer

from device.geodesy.ellipsoid import WGS84, local_axes
from device.gnss.signals import SYSTEMS
from device.gnss.solve import DEFAULT_SYSTEMS, LARGEST_GDOP, Outcome, Solution, solve
from device.gnss.time import to_posix, utc_text
from device.model.errors import InputError
from device.model.messages import ContextMessage, PluralMessage, Sentences, UserMessage
from device.model.text import iso_time
from device.model.verdict import Verdict
from drivers.files.gnss.sources import Recording
from tui.cli.gnss import inputs
from tui.cli.output import JsonOption, print_note, print_rows, say
from tui.locale import figure, worded
from tui.words import joined, small_word

_BLOCK = 2000
_UNSOLVED = (Outcome.TOO_FEW, Outcome.WEAK_GEOMETRY, Outcome.INCONSISTENT)
_COLUMNS = (
    *("x", "y", "z", "lat_deg", "lon_deg", "height_m", "sigma_e", "sigma_n", "sigma_h"),
    *("gdop", "pdop", "hdop", "vdop", "tdop", "clock_s", "undetected_m"),
)
_DECIMALS = (4, 4, 4, 9, 9, 4, 3, 3, 3, 4, 4, 4, 4, 4, 10, 1)
_HEADING = "{:30}{:14}{:9}{:>11}{:>6}   GDOP   PDOP   HDOP   VDOP  {}"
_FIGURES = (
    "{lat_deg:12.8f}  {lon_deg:13.8f}  {height_m:9.3f}  {satellites:4d}"
    "  {gdop:5.2f}  {pdop:5.2f}  {hdop:5.2f}  {vdop:5.2f}"
)


HELP = UserMessage("Compute the receiver's position and DOP at each epoch from its pseudoranges.")


def command(
    obs: Annotated[
        Path,
        typer.Argument(metavar="OBS", help=UserMessage("RINEX observations, a UBX or RTCM 3 log, or a job.")),
    ],
    nav: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[NAV]...", help=UserMessage("RINEX navigation files, or logs with orbits.")),
    ] = None,
    mask: inputs.MaskOption = 15.0,
    systems: inputs.SystemsOption = DEFAULT_SYSTEMS,
    date: inputs.DateOption = None,
    as_json: JsonOption = False,
) -> None:
    lowest, systems = inputs.mask_angle(mask), inputs.system_letters(systems)
    recording = inputs.read([obs, *(nav or ())], date, systems)
    inputs.require_observations(recording, obs)
    _require_orbits(recording, systems, obs)
    with inputs.progress(UserMessage("solving")) as report:
        solution = solve(recording.observations, recording.ephemerides, lowest, systems, report)
    counts = {outcome: int((solution.outcomes == outcome).sum()) for outcome in _UNSOLVED}
    unsolved = Sentences(
        *(_why(outcome, count) for outcome, count in counts.items() if count), separator="; "
    )
    if not len(solution.times):
        raise InputError(
            UserMessage("none of its epochs has a position: {unsolved}", unsolved=unsolved), file=obs
        )
    exclusions = zip(solution.satellites, solution.excluded.sum(axis=0).tolist(), strict=True)
    excluded = {satellite: epochs for satellite, epochs in exclusions if epochs}
    if as_json:
        summary = {
            "observed_epochs": len(solution.outcomes),
            "unsolved": {outcome.name.lower(): count for outcome, count in counts.items()},
            "excluded": excluded,
            "unhealthy": sorted(solution.unhealthy),
            "ionosphere": "broadcast" if recording.ephemerides.klobuchar else "default",
            "damaged": recording.damaged,
            "notes": [str(note) for note in recording.notes],
        }
        _print_json(summary, _epochs(solution))
    else:
        _print_text(solution, broadcast=recording.ephemerides.klobuchar is not None)
    if unsolved:
        print_note(
            PluralMessage(
                "of {count} epoch, {unsolved}",
                "of {count} epochs, {unsolved}",
                len(solution.outcomes),
                unsolved=unsolved,
            )
        )
    if excluded:
        faulty = joined(
            PluralMessage(
                "{satellite} in {count} epoch", "{satellite} in {count} epochs", count, satellite=name
            )
            for name, count in excluded.items()
        )
        print_note(UserMessage("excluded as faulty: {satellites}", satellites=faulty))


def _why(outcome: Outcome, count: int) -> str:
    """Why so many epochs have no position."""
    if outcome == Outcome.TOO_FEW:
        return PluralMessage(
            "{count} had too few satellites with a healthy orbit above the mask",
            "{count} had too few satellites with a healthy orbit above the mask",
            count,
        )
    if outcome == Outcome.WEAK_GEOMETRY:
        return PluralMessage(
            "{count} had a geometry too weak (GDOP over {limit:g})",
            "{count} had a geometry too weak (GDOP over {limit:g})",
            count,
            limit=LARGEST_GDOP,
        )
    return PluralMessage(
        "{count} had pseudoranges that disagree, with too few to tell which is wrong",
        "{count} had pseudoranges that disagree, with too few to tell which is wrong",
        count,
    )


def _require_orbits(recording: Recording, systems: str, path: Path) -> None:
    """Say what is missing where the measurements and the orbits cannot meet."""
    times, orbits = recording.observations.times, recording.ephemerides
    measured = [name for name in recording.observations.counts() if name[0] in systems]
    seen = {name[0] for name in measured} or set(systems)
    wanted = reduce(
        lambda first, last: UserMessage("{first} or {last}", first=first, last=last),
        (SYSTEMS[letter] for letter in systems if letter in seen),
    )
    if not measured:
        raise InputError(UserMessage("there are no observations of {wanted} in it", wanted=wanted), file=path)
    toes = [record.toe for name in measured for record in orbits.of(name)]
    if not toes:
        cause = UserMessage(
            "there are no orbits (ephemerides) for its satellites of {wanted}: name a navigation file too",
            wanted=wanted,
        )
        raise InputError(cause, file=path)
    if not any((orbits.choose(name, times)[1] >= 0).any() for name in measured):
        raise InputError(
            UserMessage(
                "the observations ({first} to {last}) and the orbits ({earliest} to {latest}) do not "
                "overlap in time",
                first=utc_text(times[0]),
                last=utc_text(times[-1]),
                earliest=utc_text(min(toes)),
                latest=utc_text(max(toes)),
            ),
            file=path,
        )


def _epochs(solution: Solution) -> Iterator[dict[str, Any]]:
    checked = solution.checked
    for start in range(0, len(solution.times), _BLOCK):
        block = slice(start, start + _BLOCK)
        lat, lon, height = WGS84.geographic(solution.position[block])
        place = solution.position[block], np.degrees(lat), np.degrees(lon), height
        quality = solution.dop[block], solution.clock[block], solution.undetected[block]
        table = np.column_stack([*place, solution.sigma[block], *quality])
        scale = 10.0 ** np.array(_DECIMALS)
        for index, values in enumerate((np.rint(table * scale) / scale).tolist(), start):
            used = solution.names(solution.used[index])
            yield {
                "time": iso_time(to_posix(float(solution.times[index]))),
                **dict(zip(_COLUMNS, values, strict=True)),
                "satellites": len(used),
                "used": used,
                "excluded": solution.names(solution.excluded[index]),
                "verdict": Verdict.PASS if checked[index] else Verdict.UNCHECKED,
            }


def _print_json(summary: dict[str, Any], epochs: Iterator[dict[str, Any]]) -> None:
    """One object, written a block of epochs at a time: a day at 5 Hz would take too much memory at once."""
    out, separator = sys.stdout.buffer, b""
    out.write(b'{"epochs":[')
    while block := list(islice(epochs, _BLOCK)):
        out.write(separator + msgspec.json.encode(block)[1:-1])
        separator = b","
    out.write(b"]," + msgspec.json.encode(summary)[1:] + b"\n")
    out.flush()


def _print_text(solution: Solution, *, broadcast: bool) -> None:
    heads = (
        UserMessage("time (UTC)"),
        UserMessage("latitude"),
        UserMessage("longitude"),
        ContextMessage("ellipsoidal", "height"),
        UserMessage("sats"),
        UserMessage("verdict"),
    )
    say(_HEADING.format(*map(worded, heads)))
    for epoch in _epochs(solution):
        verdict = small_word(epoch["verdict"])
        if epoch["excluded"]:
            verdict = UserMessage(
                "{verdict} without {satellites}", verdict=verdict, satellites=" ".join(epoch["excluded"])
            )
        say(f"{epoch['time']:24}  {figure(_FIGURES.format_map(epoch))}  {worded(verdict)}")
    mean = solution.position.mean(axis=0)
    lat, lon, height = map(float, WGS84.geographic(mean))
    east, north, up = ((solution.position - mean) @ local_axes(lat, lon).T).std(axis=0)
    say()
    say(
        PluralMessage(
            "{count} of {all} epochs solved",
            "{count} of {all} epochs solved",
            len(solution.times),
            all=len(solution.outcomes),
        )
    )
    ionosphere = (
        UserMessage("Klobuchar, broadcast coefficients")
        if broadcast
        else UserMessage("Klobuchar, default coefficients")
    )
    rows = [
        (
            UserMessage("Mean antenna position"),
            figure(f"{math.degrees(lat):.8f}  {math.degrees(lon):.8f}"),
        ),
        (UserMessage("Ellipsoidal height"), figure(f"{height:.3f} m")),
        (UserMessage("Geocentric"), figure(f"{mean[0]:.3f}  {mean[1]:.3f}  {mean[2]:.3f}")),
        (UserMessage("Scatter"), figure(f"e {east:.2f}  n {north:.2f}  h {up:.2f} m")),
        (UserMessage("Ionosphere"), ionosphere),
    ]
    if solution.unhealthy:
        rows.append((UserMessage("Unhealthy, not used"), " ".join(sorted(solution.unhealthy))))
    print_rows(rows, left=2)
