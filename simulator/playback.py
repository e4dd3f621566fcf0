"""A replay on the screen, at any speed."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from datetime import UTC, datetime
from pathlib import Path

from device.control.assessment_thread import AssessmentThread
from device.control.view import Outcome, View
from device.control.view_publisher import ViewPublisher
from device.job.entries import Entry, EntryKind
from device.job.journal import Journal
from device.model.book import Book
from device.model.commands import Record
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.survey.results import Assessment
from drivers.crashes import log_crash
from drivers.sessions import equipment
from simulator.pilot import Pilot
from simulator.replay import Replay

_LONGEST_PAUSE = 20.0
"""Seconds of the recording: a longer silence, such as a night, is cut to this."""


class Playback(Pilot):
    """It is both the session that the screen draws and the autopilot that works it."""

    def __init__(self, path: Path, speed: float) -> None:
        super().__init__()
        self._speed, self._time = speed, time.time()
        self._journal = Journal(path)
        self._display = ViewPublisher(path, Book())
        self._judge = AssessmentThread(self._judged, log_crash)
        self._replay = Replay(self._journal, equipment(), self._judge.assess, verify=False)
        self._wire: deque[Entry] = deque(maxlen=400)

    @property
    def view(self) -> View:
        """How things stood."""
        return self._display.view

    @property
    def wire(self) -> Sequence[Entry]:
        """The latest bytes sent and received."""
        return self._wire.copy()

    def now(self) -> float:
        """The time that the replay has come to."""
        return self._time

    def judge_now(self) -> None:
        """Let computations begin."""
        self._judge.wake()

    def subscribe(self, callback: Callable[[], object]) -> None:
        """Have `callback` called after each change of `view`."""
        self._display.subscribe(callback)

    def submit(self, *lines: str) -> Future[Outcome]:
        """A replay takes no lines."""
        refusal: Future[Outcome] = Future()
        refusal.set_result(
            Outcome.of("", InputError(UserMessage("This is a replay: the job cannot be changed.")))
        )
        return refusal

    def add(self, records: Sequence[Record], description: str = "import") -> Future[Outcome]:
        """Nor any import."""
        return self.submit()

    def close(self) -> None:
        """Stop, and let go of the job."""
        super().close()
        self._judge.close()
        self._journal.close()

    def _judged(self, steps: int, book: Book, assessment: Assessment) -> None:
        self._display.update(judged=book, assessment=assessment)

    def _fly(self) -> None:
        replay, last, shown = self._replay, None, None
        for entry in replay.inputs():
            if entry.kind in (EntryKind.SENT, EntryKind.RECEIVED):
                self._wire.append(entry)
            if not self._rest(min(max(entry.time - (last or entry.time), 0.0), _LONGEST_PAUSE) / self._speed):
                return
            replay.play(entry)
            last = self._time = entry.time or self._time
            moment = f"{datetime.fromtimestamp(last, UTC):%Y-%m-%d %H:%M:%S}"
            self.caption = UserMessage("Replay at {speed:g}x: {time} UTC", speed=self._speed, time=moment)
            if replay.controller:
                self._display.follow(replay.controller)
            if replay.ledger.book is not shown:
                shown = replay.ledger.book
                self._display.update(book=shown)
                self._judge.want(len(replay.ledger.steps), shown)
        self.caption = UserMessage("The replay has ended.")

    def _crashed(self) -> None:
        self._display.update(stopped=True)
