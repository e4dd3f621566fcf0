"""`tribrach transform fit`: fit a transformation to common points, and save it."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.geodesy import transformations_trust as trust
from device.geodesy.ellipsoid import local_axes
from device.geodesy.transformations_fit import Fit, fit_transformation
from device.model.errors import InputError
from device.model.messages import Figure, PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Check, Verdict, is_bad, word_for, worst
from drivers.files import transformations as files
from drivers.files.transformations import Listed, Method, Saved, Side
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
from tui.tables import fine_length

ASSUMED_SIGMA = 0.02
_LEAST_SIGMA = 0.0001
"""No list is better than its last decimal, however well it fits."""
_PARAMETERS = {"rotation": UserMessage("rotation"), "scale": UserMessage("scale")}
"""The other parameters go by their symbols."""


def _system_option(name: str, points: str) -> Any:
    said = UserMessage(
        "{points} holds grid points of this CRS, or lat_deg,lon_deg,h on this ellipsoid. Default: x,y,z.",
        points=points,
    )
    return typer.Option(name, help=said)


HELP = UserMessage("Fit a transformation to the points that two lists have in common.")


def command(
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
        rows.append((_PARAMETERS.get(name, name), unit, *map(figure, figures)))
    print_table(
        (UserMessage("parameter"), UserMessage("unit"), UserMessage("value"), UserMessage("sigma")),
        rows,
        left=2,
    )
    say()
    rows = []
    for name, by_axis in residuals.items():
        cells = [fine_length(residual, units, "+") for residual in by_axis.values()]
        rows.append((name, *cells, UserMessage("bad") if name in document["bad_points"] else ""))
    axes = next(iter(residuals.values()))
    print_table((UserMessage("point"), *(f"v{axis} {fine}" for axis in axes), ""), rows)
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
