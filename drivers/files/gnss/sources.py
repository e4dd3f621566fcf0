"""One way in for raw GNSS data: receiver logs, RINEX and jobs, told apart by content."""

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby
from os import PathLike
from pathlib import Path
from statistics import median_low

import msgspec

from device.gnss.ephemerides import Ephemerides
from device.gnss.observations import Collector, Epoch, Observations, Station
from device.gnss.signals import SYSTEMS
from device.gnss.time import DAY, WEEK, from_calendar, from_posix, utc_text
from device.job.database import SQLITE_MAGIC
from device.job.journal import Journal
from device.model.errors import InputError
from device.model.messages import PluralMessage, UserMessage
from device.model.receivers import Frame
from drivers.files.gnss import file_bytes
from drivers.files.gnss.file_bytes import Progress
from drivers.files.gnss.rinex_header import version_and_kind
from drivers.files.gnss.rinex_navigation import OLD_SYSTEMS, NavigationFile
from drivers.files.gnss.rinex_observations import ObservationFile
from drivers.receivers.lexer import Lexer
from drivers.receivers.raw import RawDecoder
from drivers.receivers.weeks import ERA
from drivers.remarks import Remark

ALL_SYSTEMS = "GRECJSI"

_SLICE = 1 << 16
_VOTERS = 12
_GLONASS_EPHEMERIS = 1020
_SPELL_GAP = 3600
_RELEASE = datetime.date(2026, 1, 1)
"""No clock that shows an earlier day is believed."""


class UnknownFormatError(InputError):
    """The file is of no kind that holds raw GNSS data."""


class Recording(msgspec.Struct, frozen=True):
    """All that some files hold. `notes` tell of damage, cut files and assumptions."""

    observations: Observations
    ephemerides: Ephemerides
    damaged: int
    notes: tuple[Remark, ...]


def load(
    paths: Sequence[str | PathLike[str]],
    date: datetime.date | None = None,
    progress: Progress | None = None,
    systems: str = ALL_SYSTEMS,
) -> Recording:
    """The observations of the first file that has any, and the ephemerides of all.

    `date` is roughly when a log was recorded. RINEX is read more quickly for fewer `systems`.
    """

    def report(index: int, share: float) -> None:
        if progress:
            progress((sum(sizes[:index]) + share * sizes[index]) / sum(sizes))

    # A log may need the navigation files behind it to tell its week, so they are read first.
    files = [Path(path) for path in reversed(paths)]
    loader, sizes = _Loader(date, systems), [_size(path) for path in files]
    for index, path in enumerate(files):
        try:
            pieces = file_bytes.pieces(path, loader.notes, partial(report, index))
            if head := next(pieces, b""):
                loader.read(path, head, pieces)
            elif path is files[-1]:
                raise InputError(UserMessage("the file is empty"))
            else:  # A converter leaves an empty navigation file for each system that the log lacks.
                loader.notes.append(Remark(UserMessage("the file is empty"), str(path)))
        except InputError as error:
            raise (error if error.file else error.at(path)) from None
    return Recording(loader.observations, loader.ephemerides, loader.damaged, tuple(loader.notes))


