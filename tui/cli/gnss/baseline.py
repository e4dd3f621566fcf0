"""`tribrach gnss baseline`: the vector between two static receivers, printed or stored in a job."""

import time
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from device.geodesy.ellipsoid import WGS84, local_axes
from device.geodesy.geographic import split_coordinates
from device.gnss.ephemerides import Ephemerides
from device.gnss.observations import Floats, Observations
from device.gnss.time import from_posix, to_posix, utc_text
from device.model.commands import SetBaseline
from device.model.errors import InputError
from device.model.messages import ContextMessage, PluralMessage, Sentences, UserMessage
from device.model.text import iso_time
from device.model.units import Units, parse_number
from device.model.verdict import Verdict, word_for
from tui.cli.gnss import inputs
from tui.cli.output import (
    JsonOption,
    exit_on_failure,
    placed_in,
    print_json,
    print_note,
    print_table,
    say,
)
from tui.locale import figure

if TYPE_CHECKING:
    from device.gnss.baseline.vector import Vector

_TALLEST_ANTENNA = 100.0


def _geocentric(text: str | None) -> Floats | None:
    if text is None:
        return None
    parts = split_coordinates(text)
    if len(parts) != 3:
        raise InputError(UserMessage("--base {text!r} is not X,Y,Z in metres", text=text))
    return np.array([parse_number(part) for part in parts])


