"""What an imported file shares with the job: shots, level lines, points, designs and settings."""

from msgspec.structs import asdict, replace

from device.model import commands as verbs
from device.model.book import Book, Settings, Shot
from device.model.commands import Record
from device.model.errors import InputError
from device.model.levelling import StaffReading
from device.model.messages import UserMessage
from device.model.points import Point
from drivers.files.points import apart, filled, point_record, same_place
from drivers.remarks import Remark


class Overlap:
    """Sets a file's `own` book against the `job`, and adds to `notes` what it finds.

    With `replace`, a point or a design of the file takes the place of the job's.
    """

    def __init__(self, job: Book, own: Book, file: str, notes: list[Remark], *, replace: bool) -> None:
        self._job, self._own, self._file, self._notes, self._replace = job, own, file, notes, replace

    def _note(self, words: str, point: str = "") -> None:
        self._notes.append(Remark(words, self._file, point=point))

    def without_repeats(self, records: list[Record]) -> list[Record]:
        """A memory that is downloaded twice holds the earlier shots again, which would seem to check them."""
        shots, known = self._own.shots, set(map(_reading, self._job.shots))
        fresh = {shot.setup for shot in shots if _reading(shot) not in known}
        if shots and not fresh:
            self._note(UserMessage("the job has these shots already, so the file is passed over"))
            return []
        repeats = [shot for shot in shots if shot.zenith and _reading(shot) in known and not shot.dropped]
        stale = {shot.setup for shot in repeats} - fresh
        if repeats:
            words = UserMessage(
                "the job has {count} of these shots already; setups with no others are dropped",
                count=len(repeats),
            )
            self._note(words)
        drops = (verbs.Drop(str(shot.id)) for shot in shots if shot.setup in stale and not shot.dropped)
        return [*records, *drops]

    def level_line_drops(self) -> list[verbs.Drop]:
        """What drops the lines that the job has already, which would seem to check themselves."""
        known = set(map(_staff_reading, self._job.staff_readings))
        lines: list[list[StaffReading]] = []
        for reading in self._own.staff_readings:
            if reading.line or not lines:
                lines.append([])
            lines[-1].append(reading)
        stale = [line for line in lines if known.issuperset(map(_staff_reading, line))]
        if stale:
            words = UserMessage(
                "the job has {count} of its level lines already, so those are dropped", count=len(stale)
            )
            self._note(words)
        if begun := sum(_staff_reading(line[0]) in known for line in lines) - len(stale):
            words = UserMessage(
                "the job has the beginning of {count} of its level lines: drop that, or it checks itself",
                count=begun,
            )
            self._note(words)
        return [verbs.Drop(reading.id) for line in stale for reading in line if not reading.dropped]

    def compare_settings(self) -> None:
        """The job keeps its own. Another CRS is refused, and any other difference is noted."""
        theirs, ours, usual = self._own.settings, self._job.settings, Settings()
        if theirs.crs not in (None, ours.crs):
            if ours.crs:
                cause = UserMessage(
                    "its crs is {theirs}, but the job's is {ours}", theirs=theirs.crs, ours=ours.crs
                )
            else:
                cause = UserMessage("its crs is {theirs}, but the job's is not set", theirs=theirs.crs)
            raise InputError(cause, file=self._file)
        if theirs.units.lengths != ours.units.lengths:
            words = UserMessage(
                "its lengths are in {theirs}; the job stays in {ours}",
                theirs=theirs.units.lengths,
                ours=ours.units.lengths,
            )
            self._note(words)
        for key, stated, kept, default in (
            ("earth", theirs.earth, ours.earth, usual.earth),
            ("refraction", theirs.refraction, ours.refraction, usual.refraction),
        ):
            if stated not in (kept, default):
                words = UserMessage(
                    "it was worked with {key}={theirs}; the job keeps {ours}",
                    key=key,
                    theirs=stated,
                    ours=kept,
                )
                self._note(words)

    def note_shared_names(self) -> None:
        """Two crews may have given one number to two points."""
        theirs, ours = ({shot.target for shot in book.shots} for book in (self._own, self._job))
        if shared := theirs & ours - self._job.points.keys():
            names = ", ".join(sorted(shared)[:12])
            if len(shared) > 12:
                names = UserMessage("{names} and more", names=names)
            self._note(
                UserMessage(
                    "the job has shot these names too, and takes them as one mark: {names}", names=names
                )
            )

    def without_known_designs(self, records: list[Record]) -> list[Record]:
        """A design that the job has under the same name stays, unless it is to be replaced."""
        own, job = self._own, self._job
        passed: set[tuple[type, str]] = set()
        for theirs, ours in ((own.alignments, job.alignments), (own.surfaces, job.surfaces)):
            for name in (name for name in theirs if name in ours):
                differs = theirs[name] != ours[name]
                if differs:
                    self._note(self._other_design(name), name)
                if not (differs and self._replace):
                    passed.add((type(theirs[name][0]), name))
        designs = verbs.SetAlignment | verbs.SetSurface
        return [
            record
            for record in records
            if not (isinstance(record, designs) and (type(record), record.name) in passed)
        ]

    def without_clashes(self, records: list[Record], *, hold: bool) -> list[Record]:
        """A point that the job has stays where it is, unless it is replaced. `hold` makes all control."""
        kept: list[Record] = []
        measured = {shot.target for shot in self._job.shots}
        for record in records:
            if not isinstance(record, verbs.SetPoint):
                kept.append(record)
                continue
            point, old = Point(**asdict(record)), self._job.points.get(record.name)
            # Yesterday's results, loaded onto an instrument, come back looking like control.
            point = replace(point, control=hold or (point.control and point.name not in measured))
            if old and not same_place(old, point):
                self._note(self._other_place(point.name, apart(old, point)), point.name)
                point = replace(point, control=point.control or old.control) if self._replace else old
            elif old:
                point = replace(filled(old, point), control=old.control or point.control)
            if point != old:
                kept.append(point_record(point))
        return kept

    def _other_design(self, name: str) -> UserMessage:
        if self._replace:
            return UserMessage("the job's design {name} differs from this file's, and is replaced", name=name)
        return UserMessage(
            "the job's design {name} differs from this file's, and is kept (--replace would take this one)",
            name=name,
        )

    def _other_place(self, name: str, gap: float) -> UserMessage:
        if self._replace:
            return UserMessage(
                "the job's {name} lies {gap:.3f} m from this file's, and is moved", name=name, gap=gap
            )
        return UserMessage(
            "the job's {name} lies {gap:.3f} m from this file's, and is kept (--replace would move it)",
            name=name,
            gap=gap,
        )


def _reading(shot: Shot) -> tuple[object, ...]:
    """Made-up names differ from one import to the next."""
    return "" if shot.unnamed else shot.target, shot.hz, shot.zenith, shot.slope, shot.horizontal


def _staff_reading(reading: StaffReading) -> tuple[object, ...]:
    return reading.role, reading.name, reading.r, reading.d
