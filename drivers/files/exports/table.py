"""CSV that a spreadsheet opens safely, and that reads back as the same points."""

import csv
import io

from drivers.files.cells import guarded
from drivers.files.results import Results

_HEADINGS = ("name", "e", "n", "h", "code", "verdict", "control", "sigma_e", "sigma_n", "sigma_h", "unit")


def write_csv(results: Results, _: list[str]) -> bytes:
    """One row a point, in the job's unit."""
    units = results.settings.units
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(_HEADINGS)

    def lengths(*values: float | None) -> list[str]:
        return ["" if value is None else units.length(value, 4) for value in values]

    for point in results.points:
        writer.writerow(
            [
                guarded(point.name),
                *lengths(point.e, point.n, point.h),
                guarded(point.code),
                point.verdict,
                "yes" if point.control else "no",
                *lengths(point.sigma_e, point.sigma_n, point.sigma_h),
                units.lengths,
            ]
        )
    text = out.getvalue()
    # Excel takes a file with no mark for the Windows code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