def _gps_time(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
        return from_posix(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        raise InputError(
            UserMessage("{text!r} is not a time such as 2024-05-03T10:15:00", text=text[:64])
        ) from None


def _session(receiver: Observations, start: str | None, end: str | None) -> Observations:
    if start is None and end is None:
        return receiver
    limits = (_gps_time(start) - 0.5 if start else -np.inf, _gps_time(end) + 0.5 if end else np.inf)
    part = receiver.part(*np.searchsorted(receiver.times, limits).tolist())
    if not len(part.times):
        first, last = utc_text(receiver.times[0]), utc_text(receiver.times[-1])
        raise InputError(
            UserMessage(
                "no epoch lies between --start and --end: the rover runs {first} to {last}",
                first=first,
                last=last,
            )
        )
    return part


def _read(
    base: Path, rover: Path, navigation: list[Path], day: str | None, systems: str
) -> tuple[Observations, Observations, Ephemerides]:
    """Orbits from any of the files serve both receivers."""
    recordings = [inputs.read([path, *navigation], day, systems) for path in (base, rover)]
    for recording, path in zip(recordings, (base, rover), strict=True):
        inputs.require_observations(recording, path)
    orbits = recordings[0].ephemerides
    for record in recordings[1].ephemerides:
        orbits.add(record)
    if not len(orbits):
        raise InputError(
            UserMessage(
                "there are no orbits in {base} or {rover}: name a navigation file after them",
                base=base,
                rover=rover,
            )
        )
    return recordings[0].observations, recordings[1].observations, orbits


def _store(job: Path, names: tuple[str, str], heights: list[str | float], vector: "Vector") -> None:
    """A height that is typed is in the job's unit; one from a RINEX header is in metres."""
    from device.job.journal import append_steps
    from device.language.parser import parse, spell
    from device.model.book import Book

    def step(book: Book) -> list[tuple[str, list[SetBaseline]]]:
        units = book.settings.units
        start, end = (units.parse_length(height) if isinstance(height, str) else height for height in heights)
        if not (abs(start) <= _TALLEST_ANTENNA and abs(end) <= _TALLEST_ANTENNA):
            raise InputError(
                UserMessage("an antenna height is more than {limit:g} m", limit=_TALLEST_ANTENNA)
            )
        covariance = tuple(vector.covariance[np.triu_indices(3)].tolist())
        dx, dy, dz = vector.offset.tolist()
        record = SetBaseline(*names, dx, dy, dz, covariance, start, end, vector.kind == "fixed")
        parse(spell(record, Units()), Units())  # the crew language's own checks on names
        for name, height in zip(names, (start, end), strict=True):
            if not height:
                print_note(UserMessage("the antenna height at {name} is stored as 0", name=name))
        return [(spell(record, units), [record])]

    book = append_steps(job, step, time.time())
    print_note(UserMessage("stored in {job} as {id}", job=job, id=book.baselines[-1].id))


def _show(vector: "Vector", base: Floats, times: Floats, as_json: bool) -> None:
    axes = local_axes(*WGS84.geographic(base)[:2])
    local, local_sigmas = axes @ vector.offset, np.sqrt((axes @ vector.covariance @ axes.T).diagonal())
    check = vector.check
    if as_json:
        print_json(
            dict(zip(("dx", "dy", "dz", "de", "dn", "dh"), (*vector.offset, *local), strict=True))
            | {"fixed": vector.kind == "fixed", "ratio": vector.ratio, "solution": vector.kind}
            | {"length_m": vector.length, "covariance": vector.covariance, "rms_m": vector.rms}
            | dict(zip(("sigma_e", "sigma_n", "sigma_h"), local_sigmas, strict=True))
            | {"success_rate": vector.success, "ambiguities": vector.ambiguities}
            | {"ambiguities_fixed": vector.fixed_ambiguities, "slips": vector.slips}
            | {"satellites": vector.satellites, "epochs": len(times), "base": base}
            | {"start": iso_time(to_posix(times[0])), "end": iso_time(to_posix(times[-1]))}
            | {"verdict": check.verdict, "reason": check.reason}
        )
        return
    say(Sentences(word_for(check.verdict), Sentences(check.reason, check.action), separator="  "))
    values, sigmas = (*vector.offset, *local), (*np.sqrt(vector.covariance.diagonal()), *local_sigmas)
    rows = zip(
        ("dX", "dY", "dZ", UserMessage("east"), UserMessage("north"), ContextMessage("an axis", "up")),
        values,
        sigmas,
        strict=True,
    )
    print_table(
        (UserMessage("antenna to antenna"), "m", UserMessage("sigma")),
        [(axis, figure(f"{value:.4f}"), figure(f"{sigma:.4f}")) for axis, value, sigma in rows],
    )
    first, last, satellites = utc_text(times[0]), utc_text(times[-1]), " ".join(vector.satellites)
    say(
        PluralMessage(
            "Length {length:.4f} m. {count} epoch, {first} to {last}.",
            "Length {length:.4f} m. {count} epochs, {first} to {last}.",
            len(times),
            length=vector.length,
            first=first,
            last=last,
        )
    )
    if vector.kind == "code":
        say(UserMessage("RMS {rms:.4f} m. Satellites: {satellites}", rms=vector.rms, satellites=satellites))
    else:
        say(
            PluralMessage(
                "RMS {rms:.4f} m, {count} slip or loss of lock. Satellites: {satellites}",
                "RMS {rms:.4f} m, {count} slips or losses of lock. Satellites: {satellites}",
                vector.slips,
                rms=vector.rms,
                satellites=satellites,
            )
        )


HELP = UserMessage("Compute a static carrier-phase baseline, or code DGPS.")


def command(
    base: Annotated[
        Path, typer.Argument(help=UserMessage("The base's RINEX, UBX or RTCM 3 file, or a job."))
    ],
    rover: Annotated[Path, typer.Argument(help=UserMessage("The rover's."))],
    navigation: Annotated[list[Path] | None, typer.Argument(help=UserMessage("Files with orbits."))] = None,
    given: Annotated[
        str | None, typer.Option("--base", metavar="X,Y,Z", help=UserMessage("The base, geocentric."))
    ] = None,
    code: Annotated[
        bool, typer.Option("--code", help=UserMessage("Code DGPS, without carrier phase."))
    ] = False,
    mask: inputs.MaskOption = 15.0,
    systems: inputs.SystemsOption = "GECRJ",
    day: inputs.DateOption = None,
    start: Annotated[
        str | None, typer.Option(metavar="UTC", help=UserMessage("Leave out earlier epochs."))
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="UTC", help=UserMessage("Leave out later epochs."))
    ] = None,
    job: Annotated[Path | None, typer.Option(help=UserMessage("Store the vector in this job."))] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help=UserMessage("The base's point."))
    ] = None,
    second: Annotated[
        str | None, typer.Option("--to", metavar="NAME", help=UserMessage("The rover's point."))
    ] = None,
    base_antenna: Annotated[
        str | None, typer.Option(metavar="HEIGHT", help=UserMessage("Over its mark."))
    ] = None,
    rover_antenna: Annotated[
        str | None, typer.Option(metavar="HEIGHT", help=UserMessage("Over its mark."))
    ] = None,
    as_json: JsonOption = False,
) -> None:
    from device.gnss.baseline.ends import base_position, own_position
    from device.gnss.baseline.pairing import pair_up
    from device.gnss.baseline.vector import code_vector, phase_vector

    if any((job, first, second, base_antenna, rover_antenna)) and not (job and first and second):
        raise InputError(UserMessage("to store the vector, give all of --job, --from and --to"))
    lowest, letters, stated = inputs.mask_angle(mask), inputs.system_letters(systems), _geocentric(given)
    at_base, at_rover, orbits = _read(base, rover, navigation or [], day, letters)
    at_rover = _session(at_rover, start, end)
    pair = pair_up(at_base, at_rover, orbits, letters)
    with placed_in(base):
        own = own_position(at_base, orbits, pair.times[0], letters)
    origin, remark = base_position(at_base, own, stated)
    if remark:
        print_note(remark)
    with placed_in(rover):
        near = own_position(at_rover, orbits, pair.times[0], letters) + origin - own
    vector = code_vector(pair, origin, near, lowest)
    vector = vector if code else phase_vector(pair, origin, vector, lowest)
    if job and first and second and vector.check.verdict is not Verdict.FAIL:
        heights = zip((base_antenna, rover_antenna), (at_base, at_rover), strict=True)
        _store(job, (first, second), [typed or at.station.antenna_offset[2] for typed, at in heights], vector)
    _show(vector, origin, pair.times, as_json)
    exit_on_failure(vector.check.verdict)
