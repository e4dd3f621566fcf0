"""Keeps in a job which transformation and grids it uses, before it is assessed with them."""

from collections.abc import Callable, Sequence

from device.job.ledger import Ledger
from device.model.book import Settings
from device.model.commands import Record


class GeoreferenceRecord:
    """Watches what GNSS rests on: the settings, and whether there is any GNSS work.

    A job that is only opened gets no new step.
    """

    def __init__(self, ledger: Ledger, store: Callable[[Sequence[Record]], None]) -> None:
        self._ledger, self._store = ledger, store
        self._steps_at_opening = len(ledger.steps)
        self._recorded: tuple[Settings, bool] | None = None

    @property
    def _basis(self) -> tuple[Settings, bool]:
        draft = self._ledger.draft
        return draft.settings, bool(draft.counts.get("G"))

    @property
    def is_behind(self) -> bool:
        """Whether a step of this run has changed the basis since it was recorded."""
        return len(self._ledger.steps) != self._steps_at_opening and self._basis != self._recorded

    def catch_up(self) -> None:
        """Store what the book's coordinates rest on and it does not yet hold."""
        if not self.is_behind:
            return
        settings, has_gnss = self._recorded = self._basis
        if settings.geoid or (settings.crs and has_gnss):
            from device.survey.georeference.recording import unrecorded

            if records := unrecorded(self._ledger.book):
                self._store(records)
                self._recorded = self._basis
