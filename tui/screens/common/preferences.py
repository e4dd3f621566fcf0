"""What the screen remembers from one day to the next, in the configuration folder."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from device.model.errors import StorageError
from device.model.folders import config_folder
from drivers.files.atomic import write_file

RECENT_JOBS = 12


class Preferences(msgspec.Struct, frozen=True):
    """`ntrip` holds the NTRIP form's fields, but never its password."""

    sunlight: bool = False
    touch: bool | None = None
    """Whether targets are large. While it is None, the first tap makes them so."""
    recent: tuple[str, ...] = ()
    """The paths of the last jobs, the latest first."""
    style: dict[str, str] = {}
    """The units and style of the last job, as keys of `job`."""
    circle: str = ""
    """What the last backsight did with the circle."""
    facing: dict[str, str] = {}
    """Whose left and right the Stake page means, for each means of measuring."""
    offered_a_purpose: tuple[str, ...] = ()
    """The paths of the jobs from before there were purposes, in which one has been offered."""
    ntrip: dict[str, str] = {}


def _file() -> Path:
    return config_folder() / "screen.json"


def preferences() -> Preferences:
    """A missing or damaged file remembers nothing."""
    try:
        return msgspec.json.decode(_file().read_bytes(), type=Preferences)
    except (OSError, ValueError, msgspec.DecodeError):
        return Preferences()


def prefer(**changes: Any) -> None:
    """Remember these. A folder that cannot be written never stops the work."""
    before = preferences()
    if (after := msgspec.structs.replace(before, **changes)) != before:
        with suppress(OSError, StorageError):
            _file().parent.mkdir(parents=True, exist_ok=True)
            write_file(_file(), msgspec.json.encode(after), replace=True)


def remember_job(path: Path) -> None:
    """Have the start screen offer this job first."""
    with suppress(UnicodeError):  # a name that is not valid text
        prefer(recent=tuple(dict.fromkeys((str(path.absolute()), *preferences().recent)))[:RECENT_JOBS])
