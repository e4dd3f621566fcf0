"""Opens a job with the real drivers and ports."""

from pathlib import Path

from msgspec.structs import replace

from device.control.clock import Clock, SystemClock
from device.control.session import Session
from device.control.view import Connection
from device.model.equipment import Equipment, Port
from device.model.profiles import Catalogue, LineSettings, ReceiverProfile
from device.model.receivers import ReceiverProtocol
from drivers.crashes import log_crash
from drivers.own_position import OwnPositioner
from drivers.ports.remembered import Role, remember
from drivers.profiles import load_catalogue
from drivers.shutdown import close_at_shutdown
from drivers.total_stations import registry as total_stations


def _receiver_protocol(profile: ReceiverProfile) -> ReceiverProtocol:
    from drivers.receivers.registry import protocol_for

    return protocol_for(profile)


def _open_port(name: str, settings: LineSettings) -> Port:
    from drivers.ports.port import open_port

    return open_port(name, settings)


def equipment() -> Equipment:
    """Every profile, protocol and kind of port that Tribrach has. Each is imported when it is first used."""
    return Equipment(load_catalogue(), total_stations.protocol_for, _receiver_protocol, _open_port)


def open_session(
    path: str | Path, clock: Clock | None = None, *, catalogue: Catalogue | None = None
) -> Session:
    """Make or resume the job at `path`, for writing. Close it, or use it in a `with`."""
    drivers = equipment() if catalogue is None else replace(equipment(), catalogue=catalogue)
    session = Session(Path(path), drivers, clock or SystemClock(), log_crash)
    close_at_shutdown(session)
    return session


def solve_own_position(session: Session) -> None:
    """Have the session show our own position whenever the receiver sends raw measurements."""
    positioner = OwnPositioner(session.solved)
    session.listeners.append(positioner.take)
    session.subscribe(lambda: positioner.stop() if session.view.stopped else None)


def remember_connections(session: Session) -> None:
    """Keep each connection of this session, once it has answered, for the next job to offer."""
    kept: dict[Role, str] = {}

    def look() -> None:
        view = session.view
        lines: dict[Role, Connection | None] = {
            "instrument": view.instrument,
            "receiver": view.receiver,
            "level": view.level,
        }
        for role, line in lines.items():
            if line and line.answered and kept.get(role) != (text := f"{line.profile}@{line.port}"):
                kept[role] = text
                remember(role, text)

    session.subscribe(look)
