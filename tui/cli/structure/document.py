"""The figures as JSON."""

from device.geodesy.structure import Change, Figure, Precision
from device.model.angles import GON, MGON
from tui.cli.documents import ellipse_document

PPM = 1e-6


def _precision(precision: Precision | None) -> dict[str, object] | None:
    if precision is None:
        return None
    oval = precision.ovalisation
    return {
        "sigma_scale_ppm": precision.scale / PPM,
        "sigma_orientation_mgon": precision.orientation / MGON,
        "sigma_ovalisation_ppm": None if oval is None else oval / PPM,
        "centre": ellipse_document(precision.centre),
        "line": precision.line and ellipse_document(precision.line),
        "points": {name: ellipse_document(ellipse) for name, ellipse in precision.corners.items()},
        "setups": [{"station": at, "sigma_mgon": sigma / MGON} for at, sigma in precision.orientations],
    }


def _change(change: Change) -> dict[str, object]:
    document: dict[str, object] = {"significant": change.significant, "probability": change.probability}
    for name, element, key, unit in (
        ("shift", change.shift, "m", 1.0),
        ("scale", change.scale, "ppm", PPM),
        ("orientation", change.orientation, "mgon", MGON),
        ("ovalisation", change.ovalisation, "ppm", PPM),
    ):
        if element is not None:
            document[f"{name}_{key}"] = element.value / unit
            document[f"sigma_{name}_{key}"] = None if element.sigma is None else element.sigma / unit
            document[f"{name}_significant"] = element.significant
    document["shift_e_m"], document["shift_n_m"] = change.elements[:2]
    if change.stretch_bearing is not None:
        document["p_ppm"], document["q_ppm"] = change.elements[4:] / PPM
        document["stretch_bearing_gon"] = change.stretch_bearing / GON
    return document


def figure_document(shape: Figure) -> dict[str, object]:
    """One figure for JSON."""
    visits = zip(("before", "after"), shape.absolute, shape.relative, strict=False)
    return {
        "points": shape.names,
        "centre": dict(zip("en", shape.centre, strict=True)),
        "change": shape.change and _change(shape.change),
        **{
            visit: {"absolute": _precision(absolute), "relative": _precision(relative)}
            for visit, absolute, relative in visits
        },
    }
