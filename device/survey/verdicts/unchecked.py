"""What nothing checks, in a sentence each, with the one sight that would check it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from device.adjust.network import ObservationKind
from device.model.messages import Figure, Names, PluralMessage, UserMessage
from device.model.units import Units
from device.survey.network.observations import unlevelled_stations
from device.survey.network.subnetworks import Station
from device.survey.results import Aspect, Unchecked
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from device.survey.verdicts.levelling import only_bench_mark

_BY_URGENCY = (Aspect.IDENTITY, Aspect.POSITION, Aspect.ORIENTATION, Aspect.HEIGHT, Aspect.SCALE)
_NO_SCALE = UserMessage("Nothing checks the scale or the prism constant.")
_MEASURE_A_LENGTH = UserMessage("Measure the distance between two known points.")


def by_urgency(unchecked: Iterable[Unchecked]) -> tuple[Unchecked, ...]:
    """What can put a point farthest out comes first."""
    return tuple(sorted(unchecked, key=lambda entry: _BY_URGENCY.index(entry.what)))


def _words(adjusted: AdjustedSubnetwork, what: Aspect, names: Sequence[str]) -> tuple[str, str]:
    listed, count = Names(names), len(names)
    if what is Aspect.SCALE:
        return _NO_SCALE, _MEASURE_A_LENGTH
    if what is Aspect.IDENTITY:
        reason = UserMessage(
            "Nothing checks which of {known} is which, or which way round their east and north are.",
            known=Names(sorted(adjusted.anchors)),
        )
        return reason, UserMessage("Sight another known point, well off their line.")
    if what is Aspect.ORIENTATION:
        reason = UserMessage("Nothing checks the orientation at {names}.", names=listed)
        return reason, UserMessage("Sight another known point.")
    if what is Aspect.HEIGHT:
        if mark := only_bench_mark(adjusted.subnetwork):
            reason = UserMessage("Every levelled height rests on {name}, which nothing checks.", name=mark)
            return reason, UserMessage("Level to a second bench mark.")
        reason = PluralMessage(
            "Nothing checks the height of {names}.",
            "Nothing checks the heights of {names}.",
            count,
            names=listed,
        )
        if any(station.name in names for station in adjusted.subnetwork.stations):
            return reason, UserMessage("Shoot another point whose height is known.")
        if adjusted.subnetwork.stations:
            return reason, UserMessage(
                "Shoot {name} from another setup, with its zenith angle.", name=names[-1]
            )
        return reason, UserMessage("Tie the work to another point whose height is known.")
    reason = PluralMessage(
        "Nothing checks the position of {names}.",
        "Nothing checks the positions of {names}.",
        count,
        names=listed,
    )
    if any(traverse.linear is None and traverse.route[-1] in names for traverse in adjusted.traverses):
        return reason, UserMessage("Close the traverse on a known point, or back on its start.")
    if any(station.name == names[-1] for station in adjusted.subnetwork.stations):
        return reason, UserMessage("Shoot another known point from {station}.", station=names[-1])
    return reason, UserMessage("Measure {name} again from another known point.", name=names[-1])


def _carriers(adjusted: AdjustedSubnetwork, *, levelled: bool) -> dict[str, None]:
    """The new points, other than stations, that work was done to check or that hand their coordinates on."""
    seen_from, stations = defaultdict(set), adjusted.subnetwork.stations
    for station in stations:
        for target in station.targets:
            seen_from[target].add(station.name)
    names = [name for name, seers in seen_from.items() if len(seers) > 1]
    names += [
        tied.start
        for tied in adjusted.subnetwork.tied
        if tied.end is not None and (levelled or tied.kind is not ObservationKind.HEIGHT_DIFFERENCE)
    ]
    others = {station.name for station in stations} | adjusted.references
    return {name: None for name in names if name not in others}


def _of_station(adjusted: AdjustedSubnetwork, station: Station, oriented: bool) -> frozenset[Aspect]:
    if oriented:
        return adjusted.reliability.unchecked.get(station.setup.index, frozenset())
    placed = station.name in adjusted.anchors or station.name in adjusted.reliability.plan
    return frozenset({Aspect.ORIENTATION} if placed else {Aspect.POSITION, Aspect.ORIENTATION})


def unchecked_in(
    adjusted: AdjustedSubnetwork, oriented: Mapping[int, bool]
) -> tuple[dict[int, tuple[Unchecked, ...]], tuple[Unchecked, ...]]:
    """What is unchecked at each setup, and at the other points that carry coordinates."""
    if not adjusted.model.ordinary or adjusted.adjustment is None:
        return {}, ()
    stations, reliability = adjusted.subnetwork.stations, adjusted.reliability
    of_setups = {
        station.setup.index: _of_station(adjusted, station, oriented[station.setup.index])
        for station in stations
    }
    everywhere = frozenset().union(*of_setups.values())
    of_points, in_plan = [], _carriers(adjusted, levelled=False)
    for name in _carriers(adjusted, levelled=True):
        point = adjusted.adjustment.points.get(name)
        if point is None:
            continue
        # What the stations lack goes for their points too, and is said once.
        loose_plan = point.e is not None and not point.fixed_plan and name not in reliability.plan
        loose_height = point.h is not None and not point.fixed_height and name not in reliability.height
        if loose_plan and name in in_plan and everywhere <= {Aspect.HEIGHT}:
            of_points.append((Aspect.POSITION, name))
        if loose_height and everywhere.isdisjoint({Aspect.HEIGHT, Aspect.SCALE}):
            of_points.append((Aspect.HEIGHT, name))
    names: dict[Aspect, dict[str, None]] = defaultdict(dict)
    for station in stations:
        for what in of_setups[station.setup.index]:
            names[what][station.name] = None
    for what, name in of_points:
        names[what][name] = None
    words = {what: _words(adjusted, what, list(named)) for what, named in names.items()}
    by_setup = {
        station.setup.index: by_urgency(
            Unchecked(what, station.setup.station, *words[what]) for what in of_setups[station.setup.index]
        )
        for station in stations
    }
    return by_setup, tuple(Unchecked(what, name, *words[what]) for what, name in of_points)


def mark_heights(adjusted: AdjustedSubnetwork) -> Iterator[str]:
    """Why the mark under a free station is unchecked in height, though the setup's heights agree."""
    if not adjusted.model.ordinary or adjusted.held is None or adjusted.placement.hidden:
        return
    units, reliability = adjusted.site.settings.units, adjusted.reliability
    unlevelled = unlevelled_stations(adjusted.subnetwork)
    for station in adjusted.subnetwork.stations:
        point, pole = adjusted.held.points.get(station.name), reliability.poles.get(station.setup.index)
        if (
            point is None
            or point.h is None
            or Aspect.HEIGHT in reliability.unchecked.get(station.setup.index, ())
        ):
            continue
        if pole is not None:
            yield UserMessage(
                "Every height from {station} rests on one pole height, {pole}. An error in it cancels only "
                "for points that are shot with the same pole.",
                station=station.name,
                pole=Figure(units.length(pole)),
            )
        if station.name in unlevelled and station.setup.hi:
            yield UserMessage(
                "Nothing checks the instrument height at {station}, {hi}. "
                "It moves only the mark under the tripod.",
                station=station.name,
                hi=Figure(units.length(station.setup.hi)),
            )


def other_pole(station: str, pole: float, other: float, units: Units) -> Unchecked:
    """A free station's height is out by whatever its pole height is. That cancels only on the same pole."""
    heights = {"pole": Figure(units.length(pole)), "other": Figure(units.length(other))}
    return Unchecked(
        Aspect.HEIGHT,
        station,
        UserMessage(
            "Every height from {station} rests on one pole height, {pole}.", station=station, **heights
        ),
        UserMessage("Shoot a known point with the pole at {other}.", **heights),
    )


def no_distance(station: str) -> Unchecked:
    """For the details of a setup that was placed and oriented by angles alone."""
    return Unchecked(Aspect.SCALE, station, _NO_SCALE, UserMessage("Measure the distance to a known point."))
