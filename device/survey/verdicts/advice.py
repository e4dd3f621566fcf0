"""What nothing checks, and which sight would help most."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from msgspec.structs import replace

from device.adjust.frame import FLAT
from device.adjust.network import ObservationKind
from device.model.errors import InputError
from device.model.messages import CrewLine, Names, PluralMessage, UserMessage, shots_named
from device.model.points import Point
from device.model.standards import Precision
from device.model.verdict import Verdict, is_bad
from device.survey.network.observations import try_adjusting
from device.survey.quality.data_snooping import examine
from device.survey.quality.station_geometry import Plan
from device.survey.results import OrientedStation, SetupResult
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork

_FARTHEST = 3000.0
"""Metres; a known point beyond this is not proposed."""
_WORTH_A_SIGHT = 0.2
"""The share of a detail's variance that one more sight must save where the setup has passed."""


def _nothing_checks(kind: ObservationKind, sights: Names) -> UserMessage:
    if kind is ObservationKind.DIRECTION:
        return UserMessage("Nothing checks the direction {sights}.", sights=sights)
    if kind is ObservationKind.ZENITH:
        return UserMessage("Nothing checks the height {sights}.", sights=sights)
    return UserMessage("Nothing checks the distance {sights}.", sights=sights)


def _unchecked(adjusted: AdjustedSubnetwork) -> Iterator[str]:
    adjustment, snooping = adjusted.adjustment, adjusted.examination
    if adjustment is None or snooping is None:
        return
    shots: dict[ObservationKind, dict[tuple[str, str | None], list[int]]] = defaultdict(dict)
    for row in np.flatnonzero(adjustment.used & ~snooping.checked).tolist():
        read = adjusted.observations[row]
        if isinstance(read.tag, int):
            kind = read.kind
            shots[ObservationKind.SLOPE if kind is ObservationKind.HORIZONTAL else kind].setdefault(
                (read.start, read.end), []
            ).append(read.tag)
    for kind, lines in shots.items():
        sights = (
            UserMessage("from {start} to {end} ({shots})", start=start, end=end, shots=shots_named(ids))
            for (start, end), ids in lines.items()
        )
        yield _nothing_checks(kind, Names(sights, 4))
    loose = [
        name
        for name, point in adjustment.points.items()
        if point.e is not None and not point.fixed_plan
        if name not in adjusted.sure and name not in adjusted.references
    ]
    if loose:
        yield UserMessage("Nothing checks the position of {points}.", points=Names(loose))


def _fits_a_flat_earth(adjusted: AdjustedSubnetwork) -> bool:
    """Under later rules the Earth's model is a suspect like any other."""
    network = adjusted.placement.network
    if not adjusted.site.settings.first_rules or network.frame == FLAT or adjusted.adjustment is None:
        return False
    flat = try_adjusting(replace(network, frame=FLAT))
    return flat is not None and examine(flat).verdict(adjusted.share) is Verdict.PASS


def _unexplained(adjusted: AdjustedSubnetwork) -> Iterator[str]:
    """What to think of a failure that no single blunder accounts for."""
    diagnosis = adjusted.diagnosis
    explained = diagnosis.explains(adjusted.share)
    rows = (row for blunder in diagnosis.blunders for row in blunder.first.hypothesis.rows)
    lines = {(adjusted.observations[row].start, adjusted.observations[row].end) for row in rows}
    if not is_bad(adjusted.tested) or (explained and len(lines) == 1):
        return
    if _fits_a_flat_earth(adjusted):
        yield UserMessage(
            "These readings fit a flat Earth. If they are reduced already, set {line}.",
            line=CrewLine("job earth=flat"),
        )
    elif not explained and diagnosis.after is not None and diagnosis.after.dof:
        scatter = math.sqrt(diagnosis.after.chi_square / diagnosis.after.dof)
        if diagnosis.blunders:
            yield UserMessage(
                "Even without the blunders named, the residuals are {scatter:.1f} times what the precisions "
                "allow. If the instrument and targets are no better than that, say so with {line}.",
                scatter=scatter,
                line=CrewLine("precision ... all=yes"),
            )
        else:
            yield UserMessage(
                "No one blunder stands out: the residuals are {scatter:.1f} times what the precisions "
                "allow. If the instrument and targets are no better than that, say so with {line}.",
                scatter=scatter,
                line=CrewLine("precision ... all=yes"),
            )


