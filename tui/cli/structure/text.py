"""The figures as tables."""

from collections.abc import Callable, Iterator, Sequence

from device.geodesy.structure import Change, Element, Figure, Precision
from device.model.messages import ContextMessage, UserMessage
from device.model.units import Units
from tui.cli.output import print_table, say
from tui.cli.structure.document import PPM
from tui.locale import figure
from tui.tables import angle_cell, fine_angle, fine_length

_VISITS = (UserMessage("before"), UserMessage("after"))
_OUTCOMES = {
    True: UserMessage("SIGNIFICANT"),
    False: UserMessage("within noise"),
    None: UserMessage("untested"),
}


def _ppm(value: float, sign: str = "") -> str:
    return f"{value / PPM:{sign}z.1f}"


def _cell(element: Element | None, spell: Callable[[float, str], str], sign: str = "+") -> str:
    if element is None:
        return ""
    sigma = "" if element.sigma is None else f" ±{spell(element.sigma, '')}"
    return figure(f"{spell(element.value, sign)}{sigma}{'*' if element.significant else ' '}")


def _stretch(change: Change, units: Units) -> str:
    """The bearing of the greatest stretch, unless noise alone may have set it."""
    oval, bearing = change.ovalisation, change.stretch_bearing
    return "" if oval is None or bearing is None or oval.significant is False else angle_cell(bearing, units)


def print_figures(figures: Sequence[Figure], units: Units, *, in_full: bool) -> None:
    """The table of changes and, `in_full`, each figure's precision."""
    fine, angle = units.fine_length_unit, units.fine_angle_unit
    changes = [("-".join(shape.names), shape.change) for shape in figures if shape.change]
    if changes:
        rows = [
            (
                name,
                _cell(change.shift, units.fine_length, ""),
                _cell(change.scale, _ppm),
                _cell(change.orientation, units.fine_angle),
                _cell(change.ovalisation, _ppm, ""),
                _stretch(change, units),
                _OUTCOMES[change.significant],
            )
            for name, change in changes
        ]
        print_table(
            (
                UserMessage("figure"),
                UserMessage("shift {unit}", unit=fine),
                UserMessage("scale ppm"),
                UserMessage("orientation {unit}", unit=angle),
                UserMessage("ovalisation ppm"),
                UserMessage("stretch"),
                ContextMessage("a deformation", "change"),
            ),
            rows,
        )
        say(
            UserMessage("* significant at 1 %")
            if all(figures[0].absolute)
            else UserMessage("Give --sigma to test the changes of a point list.")
        )
    if not in_full:
        return
    for shape in figures:
        if lines := list(_precision_rows(shape, units)):
            say()
            say("-".join(shape.names))
            print_table(("", "", UserMessage("absolute"), UserMessage("relative")), lines, left=2)


def _spelt(precision: Precision | None, units: Units) -> list[tuple[str, str]]:
    if precision is None:
        return []
    fine, angle = units.fine_length_unit, units.fine_angle_unit
    ellipses = [
        (UserMessage("ellipse at {point}, {unit}", point=name, unit=fine), ellipse)
        for name, ellipse in precision.corners.items()
    ]
    ellipses.append((UserMessage("ellipse at the centre, {unit}", unit=fine), precision.centre))
    if precision.line is not None:
        ellipses.append((UserMessage("ellipse between the ends, {unit}", unit=fine), precision.line))
    rows: list[tuple[str, str]] = [
        (UserMessage("sigma of scale, ppm"), figure(_ppm(precision.scale))),
        (
            UserMessage("sigma of orientation, {unit}", unit=angle),
            fine_angle(precision.orientation, units),
        ),
    ]
    if precision.ovalisation is not None:
        rows.append((UserMessage("sigma of ovalisation, ppm"), figure(_ppm(precision.ovalisation))))
    for label, ellipse in ellipses:
        a, b = fine_length(ellipse.a, units), fine_length(ellipse.b, units)
        bearing = angle_cell(ellipse.bearing, units)
        text = f"{a} x {b}" if a == b else UserMessage("{a} x {b} at {bearing}", a=a, b=b, bearing=bearing)
        rows.append((label, text if ellipse.a else UserMessage("held")))
    return rows + [
        (
            UserMessage("sigma of the setup at {station}, {unit}", station=at, unit=angle),
            fine_angle(sigma, units),
        )
        for at, sigma in precision.orientations
    ]


def _precision_rows(shape: Figure, units: Units) -> Iterator[tuple[str, str, str, str]]:
    for visit, absolute, relative in zip(_VISITS, shape.absolute, shape.relative, strict=False):
        others = [text for _, text in _spelt(relative, units)]
        for row, (label, text) in enumerate(_spelt(absolute, units)):
            yield visit if shape.change and not row else "", label, text, others[row] if others else ""
