"""Choosing a file or a folder. Typing narrows the list, and a typed path is taken as it is."""

import asyncio
import os
from collections.abc import Awaitable, Callable
from itertools import islice
from pathlib import Path

from device.model.errors import InputError, TribrachError
from device.model.messages import UserMessage
from device.model.os_errors import os_cause
from tui.locale import worded
from tui.screens.common.base import CrewScreen
from tui.screens.common.crew import Crew
from tui.screens.common.picker import Picker
from tui.widgets.aside import aside
from tui.widgets.ink import BAD, ink, join, sentence

_UP, _HERE = f"..{os.sep}", UserMessage("This folder")
_MOST_ENTRIES = 20_000


def typed_path(text: str, folder: Path) -> Path:
    """A path as people type or paste it: perhaps in quotes, perhaps from ~, perhaps from `folder`."""
    return folder / os.path.expanduser(text.strip().strip('"'))  # noqa: PTH111 (Path raises on an unknown ~user)


def _listing(folder: Path, *, files: bool) -> dict[str, str]:
    folders, plain = {}, {}
    try:
        with os.scandir(folder) as entries:
            for entry in islice(entries, _MOST_ENTRIES):
                if entry.name.startswith("."):
                    continue
                if entry.is_dir():
                    folders[entry.name + os.sep] = ""
                elif files and entry.is_file() and not entry.name.endswith(("-wal", "-shm", ".lock")):
                    plain[entry.name] = UserMessage(
                        "{size:,} kB", size=max(1, round(entry.stat().st_size / 1000))
                    )
    except (OSError, ValueError) as error:
        cause = os_cause(error) if isinstance(error, OSError) else error
        raise InputError(
            UserMessage("the folder cannot be read: {error}", error=cause),
            file=folder,
        ) from None
    ordered = (sorted(group.items(), key=lambda item: item[0].casefold()) for group in (plain, folders))
    return {
        **({} if files else {_HERE: ""}),
        **{name: size for group in ordered for name, size in group},
        _UP: UserMessage("the folder above"),
    }


class FilePicker(Picker):
    """Starts in `folder`. With `files` false it chooses a folder."""

    DEFAULT_CLASSES = "large"

    def __init__(
        self,
        crew: Crew,
        title: str,
        folder: Path,
        take: Callable[[Path], Awaitable[object]],
        *,
        files: bool = True,
    ) -> None:
        super().__init__(crew, title, {}, self._open, intro=str(folder))
        self.folder, self._files, self._take_path = folder, files, take
        self._listed = asyncio.Event()
        self.search.placeholder = worded(
            UserMessage("Type to narrow the list, or type a path such as E:\\ or /media")
        )

    def on_mount(self) -> None:
        self.rows.styles.height = "1fr"
        self.run_worker(self._list_first())

    async def _list_first(self) -> None:
        """A quick typist is ahead of a slow drive, so what has been typed meanwhile stays."""
        try:
            await self._enter(self.folder, keep_typing=True)
        finally:
            self._listed.set()

    async def _enter(self, folder: Path, *, keep_typing: bool = False) -> None:
        try:
            self.options = await aside(_listing, folder, files=self._files)
        except InputError as error:
            self.refuse(error)
            return
        self.folder = Path(os.path.normpath(folder.absolute()))
        self.intro.show(str(self.folder))
        if not keep_typing:
            self.search.put("")
        self.narrow(anew=True)

    def refuse(self, error: TribrachError) -> None:
        if self.on_top:
            self.intro.show(join(str(self.folder), ink(sentence(error.message), BAD), gap="  "))
        else:
            super().refuse(error)

    async def _open(self, name: str) -> None:
        path = self.folder if name == _HERE else typed_path(name, self.folder)
        if name != _HERE and os.path.isdir(path):  # noqa: PTH112 (Path raises on a name that is too long)
            await self._enter(path)
        elif name == _HERE or (self._files and os.path.isfile(path)):  # noqa: PTH113
            self.app.pop_screen()
            if isinstance(beneath := self.app.screen, CrewScreen):
                beneath.home()
            await self._take_path(path)
        elif self._files:
            raise InputError(UserMessage("there is no file or folder {name}", name=name))
        else:
            raise InputError(UserMessage("there is no folder {name}", name=name))

    async def action_choose(self) -> None:
        await self._listed.wait()
        self.narrow()
        typed = self.search.value.strip()
        is_path = not self.found or (typed not in self.found and any(mark in typed for mark in "/\\:~"))
        await self.work(self._open(typed if is_path else self.found[self.rows.cursor]))
