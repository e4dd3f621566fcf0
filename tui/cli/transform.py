"""`tribrach transform`: fit a transformation to common points, save it, and apply it to a list."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.geodesy import transformations_trust as trust
from device.geodesy.ellipsoid import WGS84, local_axes
from device.geodesy.transformations_fit import Fit, fit_transformation
from device.model.errors import InputError
from device.model.messages import Figure, PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Check, Verdict, is_bad, word_for, worst
from drivers.files import transformations as files
from drivers.files.transformations import Listed, Method, Saved, Side
from tui.cli.output import (
    JsonOption,
    exit_on_failure,
    print_json,
    print_notes,
    print_table,
    print_warning,
    say,
)
from tui.cli.sources import ColumnsOption, LengthsOption
from tui.cli.usage import Command
from tui.locale import figure
from tui.report.words import small_word

ASSUMED_SIGMA = 0.02
_LEAST_SIGMA = 0.0001
"""No list is better than its last decimal, however well it fits."""
_MOST_WARNINGS = 5
_PARAMETERS = {"rotation": UserMessage("rotation"), "scale": UserMessage("scale")}
"""The other parameters go by their symbols."""
_SIGMAS = ("sigma_e", "sigma_n", "sigma_h")
command = typer.Typer()

ForceOption = Annotated[bool, typer.Option("--force", help=UserMessage("Replace the file if it exists."))]


def _system_option(name: str, points: str) -> Any:
    said = UserMessage(
        "{points} holds grid points of this CRS, or lat_deg,lon_deg,h on this ellipsoid. Default: x,y,z.",
        points=points,
    )
    return typer.Option(name, help=said)


_FIT_HELP = UserMessage("Fit a transformation to the points that two lists have in common.")


@command.command("fit", cls=Command, help=_FIT_HELP)
def fit(
    source: Annotated[
        Path, typer.Argument(metavar="FROM", help=UserMessage("The common points in the old system."))
    ],
    target: Annotated[
        Path, typer.Argument(metavar="TO", help=UserMessage("The same names in the new system."))
    ],
    method: Annotated[Method, typer.Option("--method", "--model")] = "helmert",
    source_system: Annotated[str | None, _system_option("--from", "FROM")] = None,
    target_system: Annotated[str | None, _system_option("--to", "TO")] = None,
    sigma: Annotated[
        str | None,
        typer.Option(help=UserMessage("How well a coordinate should fit, such as 5mm. Default: 20mm.")),
    ] = None,
    omit: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=UserMessage("Leave a common point out."))
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help=UserMessage("Save it for `transform apply`."))
    ] = None,
    force: ForceOption = False,
    columns: ColumnsOption = None,
    lengths: LengthsOption = None,
    as_json: JsonOption = False,
) -> None:
    sides = Side(method, source_system), Side(method, target_system)
    model = files.blank_model(*sides)
    old, new = (
        side.read(path, columns, lengths or "m") for side, path in zip(sides, (source, target), strict=True)
    )
    print_notes([*old.notes, *new.notes])
    names, before, after = _common(old, new, omit or [])
    units = Units(lengths=new.lengths)
    stated = ASSUMED_SIGMA if sigma is None else units.parse_length(sigma)
    fitted: Fit[Any] = fit_transformation(model, names, before, after, stated)
    # With no sigma stated, the residuals say how well the parameters are known.
    factor = fitted.test.variance_factor if sigma is None else None
    covariance = fitted.covariance * (1.0 if factor is None else max(factor, (_LEAST_SIGMA / stated) ** 2))
    checks = [fitted.check, *trust.soundness_checks(fitted)]
    within = worst(check.verdict for check in checks)
    checks += trust.geometry_checks(fitted, before)
    fitted = replace(fitted, check=_gravest(checks))
    saved = replace(_saved(fitted, sides, covariance), within=within, extent=trust.Extent.of(before))
    if save is not None and fitted.check.verdict is Verdict.FAIL:
        print_warning(UserMessage("the fit has failed, so {save} is not written", save=save))
    elif save is not None:
        files.save_transformation(saved, save, force=force)
    document = _document(fitted, saved, stated, _residuals(fitted, sides[1], after))
    if as_json:
        print_json(document)
    else:
        _print_fit(document, units)
    exit_on_failure(fitted.check.verdict)


def _gravest(checks: Sequence[Check]) -> Check:
    """The checks as one, with the worst first."""
    bad = sorted(
        (check for check in checks if is_bad(check.verdict)),
        key=lambda check: check.verdict is not Verdict.FAIL,
    )
    if not bad:
        return checks[0]
    return replace(
        bad[0],
        reason=Sentences(*(check.reason for check in bad)),
        action=Sentences(*(check.action for check in bad)),
    )


def _common(old: Listed, new: Listed, omit: Sequence[str]) -> tuple[list[str], Array, Array]:
    before, after = ({point.name: row for row, point in enumerate(listed.points)} for listed in (old, new))
    for name in omit:
        if name not in before or name not in after:
            raise InputError(UserMessage("--omit names {name}, which is not a common point", name=name))
    names = [name for name in before if name in after and name not in omit]
    return (
        names,
        old.coordinates[[before[name] for name in names]],
        new.coordinates[[after[name] for name in names]],
    )


def _saved(fitted: Fit[Any], sides: tuple[Side, Side], covariance: Array) -> Saved:
    model = fitted.transformation
    per_unit = np.array(list(files.keyed(model, np.ones(len(covariance))).values()))
    rows = tuple(map(tuple, (covariance * np.outer(per_unit, per_unit)).tolist()))
    parameters = files.keyed(model, model.values)
    return Saved(
        sides[0].method,
        parameters,
        sides[0].system,
        sides[1].system,
        rows,
        fitted.names,
        fitted.check.verdict,
    )


def _residuals(fitted: Fit[Any], side: Side, places: Array) -> dict[str, dict[str, float]]:
    """By point and axis: east, north and up wherever the list's ellipsoid is known."""
    values, axes = fitted.residuals, "en" if side.method == "helmert" else "xyz"
    if side.ellipsoid is not None:
        values, axes = (local_axes(*side.ellipsoid.geographic(places)[:2]) @ values[..., None])[..., 0], "enh"
    return {
        name: dict(zip(axes, row, strict=True))
        for name, row in zip(fitted.names, values.tolist(), strict=True)
    }


