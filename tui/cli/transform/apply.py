"""`tribrach transform apply`: carry a point list over with a saved transformation."""

import math
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from msgspec.structs import replace

from device.geodesy import transformations_trust as trust
from device.geodesy.ellipsoid import WGS84, local_axes
from device.model.messages import PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Verdict, worst
from drivers.files import transformations as files
from drivers.files.transformations import Listed, Saved
from tui.cli.output import (
    ForceOption,
    JsonOption,
    exit_on_failure,
    print_json,
    print_notes,
    print_table,
    print_warning,
    say,
)
from tui.cli.sources import ColumnsOption, LengthsOption
from tui.locale import figure
from tui.words import small_word

_MOST_WARNINGS = 5
_SIGMAS = ("sigma_e", "sigma_n", "sigma_h")
_Judged = dict[str, dict[str, Any]]
HELP = UserMessage(
    "Apply a saved transformation to a point list. A Helmert transformation leaves heights alone."
)


def command(
    transformation: Annotated[
        Path, typer.Argument(metavar="FILE", help=UserMessage("What `transform fit --save` wrote."))
    ],
    points: Annotated[Path, typer.Argument(metavar="POINTS", help=UserMessage("The list to carry over."))],
    out: Annotated[
        Path | None, typer.Argument(metavar="[OUT]", help=UserMessage("Write the result here."))
    ] = None,
    inverse: Annotated[
        bool, typer.Option("--inverse", help=UserMessage("Carry from the new system to the old."))
    ] = False,
    force: ForceOption = False,
    columns: ColumnsOption = None,
    lengths: LengthsOption = None,
    as_json: JsonOption = False,
) -> None:
    saved = files.load_transformation(transformation)
    model, (old, new) = saved.model(), saved.sides[:: -1 if inverse else 1]
    listed = old.read(points, columns, lengths or "m")
    print_notes(listed.notes)
    if saved.verdict not in ("", Verdict.PASS):
        word = next((small_word(known) for known in Verdict if known == saved.verdict), saved.verdict)
        print_warning(UserMessage("the verdict on this transformation's fit was {verdict}", verdict=word))
    carried = replace(listed, coordinates=(model.undo if inverse else model.apply)(listed.coordinates))
    judged = _judged(saved, listed, carried, inverse=inverse)
    axes, rows = new.spelt(carried)
    named = list(zip((point.name for point in carried.points), rows.tolist(), strict=True))
    for warning in new.write(carried, points, out, force=force) if out else ():
        print_warning(warning)
    _warn_of_extrapolation(judged)
    verdict = worst(point["verdict"] for point in judged.values())
    if as_json:
        found = {name: dict(zip(axes, row, strict=True)) | judged[name] for name, row in named}
        print_json({"verdict": verdict, "points": found, "failed": listed.failed})
    elif out:
        say(PluralMessage("{file}: {count} point", "{file}: {count} points", len(named), file=out))
    else:
        unit = Units(lengths=listed.lengths).metres if new.is_grid else 1.0
        _print_points(named, axes, judged, _SIGMAS[: model.AXES], unit, listed.failed)
    exit_on_failure(verdict)


def _warn_of_extrapolation(judged: _Judged) -> None:
    extrapolated = [(name, point["reason"]) for name, point in judged.items() if point["reason"]]
    for name, reason in extrapolated[:_MOST_WARNINGS]:
        print_warning(UserMessage("{name}: {reason}", name=name, reason=reason))
    if len(extrapolated) > _MOST_WARNINGS:
        print_warning(
            PluralMessage(
                "{count} point in all is extrapolated",
                "{count} points in all are extrapolated",
                len(extrapolated),
            )
        )


def _print_points(
    named: Sequence[tuple[str, list[float]]],
    axes: Sequence[str],
    judged: _Judged,
    sigma_keys: Sequence[str],
    unit: float,
    failed: Container[str],
) -> None:
    rows = []
    for name, coordinates in named:
        cells = [
            files.written(axis, value / unit) if math.isfinite(value) else ""
            for axis, value in zip(axes, coordinates, strict=True)
        ]
        sigmas = [judged[name][key] for key in sigma_keys]
        cells += ["" if sigma is None else f"{sigma / unit:.4f}" for sigma in sigmas]
        word = UserMessage("FAILED CHECK") if name in failed else small_word(judged[name]["verdict"])
        rows.append((name, *map(figure, cells), word))
    print_table((UserMessage("name"), *axes, *sigma_keys, ""), rows)


def _judged(saved: Saved, listed: Listed, carried: Listed, *, inverse: bool) -> _Judged:
    """By point: the sigmas that the transformation gives it in east, north and up, and its verdict."""
    model, covariance = saved.model(), saved.parameter_covariance()
    sigmas = np.full((len(listed.points), 3), math.nan)
    reasons: Sequence[str] = [""] * len(sigmas)
    if covariance is not None:
        sources = (carried if inverse else listed).coordinates
        turning = np.linalg.inv(model.matrix) if inverse else np.eye(model.AXES)
        if model.AXES == 3:
            turning = local_axes(*WGS84.geographic(carried.coordinates)[:2]) @ turning
        blocks = turning @ trust.carried_covariances(model, covariance, sources) @ turning.mT
        sigmas[:, : model.AXES] = np.sqrt(blocks.diagonal(axis1=1, axis2=2).clip(min=0.0))
        reasons = trust.extrapolations(
            model, covariance, max(len(saved.common_points), 1), saved.extent, sources
        )
    within = saved.within or next((known for known in Verdict if known == saved.verdict), Verdict.UNCHECKED)
    if saved.within is None:  # typed, or saved before fits judged their scale
        for check in trust.scale_checks(model):
            print_warning(Sentences(check.reason, check.action))
            within = worst((within, check.verdict))
    judged = {}
    for point, row, reason in zip(listed.points, sigmas.tolist(), reasons, strict=True):
        verdict = worst((within, Verdict.WARN)) if reason else within
        own = {key: None if math.isnan(sigma) else sigma for key, sigma in zip(_SIGMAS, row, strict=True)}
        judged[point.name] = own | {
            "verdict": Verdict.FAIL if point.name in listed.failed else verdict,
            "reason": reason or None,
        }
    return judged
