"""A crew line in hand, from its arrival to its answer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import msgspec

from device.control.task_context import TaskContext
from device.control.view import Outcome
from device.job.entries import EntryKind
from device.job.observations import TABLES
from device.model import commands as verbs
from device.model.errors import TribrachError

Reply = Callable[[Outcome], None]
_ANNOUNCED = dict.fromkeys(table.series for table in TABLES if table.measured)


class PendingLine:
    """Gathers what a line stores and what the crew is told meanwhile."""

    def __init__(self, context: TaskContext, line: str, reply: Reply | None) -> None:
        self.line = line.strip()
        self.command: verbs.Command = verbs.Cancel()
        self._context, self._reply = context, reply
        self._last_message = context.messages[-1].number if context.messages else 0
        self._stored: list[int | str] = []

    @contextmanager
    def storing(self) -> Iterator[None]:
        """What is booked inside is this line's."""
        before = dict(self._context.ledger.draft.counts)
        try:
            yield
        finally:
            counts = self._context.ledger.draft.counts
            for series in _ANNOUNCED:
                numbers = range(before.get(series, 0) + 1, counts.get(series, 0) + 1)
                self._stored += (f"{series}{number}" if series else number for number in numbers)

    def answer_after(self, action: Callable[[], None]) -> None:
        """Do work that needs no instrument, and answer."""
        try:
            action()
        except Exception as error:
            self.answer(self._context.explain(error))
        else:
            self.answer()

    def answer(self, error: TribrachError | None = None) -> None:
        """Journal how the line ended, and tell whoever gave it."""
        notices = tuple(said.text for said in self._context.messages if said.number > self._last_message)
        stored = () if isinstance(self.command, verbs.Undo) else tuple(self._stored)
        outcome = Outcome.of(self.line, error, stored, notices)
        body = {"ok": outcome.ok, "stored": outcome.stored, "error": outcome.error}
        self._context.record(EntryKind.OUTCOME, "", msgspec.json.encode(body, enc_hook=str))
        if self._reply:
            self._reply(outcome)
