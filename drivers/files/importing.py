"""Adding files to a job: all of them or none, and never over what the job holds."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from device.job.journal import append_steps
from device.job.transcript import transcribe
from device.model import commands as verbs
from device.model.book import Book
from device.model.commands import Record
from device.model.errors import InputError
from device.model.messages import PluralMessage, Sentences, UserMessage
from device.model.units import LengthUnit
from device.model.verdict import Verdict, is_bad
from drivers.files.designs.placing import question_on
from drivers.files.designs.summary import designs_in
from drivers.files.exports.verdicts import exported_verdicts
from drivers.files.fieldbooks.comparison import Stored
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.to_records import Settled, read_draft, settle
from drivers.files.findings import Finding
from drivers.files.levelling import read_levelling
from drivers.files.overlap import Overlap
from drivers.files.points import point_record
from drivers.files.recognise import DESIGNS, FIELD_BOOKS, LEVEL_FILES, Opened, open_file
from drivers.files.sources import FilePath, Source, ledger_of, read_ledger, read_points
from drivers.remarks import Remark, condensed, listed

if TYPE_CHECKING:
    from device.survey.results import Assessment

_OF_THE_JOB = (verbs.SetJob, verbs.SetGate, verbs.Sky, verbs.Calibrate)


class Options(Struct, frozen=True):
    """How files are imported. `replace` lets a file's point take the place of the job's own."""

    as_control: bool = False
    replace: bool = False
    format: str | None = None
    columns: str | None = None
    lengths: LengthUnit | None = None
    encoding: str | None = None


class Added(Struct, frozen=True):
    """What one file added."""

    file: str
    format: str
    setups: int
    shots: int
    points: int
    control: int
    designs: str = ""
    staff_readings: int = 0

    @property
    def message(self) -> UserMessage:
        """The file's name and its counts, for a person to read."""
        counts = (
            PluralMessage("{count:,} setup", "{count:,} setups", self.setups),
            PluralMessage("{count:,} shot", "{count:,} shots", self.shots),
            PluralMessage("{count:,} staff reading", "{count:,} staff readings", self.staff_readings),
            PluralMessage("{count:,} point", "{count:,} points", self.points),
        )
        parts = [count for count in counts if count.quantity]
        if self.control:
            parts[-1] = PluralMessage(
                "{points} ({count} control)", "{points} ({count} control)", self.control, points=parts[-1]
            )
        news = Sentences(*parts, self.designs, separator=", ") or UserMessage("nothing new")
        return UserMessage("{file}: {news}", file=Path(self.file).name, news=news)

    def __str__(self) -> str:
        return str(self.message)


class Import:
    """Files on their way into a job. `added` and `notes` are filled by `batches`."""

    def __init__(self, paths: Sequence[FilePath], options: Options) -> None:
        self._options = options
        self.notes: list[Remark] = []
        opened = [open_file(path, options.format, options.encoding) for path in paths]
        self._files = [(file, self._work(file)) for file in opened]
        # Control goes first, since it decides which of a field book's own coordinates are held.
        self._files.sort(key=lambda file: (_has_shots(file[1]), file[0].format in DESIGNS))
        self.added: list[Added] = []
        self.questions: list[str] = []
        """What the crew should answer before the batches are added."""

    def _work(self, opened: Opened) -> Draft | Book | None:
        if opened.format in FIELD_BOOKS:
            return read_draft(opened.text, opened.format)
        if opened.format in LEVEL_FILES:
            records, notes = read_levelling(opened.text, opened.format, self._options.lengths)
            self.notes += [note for note in notes if note not in opened.text.notes]
            return ledger_of(records, opened.text.file).book
        return read_ledger(opened).book if opened.format in ("job", "crew") else None

    def batches(self, job: Book, *, is_new: bool = False) -> list[tuple[str, list[Record]]]:
        """Each file's description and records. A new job takes its settings from the files."""
        batches = []
        stated = (_lengths(work) for _, work in reversed(self._files))
        unit = (next(filter(None, stated), None) if is_new else None) or job.settings.units.lengths
        for opened, work in self._files:
            file = opened.text.file
            records = self._records(opened, work, job, self._options.lengths or unit)
            exported = exported_verdicts(opened.text.content)
            self.notes += (Remark(finding.check.reason, file) for finding in exported)
            own = ledger_of(records, file).book
            overlap = Overlap(job, own, file, self.notes, replace=self._options.replace)
            records = overlap.without_repeats(records)
            _refuse_lost_failures(exported, records, job, file)
            records = [*records, *overlap.level_line_drops()]
            if not is_new:
                overlap.compare_settings()
                records = [record for record in records if not isinstance(record, _OF_THE_JOB)]
            overlap.note_shared_names()
            kept = overlap.without_clashes(records, hold=self._options.as_control and not own.shots)
            kept = overlap.without_known_designs(kept)
            if opened.format in DESIGNS and (question := question_on(kept, job)):
                self.questions.append(question)
            own = ledger_of(kept, file).book
            self.added.append(_counted(own, opened))
            if kept:
                batches.append((f"import {Path(file).name}", kept))
            settings = own.settings if is_new else job.settings
            job = replace(
                job,
                settings=settings,
                points={**job.points, **own.points},
                shots=job.shots + own.shots,
                staff_readings=job.staff_readings + own.staff_readings,
                alignments={**job.alignments, **own.alignments},
                surfaces={**job.surfaces, **own.surfaces},
            )
            is_new = is_new and not job.shots and job.settings.crs is None
        self.notes = list(condensed(self.notes))
        return batches

    def _records(
        self, opened: Opened, work: Draft | Book | None, job: Book, unit: LengthUnit
    ) -> list[Record]:
        if isinstance(work, Draft):
            settled = settle(work, job)
            self.notes += (Remark(finding.check.reason, work.file) for finding in settled.findings)
            self.notes += [*_doubts(settled, job, work.file), *work.notes]
            return settled.records
        if isinstance(work, Book):
            self.notes += opened.text.notes
            return list(transcribe(work))
        options = self._options
        found = read_points(opened, options.columns, lengths=unit, chosen=options.lengths is not None)
        self.notes += found.notes
        points = (point_record(replace(point, control=False)) for point in found.points)
        if found.crs and job.settings.crs not in (None, found.crs):
            words = UserMessage(
                "it names the grid {theirs}, but the job's is {ours}; nothing is transformed",
                theirs=found.crs,
                ours=job.settings.crs,
            )
            self.notes.append(Remark(words, opened.text.file))
        return [verbs.SetJob(lengths=found.lengths), *points, *found.designs]


