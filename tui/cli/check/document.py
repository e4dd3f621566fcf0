"""The verdict as JSON."""

from collections.abc import Iterable

from device.language.parser import spell
from device.model.commands import Record
from device.model.messages import Sentences
from device.model.units import Units
from device.model.verdict import Check
from device.survey.results import (
    Assessment,
    Cause,
    RoundsResult,
    SetupResult,
    Suspect,
    TraverseResult,
    Unchecked,
)
from tui.cli.documents import check_document, gon
from tui.cli.levelling import line_document


def _spelt(records: Iterable[Record], units: Units) -> list[str]:
    return [spell(record, units) for record in records]


def _checks(checks: tuple[Check, ...]) -> list[dict[str, object]]:
    return [check_document(check) | {"kind": check.kind} for check in checks]


def _unchecked(gaps: tuple[Unchecked, ...]) -> list[dict[str, object]]:
    return [
        {"what": gap.what, "station": gap.station, "reason": gap.reason, "action": gap.action} for gap in gaps
    ]


def _rounds(rounds: RoundsResult) -> dict[str, object]:
    return {
        "collimation_gon": gon(rounds.collimation),
        "index_gon": gon(rounds.index),
        "sigma_hz_gon": gon(rounds.sigma_hz),
        "sigma_zenith_gon": gon(rounds.sigma_zenith),
        "sigma_distance_m": rounds.sigma_distance,
        "means": [
            {
                "target": mean.target,
                "shots": mean.shots,
                "hz_gon": gon(mean.hz),
                "zenith_gon": gon(mean.zenith),
                "slope_m": mean.slope,
                "horizontal_m": mean.horizontal,
                "sigma_hz_gon": gon(mean.sigma_hz),
                "sigma_zenith_gon": gon(mean.sigma_zenith),
                "sigma_distance_m": mean.sigma_distance,
            }
            for mean in rounds.means
        ],
    }


def _setup(setup: SetupResult) -> dict[str, object]:
    return {
        "station": setup.station,
        "verdict": setup.verdict,
        "unchecked": [gap.what for gap in setup.unchecked],
        "superseded": setup.superseded,
        "orientation_gon": gon(setup.orientation),
        "checks": _checks(setup.checks),
        "rounds": setup.rounds and _rounds(setup.rounds),
    }


def _traverse(traverse: TraverseResult) -> dict[str, object]:
    return {
        "route": traverse.route,
        "length_m": traverse.length,
        "angular_gon": gon(traverse.angular),
        "linear_m": traverse.linear,
        "height_m": traverse.height,
        "ratio": traverse.ratio,
        "verdict": traverse.verdict,
        "east_m": traverse.east,
        "north_m": traverse.north,
        "compass": {point.name: {"e": point.e, "n": point.n, "h": point.h} for point in traverse.compass},
        "checks": _checks(traverse.checks),
    }


def _size(suspect: Suspect) -> tuple[float | None, str]:
    if suspect.cause in (Cause.SCALE, Cause.EARTH_MODEL):
        return suspect.size and suspect.size * 1e6, "ppm"
    if suspect.cause is Cause.REFRACTION:
        return suspect.size, "k"
    return (gon(suspect.size), "gon") if suspect.angular else (suspect.size, "m")


def _suspect(suspect: Suspect, units: Units) -> dict[str, object]:
    size, unit = _size(suspect)
    return {
        "cause": suspect.cause,
        "shots": suspect.shots,
        "station": suspect.station,
        "target": suspect.target,
        "size": size,
        "size_unit": unit,
        "fits": suspect.fits,
        "records": suspect.records,
        "blunder": suspect.blunder,
        "tied": suspect.tied,
        "sentence": suspect.sentence,
        "action": suspect.action,
        "remedy": _spelt(suspect.remedy, units),
        "if_confirmed": _spelt(suspect.if_confirmed, units),
        "measure": [
            {"key": value.key, "ids": value.ids, "booked": value.booked} for value in suspect.to_measure
        ],
        "moves": suspect.moves,
        "shift_m": suspect.shift,
    }


def verdict_document(found: Assessment, units: Units) -> dict[str, object]:
    """All that `check --json` prints."""
    return {
        "verdict": found.verdict,
        "purpose": {"name": found.purpose.name, "limit_m": found.purpose.limit},
        "headline": Sentences(found.headline.reason, found.headline.action),
        "unchecked": _unchecked(found.unchecked),
        "setups": [_setup(setup) for setup in found.setups],
        "traverses": [_traverse(traverse) for traverse in found.traverses],
        "levelling": [line_document(line) for line in found.levelling],
        "checks": _checks(found.checks),
        "suspects": [_suspect(suspect, units) for suspect in found.suspects],
        "questions": [
            {"question": question.reason, "yes": _spelt(question.remedy, units)}
            for question in found.questions
        ],
        "advice": found.advice,
    }
