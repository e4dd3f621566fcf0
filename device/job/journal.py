"""The job file: an SQLite table that is only ever appended to."""

import contextlib
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Self

import msgspec

from device.geodesy.grid_files import look_beside
from device.job.database import (
    FORMAT,
    SCHEMA,
    Access,
    AlteredEntryError,
    DamagedJobError,
    check_format,
    explained,
    pages_are_sound,
    read_only,
)
from device.job.entries import RECEIVER, Entry, EntryKind, unpack
from device.job.history import Step
from device.job.ledger import Ledger
from device.job.leftover_logs import Tell, settle, settle_unless_open, warn_of_log
from device.job.lock import WriteLock
from device.model.book import Book
from device.model.commands import Record, SetJob
from device.model.errors import InputError, StorageError
from device.model.file_names import check_file_name
from device.model.limits import JOB_RECORDS
from device.model.messages import UserMessage
from device.model.purposes import RULES

_COLUMNS = "SELECT id, time, kind, channel, body, checksum FROM entries"
_READER_SECONDS = 1.0
"""How long a writer waits for the lock, which a reader holds while it looks at a leftover log."""
_STEP = msgspec.json.Decoder(Step)


def decode_step(body: bytes) -> Step:
    """The step that an entry holds."""
    return _STEP.decode(body)