def _document(
    fitted: Fit[Any], saved: Saved, sigma: float, residuals: dict[str, dict[str, float]]
) -> dict[str, Any]:
    factor = fitted.test.variance_factor
    return {
        "method": saved.method,
        "verdict": fitted.check.verdict,
        "reason": fitted.check.reason,
        "action": fitted.check.action,
        "bad_points": fitted.bad,
        "dof": fitted.test.dof,
        "sigma_m": sigma,
        "sigma0_m": None if factor is None else sigma * math.sqrt(factor),
        "parameters": saved.parameters,
        "sigmas": {key: math.sqrt(saved.covariance[i][i]) for i, key in enumerate(saved.parameters)},
        "covariance": saved.covariance,
        "residuals": residuals,
    }


def _print_fit(document: dict[str, Any], units: Units) -> None:
    residuals, fine = document["residuals"], units.fine_length_unit
    points, freedom = (
        PluralMessage("{count} common point", "{count} common points", len(residuals)),
        PluralMessage("{count} degree of freedom", "{count} degrees of freedom", document["dof"]),
    )
    say(
        UserMessage(
            "{method} on {points}, {freedom}", method=document["method"], points=points, freedom=freedom
        )
    )
    say()
    rows = []
    for key, value in document["parameters"].items():
        name, unit = key.split("_")
        decimals = {"gon": 7, "arcsec": 5}.get(unit, 4)
        figures = f"{value:z.{decimals}f}", f"{document['sigmas'][key]:.{decimals}f}"
        rows.append(
            (
                _PARAMETERS.get(name, name),
                unit,
                *map(figure, figures),
            )
        )
    print_table(
        (UserMessage("parameter"), UserMessage("unit"), UserMessage("value"), UserMessage("sigma")),
        rows,
        left=2,
    )
    say()
    axes = next(iter(residuals.values()))
    print_table(
        (UserMessage("point"), *(f"v{axis} {fine}" for axis in axes), ""),
        (
            (
                name,
                *(figure(units.fine_length(v, "+")) for v in row.values()),
                UserMessage("bad") if name in document["bad_points"] else "",
            )
            for name, row in residuals.items()
        ),
    )
    say()
    if document["sigma0_m"] is not None:
        found, expected = (Figure(units.fine_length(document[key])) for key in ("sigma0_m", "sigma_m"))
        say(
            UserMessage(
                "sigma0 {found} {unit}, against a sigma of {expected} {unit}",
                found=found,
                unit=fine,
                expected=expected,
            )
        )
    said = Sentences(document["reason"], document["action"])
    say(Sentences(word_for(document["verdict"]), said, separator="  "))


_APPLY_HELP = UserMessage(
    "Apply a saved transformation to a point list. A Helmert transformation leaves heights alone."
)


@command.command("apply", cls=Command, help=_APPLY_HELP)
def apply(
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
    verdict = worst(point["verdict"] for point in judged.values())
    if as_json:
        found = {name: dict(zip(axes, row, strict=True)) | judged[name] for name, row in named}
        print_json({"verdict": verdict, "points": found, "failed": listed.failed})
    elif out:
        say(PluralMessage("{file}: {count} point", "{file}: {count} points", len(named), file=out))
    else:
        unit = Units(lengths=listed.lengths).metres if new.is_grid else 1.0
        lines, keys = [], _SIGMAS[: model.AXES]
        for name, row in named:
            cells = (
                files.written(axis, v / unit) if math.isfinite(v) else ""
                for axis, v in zip(axes, row, strict=True)
            )
            sigmas = ("" if judged[name][key] is None else f"{judged[name][key] / unit:.4f}" for key in keys)
            word = (
                UserMessage("FAILED CHECK") if name in listed.failed else small_word(judged[name]["verdict"])
            )
            lines.append((name, *map(figure, (*cells, *sigmas)), word))
        print_table((UserMessage("name"), *axes, *keys, ""), lines)
    exit_on_failure(verdict)


def _judged(saved: Saved, listed: Listed, carried: Listed, *, inverse: bool) -> dict[str, dict[str, Any]]:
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
