"""The report of a job or any other source, as one HTML file."""

import math
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TypeVar

from device.model.book import Book
from device.model.errors import InputError, TribrachError
from device.model.messages import ContextMessage, Sentences, UserMessage
from device.model.verdict import CheckKind
from device.survey.georeference.occupations import tie_gnss
from device.survey.results import Assessment
from drivers.crashes import log_or_raise
from drivers.files.atomic import write_file
from drivers.files.sources import Source
from tui.report import closures, record, results
from tui.report.blocks import banner, page
from tui.report.gnss import gnss
from tui.report.levelling import levelling, levelling_checks
from tui.report.markup import Content, Markup, tag
from tui.report.plan import plan
from tui.report.verdict import every_check, further_advice, verdict
from tui.tables import placed_points, scaled

_OF_THE_ADJUSTMENT = (CheckKind.GLOBAL_TEST, CheckKind.COMMON_ERROR)
"""Every setup of one adjustment carries these checks. They are shown once, with the residuals."""
_Written = TypeVar("_Written")


def _star_sections(book: Book, found: Assessment) -> dict[str, list[Content]]:
    if found.stars is None:
        return {}
    from tui.report.stars import job_geoid, stars

    work, units = found.stars, book.settings.units
    return {
        UserMessage("Stars"): _section(lambda: stars(work, units)),
        UserMessage("Geoid"): _section(lambda: job_geoid(work, units)),
    }


def _guarded(write: Callable[[], _Written], instead: Callable[[Markup], _Written]) -> _Written:
    """One part of the report. A job that is too odd for it costs that part alone, and the report says so."""
    try:
        return write()
    except TribrachError as error:
        said = UserMessage("This part could not be written: {cause}", cause=error.message)
    except Exception as error:
        log_or_raise(error)
        said = UserMessage(
            "Tribrach could not write this part ({fault}). Report it with the file crash.log.",
            fault=type(error).__name__,
        )
    return instead(tag("p", said, class_="stop"))


def _section(write: Callable[[], list[Content]]) -> list[Content]:
    return _guarded(write, lambda said: [said])


def report_of(source: Source, found: Assessment, title: str) -> str:
    """The page. A list's own marks of failure and a network's choice of sigmas are kept."""
    book = source.book or Book()
    points = list(placed_points(source.marked(found), book.aliases))
    dof = sum(fit.dof for fit in found.fits)
    if estimated := source.aposteriori and dof > 0:
        factor = math.sqrt(sum(fit.chi_square for fit in found.fits) / dof)
        points = [scaled(point, factor) for point in points]
    tie = _guarded(lambda: tie_gnss(book), lambda _: tie_gnss(Book()))
    checks = every_check(found)
    w_limit = max((check.limit or 0.0 for check in checks if check.kind is CheckKind.LARGEST_W), default=None)
    tests = [check for check in checks if check.kind in _OF_THE_ADJUSTMENT]
    tests += [check for check in found.checks if check.kind is CheckKind.LARGEST_W]
    elsewhere = {*tests, *tie.checks, *tie.own.values(), *(found.stars.checks if found.stars else ())}
    elsewhere |= {stake.check for stake in found.stakes.values()}
    elsewhere |= levelling_checks(found.levelling)
    sections = {
        ContextMessage("a drawing", "Plan"): _section(lambda: plan(book, found, points)),
        UserMessage("Advice"): further_advice(found),
        UserMessage("Closures"): _section(lambda: closures.closures(book, found, elsewhere)),
        UserMessage("Setups"): _section(lambda: closures.setups(book, found, set(tests))),
        UserMessage("Levelling"): _section(lambda: levelling(found.levelling, book.settings.units)),
        UserMessage("Residuals"): _section(lambda: results.residuals(book, found, tests, w_limit)),
        UserMessage("Coordinates"): _section(lambda: results.coordinates(book, points, estimated)),
        UserMessage("Stakes"): _section(lambda: results.stakes(book, found)),
        "GNSS": _section(lambda: gnss(book, found, tie)),
        **_star_sections(book, found),
        UserMessage("Corrections"): _section(lambda: record.corrections(book)),
        UserMessage("Notes on the source"): record.reading_notes(source.notes),
        UserMessage("Settings"): _section(lambda: record.job_settings(book)) if source.book else [],
    }
    subtitle = Sentences(UserMessage("Survey report"), record.crs_of(book.settings) or "", separator=" · ")
    head = _guarded(
        lambda: verdict(book, found, points),
        lambda said: (banner(found.verdict, found.headline.reason), said),
    )
    return page(title, subtitle, head, sections)


def check_report_name(out: Path, source: Path) -> None:
    """Refuse a name under which a slip of the hand would destroy survey work."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(UserMessage("a report's name ends in .html"), file=out)
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(UserMessage("this is the source itself, which a report never replaces"), file=out)


def write_report(
    book: Book, assessment: Assessment, path: str | PathLike[str], *, title: str = "", replace: bool = False
) -> None:
    """Write the report of a book that has been assessed. With no title, it takes the file's name."""
    source = Source(Path(path), "job", book)
    write_file(path, report_of(source, assessment, title or source.path.stem), replace=replace)
