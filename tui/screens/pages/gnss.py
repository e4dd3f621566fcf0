"""The GNSS page: the receiver's fix beside our own, its gate, and the sky."""

import math
from collections.abc import Iterable, Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widget import Widget

from device.control.view import View
from device.geodesy.ellipsoid import WGS84, local_axes
from device.geodesy.geographic import format_latitude, format_longitude
from device.gnss.base_watch import distance_to_base
from device.gnss.gate import sigmas_of
from device.gnss.occupation import DEFAULT_EPOCHS
from device.model.fixes import Fix, OwnPosition
from device.model.messages import ContextMessage, Figure, PluralMessage, UserMessage
from device.model.stored_text import StoredText
from device.model.units import Units
from device.model.verdict import Verdict
from tui.locale import figure
from tui.screens.common import asks
from tui.screens.common.crew import Crew
from tui.screens.common.form import Values
from tui.screens.gnss.rover import Rover, RoverPage, base_verdict
from tui.widgets.field import Ask
from tui.widgets.ink import (
    BAD,
    FAINT,
    GOOD,
    Text,
    columns,
    fit,
    ink,
    join,
    keyed,
    stack,
    verdict_style,
    word,
    wrapped,
)
from tui.widgets.panel import Panel
from tui.widgets.sky_plot import Body, sky_plot
from tui.widgets.verdicts import coordinates

_LABEL = 10
_RECEIVER, _SKY = UserMessage("Receiver"), UserMessage("Sky")
_DOPS = ("PDOP", "HDOP", "VDOP", "GDOP", "TDOP")
_CHECKED = {
    Verdict.UNCHECKED: UserMessage("not checked: occupy a known point"),
    Verdict.PASS: UserMessage("checked on control"),
    Verdict.WARN: UserMessage("in doubt"),
    Verdict.FAIL: UserMessage("failed on control"),
}


def _row(label: str, text: Text) -> Content:
    return join(fit(ink(label, FAINT), _LABEL), text)


def _dops(label: str, *values: float | None) -> Content:
    cells = ["" if value is None else f"{value:.1f}" for value in values]
    return _row(label, columns(cells, [-5] * len(cells)))


def _with_unit(metres: float, units: Units, decimals: int = 3) -> Figure:
    return Figure(f"{units.length(metres, decimals)} {units.lengths}")


def _own(own: OwnPosition, fix: Fix | None, units: Units) -> list[Text]:
    label = UserMessage("Own fix")
    said: str = PluralMessage("{count} satellite", "{count} satellites", own.satellites)
    if own.excluded:
        said = PluralMessage(
            "{count} satellite, {names} excluded",
            "{count} satellites, {names} excluded",
            own.satellites,
            names=" ".join(own.excluded),
        )
    said = said if own.checked else UserMessage("UNCHECKED, {satellites}", satellites=said)
    if fix is None or fix.lat is None or fix.lon is None or fix.height is None:
        return [
            _row(label, figure(f"{format_latitude(own.lat)} {format_longitude(own.lon)}")),
            _row("", said),
        ]
    apart = WGS84.geocentric(own.lat, own.lon, own.height) - WGS84.geocentric(fix.lat, fix.lon, fix.height)
    east, north, up = (local_axes(fix.lat, fix.lon) @ apart).tolist()
    offsets = UserMessage(
        "{plan} off in plan, {height} in height",
        plan=_with_unit(math.hypot(east, north), units, 1),
        height=_with_unit(up, units, 1),
    )
    return [_row(label, offsets), _row("", said)]


def _position(fix: Fix, units: Units) -> list[Text]:
    if fix.lat is None or fix.lon is None:
        return []
    height = (
        ""
        if fix.height is None
        else UserMessage("{height} ellipsoidal", height=_with_unit(fix.height, units))
    )
    sigmas = UserMessage("not stated")
    if fix.sigma_e is not None:
        figures = Figure(" ".join(map(units.fine_length, sigmas_of(fix))))
        sigmas = UserMessage("{sigmas} {unit} in E N H", sigmas=figures, unit=units.fine_length_unit)
    return [
        _row(
            UserMessage("Antenna"), figure(f"{format_latitude(fix.lat, 4)}  {format_longitude(fix.lon, 4)}")
        ),
        _row("", height),
        _row(UserMessage("Sigma"), sigmas),
    ]


def _base(view: View, fix: Fix) -> list[Text]:
    age, distance = view.gnss.correction_age, distance_to_base(fix.station, fix.lat, fix.lon, fix.height)
    away = "" if distance is None else UserMessage("{km:.1f} km", km=distance / 1000)
    old = (
        UserMessage("no corrections") if age is None else UserMessage("corrections {age:.0f} s old", age=age)
    )
    lines: list[Text] = [_row(UserMessage("Base"), join(fix.base or fix.station.id, away, old, gap=", "))]
    if fix.type == "fixed" and not view.book.settings.first_rules:
        verdict = base_verdict(view, fix)
        lines.append(_row("", ink(_CHECKED[verdict], verdict_style(verdict))))
    return lines