class Journal:
    """A job opened for reading, which changes nothing and may go on while another program writes.

    `tell` hears of a log that lay beside the job and was not its own.
    """

    def __init__(self, path: str | os.PathLike[str], tell: Tell = warn_of_log) -> None:
        self.path = Path(path)
        self._damage: DamagedJobError | None = None
        check_file_name(self.path)
        look_beside(self.path)
        if not self.path.is_file():
            raise StorageError(UserMessage("there is no job {path}", path=self.path))
        settle_unless_open(self.path, tell)
        with self._explained(Access.READ):
            self._database = read_only(self.path)
        self._closing_on_error(self._is_blank, Access.READ)

    @contextlib.contextmanager
    def _explained(self, access: Access) -> Iterator[None]:
        try:
            with explained(self.path, access):
                yield
        except DamagedJobError as damage:
            self._damage = damage
            raise

    def _closing_on_error(self, action: Callable[[], object], access: Access) -> None:
        try:
            with self._explained(access):
                action()
        except StorageError:
            self.close()
            raise

    def _is_blank(self) -> bool:
        """Whether the file has no table yet, as when it is new or its making was cut short."""
        application, version, tables = self._database.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if (application, version, tables) == (0, 0, 0):
            return True
        check_format(self.path, application, version)
        return False

    def entries(self, *kinds: EntryKind) -> Iterator[Entry]:
        """The entries of these kinds, or all of them, in order and checked."""
        where = " OR ".join(f"kind = '{kind}'" for kind in kinds) or "1"
        with self._explained(Access.READ):
            rows = () if self._is_blank() else self._database.execute(f"{_COLUMNS} WHERE {where} ORDER BY id")
            for number, *columns, checksum in rows:
                entry = Entry(*columns)
                if list(map(type, columns)) != [float, str, str, bytes] or entry.checksum(number) != checksum:
                    cause = UserMessage("entry {number} is not as it was written", number=number)
                    raise AlteredEntryError.of(self.path, cause)
                yield entry

    def wire(self, channel: str) -> Iterator[tuple[float, bool, bytes]]:
        """Time, whether it was sent, and the bytes, for all that passed on one line."""
        streams = (EntryKind.STREAM, EntryKind.CORRECTIONS) if channel == RECEIVER else ()
        for entry in self.entries(EntryKind.SENT, EntryKind.RECEIVED, *streams):
            if entry.channel == channel:
                pieces = unpack(entry.body) if entry.kind in streams else [(entry.time, entry.body)]
                sent = entry.kind in (EntryKind.SENT, EntryKind.CORRECTIONS)
                yield from ((time, sent, data) for time, data in pieces)

    def receiver_bytes(self) -> Iterator[tuple[float, bytes]]:
        """All that the receiver sent, in pieces with their times."""
        return ((time, data) for time, sent, data in self.wire(RECEIVER) if not sent)

    def ledger(self) -> Ledger:
        """The job's steps, and through them its book."""
        with self._explained(Access.READ):
            try:
                return Ledger(self._steps())
            except (msgspec.DecodeError, InputError) as error:
                refusal = error.message if isinstance(error, InputError) else str(error)
                cause = UserMessage("a step cannot be understood ({error})", error=refusal)
                raise DamagedJobError.of(self.path, cause) from None

    def _steps(self) -> Iterator[Step]:
        for count, entry in enumerate(self.entries(EntryKind.STEP)):
            step = decode_step(entry.body)
            if step.place[0] != count:
                raise DamagedJobError.of(self.path, UserMessage("step {number} is missing", number=count + 1))
            if count >= JOB_RECORDS:
                raise StorageError(
                    UserMessage("{path} holds more than {most:,} records", path=self.path, most=JOB_RECORDS)
                )
            yield step

    def close(self) -> None:
        """Let go of the file."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class JournalWriter(Journal):
    """A job opened, or made, for writing by this program alone.

    Once it is found damaged, nothing is written.
    """

    def __init__(self, path: str | os.PathLike[str], tell: Tell = warn_of_log) -> None:
        self.path = Path(path)
        self._damage = None
        self._written = self._steps_in_log = False
        check_file_name(self.path)
        look_beside(self.path)
        if self.path.is_dir():
            raise StorageError(UserMessage("{path} is a folder, not a job", path=self.path))
        with self._explained(Access.OPEN):
            self._lock = WriteLock(self.path, _READER_SECONDS)
        try:
            settle(self.path, tell)
            with self._explained(Access.OPEN):
                self._database = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
        except StorageError:
            self._lock.release()
            raise
        self._closing_on_error(self._prepare, Access.OPEN)

    def _prepare(self) -> None:
        # fullfsync makes macOS flush the drive's cache too; other systems ignore it.
        self._database.executescript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;")
        if self._is_blank():
            self._database.executescript(SCHEMA)
        if not pages_are_sound(self._database):
            raise DamagedJobError.of(self.path, UserMessage("its table cannot be read"))
        self._count: int = self._database.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0]
        self._format: int = self._database.execute("PRAGMA user_version").fetchone()[0]
        self._place = self.path.resolve()
        self._file = self._place.stat()

    def append(self, entries: Sequence[Entry]) -> None:
        """Add entries, all or none, and return once they are on the disk."""
        if self._damage:
            raise self._damage
        rows = [
            (number, entry.time, str(entry.kind), entry.channel, entry.body, entry.checksum(number))
            for number, entry in enumerate(entries, self._count + 1)
        ]
        has_steps = any(entry.kind == EntryKind.STEP for entry in entries)
        with self._explained(Access.WRITE):
            # POSIX goes on writing to a file that has been removed, or whose drive was pulled.
            if not os.path.samestat(self._file, self._place.stat()):
                raise FileNotFoundError
            if not self._written:
                # The write-ahead log lets other programs read without ever holding a shot up.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._written = True
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                if has_steps and self._format < FORMAT:  # an older Tribrach might misread a new step
                    self._database.execute(f"PRAGMA user_version = {FORMAT}")
                self._database.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?)", rows)
        self._count += len(rows)
        if has_steps:
            self._steps_in_log, self._format = True, FORMAT
        elif self._steps_in_log:
            self._fold_in()

    def _fold_in(self) -> None:
        """While no shot waits: after a crash, the job's file may well be copied without its log."""
        with contextlib.suppress(sqlite3.Error):
            _, logged, folded = self._database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            self._steps_in_log = folded < logged

    def close(self) -> None:
        """Fold the write-ahead log back in, so that the job is one file again."""
        if self._damage:
            self._close_without_folding()
        else:
            for statement in ("wal_checkpoint(TRUNCATE)", "journal_mode = DELETE") if self._written else ():
                with contextlib.suppress(sqlite3.Error):
                    self._database.execute(f"PRAGMA {statement}")
        super().close()
        self._lock.release()

    def _close_without_folding(self) -> None:
        """SQLite folds the log in when its last connection closes, unless that one may only read."""
        with contextlib.suppress(sqlite3.Error), contextlib.closing(read_only(self.path)) as last:
            with contextlib.suppress(sqlite3.Error):
                last.execute("PRAGMA user_version").fetchone()
            self._database.close()


def step_entry(step: Step) -> Entry:
    """A step as the journal holds it."""
    return Entry(step.time or 0.0, EntryKind.STEP, "", msgspec.json.encode(step, enc_hook=str))


def read_ledger(path: str | os.PathLike[str]) -> Ledger:
    """The ledger of the job at `path`."""
    with Journal(path) as journal:
        return journal.ledger()


def append_steps(
    path: str | os.PathLike[str],
    batches: Callable[[Book], Sequence[tuple[str, Sequence[Record]]]],
    time: float,
) -> Book:
    """Import into a job, which is made if need be: all batches or none.

    `batches` is given the job's book, and returns each import's description and records.
    """
    is_new = not Path(path).exists()
    try:
        with JournalWriter(path) as journal:
            ledger = journal.ledger()
            steps = [] if ledger.steps else [ledger.add([SetJob(rules=RULES)], "", time, imported=True)]
            for line, records in batches(ledger.book):
                steps.append(ledger.add(records, line, time, imported=True))
            journal.append([step_entry(step) for step in steps])
    except InputError:
        if is_new:
            Path(path).unlink(missing_ok=True)
        raise
    return ledger.book
