"""Opens a job with the real drivers and ports."""

from pathlib import Path

from device.control.clock import Clock, SystemClock
from device.control.session import Session
from device.model.equipment import Equipment
from drivers.crashes import log_crash
from drivers.ports.port import open_port
from drivers.profiles import load_catalogue
from drivers.receivers import registry as receivers
from drivers.total_stations import registry as total_stations


def equipment() -> Equipment:
    """Every profile, protocol and kind of port that Tribrach has."""
    return Equipment(load_catalogue(), total_stations.protocol_for, receivers.protocol_for, open_port)


def open_session(path: str | Path, clock: Clock | None = None) -> Session:
    """Make or resume the job at `path`, for writing. Close it, or use it in a `with`."""
    return Session(Path(path), equipment(), clock or SystemClock(), log_crash)
