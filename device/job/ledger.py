"""The book as the sum of a job's steps."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from device.job import booking, corrections, designs, geometry, gnss_booking
from device.job.draft import Draft
from device.job.history import History, Step
from device.job.observations import TABLES
from device.model import commands as verbs
from device.model.book import Book, Ready, Shot
from device.model.commands import Record
from device.model.errors import InputError
from device.model.limits import JOB_RECORDS
from device.model.messages import UserMessage
from device.model.purposes import RULES

_EFFECTS: dict[type, Callable[[Draft, Any], None]] = {
    verbs.SetJob: booking.set_job,
    verbs.SetPrecision: corrections.set_precision,
    verbs.Defaults: booking.set_defaults,
    verbs.SetGate: booking.set_gate,
    verbs.Sky: booking.set_sky,
    verbs.Weather: booking.set_weather,
    verbs.SetEdm: booking.set_edm,
    verbs.Codes: booking.add_codes,
    verbs.Note: booking.add_note,
    verbs.Calibrate: gnss_booking.calibrate,
    verbs.NewBase: gnss_booking.begin_base,
    verbs.Shift: gnss_booking.shift,
    verbs.Transformation: gnss_booking.record_transformation,
    verbs.Fingerprint: gnss_booking.record_fingerprint,
    verbs.Stake: booking.choose_stake,
    verbs.SetAlignment: designs.set_alignment,
    verbs.SetSurface: designs.set_surface,
    verbs.SetUp: booking.set_up,
    verbs.Pole: booking.set_pole,
    **{verb: table.book for table in TABLES for verb in table.verbs},
    verbs.SetPoint: corrections.set_point,
    verbs.Release: corrections.release,
    verbs.Edit: corrections.edit,
    verbs.Split: corrections.split,
    verbs.Drop: corrections.drop_or_restore,
    verbs.Restore: corrections.drop_or_restore,
    verbs.Same: corrections.same,
    verbs.Polar: geometry.add_polar,
    verbs.Fit: geometry.add_fit,
}


class Ledger:
    """Steps in, book out. A step that is refused leaves the book as it was."""

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self.steps = list(steps)
        self._book = Book(present_setup=None)
        self._stale = True
        self._rebuild()

    @classmethod
    def begun(cls) -> "Ledger":
        """A ledger for new work, whose first step puts it under today's rules."""
        ledger = cls()
        ledger.add([verbs.SetJob(rules=RULES)])
        return ledger

    @property
    def book(self) -> Book:
        """The book after the last step."""
        if self._stale:
            self._book, self._stale = self._draft.book(self._book), False
        return self._book

    @property
    def draft(self) -> Draft:
        """The book's mutable form, to read settings from without the cost of a snapshot."""
        return self._draft

    @property
    def place(self) -> tuple[int, int, int, int, int]:
        """The `place` of the next step."""
        counts = self._draft.counts
        return len(self.steps), len(self._draft.setups), counts[""], counts["G"], counts["A"]

    def preview(self, sight: verbs.Sight) -> Shot:
        """The shot that a sight would become. It raises where the sight could not be booked."""
        return booking.shot_from(self._draft, sight)

    def add(
        self, records: Sequence[Record], line: str = "", time: float | None = None, *, imported: bool = False
    ) -> Step:
        """Apply records as one step."""
        if self._size + len(records) > JOB_RECORDS:
            raise InputError(
                UserMessage("a job holds at most {most:,} records: go on in a new one", most=JOB_RECORDS)
            )
        step = Step(tuple(records), line, time, imported, self.place)
        if self.history.take(step):
            self.steps.append(step)
            self._fold()
            return step
        try:
            self._apply(step)
        except Exception as error:
            self.history.in_force.pop()
            # One record is checked before it changes anything, but a fault of ours may come anywhere.
            if len(records) > 1 or imported or not isinstance(error, InputError):
                self._fold()
            raise
        self.steps.append(step)
        return step

    def retract(self) -> None:
        """Forget the last step, which could not be stored."""
        self.steps.pop()
        self._rebuild()

    def _rebuild(self) -> None:
        self.history = History()
        for step in self.steps:
            self.history.take(step)
        self._fold()

    def _fold(self) -> None:
        self._draft, self._size, self._stale = Draft(), 0, True
        for step in self.history.in_force:
            if isinstance(step, Step):
                self._apply(step)
            else:
                self._draft.time = step.time
                self._draft.log(step.text)

    def _apply(self, step: Step) -> None:
        draft = self._draft
        draft.time = step.time
        draft.importing = step.imported
        ready, present_setup, stated = draft.ready, draft.present_setup, draft.stated
        if step.imported:
            draft.ready, draft.present_setup = Ready(precision=ready.precision), None
            draft.before = draft.counts.copy()
        for record in step.records:
            _EFFECTS[type(record)](draft, record)
        if step.imported:
            draft.ready, draft.present_setup, draft.stated = ready, present_setup, stated
            draft.before = Counter()
            if ready.name in draft.names:
                draft.use_name(ready.name)
        if step.records != (verbs.SetJob(rules=RULES),):  # the limit is on the crew's records
            self._size += len(step.records)
        self._stale = True
