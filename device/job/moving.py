"""Carries an open job to a new file, as when its disk is full or gone."""

from itertools import islice
from pathlib import Path

from device.job.entries import Kind
from device.job.journal import Journal, JournalWriter, step_entry
from device.job.ledger import Ledger
from device.model.errors import StorageError

_ENTRIES_AT_A_TIME = 2000


def new_journal(path: Path) -> JournalWriter:
    """A job made at `path`, where nothing may be yet."""
    if path.exists():
        raise StorageError(f"{path} exists already: choose a new name")
    return JournalWriter(path)


def _is_whole(journal: Journal, ledger: Ledger) -> bool:
    try:
        return sum(entry.kind == Kind.STEP for entry in journal.entries()) == len(ledger.steps)
    except StorageError:
        return False


def carry(old: Journal, ledger: Ledger, path: Path) -> tuple[JournalWriter, bool]:
    """The job at its new place, and whether the recorded bytes came along. Every step always does."""
    new = new_journal(path)
    whole = _is_whole(old, ledger)
    entries = old.entries() if whole else map(step_entry, ledger.steps)
    try:
        while batch := list(islice(entries, _ENTRIES_AT_A_TIME)):
            new.append(batch)
    except StorageError:
        new.close()
        path.unlink(missing_ok=True)
        raise
    return new, whole
