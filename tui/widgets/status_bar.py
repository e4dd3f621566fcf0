"""The top line: the job, the instrument, the receiver and the time of day."""

from textual.content import Content

from device.control.view import Connection, View
from tui.widgets.ink import BAD, DOUBTFUL, FAINT, GOOD, fit, ink, join, verdict_style


def _lamp(connection: Connection) -> Content:
    mark = ink("experimental", DOUBTFUL) if connection.experimental else ""
    return join(connection.profile, mark, ink("●", GOOD) if connection.up else ink("✗ down", BAD), gap=" ")


def _instrument(connection: Connection | None, *, brief: bool) -> Content:
    if connection is None:
        return ink("no instrument", FAINT)
    port = connection.port.split(",")[0].removeprefix("/dev/").rpartition("://")[2]
    charge = connection.identity.battery_percent
    battery = "" if charge is None else ink(f"{charge}%", BAD if charge <= 15 else "")
    return join(_lamp(connection), "" if brief else port, battery, gap=" ")


def _receiver(view: View, *, brief: bool) -> Content:
    if view.receiver is None:
        return Content()
    status, fix = view.gnss, view.gnss.fix
    style = verdict_style(status.check.verdict)
    figures = []
    if fix and not status.stale:
        figures += [] if fix.satellites is None else [f"{fix.satellites} sv"]
        figures += [] if fix.pdop is None or brief else [f"PDOP {fix.pdop:.1f}"]
    return join(_lamp(view.receiver), ink(status.words, style), *figures, gap=" ")


def status_bar(view: View, time_of_day: str, width: int) -> Content:
    """Where the line is short, the port and the PDOP give way first, then the job's name."""
    name = ink(view.path.stem, "bold")
    room = width - len(time_of_day) - 3
    for port, pdop in ((True, True), (False, True), (False, False)):
        links = join(_instrument(view.instrument, brief=not port), _receiver(view, brief=not pdop), gap="   ")
        if min(name.cell_length, 12) + 3 + links.cell_length <= room:
            break
    name = name.truncate(max(room - links.cell_length - 3, 4), ellipsis=True)
    return join(" ", fit(join(name, links, gap="   "), room), " ", time_of_day)
