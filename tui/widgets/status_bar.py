"""The top line: the job, the instrument, the receiver and the time of day."""

from textual.content import Content

from device.control.view import Connection, View
from device.model.messages import Length, UserMessage
from device.model.purposes import PURPOSES
from device.model.stations import LockState, RobotStatus
from tui.locale import figure
from tui.widgets.ink import BAD, DOUBTFUL, FAINT, GOOD, fit, ink, join, verdict_style
from tui.widgets.option_words import option_word

_LOCK_WORDS = {
    LockState.LOCKED: (UserMessage("LOCKED"), GOOD),
    LockState.COASTING: (UserMessage("COASTING"), DOUBTFUL),
    LockState.LOST: (UserMessage("LOST"), BAD),
}


def lock_word(robot: RobotStatus) -> Content:
    """Whether a robotic instrument follows the prism; nothing where it is not meant to."""
    return ink(*_LOCK_WORDS.get(robot.lock, ("", "")))


def _lamp(connection: Connection) -> Content:
    mark = ink(UserMessage("experimental"), DOUBTFUL) if connection.experimental else ""
    return join(
        connection.profile,
        mark,
        ink("●", GOOD) if connection.up else ink(UserMessage("✗ down"), BAD),
        gap=" ",
    )


def _instrument(connection: Connection | None, *, brief: bool) -> Content:
    if connection is None:
        return ink(UserMessage("no instrument"), FAINT)
    port = connection.port.split(",")[0].removeprefix("/dev/").rpartition("://")[2]
    charge = connection.identity.battery_percent
    battery = "" if charge is None else ink(f"{charge}%", BAD if charge <= 15 else "")
    return join(_lamp(connection), lock_word(connection.robot), "" if brief else port, battery, gap=" ")


def _receiver(view: View, *, brief: bool) -> Content:
    if view.receiver is None:
        return Content()
    status, fix = view.gnss, view.gnss.fix
    style = verdict_style(status.check.verdict)
    figures = []
    if fix and not status.stale:
        if fix.satellites is not None:
            figures.append(UserMessage("{satellites} sv", satellites=fix.satellites))
        if fix.pdop is not None and not brief:
            figures.append(UserMessage("PDOP {pdop:.1f}", pdop=fix.pdop))
    return join(_lamp(view.receiver), ink(status.words, style), *figures, gap=" ")


def _purpose(view: View, *, brief: bool) -> Content:
    purpose = view.book.settings.aim
    if brief or purpose.limit is None or purpose.name not in PURPOSES:
        return ink(option_word(purpose.name) if purpose.name in PURPOSES else figure(purpose.name), FAINT)
    return ink(
        UserMessage(
            "{purpose} ({limit})",
            purpose=option_word(purpose.name),
            limit=Length(purpose.limit, view.book.settings.units),
        ),
        FAINT,
    )


def _setup(view: View) -> Content:
    """The station, and the first target that was sighted from it."""
    setup, results = view.book.setup, view.assessment.setups
    if setup is None:
        return Content()
    sights = results[setup.index].shots if setup.index < len(results) else ()
    first = min((sight.id for sight in sights), default=0)
    if not 0 < first <= len(view.book.shots):
        return ink(UserMessage("at {station}", station=setup.station))
    return ink(
        UserMessage(
            "at {station}, back {back}", station=setup.station, back=view.book.shots[first - 1].target
        )
    )


def status_bar(view: View, time_of_day: str, width: int) -> Content:
    """Where the line is short, the port gives way first, then the setup, the PDOP and the job's name."""
    name = ink(view.path.stem, "bold")
    room = width - len(time_of_day) - 3
    for detail in (3, 2, 1, 0):
        parts = [_receiver(view, brief=detail < 1)]
        if view.instrument or not view.level:  # a levelling crew is not told that it has no instrument
            parts.insert(0, _instrument(view.instrument, brief=detail < 3))
        if view.level:
            parts.append(_instrument(view.level, brief=detail < 3))
        links = join(*parts, _setup(view) if detail >= 2 else "", _purpose(view, brief=detail < 3), gap="  ")
        if min(name.cell_length, 12) + 2 + links.cell_length <= room:
            break
    name = name.truncate(max(room - links.cell_length - 2, 4), ellipsis=True)
    return join(" ", fit(join(name, links, gap="  "), room), " ", time_of_day)
