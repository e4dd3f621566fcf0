"""Where grid files are looked for, and how a job knows that it has found its own again."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from functools import cache, lru_cache
from pathlib import Path, PureWindowsPath

from device.model.errors import InputError
from device.model.folders import config_folder
from device.model.messages import UserMessage
from device.model.os_errors import os_cause

_job_folders: list[Path] = []


def grid_folder() -> Path:
    """The one folder for the user's geoid and datum grids. It may not exist."""
    return config_folder() / "grids"


def look_beside(job: Path) -> None:
    """Search this job's folder too from now on, since a job may be moved together with its grids."""
    folder = job.absolute().parent
    _job_folders[:] = [folder, *(other for other in _job_folders if other != folder)]


def file_name(grid: str) -> str:
    """The last part of a path that was written on any system."""
    return PureWindowsPath(grid).name


def ask_registry(query: str, *values: str) -> list[tuple[str, ...]]:
    """Rows from PROJ's copy of the EPSG registry, for what pyproj has no call.

    There are no rows if a later PROJ lays the registry out anew.
    """
    from pyproj import datadir

    registry = Path(datadir.get_data_dir().split(os.pathsep)[0], "proj.db").absolute()
    try:
        with closing(sqlite3.connect(f"{registry.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            return database.execute(query, values).fetchall()
    except sqlite3.Error:
        return []


@lru_cache(maxsize=32)
def _names_of(name: str) -> list[str]:
    """PROJ asks for de_adv_BETA2007.tif, and also takes that grid as it was issued: BETA2007.gsb."""
    query = "select old_proj_grid_name from grid_alternatives where proj_grid_name = ?"
    return [name, *(older for (older,) in ask_registry(query, name) if older)]


def _candidates(grid: str) -> list[Path]:
    from pyproj import datadir

    of_user = datadir.get_user_data_dir()  # type: ignore[attr-defined]
    of_proj = [of_user, *datadir.get_data_dir().split(os.pathsep)]
    folders = [*_job_folders, grid_folder(), *map(Path, of_proj)]
    stated = [Path(grid)] if Path(grid).is_absolute() else []
    return [
        *stated,
        *(folder / name for name in _names_of(file_name(grid)) for folder in folders),
        Path(grid),
    ]


@lru_cache(maxsize=32)
def _digest(path: Path, _changed: int, _size: int) -> str:
    import hashlib  # it is slow to load, and few jobs have a grid

    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(path: Path) -> str:
    """The file's SHA-256, computed once for as long as it stays the same."""
    status = path.stat()
    return _digest(path.absolute(), status.st_mtime_ns, status.st_size)


def find_grid(grid: str, sha256: str | None = None) -> Path:
    """The file at that path or else of that name. With `sha256`, no other content will do."""
    try:
        found = [path for path in _candidates(grid) if path.is_file()]
        for path in found:
            if sha256 in (None, "") or fingerprint(path) == sha256:
                return path
    except OSError as error:
        raise InputError(
            UserMessage("the grid cannot be read: {cause}", cause=os_cause(error)), file=grid
        ) from None
    if found:
        cause = UserMessage(
            "this is not the grid that the job was computed with; put that one beside the job or in {folder}",
            folder=str(grid_folder()),
        )
        raise InputError(cause, file=found[0])
    cause = UserMessage(
        "the grid is missing, and Tribrach never downloads one; put it beside the job or in {folder}",
        folder=str(grid_folder()),
    )
    raise InputError(cause, file=grid)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="tribrach-", ignore_cleanup_errors=True)


def quoted_for_proj(path: Path) -> str:
    """The path as a pipeline's value; that of a copy where PROJ would split it at a comma or at =."""
    path = path.resolve()
    if set(",=") & set(str(path)):
        path = Path(shutil.copyfile(path, Path(_scratch().name, fingerprint(path)[:16] + path.suffix)))
    return '"{}"'.format(path.as_posix().replace('"', '""'))
