"""The cut sheet: each stake beside its design, with the cut or fill that is written on it."""

from device.model.book import Settings
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.survey.stake_results import StakeResult
from device.survey.stakeout import describe
from drivers.files.cells import guarded
from drivers.files.exports.table import as_csv, length_cell
from drivers.files.results import Results


def write_cut_sheet(results: Results) -> bytes:
    """A row for the latest stake of each design, with the axes in the job's order."""
    latest = {
        (result.stake, result.name if result.stake.follows_pole else ""): result
        for result in results.assessment.stakes.values()
    }
    if not latest:
        raise InputError(
            UserMessage("nothing has been staked, so there is no cut sheet"), file=results.source.path
        )
    axes = (*results.settings.style.in_order("e", "n"), "h")
    headings = [
        *("stake", "design", "chainage", "offset"),
        *(f"design_{axis}" for axis in axes),
        *(f"staked_{axis}" for axis in axes),
        *(f"d{axis}" for axis in axes),
        *("cut_fill", "verdict", "unit"),
    ]
    return as_csv([headings, *(_row(result, results.settings) for result in latest.values())])


def _row(result: StakeResult, settings: Settings) -> list[str]:
    units, way = settings.units, result.guidance
    figures = [""] * 11
    if way is not None:
        design, deviations = (way.design.e, way.design.n, way.design.h), result.deviations
        staked = [
            None if wanted is None or miss is None else wanted + miss
            for wanted, miss in zip(design, deviations, strict=True)
        ]
        chainage = way.design.chainage
        figures = [
            "" if chainage is None else settings.style.chainage(chainage, units),
            length_cell(None if chainage is None else result.stake.offset, units),
        ]
        for e, n, h in (design, staked, deviations):
            figures += [length_cell(value, units) for value in (*settings.style.in_order(e, n), h)]
    names = guarded(result.name), guarded(describe(result.stake, units))
    return [*names, *figures, result.lath(units), result.word, units.lengths]
