"""Level lines for `check` and `show`: as JSON, as a summary, and ruled as a level book."""

from collections.abc import Sequence
from typing import Any

from device.model.angles import ARCSECOND
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import Figure, UserMessage
from device.model.units import Units
from device.survey.levelling_results import LevelLine
from drivers.files.sources import Source
from tui.cli.output import print_table, say
from tui.cli.quantities import names_in
from tui.levelling import BOOK_HEADS, book_rows, line_summary


def line_document(line: LevelLine) -> dict[str, object]:
    """One line for JSON."""
    collimations = [station.collimation for station in line.stations if station.collimation is not None]
    return {
        "route": line.route,
        "length_m": line.length,
        "rise_m": line.rise,
        "misclosure_m": line.misclosure,
        "verdict": line.verdict,
        "limit_m": line.limit,
        "imbalance_m": line.imbalance,
        "collimation_arcsec": collimations[-1] / ARCSECOND if collimations else None,
        "differences_m": [station.difference for station in line.stations],
    }


def rises_between(source: Source, asked: Sequence[str], factor: float) -> list[dict[str, Any]]:
    """For `adjust --rise FROM,TO`. Each sigma is multiplied by `factor`."""
    book, pairs = source.book or Book(), []
    for text in asked:
        names = names_in(text)
        if len(names) != 2:
            raise InputError(
                UserMessage("--rise: {text!r} is not two names with a comma between them", text=text[:80])
            )
        pairs.append((book.mark(names[0]), book.mark(names[1])))
    if not pairs:
        return []
    from device.survey.network.job_network import whole_network
    from device.survey.network.levelling import adjusted_rises

    network = source.network or whole_network(book, (name for pair in pairs for name in pair))
    return [
        {"from": start, "to": end, "rise_m": rise, "sigma_m": sigma * factor}
        for (start, end), (rise, sigma) in zip(pairs, adjusted_rises(network, pairs), strict=True)
    ]


def print_rises(rises: Sequence[dict[str, Any]], units: Units) -> None:
    """What `rises_between` gives."""
    for rise in rises:
        sigma = Figure(f"{units.fine_length(rise['sigma_m'])} {units.fine_length_unit}")
        size = Figure(units.length(rise["rise_m"], 4))
        say(
            UserMessage(
                "Rise from {start} to {end}: {rise} ± {sigma}",
                start=rise["from"],
                end=rise["to"],
                rise=size,
                sigma=sigma,
            )
        )


def print_level_book(lines: Sequence[LevelLine], units: Units) -> None:
    """Each line as a surveyor rules it."""
    for line in lines:
        say(UserMessage("Level line {summary}", summary=line_summary(line, units)))
        print_table(BOOK_HEADS, book_rows(line, units), left=2)
        say()
