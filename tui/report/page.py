"""The report of a job, as one HTML file."""

from os import PathLike

from device.model.book import Book
from device.survey.assessment import Assessment
from drivers.files.atomic import write_file
from tui.cli.show import cell, placed_points
from tui.report.markup import tag


def write_report(
    book: Book, assessment: Assessment, path: str | PathLike[str], *, title: str, replace: bool = False
) -> None:
    """Write the report of a book that has been assessed."""
    units, headline = book.settings.units, assessment.headline
    rows = (
        (one.name, *(cell(value, units) for value in (one.e, one.n, one.h)), one.verdict.upper())
        for one in placed_points(assessment, book.aliases)
    )
    body = (
        tag("h1", title),
        tag("p", f"{assessment.verdict.upper()} {headline.reason} {headline.action}"),
        tag("table", (tag("tr", (tag("td", text) for text in row)) for row in rows)),
    )
    page = tag("html", tag("head", tag("meta", charset="utf-8"), tag("title", title)), tag("body", body))
    write_file(path, f"<!DOCTYPE html>{page.source}", replace=replace)