class _Loader:
    def __init__(self, date: datetime.date | None, systems: str) -> None:
        self.observations = Collector().finish({}, Station())
        self.ephemerides = Ephemerides()
        self.damaged = 0
        self.notes: list[Remark] = []
        self._noon = None if date is None else from_calendar(date.year, date.month, date.day, DAY / 2)
        self._systems = systems
        self._observer: Path | None = None

    def read(self, path: Path, head: bytes, pieces: Iterator[bytes]) -> None:
        opening = next(file_bytes.narrowed(iter([head[:4096]])), b"").lstrip(b"\r\n")
        compact = b"COMPACT RINEX FORMAT" in opening[:80]
        if head.startswith(SQLITE_MAGIC):
            self._read_job(path)
        elif compact or version_and_kind(opening):
            text = file_bytes.whole_lines(file_bytes.narrowed(chain([head], pieces)), path)
            if compact:
                text = file_bytes.whole_lines(file_bytes.from_hatanaka(text, path, self.notes), path)
            self._read_rinex(path, text)
        elif next(Lexer().frames(head), None):
            collector = Collector()
            self._keep_log(path, collector, self._decode(path, chain([head], pieces), collector, self._noon))
        else:
            raise UnknownFormatError(
                UserMessage("this is not RINEX, a job, or a log of UBX or RTCM 3"), file=path
            )

    def _read_rinex(self, path: Path, text: Iterator[bytes]) -> None:
        head = next(text, b"")
        found = version_and_kind(head.lstrip(b"\n"))
        if not found:
            raise InputError(UserMessage("the Hatanaka file is cut short or damaged in its header"))
        version, kind = found
        text = chain([head], text)
        if not 2 <= version < 5:
            raise InputError(
                UserMessage("RINEX {version:g} is not read; versions 2, 3 and 4 are", version=version), line=1
            )
        if kind == "O":
            collector = Collector()
            file = ObservationFile(path, collector, self.notes, self._systems)
            file.read(text, version)
            self._keep(path, collector, file.channels, file.station)
            self.damaged += file.damaged
        elif kind in OLD_SYSTEMS:
            solved = "".join(system for system in SYSTEMS if system in self._systems)
            navigation = NavigationFile(path, self.ephemerides, self.notes, solved)
            navigation.read(text, version, kind)
            self.damaged += navigation.damaged
        else:
            raise InputError(
                UserMessage("this RINEX file holds neither observations nor navigation data"), line=1
            )

    def _read_job(self, path: Path) -> None:
        """Each spell with the receiver is dated on its own: a job may rest for weeks between them."""
        collector, decoder = Collector(), None
        with Journal(path) as journal:
            for began, spell in groupby(_spells(journal.receiver_bytes()), lambda piece: piece[0]):
                pieces = file_bytes.gathered(data for _, data in spell)
                decoder = self._decode(path, pieces, collector, self._noon or from_posix(began))
        if decoder is None:
            raise InputError(UserMessage("no receiver was ever connected to this job"))
        self._keep_log(path, collector, decoder)

    def _decode(
        self, path: Path, pieces: Iterator[bytes], collector: Collector, near: float | None
    ) -> RawDecoder:
        head = next(pieces, b"")
        if near is None and len(self.ephemerides):
            near = median_low(record.toe for record in self.ephemerides)
        skimmed = _skim(head, _latest_era() if near is None else near)
        dated = skimmed.calendar.start
        if self._noon is not None and skimmed.calendar.dated and abs(dated - self._noon) > 2 * DAY:
            cause = UserMessage(
                "the log dates itself {time}, and that was taken rather than --date",
                time=utc_text(dated)[:10],
            )
            self.notes.append(Remark(cause, str(path)))
        decoder, lexer = RawDecoder(dated, self.ephemerides, certain=True), Lexer()
        decoder.channels |= skimmed.channels
        decoder.calendar.from_receiver = skimmed.calendar.from_receiver
        for epoch in _epochs(decoder, _frames(lexer, chain([head], pieces))):
            if near is None and not skimmed.calendar.dated and not decoder.calendar.from_receiver:
                raise InputError(
                    UserMessage(
                        "the log holds no orbits (ephemerides) and does not tell its week: "
                        "add a navigation file, or give --date"
                    )
                )
            collector.add(epoch)
        inside, last = lexer.damaged, lexer.flush()
        for epoch in (*_epochs(decoder, last), *decoder.flush()):
            collector.add(epoch)
        damaged = lexer.damaged + decoder.damaged
        self.damaged += damaged
        if damaged:
            skipped = PluralMessage(
                "{count:,} damaged frame skipped", "{count:,} damaged frames skipped", damaged
            )
            self.notes.append(Remark(skipped, str(path)))
        if lexer.damaged > inside and not last:
            self.notes.append(Remark(UserMessage("the log is cut short in its last frame"), str(path)))
        return decoder

    def _keep_log(self, path: Path, collector: Collector, decoder: RawDecoder) -> None:
        if decoder.ambiguous and not len(collector):
            cause = UserMessage(
                "its ranges lack their whole milliseconds: set the base to send MSM4 to MSM7, or 1004"
            )
            self.notes.append(Remark(cause, str(path)))
        self._keep(path, collector, decoder.channels, decoder.station)

    def _keep(self, path: Path, collector: Collector, channels: dict[str, int], station: Station) -> None:
        if len(collector):
            if self._observer and self._observer != path:
                self.notes.append(
                    Remark(UserMessage("only its orbits are used, not its observations"), str(self._observer))
                )
            self.observations = collector.finish(self.ephemerides.channels | channels, station)
            self._observer = path


def _size(path: Path) -> int:
    """A file's weight in the progress shown. One that cannot be read is refused when its turn comes."""
    try:
        return path.stat().st_size + 1
    except (OSError, ValueError):
        return 1


def _spells(received: Iterable[tuple[float, bytes]]) -> Iterator[tuple[float, bytes]]:
    """Each piece with the time at which its unbroken spell began."""
    began = last = -math.inf
    for time, data in received:
        began, last = time if abs(time - last) > _SPELL_GAP else began, time
        yield began, data


def _frames(lexer: Lexer, pieces: Iterable[bytes]) -> Iterator[Frame]:
    for piece in pieces:
        for start in range(0, len(piece), _SLICE):
            yield from lexer.feed(piece[start : start + _SLICE])


def _epochs(decoder: RawDecoder, frames: Iterable[Frame]) -> Iterator[Epoch]:
    return chain.from_iterable(map(decoder.feed, frames))


def _latest_era() -> float:
    """The middle of the latest 1024 weeks that are not in the future."""
    today = max(datetime.date.today(), _RELEASE)
    return from_calendar(today.year, today.month, today.day) + 2 * WEEK - ERA / 2


def _skim(head: bytes, near: float) -> RawDecoder:
    """A decoder that has seen enough of a log's start to know its date and GLONASS's channels."""
    decoder, observed = RawDecoder(near), False
    for frame in Lexer().frames(head):
        if decoder.calendar.from_receiver:
            break
        dated = observed and len(decoder.ephemerides.satellites) >= _VOTERS
        if not dated or int.from_bytes(frame.payload[:2]) >> 4 == _GLONASS_EPHEMERIS:
            observed |= bool(decoder.feed(frame))
    return decoder
