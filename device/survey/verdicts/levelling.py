"""What the level lines' own checks and the adjustment make of each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from msgspec.structs import replace

from device.adjust.network import ObservationKind
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict, is_bad, worst
from device.survey.levelling_results import LevelLine
from device.survey.network.subnetworks import Subnetwork
from device.survey.results import Aspect, Position, Unchecked


def _rises_of(line: LevelLine) -> list[str]:
    """The id under which each leg is in the adjustment."""
    legs = []
    for station in line.stations:
        carried = (entry for entry in station.entries if entry.role in ("fore", None) and not entry.dropped)
        legs += [entry.id for entry in carried if entry.name in line.route][:1]
    return legs


def with_adjustment(
    lines: Sequence[LevelLine], tested: Iterable[Mapping[int | str, Verdict]]
) -> tuple[LevelLine, ...]:
    """An open line takes the adjustment's verdict, where other lines, sights or GNSS check all of it."""
    records = (
        {record: verdict for subnetwork in tested for record, verdict in subnetwork.items()} if lines else {}
    )
    judged = []
    for line in lines:
        verdicts = [records.get(leg, Verdict.UNCHECKED) for leg in _rises_of(line)]
        verdict = worst(verdicts)
        if (
            line.misclosure is not None
            or not verdicts
            or (Verdict.UNCHECKED in verdicts and not is_bad(verdict))
        ):
            judged.append(line)
            continue
        ends = {"start": line.route[0], "end": line.route[-1]}
        reason = UserMessage("The level line from {start} to {end} agrees with the other work.", **ends)
        if is_bad(verdict):
            reason = UserMessage(
                "The level line from {start} to {end} is part of work that does not agree.", **ends
            )
        check = Check("level closure", verdict, reason, kind=CheckKind.LEVELLING)
        judged.append(replace(line, verdict=worst([line.verdict, verdict]), checks=(check, *line.checks[1:])))
    return tuple(judged)


def reading_verdicts(lines: Sequence[LevelLine]) -> dict[int | str, Verdict]:
    """By id. A reading takes its line's verdict, but a closure proves nothing of a point beside the line."""
    verdicts: dict[int | str, Verdict] = {}
    for line in lines:
        beside = line.verdict if is_bad(line.verdict) else Verdict.UNCHECKED
        for station in line.stations:
            own = station.check.verdict if station.check else Verdict.UNCHECKED
            for entry in station.entries:
                on_line = entry.role != "inter" and entry.name in line.route and not entry.dropped
                verdicts[entry.id] = worst([line.verdict, own]) if on_line else beside
    return verdicts


def _doubts(lines: Sequence[LevelLine], given: Mapping[str, Point]) -> dict[str, Verdict]:
    held = (
        {name for name, point in given.items() if point.control and point.h is not None} if lines else set()
    )
    doubts: dict[str, Verdict] = {}
    for line in lines:
        # A level that is out of adjustment does not spoil the pegs that showed it.
        of_pegs = [station.check for station in line.stations if station.collimation is not None]
        own = (check.verdict for check in line.checks if check not in of_pegs)
        verdict = worst([*own, *(doubts.get(name, Verdict.UNCHECKED) for name in line.route)])
        if is_bad(verdict):
            names = {*line.route, *(entry.name for entry in line.entries if not entry.dropped)} - held
            if line.route[0] == line.route[-1]:  # a loop takes its height from its start, and gives it none
                names.discard(line.route[0])
            doubts |= {name: worst([verdict, doubts.get(name, verdict)]) for name in names}
    return doubts


def levelled_points(
    lines: Sequence[LevelLine], points: Mapping[str, Position], given: Mapping[str, Point]
) -> dict[str, Position]:
    """The points that take a code from a staff reading, or a mark from a line that did not pass."""
    changed: dict[str, Position] = {}
    for entry in (entry for line in lines for entry in line.entries if entry.code and not entry.dropped):
        if (point := points.get(entry.name)) is not None and not point.code:
            changed[entry.name] = replace(point, code=entry.code)
    for name, verdict in _doubts(lines, given).items():
        if (point := changed.get(name) or points.get(name)) is not None and point.h is not None:
            in_height = worst([point.height_verdict, verdict])
            changed[name] = replace(point, verdict=worst([point.verdict, verdict]), height_verdict=in_height)
    return changed


def open_ends(lines: Sequence[LevelLine]) -> Iterator[Unchecked]:
    """The ends of the lines that nothing checks."""
    for line in lines:
        closure = line.checks[0]
        if closure.verdict is Verdict.UNCHECKED and len(line.route) > 1:
            yield Unchecked(Aspect.HEIGHT, line.route[-1], closure.reason, closure.action)


def only_bench_mark(subnetwork: Subnetwork) -> str | None:
    """The one point that gives its height to a part in which nothing but a level was used."""
    if subnetwork.stations or any(
        tied.kind is not ObservationKind.HEIGHT_DIFFERENCE for tied in subnetwork.tied
    ):
        return None
    heights = [point for point in subnetwork.given.values() if point.h is not None]
    marks = [point for point in heights if point.control] or heights
    return marks[0].name if len(marks) == 1 else None