def _status(view: View, rover: Rover, width: int) -> list[Text]:
    status, settings = view.gnss, view.book.settings
    check, fix, units = status.check, status.fix, settings.units
    ground = ContextMessage("the foot of the pole", "Ground")
    lines: list[Text] = [
        *wrapped(word(check.verdict) + " ", join(check.reason, check.action, gap=" "), width)
    ]
    if fix and not status.stale:
        lines += _position(fix, units)
        if rover.position:
            lines.append(_row(ground, coordinates(rover.position, settings, sigmas=False, gap=" ")))
        if rover.problem:
            lines += wrapped(_row("" if rover.position else ground, ""), ink(rover.problem, FAINT), width)
        lines += _base(view, fix)
    if not status.stale and (fix or status.own):
        lines.append(_row("", ink(columns(_DOPS, [-5] * len(_DOPS)), FAINT)))
        lines.append(_dops(UserMessage("Receiver"), *((fix.pdop, fix.hdop, fix.vdop) if fix else ())))
        own = status.own_dop
        lines.append(
            _dops(UserMessage("Ours"), *((own.pdop, own.hdop, own.vdop, own.gdop, own.tdop) if own else ()))
        )
    return lines + (_own(status.own, fix, units) if status.own else [])


def _by_time(values: Values) -> Values:
    """`30s` among the epochs is a time."""
    if not (typed := values.get("epochs", "").strip().lower()).endswith("s"):
        return values
    return {key: value for key, value in values.items() if key != "epochs"} | {"seconds": typed[:-1]}


class GnssPage(RoverPage):
    """The receiver's fix, its base and its sky, and the line that occupies a point."""

    HELP = UserMessage(
        "F2 averages the epochs that pass the gate; 30s in Epochs averages for 30 seconds. Occupy a known "
        "point under its own name to check the base. In the sky, the satellites in use are bright."
    )

    TAB = "GNSS"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2", "occupy", UserMessage("Occupy"), tooltip=UserMessage("Average and store a point")),
        Binding(
            "f3",
            "open('gate')",
            UserMessage("Gate"),
            tooltip=UserMessage("What an epoch must meet to be used"),
        ),
        Binding("f4", "open('ntrip')", "NTRIP", tooltip=UserMessage("Corrections from a caster")),
        Binding(
            "f5",
            "open('planning')",
            ContextMessage("on the key bar, of satellites", "Plan"),
            tooltip=UserMessage("Visibility and DOP ahead of time"),
        ),
        Binding("ctrl+o", "open('hidden')", UserMessage("Hidden point"), show=False),
        Binding("f12", "open('continuous')", UserMessage("Continuous points"), show=False),
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self._fix, self._sky = Panel(_RECEIVER, classes="frame main"), Panel(_SKY, classes="frame side")
        self._plotted: object = None

    def body(self) -> Iterable[Widget]:
        return self._fix, self._sky

    def asks(self, view: View) -> Sequence[Ask]:
        book = view.book
        return [
            asks.point("name", UserMessage("Point"), view, book.ready.name),
            asks.length("antenna", UserMessage("Antenna"), book.settings.units, book.ready.antenna),
            Ask(
                "epochs",
                UserMessage("Epochs"),
                str(DEFAULT_EPOCHS),
                hint=UserMessage("How many to average, or for how long: 30s."),
            ),
            asks.code(book),
        ]

    def prompt(self, view: View) -> Text:
        if view.receiver is None:
            return keyed(UserMessage("F10 connects a receiver."))
        return self.field_help()

    def draw_rover(self, view: View, rover: Rover) -> None:
        status = view.gnss
        if view.receiver is None:
            self._fix.entitle(_RECEIVER)
            self._fix.paint(lambda width, _: ink(UserMessage("No receiver is connected."), FAINT))
        else:
            self._fix.entitle(
                join(
                    ink(status.words, BAD if status.check.verdict is Verdict.FAIL else ""),
                    StoredText(view.receiver.title),
                    gap=" · ",
                )
            )
            self._fix.paint(lambda width, _: stack(_status(view, rover, width)))
        sky = () if status.stale else sorted(status.sky, key=lambda satellite: not satellite.used)
        # Satellites move a degree in two minutes, so most epochs leave the plot as it is.
        bodies = [
            Body(
                satellite.name,
                round(satellite.azimuth, 2),
                round(satellite.elevation, 2),
                GOOD if satellite.used else FAINT,
            )
            for satellite in sky
            if satellite.azimuth is not None and satellite.elevation is not None
        ]
        if bodies != self._plotted:
            self._plotted = bodies
            used = sum(satellite.used for satellite in sky)
            self._sky.entitle(
                UserMessage("Sky · {used} of {count} used", used=used, count=len(sky)) if sky else _SKY
            )
            self._sky.paint(lambda width, rows: sky_plot(bodies, width, rows))

    async def action_occupy(self) -> None:
        async def begin() -> None:
            self.check_ready(setup=False)
            used = {key: value for key, value in self.entry.read().items() if key != "epochs"}
            self.back_to("name")
            await self.named_once(
                self.entered(), lambda values: self.occupy(_by_time(values), lambda: self.entry.spend(used))
            )

        await self.work(begin())
