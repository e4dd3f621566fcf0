"""The questions that several forms and entry lines ask."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

from msgspec.structs import replace

from device.control.view import View
from device.job.linework import LINE_CODES, without_line_codes
from device.model.book import Book, Settings
from device.model.commands import Polar
from device.model.messages import ContextMessage, UserMessage
from device.model.profiles import Catalogue
from device.model.stored_text import StoredText
from device.model.style import Style
from device.model.units import Units
from tui.widgets.field import Ask

YES_OR_NO = ("yes", "no")
_ANGLE_UNITS = {"gon": "gon", "deg": UserMessage("degrees"), "dms": UserMessage("DDD.MMSS or 12-34-56")}


def length(key: str, label: str, units: Units, metres: float | None = None, hint: str = "") -> Ask:
    """A length in the job's unit."""
    return Ask(key, label, "" if metres is None else units.length(metres), units.lengths, hint)


def angle(key: str, label: str, units: Units, radians: float | None = None, hint: str = "") -> Ask:
    """An angle in the job's unit."""
    return Ask(key, label, "" if radians is None else units.angle(radians), _ANGLE_UNITS[units.angles], hint)


def choice(
    key: str, label: str, value: str, options: tuple[str, ...] | Mapping[str, str], hint: str = ""
) -> Ask:
    """One of a few words."""
    return Ask(key, label, value, hint=hint, options=options, completion="chosen")


def stored_names(book: Book) -> list[str]:
    """The points that were entered or computed, and not measured: control last."""
    computed = [record.name for record in book.constructions if isinstance(record, Polar)]
    listed = sorted(book.points, key=lambda name: book.points[name].control)
    return list(dict.fromkeys([*computed, *listed]))


class PointNames(Collection[str]):
    """The job's points: first the known ones that this setup has yet to sight, then the rest, control first.

    They are listed only when asked for, since the entry line is given them anew after every shot.
    """

    def __init__(self, view: View) -> None:
        self._book = view.book

    @cached_property
    def _names(self) -> dict[str, None]:
        book = self._book
        known = [name for name, point in book.points.items() if point.control]
        known += [setup.station for setup in reversed(book.setups)]
        shots = [shot for shot in book.shots if not shot.dropped]
        done = {shot.target for shot in shots if book.setup and shot.setup == book.setup.index}
        done.add(book.setup.station if book.setup else "")
        measured = [shot.target for shot in shots] + [fix.name for fix in book.occupations if not fix.dropped]
        return dict.fromkeys(
            [*(name for name in known if name not in done), *known, *stored_names(book), *measured]
        )

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def point(key: str, label: str, view: View, value: str = "", hint: str = "") -> Ask:
    """A point's name. It is not completed, since 1 and 12 are both likely."""
    return Ask(key, label, value, hint=hint, options=PointNames(view), on_map=True)


def bearing(key: str, label: str, settings: Settings, hint: str = "") -> Ask:
    """A bearing, which may be typed from north or by quadrant whatever the job's style."""
    by_quadrant = settings.style.bearings == "quadrant"
    unit = UserMessage("S56-18-36E, or an azimuth") if by_quadrant else _ANGLE_UNITS[settings.units.angles]
    return Ask(key, label, unit=unit, hint=hint)


def chainage(key: str, label: str, settings: Settings, metres: float | None, hint: str = "") -> Ask:
    """A chainage, in the job's stationing."""
    value = "" if metres is None else settings.style.chainage(metres, settings.units)
    return Ask(key, label, value, settings.units.lengths, hint)


def height_label(style: Style) -> str:
    """What the job's style calls a point's height."""
    if style.words == "rod":
        return ContextMessage("of a point", "Elevation")
    return ContextMessage("of a point", "Height")


def place(settings: Settings, e: float | None, n: float | None, h: float | None, hint: str = "") -> list[Ask]:
    """A point's coordinates, in the job's order. `hint` is for the height."""
    units, style = settings.units, settings.style
    plan = style.in_order(
        length("e", UserMessage("East"), units, e), length("n", UserMessage("North"), units, n)
    )
    return [*plan, length("h", height_label(style), units, h, hint)]


def _exactly(metres: float, settings: Settings) -> str:
    """In the job's style, unless that would hide a digit: what a field shows is what is stored."""
    styled, full = settings.style.length(metres, settings.units), settings.units.length(metres)
    return styled if float(styled) == float(full) else full


def pole_height(book: Book, metres: float | None, *, brief: bool = False) -> Ask:
    """The height of the target. The pad offers the last few."""
    units = book.settings.units
    if book.settings.style.words == "rod":
        label = UserMessage("Rod") if brief else UserMessage("Rod height")
    else:
        label = ContextMessage("of the pole", "Height") if brief else UserMessage("Target height")
    heights = list(dict.fromkeys(shot.ht for shot in book.shots[:-200:-1] if shot.ht is not None))
    recent = [_exactly(height, book.settings) for height in heights[:4]]
    value = "" if metres is None else _exactly(metres, book.settings)
    return Ask("ht", label, value, units.lengths, recent=recent)


def code(book: Book, value: str | None = None) -> Ask:
    """A code, which completes from the code list, and then to a line code."""
    codes = [*book.codes, *(f"{known} {step}" for known in book.codes for step in LINE_CODES)]
    value = without_line_codes(book.ready.code) if value is None else value
    hint = UserMessage("KERB start, KERB, then KERB end or KERB close draws a line.")
    return Ask("code", UserMessage("Code"), value, hint=hint, options=codes, completion="completed")


def prism(catalogue: Catalogue, name: str | None) -> Ask:
    """A prism by name, or its absolute constant."""
    prisms = {
        key: UserMessage(
            "{title}: {constant:+.1f} mm", title=StoredText(model.title), constant=model.constant_mm
        )
        for key, model in catalogue.prisms.items()
    }
    options = {"none": UserMessage("The distance stands as the instrument gives it"), **prisms}
    return Ask("prism", UserMessage("Prism"), name or "none", options=options, completion="completed")


def bodies() -> dict[str, str]:
    """The Sun and the stars that have names, as options that need no description."""
    from device.astro.names import HIP_BY_NAME

    return dict.fromkeys(("Sun", *HIP_BY_NAME), "")


def reading(units: Units, *, distance: bool) -> list[Ask]:
    """The readings of a typed shot."""
    asks = [
        angle("hz", UserMessage("Horizontal"), units),
        angle("v", ContextMessage("a reading", "Zenith"), units, hint=UserMessage("It tells the face.")),
    ]
    if distance:
        level = length(
            "hd",
            UserMessage("or horizontal"),
            units,
            hint=UserMessage("Leave it empty where there is a slope distance."),
        )
        asks += [length("sd", UserMessage("Slope distance"), units), replace(level, instead=True)]
    return asks


def offsets(units: Units, along: float = 0.0, across: float = 0.0, up: float = 0.0) -> list[Ask]:
    """The way from the prism to the point."""
    return [
        length(
            "along",
            UserMessage("Offset along"),
            units,
            along,
            UserMessage("Away from the instrument; negative towards it."),
        ),
        length(
            "across",
            UserMessage("Offset across"),
            units,
            across,
            UserMessage("To the right as seen from the instrument; negative left."),
        ),
        length("up", UserMessage("Offset up"), units, up, UserMessage("Negative down.")),
    ]
