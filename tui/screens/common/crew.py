"""The crew's side of a session: the one way in for lines, and what has been typed or said but not stored."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping
from concurrent.futures import Future
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from msgspec import Struct
from textual import events
from textual.app import App

from device.control.view import Controls, Outcome, View
from device.language.keys import keys_of
from device.language.parser import VERBS
from device.language.tokens import quote, split_words
from device.model.book import Book
from device.model.commands import Record
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from device.model.profiles import Catalogue
from device.model.units import Units
from drivers.profiles import load_catalogue
from tui.screens.common.preferences import preferences
from tui.widgets.buttons import Tapped

if TYPE_CHECKING:
    from drivers.ntrip.client import NtripClient

_MOST_SAID = 3


class Autopilot(Protocol):
    """A demo or a replay that works the session by itself."""

    @property
    def caption(self) -> str:
        """What it is doing, for the onlooker."""

    @property
    def running(self) -> bool:
        """Whether it has the controls."""

    def pause(self) -> None:
        """Leave the controls to the crew."""

    def resume(self) -> None:
        """Take them back."""


class Refusal(InputError):
    """A line that was not carried out.

    `cause` is without its leading key, for a form to show by the field.
    """

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.error or "", field=outcome.field)
        self.cause = outcome.cause or self.cause


class Said(Struct, frozen=True):
    """A sentence on the message line."""

    text: str
    alarm: bool = False


def crew_line(verb: str, values: Mapping[str, str]) -> str:
    """The line that gives `verb` these typed values. A blank one is left out, and a list is split."""
    keys = keys_of(VERBS[verb])
    words = [verb]
    for name, typed in values.items():
        key, text = keys[name], typed.strip()
        if not text:
            continue
        parts = [word.text for word in split_words(text.replace(",", " "))] if key.many else [text]
        words += [f"{name}={part if key.clearable and part == 'none' else quote(part)}" for part in parts]
    return " ".join(words)


def _stored(before: View, after: View) -> str | None:
    old, new = before.book, after.book
    undone = after.redoable is not None and after.redoable is before.undoable
    if undone or (after.undoable is not None and after.undoable is before.redoable):
        return None  # the controller names what went or came back
    if len(new.shots) == len(old.shots) + 1:
        return UserMessage(
            "Shot {id} to {target} is stored.", id=new.shots[-1].id, target=new.shots[-1].target
        )
    if len(new.occupations) == len(old.occupations) + 1:
        return UserMessage(
            "{name} is stored as {id}.", name=new.occupations[-1].name, id=new.occupations[-1].id
        )
    if len(new.staff_readings) == len(old.staff_readings) + 1:
        reading = new.staff_readings[-1]
        return UserMessage("{name} is stored as {id}.", name=reading.name, id=reading.id)
    if len(new.sightings) == len(old.sightings) + 1:
        return UserMessage(
            "{body} is timed as {id}.", body=new.sightings[-1].star.body, id=new.sightings[-1].id
        )
    if new.changes and new.changes[-1:] != old.changes[-1:]:
        fresh = new.changes[len(old.changes) :][-2:] or new.changes[-1:]
        return Sentences(*(UserMessage("{change}.", change=change.text) for change in fresh))
    return None


class Crew:
    """Shared by every page and dialogue, and used only on the screen's thread."""

    def __init__(
        self,
        app: App[None],
        session: Controls,
        autopilot: Autopilot | None,
        *,
        read_only: bool,
        redraw: Callable[[], None],
        open_task: Callable[[str], Awaitable[None]],
        pushed: Callable[[int], object],
    ) -> None:
        self.app = app
        self.session = session
        self.autopilot = autopilot
        self.read_only = read_only
        self.view: View = session.view
        self.typed: dict[str, str] = {}
        """What has been typed over the entry line's own values, by key."""
        self.said: tuple[Said, ...] = ()
        self.history: list[str] = []
        """The lines typed on the command line."""
        self.same_marks: set[tuple[int, str]] = set()
        """The names that the crew has said are the mark they were, each with the setup it was said at."""
        self.pages_opened: set[str] = set()
        """The names of the pages that have been turned to."""
        self.asked_to_close: set[int] = set()
        """The setups at which the closing check has been asked for."""
        self.announced = "next", 0
        """The last `next` line, and how many shots there were then."""
        self.lost: list[str] = []
        """The lines that the disk has refused, with their readings, until the job has gone on elsewhere."""
        self.ntrip: NtripClient | None = None
        """The client that is running, whether the screen or the command started it."""
        self.waiting: set[asyncio.Event] = set()
        """What keys typed ahead wait on. Each is set as soon as an instrument has the work."""
        self.open_task = open_task
        """Begins a task of the menu, by its name."""
        self.keys: asyncio.Queue[events.Event | Tapped] = asyncio.Queue()
        """The keys and taps that are yet to be taken, strictly in turn."""
        self.touch = bool(preferences().touch)
        """Whether targets are large enough for a finger."""
        self.measuring = False
        """A key has begun a measurement whose typing the entry line has yet to let go of."""
        self._pushed = pushed
        """Is told the number of each shot that the instrument's own REC key sends."""
        self._redraw = redraw
        self._looked = asyncio.Event()
        self._heard = 0
        self._pending = 0

    @property
    def book(self) -> Book:
        """The book as last shown."""
        return self.view.book

    @property
    def units(self) -> Units:
        """The job's units."""
        return self.view.book.settings.units

    @property
    def folder(self) -> Path:
        """Where the job lies."""
        return self.view.path.absolute().parent

    @cached_property
    def catalogue(self) -> Catalogue:
        """The profiles, prisms and tolerance classes."""
        return load_catalogue()

    @property
    def busy(self) -> bool:
        """Whether a line from the screen is still being carried out."""
        return self._pending > 0

    @property
    def connected(self) -> bool:
        """Whether an instrument, a receiver or a level is connected."""
        return bool(self.view.instrument or self.view.receiver or self.view.level)

    @property
    def only_watching(self) -> bool:
        """Whether the work is a replay's, or a running demo's."""
        return self.read_only or bool(self.autopilot and self.autopilot.running)

    def look(self) -> None:
        """Take the session's latest view, and draw it."""
        old, self.view = self.view, self.session.view
        new_shot = len(self.book.shots) > len(old.book.shots)
        if new_shot:
            self.lost = []  # the disk has come back, and the crew has gone on
        if stored := _stored(old, self.view):
            self.said = (*(said for said in self.said if self.busy and said.alarm), Said(stored))
        for message in self.view.messages:
            if message.number > self._heard:
                self._heard = message.number
                self._add(Said(message.text, message.alarm))
                self._keep_lost(message.unstored)
                if message.pushed and not self.only_watching:
                    self._pushed(message.pushed)
        self._looked.set()
        if self.view.doing:
            for event in self.waiting:
                event.set()
        self._redraw()

    def say(self, text: str, *, alarm: bool = False) -> None:
        """Put a sentence on the message line. An alarm rings the bell."""
        self._add(Said(text, alarm))
        self._redraw()

    def _add(self, said: Said) -> None:
        self.said = (*(earlier for earlier in self.said if earlier != said), said)[-_MOST_SAID:]
        if said.alarm:
            self.app.bell()

    def _keep_lost(self, lines: Iterable[str]) -> None:
        self.lost += [line for line in lines if line not in self.lost]

    def type_first(self, keys: Iterable[events.Key]) -> None:
        """Have keys that were held back taken next, before any that have come since."""
        later = [self.keys.get_nowait() for _ in range(self.keys.qsize())]
        for key in (*keys, *later):
            self.keys.put_nowait(key)
        for _ in later:
            self.keys.task_done()

    def take_over(self) -> None:
        """Pause the autopilot, if one has the controls."""
        if self.autopilot and self.autopilot.running:
            self.autopilot.pause()
            self._redraw()

    async def judged(self) -> View:
        """The view, once its assessment is of its book."""
        while not (self.session.view.current or self.session.view.stopped):
            self._looked.clear()
            await self._looked.wait()
        return self.session.view

    async def issue(self, *lines: str) -> Outcome:
        """Have crew lines carried out. A refusal or a failure raises InputError, with the key at fault."""
        return await self._await(lambda: self.session.submit(*lines))

    async def do(self, line: str) -> None:
        """As `issue`, and say that it is done where nothing else does."""
        await self.issue(line)
        if not self.said:
            self.say(UserMessage("Done: {line}.", line=line))

    async def add(self, records: Iterable[Record], description: str) -> Outcome:
        """Store the records of a file, all or none."""
        return await self._await(lambda: self.session.add(list(records), description))

    async def _await(self, submit: Callable[[], Future[Outcome]]) -> Outcome:
        if self.read_only:
            raise InputError(UserMessage("This is a replay: the job cannot be changed."))
        self.take_over()
        self.said = ()
        self._pending += 1
        try:
            outcome = await asyncio.wrap_future(submit())
            self.look()
        finally:
            self._pending -= 1
        if outcome.error is not None:
            self._keep_lost(outcome.unstored)
            raise Refusal(outcome)
        return outcome