def import_files(
    job: FilePath, paths: Sequence[FilePath], options: Options, ask: Callable[[str], bool] | None = None
) -> Import:
    """Add the files to the job at `job`, which is made if need be.

    `ask` puts each question to the user, and nothing is added unless all are answered with yes.
    """
    for path in paths:
        if Path(job).exists() and Path(path).exists() and Path(path).samefile(job):
            raise InputError(UserMessage("a job cannot be imported into itself"), file=path)
    files, is_new = Import(paths, options), not Path(job).exists()

    def batches(book: Book) -> list[tuple[str, list[Record]]]:
        steps = files.batches(book, is_new=is_new)
        while ask and files.questions:
            if not ask(files.questions.pop(0)):
                raise InputError(UserMessage("nothing is imported"))
        return steps

    append_steps(job, batches, time.time())
    return files


def _doubts(settled: Settled, job: Book, file: str) -> tuple[Remark, ...]:
    """What a book's own coordinates say of it, once it is computed on the job's control."""
    if settled.dummies:
        lines = ", ".join(f"`release {name}`" for name in settled.dummies)
        words = UserMessage(
            "{names}: dummy coordinates, which fit no sight; type {lines}",
            names=listed(settled.dummies),
            lines=lines,
        )
        return (Remark(words, file),)
    if not settled.stored:
        return ()
    return _assessed(settled.records, job, file, settled.stored)[0].notes


def _refuse_lost_failures(exported: Sequence[Finding], records: list[Record], job: Book, file: str) -> None:
    """A job judges by its book alone, so it must not take in a failed point that it would find sound."""
    failure = next((finding for finding in exported if finding.check.verdict is Verdict.FAIL), None)
    if not (failure and failure.names and records):
        return
    points = _assessed(records, job, file)[1].points
    if lost := [name for name in failure.names if name in points and not is_bad(points[name].verdict)]:
        cause = UserMessage(
            "a job would not show the failure that these points were exported with: {names}. {action}",
            names=listed(lost),
            action=failure.check.action,
        )
        raise InputError(cause, file=file)


def _assessed(
    records: list[Record], job: Book, file: str, stored: tuple[Stored, ...] = ()
) -> tuple[Source, "Assessment"]:
    """A file's records, computed on the job's control."""
    from drivers.files.results import assess_source

    control = [point_record(point) for point in job.points.values() if point.control]
    book = ledger_of([*records, *control], file).book
    if job.settings.crs or job.settings.purpose:
        book = replace(book, settings=job.settings)
    return assess_source(Source(Path(file), "job", book, stored=stored), regardless=True)


def _has_shots(work: Draft | Book | None) -> bool:
    if isinstance(work, Draft):
        return any(station.sights for station in work.stations)
    return work is not None and bool(work.shots)


def _lengths(work: Draft | Book | None) -> LengthUnit | None:
    if isinstance(work, Book):
        return work.settings.units.lengths
    return work.lengths if work else None


def _counted(book: Book, opened: Opened) -> Added:
    setups = sum(not setup.implied for setup in book.setups)
    shots = sum(not shot.implied for shot in book.shots)
    control = sum(point.control for point in book.points.values())
    return Added(
        opened.text.file,
        opened.format,
        setups,
        shots,
        len(book.points) + len(book.occupations),
        control,
        designs_in(book),
        sum(not reading.dropped for reading in book.staff_readings),
    )
