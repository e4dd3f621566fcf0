"""A SOURCE: any file that holds survey work, read as what its content shows it to be.

Each reader is imported when its format is met, so that a command starts quickly.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import UNSET
from msgspec.structs import replace

from device.model.book import Book, Settings
from device.model.commands import Record, Release, SetJob
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import LengthUnit
from device.model.verdict import Verdict
from device.survey.georeference.work import corrections_of
from drivers.files.exports.verdicts import NO_HEIGHT, NO_PLACE, exported_verdicts, named_as
from drivers.files.fieldbooks.comparison import Stored
from drivers.files.holding import control_records, names_to_release, with_control, without_control
from drivers.files.points import PointList, failure_remark, point_record, same_place
from drivers.files.recognise import DESIGNS, FIELD_BOOKS, LEVEL_FILES, LISTS, Opened, open_file
from drivers.files.source import FilePath, Source
from drivers.remarks import Remark, condensed

if TYPE_CHECKING:
    from device.job.ledger import Ledger
    from device.survey.results import Position

__all__ = ["FilePath", "Source", "ledger_of", "load_source", "read_ledger", "read_points"]


def load_source(
    path: FilePath,
    format: str | None = None,
    columns: str | None = None,
    control: FilePath | None = None,
    *,
    lengths: LengthUnit | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    release: Sequence[str] = (),
) -> Source:
    """Read `path`, with the points of the file `control` held.

    A point list that states no unit is in `lengths`, or else in the unit of the work that it controls.
    `crs` is for a source that names none. The points in `release` are not held.
    """
    return _source(open_file(path, format, encoding), columns, control, lengths, encoding, crs, release)


def _source(
    opened: Opened,
    columns: str | None = None,
    control: FilePath | None = None,
    lengths: LengthUnit | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    release: Sequence[str] = (),
) -> Source:
    file = opened.text.file
    notes: list[Remark] = []
    failed: tuple[str, ...] = ()
    dummies: tuple[str, ...] = ()
    stored: tuple[Stored, ...] = ()
    # To release a point is to judge the work afresh.
    findings = () if release else exported_verdicts(opened.text.content)

    def known(unit: LengthUnit) -> list[Point]:
        if control is None:
            return []
        found = read_points(
            control, columns, lengths=lengths or unit, encoding=encoding, chosen=bool(lengths)
        )
        notes.extend(found.notes)
        return [replace(point, control=True) for point in found.points]

    if opened.format == "gkf":
        from drivers.files.gama.reader import read_gkf

        gama = read_gkf(opened.data, file, encoding)
        network = with_control(gama.network, known("m"))
        network = without_control(network, release, file)
        return Source(
            Path(file),
            "gkf",
            None,
            network,
            gama.aposteriori,
            condensed([*gama.notes, *notes]),
            findings=findings,
            no_place=named_as(opened.text.content, NO_PLACE),
            no_height=named_as(opened.text.content, NO_HEIGHT),
        )
    if opened.format in FIELD_BOOKS:
        from drivers.files.fieldbooks.to_records import read_draft, settle

        draft = read_draft(opened.text, opened.format)
        held = known(draft.lengths or "m")
        settled = settle(draft, Book(Settings(crs=crs), {point.name: point for point in held}))
        ledger, remarks, failed = ledger_of(settled.records, file), draft.notes, tuple(draft.failed)
        stored, dummies = settled.stored, settled.dummies
        findings += settled.findings
    elif opened.format in LISTS:
        from drivers.files.designs.summary import designs_in

        found = _read_list(opened, columns, lengths or "m", chosen=lengths is not None)
        records: list[Record] = [
            SetJob(lengths=found.lengths, crs=crs or found.crs or UNSET),
            *map(point_record, found.points),
            *found.designs,
        ]
        ledger, remarks, failed = ledger_of(records, file), list(found.notes), found.failed
        held = known(found.lengths)
        if designs := designs_in(ledger.book):
            words = UserMessage("it holds {designs}, which a job can import and stake", designs=designs)
            remarks.append(Remark(words, file))
    elif opened.format in LEVEL_FILES:
        from drivers.files.levelling import read_levelling

        sights, remarks = read_levelling(opened.text, opened.format, lengths)
        ledger = ledger_of(sights, file)
        held = known(ledger.book.settings.units.lengths)
    else:
        ledger, remarks = read_ledger(opened), list(opened.text.notes)
        held = known(ledger.book.settings.units.lengths)
        if opened.format == "job" and (corrected := corrections_of(ledger.book)):
            remarks.append(Remark(corrected, file))
    if crs and ledger.book.settings.crs not in (None, crs):
        raise InputError(
            UserMessage("its CRS is {own}, not {crs}", own=ledger.book.settings.crs, crs=crs), file=file
        )
    if crs:
        ledger.add([SetJob(crs=crs)])
    if held:
        ledger.add(control_records(held, ledger.book, str(control), notes))
    if release:
        control_names = [name for name, point in ledger.book.points.items() if point.control]
        released = names_to_release(release, control_names, file)
        ledger.add([Release(name) for name in released])
        stored = tuple(item for item in stored if item.station not in released)
        if dummies:  # What is left may fit, once the point that it did not fit is free.
            from drivers.files.fieldbooks.dummies import find_dummies

            dummies = find_dummies(draft, ledger.book.points)
    return Source(
        Path(file),
        opened.format,
        ledger.book,
        notes=condensed([*remarks, *notes]),
        failed=failed,
        stored=stored,
        dummies=dummies,
        findings=findings,
    )


def read_points(
    path: FilePath | Opened,
    columns: str | None = None,
    *,
    lengths: LengthUnit = "m",
    encoding: str | None = None,
    chosen: bool = False,
) -> PointList:
    """The points of a list, of an instrument's coordinate file, or of other work as it comes out.

    `lengths` is for a file that states no unit or, if the user has `chosen` them, for any drawing.
    """
    opened = path if isinstance(path, Opened) else open_file(path, None, encoding)
    file = opened.text.file
    if opened.format in LISTS:
        found = _read_list(opened, columns, lengths, chosen=chosen)
        return replace(found, notes=condensed(found.notes))
    from drivers.files.results import results_of

    source = _source(opened)
    results = results_of(source)
    own = source.book.points if source.book else {}
    points = tuple(_as_listed(position, own.get(position.name)) for position in results.points)
    if not points:
        raise InputError(UserMessage("no point in it has coordinates"), file=file)
    failed = tuple(point.name for point in results.points if point.verdict is Verdict.FAIL)
    doubts = (failure_remark(name, file) for name in failed if name not in source.failed)
    return PointList(
        points, results.settings.units.lengths, condensed([*results.source.notes, *doubts]), failed
    )


def _as_listed(position: "Position", given: Point | None) -> Point:
    """A point that nothing has moved keeps the sigmas and the fix that it came with."""
    point = Point(position.name, position.e, position.n, position.h, position.code, position.control)
    if given and same_place(given, point):
        return replace(point, sigma=given.sigma, sigma_h=given.sigma_h, fix=given.fix, pdop=given.pdop)
    return point


def read_ledger(opened: Opened) -> "Ledger":
    """The ledger of a job or a crew script."""
    text = opened.text
    if opened.format == "job":
        from device.job import journal

        return journal.read_ledger(text.file)
    from device.language.script import read_script
    from drivers.profiles import load_catalogue

    ledger = read_script(text.lines(), load_catalogue(), text.file)
    if len(ledger.steps) == 1:
        raise InputError(UserMessage("the script has no commands"), file=text.file)
    return ledger


def _read_list(opened: Opened, columns: str | None, lengths: LengthUnit, *, chosen: bool) -> PointList:
    if opened.format in DESIGNS:
        try:
            found: PointList = import_module(f"drivers.files.designs.{opened.format}").read(
                opened.text, lengths, chosen
            )
        except InputError as error:
            raise error.at(opened.text.file) from None
        return found
    if opened.format == "xlsx":
        from drivers.files.workbook import read_workbook

        return read_workbook(opened.data, opened.text.file, columns, lengths)
    from drivers.files.point_lists import read_point_list

    return read_point_list(opened.text, columns, lengths)


def ledger_of(records: Sequence[Record], file: str) -> "Ledger":
    """The ledger of a file's records, taken as one step."""
    from device.job.ledger import Ledger

    ledger = Ledger.begun()
    try:
        ledger.add(records)
    except InputError as error:
        raise error.at(file) from None
    return ledger
