"""Writing a source's results to a file, whose extension picks the format."""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from device.model.book import Book
from device.model.errors import InputError
from device.model.file_names import check_file_name
from device.model.messages import UserMessage
from device.model.verdict import Verdict
from device.survey.results import Assessment
from drivers.files.atomic import write_file
from drivers.files.exports.table import write_in_order
from drivers.files.headings import given_layout
from drivers.files.results import Results, results_of
from drivers.files.source import FilePath, Source


class Export(NamedTuple):
    """A format, and where its writer is. Each is imported when it is asked for, as some are slow to load."""

    title: UserMessage
    module: str
    function: str
    of_points: bool = True
    """It holds the results, and so can mark those that have failed; otherwise it holds the observations."""


EXPORTS = {
    ".csv": Export(UserMessage("Point list"), "table", "write_csv"),
    ".dxf": Export(UserMessage("Drawing"), "dxf", "write_dxf"),
    ".geojson": Export(UserMessage("GeoJSON in WGS 84"), "geojson", "write_geojson"),
    ".xml": Export(UserMessage("LandXML"), "landxml", "write_landxml"),
    ".gsi": Export(UserMessage("Leica GSI-16 coordinates"), "instruments", "write_gsi"),
    ".sdr": Export(UserMessage("Sokkia SDR33 coordinates"), "instruments", "write_sdr"),
    ".gkf": Export(UserMessage("GNU Gama network"), "observations", "write_network", of_points=False),
    ".dat": Export(UserMessage("STAR*NET observations"), "starnet", "write_starnet", of_points=False),
    ".rw5": Export(UserMessage("Carlson RW5 field book"), "rw5", "write_rw5", of_points=False),
    ".crew": Export(
        UserMessage("Crew script that rebuilds the job"), "observations", "write_crew", of_points=False
    ),
}
CUT_SHEET = UserMessage("Cut sheet")
_OTHER_SUFFIXES = {".json": ".geojson", ".landxml": ".xml", ".txt": ".csv", ".sdr33": ".sdr"}


class TableOptions(NamedTuple):
    """What a CSV file holds instead of every column: the columns of `order`, or the stakes."""

    order: str | None = None
    header: bool = False
    cut_sheet: bool = False


_EVERY_COLUMN = TableOptions()


def export_suffix(path: FilePath) -> str:
    """The key in EXPORTS that a file's name asks for."""
    suffix = Path(path).suffix.lower()
    suffix = _OTHER_SUFFIXES.get(suffix, suffix)
    if suffix not in EXPORTS:
        raise InputError(
            UserMessage(
                "the extension picks the format, and is one of {extensions}", extensions=", ".join(EXPORTS)
            ),
            file=path,
        )
    return suffix


def export_source(source: Source, path: FilePath, *, replace: bool = False) -> tuple[Results, list[str]]:
    """Assess and write a source, and return its results with the warnings that go with the file."""
    results = results_of(source)
    return results, export_results(results, path, replace=replace)


def export_book(
    book: Book,
    assessment: Assessment,
    path: FilePath,
    table: TableOptions = _EVERY_COLUMN,
    *,
    replace: bool = False,
) -> list[str]:
    """Write a book that has been assessed already, and return the warnings that go with the file."""
    source = Source(Path(f"{Path(path).stem}.trb"), "job", book)
    return export_results(results_of(source, assessment), path, table, replace=replace)


def check_table(path: FilePath, table: TableOptions) -> None:
    """Refuse options that do not go with each other, or with the file's format."""
    if (table.order is not None or table.cut_sheet) and export_suffix(path) != ".csv":
        raise InputError(UserMessage("--order and --cut-sheet write a .csv or .txt file"), file=path)
    if table.order is not None and table.cut_sheet:
        raise InputError(UserMessage("a cut sheet has its own columns: leave out --order"))
    if table.order is not None:
        given_layout(table.order, "order")


def export_results(
    results: Results, path: FilePath, table: TableOptions = _EVERY_COLUMN, *, replace: bool = False
) -> list[str]:
    """Write results, and return the warnings that go with the file."""
    check_table(path, table)
    suffix, origin = export_suffix(path), results.source.path
    check_file_name(Path(path))
    if Path(path).exists() and origin.exists() and origin.samefile(path):
        raise InputError(UserMessage("this is the source itself, which an export never replaces"), file=path)
    export, warnings = EXPORTS[suffix], list[str]()
    if table.cut_sheet:
        from drivers.files.exports.cut_sheet import write_cut_sheet

        content = write_cut_sheet(results)
    elif table.order is not None:
        layout = given_layout(table.order, "order")
        warnings += _left_out(results, heights_alone=not layout.has_axes)
        content = write_in_order(results, layout, header=table.header)
    else:
        warnings += _left_out(results, heights_alone=suffix == ".csv") if export.of_points else []
        writer = getattr(import_module(f"drivers.files.exports.{export.module}"), export.function)
        content = writer(results, warnings)
    write_file(path, content, replace=replace)
    if failed := [point.name for point in results.points if point.verdict is Verdict.FAIL]:
        names = ", ".join(failed)
        if export.of_points and table.order is None:
            warnings.append(
                UserMessage(
                    "these points come from a failed check, and they are marked in the file: {names}",
                    names=names,
                )
            )
        else:
            warnings.append(
                UserMessage(
                    "these points come from a failed check, and the format cannot mark them: {names}",
                    names=names,
                )
            )
    if results.verdict is Verdict.FAIL:
        warnings.append(UserMessage("the verdict on this work is fail: tribrach check says why"))
    elif results.verdict is Verdict.WARN:
        warnings.append(UserMessage("the verdict on this work is warn: tribrach check says why"))
    return warnings


def _left_out(results: Results, *, heights_alone: bool) -> list[str]:
    written = {point.name for point in results.points if heights_alone or point.e is not None}
    if not written:
        raise InputError(
            UserMessage("no point of {title} has coordinates that this format can hold", title=results.title)
        )
    book = results.source.book or Book()
    measured = [shot.target for shot in book.shots if not shot.dropped and (shot.slope or shot.horizontal)]
    measured += [fix.name for fix in book.occupations if not fix.dropped]
    names = dict.fromkeys([*map(book.mark, measured), *(point.name for point in results.points)])
    missing = [name for name in names if name not in written]
    if not missing:
        return []
    return [
        UserMessage("these points have no plan position, and are left out: {names}", names=", ".join(missing))
    ]
