"""Output files that appear whole or not at all, and replace another only on request."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from device.job.database import SQLITE_MAGIC
from device.model.errors import StorageError
from device.model.file_names import check_file_name
from device.model.messages import UserMessage
from device.model.os_errors import os_cause


class AlreadyExistsError(StorageError):
    """The file is there, and replacing it was not asked for. A screen can ask and try again."""

    def __init__(self, path: Path) -> None:
        super().__init__(UserMessage("{path}: the file exists; give --force to replace it", path=path))


def write_file(path: str | PathLike[str], content: str | bytes, *, replace: bool = False) -> None:
    """Write bytes, or text as UTF-8 with its line ends as they are."""
    with writing(path, replace=replace) as stream:
        stream.write(content.encode("utf-8", errors="replace") if isinstance(content, str) else content)


@contextmanager
def writing(path: str | PathLike[str], *, replace: bool = False) -> Iterator[BinaryIO]:
    """A stream whose bytes take the name `path` only once the block has ended well and they are synced."""
    given = Path(path)
    check_file_name(given)
    try:
        target = Path(os.path.realpath(given))
        _refuse_to_destroy(given, replace)
        draft = target.with_name(f".{os.urandom(6).hex()}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            _publish(draft, target, replace)
        finally:
            with suppress(OSError):
                draft.unlink()
    except FileExistsError:
        raise AlreadyExistsError(given) from None
    except FileNotFoundError:
        raise StorageError(
            UserMessage("{path}: there is no folder {folder}", path=given, folder=given.parent)
        ) from None
    except PermissionError:
        raise StorageError(
            UserMessage("{path}: writing is not allowed; is it open in another program?", path=given)
        ) from None
    except OSError as error:
        raise StorageError(
            UserMessage("{path}: the file cannot be written: {cause}", path=given, cause=os_cause(error))
        ) from None


def _refuse_to_destroy(path: Path, replace: bool) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise StorageError(UserMessage("{path}: this is a folder or a device, not a file", path=path))
    with path.open("rb") as stream:
        if stream.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC:
            raise StorageError(UserMessage("{path}: this is a job, and a job is never replaced", path=path))
    if not replace:
        raise FileExistsError


def _publish(draft: Path, target: Path, replace: bool) -> None:
    if replace:
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
        return
    try:
        os.link(draft, target)  # Unlike a POSIX rename, this fails if the name was taken meanwhile.
    except OSError:  # A memory stick's FAT has no links.
        if target.exists():
            raise FileExistsError from None
        draft.rename(target)