def advice_on(adjusted: AdjustedSubnetwork) -> list[str]:
    """What a crew should know of one subnetwork."""
    advice, stations = [*_unexplained(adjusted), *adjusted.placement.notes], adjusted.subnetwork.stations
    if adjusted.placement.hidden and any(station.sights for station in stations):
        untied = UserMessage(
            "The work at {stations} is not yet tied to two known points, so it has no coordinates.",
            stations=Names(dict.fromkeys(station.name for station in stations)),
        )
        return [*advice, untied]
    undetermined = adjusted.shown.undetermined if adjusted.shown else ()
    advice += [lost.sentence for lost in undetermined if lost.part == "plan"][:5]
    heightless = [lost.name for lost in undetermined if lost.part == "height"]
    if heightless := [name for name in heightless if name not in adjusted.references]:
        advice.append(UserMessage("No known height reaches {points}.", points=Names(heightless)))
    # Under a purpose, the verdict itself names what is unchecked.
    return [*advice, *_unchecked(adjusted)] if adjusted.site.settings.aim.limit is None else advice


def _gain(station: OrientedStation, point: Plan, precision: Precision, reach: float) -> float:
    """By what share a full sight to `point` would lower the variance of a detail shot `reach` away.

    This is the Kalman update of the station's east, north and orientation by a direction and a distance.
    """
    east, north = point[0] - station.e, point[1] - station.n
    distance = max(math.hypot(east, north), 1e-3)
    design = np.array(
        [[-north / distance**2, east / distance**2, -1.0], [-east / distance, -north / distance, 0.0]]
    )
    covariance = np.array(station.covariance)[np.ix_((0, 1, 3), (0, 1, 3))]
    sigmas = (
        math.hypot(precision.hz, precision.centring / distance),
        math.hypot(precision.d + precision.ppm * 1e-6 * distance, precision.centring),
    )
    seen = covariance @ design.T
    saved = seen @ np.linalg.solve(design @ seen + np.diag(sigmas) ** 2, seen.T)
    weights = np.array([1.0, 1.0, reach**2])
    return float(saved.diagonal() @ weights / (covariance.diagonal() @ weights + 1e-18))


def next_sight(
    setup: SetupResult, seen: Collection[str], points: Mapping[str, Point], precision: Precision
) -> str | None:
    """The control point, not yet in `seen`, that would strengthen a setup most."""
    places = {
        point.name: (point.e, point.n)
        for point in points.values()
        if point.control and point.e is not None and point.n is not None
    }
    station, sighted = setup.oriented, [places[name] for name in seen if name in places]
    if station is not None:
        here = (station.e, station.n)
    elif sighted:
        here = (sum(e for e, _ in sighted) / len(sighted), sum(n for _, n in sighted) / len(sighted))
    else:
        return None
    reach = max([math.dist(here, place) for place in sighted] + [100.0])
    near = sorted((math.dist(here, place), name) for name, place in places.items() if name not in seen)
    names = [name for distance, name in near[:12] if distance < max(_FARTHEST, 2 * reach)]
    if not names:
        return None
    if station is None:
        return UserMessage(
            "Best next sight from {station}: {name}, with a distance.", station=setup.station, name=names[0]
        )
    gains = ((round(_gain(station, places[name], precision, min(reach, 300.0)), 9), name) for name in names)
    gain, name = max(gains)
    if setup.verdict is not Verdict.PASS or setup.unchecked:
        return UserMessage(
            "Best next sight from {station}: {name}, which would check the setup.",
            station=setup.station,
            name=name,
        )
    if gain < _WORTH_A_SIGHT:
        return None
    return UserMessage(
        "Best next sight from {station}: {name}, which would cut the sigma of its shots by {cut:.0f} %.",
        station=setup.station,
        name=name,
        cut=100 * (1 - math.sqrt(1 - gain)),
    )


def stray_control(crs: str | None, points: Mapping[str, Point]) -> list[str]:
    """A word where control lies far outside the area of the job's CRS."""
    places = [(point.e, point.n) for point in points.values() if point.control and point.e is not None]
    if crs is None or not places:
        return []
    from device.geodesy.crs import projection

    try:
        warning = projection(crs).stray_warning(*np.array(places, dtype=np.float64).T)
    except InputError as error:
        warning = UserMessage("The control cannot be placed on the grid: {cause}.", cause=error.message)
    return [warning] if warning else []


class LateAdvice(Sequence[str]):
    """Advice that is worded when it is first read. It changes with every shot, and a script reads none."""

    def __init__(self, worded: Callable[[], tuple[str, ...]]) -> None:
        self._worded = worded

    @cached_property
    def _lines(self) -> tuple[str, ...]:
        return self._worded()

    def __getitem__(self, place: Any) -> Any:
        return self._lines[place]

    def __len__(self) -> int:
        return len(self._lines)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._lines == tuple(other)

    def __hash__(self) -> int:
        return hash(self._lines)


def detail_advice(names: Iterable[str], count: int) -> list[str]:
    """The lasting reminder that a detail point is as good as its one sight."""
    reminder = PluralMessage(
        "Nothing checks the detail point {points}: no second setup sees it.",
        "Nothing checks the detail points {points}: no second setup sees them.",
        count,
        points=Names(islice(names, 5), total=count),
    )
    return [reminder] if count else []
