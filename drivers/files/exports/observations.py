"""The observations themselves: as a GNU Gama network for the office, or as a script that rebuilds the job."""

from collections import defaultdict

from msgspec.structs import replace

from device.adjust.flatten import flatten
from device.adjust.network import Network, ObservationKind
from device.language.script import write_script
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import Length, UserMessage
from device.model.points import Point
from device.model.verdict import Verdict
from device.survey.network.job_network import whole_network
from device.survey.network.observations import held, try_adjusting
from drivers.files.exports.verdicts import NO_HEIGHT, NO_PLACE, remark_on, verdict_remarks
from drivers.files.gama.writer import write_gkf
from drivers.files.points import apart
from drivers.files.results import Results
from drivers.remarks import listed

_SAME = 0.001


def write_crew(results: Results, _: list[str]) -> str:
    """The book with its corrections already in it."""
    if results.source.book is None:
        raise InputError(
            UserMessage("a network has no book of shots to write as a script"), file=results.source.path
        )
    source = results.source
    # A script is judged as its job was, so it needs only the verdicts that the book alone does not give.
    remarks = verdict_remarks(results) if source.findings or source.failed or source.dummies else []
    return write_script(results.source.book) + "".join(f"# {remark}\n" for remark in remarks)


def write_network(results: Results, warnings: list[str]) -> str:
    """Every shot that places or checks a point, weighted and held as Tribrach adjusts it."""
    source = results.source
    network = source.network or _as_adjusted(results.judged_book())
    if not network.observations:
        warnings.append(
            UserMessage("there are no observations, so the network holds only its points, all fixed")
        )
        network = Network(
            [held(Point(point.name, point.e, point.n, point.h)) for point in results.points], ()
        )
    elif results.verdict is Verdict.FAIL and try_adjusting(network) is None:
        warnings.append(
            UserMessage("the network holds blunders so gross that it will not converge until they are mended")
        )
    elif source.network is None:
        warnings += _departures(network, results)
    remarks = [*verdict_remarks(results), *_made_up(network, results)]
    text = write_gkf(
        _with_the_rest(network, results, warnings), results.title, aposteriori=source.aposteriori
    )
    return text + "".join(f"<!-- {remark} -->\n" for remark in remarks)


def _made_up(network: Network, results: Results) -> list[str]:
    """Remarks on the places and heights that an adjustment of the file will give, and the work has not."""
    source, ours = results.source, {point.name: point for point in results.points}
    no_place, no_height = source.no_place, source.no_height
    if source.book:
        zeniths = (seen for seen in network.observations if seen.kind is ObservationKind.ZENITH)
        ends = {name for seen in zeniths for name in (seen.start, seen.end)}
        no_place = frozenset(_names(network) - ours.keys())
        no_height = frozenset(name for name, point in ours.items() if point.h is None and name in ends)
    return [
        remark_on(name, word)
        for word, names in ((NO_PLACE, no_place), (NO_HEIGHT, no_height))
        for name in sorted(names)
    ]


def _names(network: Network) -> set[str]:
    sighted = (name for seen in network.observations for name in (seen.start, seen.end, seen.back) if name)
    return {*sighted, *(point.name for point in network.points)}


def _departures(network: Network, results: Results) -> list[str]:
    """What an adjustment of the file will give otherwise than the job does."""
    adjustment = try_adjusting(flatten(network))
    if adjustment is None:
        return []
    ours, words = {point.name: point for point in results.points}, list[str]()
    placed = [name for name, point in adjustment.points.items() if point.e is not None]
    in_plan = {point.name for point, _, _ in results.placed()}
    if marks := [name for name in placed if name not in ours]:
        words.append(
            UserMessage(
                "these targets only carry a direction, and their places are made up: {names}",
                names=listed(marks),
            )
        )
    if lost := sorted(in_plan & _names(network) - set(placed)):
        words.append(UserMessage("the network does not place these points: {names}", names=listed(lost)))
    gaps = {
        name: apart(
            Point(name, point.e, point.n, point.h), Point(name, ours[name].e, ours[name].n, ours[name].h)
        )
        for name, point in adjustment.points.items()
        if name in ours
    }
    if (gap := max(gaps.values(), default=0.0)) > _SAME:
        words.append(
            UserMessage(
                "adjusted as one network, the points move by up to {gap}, at {name}",
                gap=Length(gap, results.settings.units),
                name=max(gaps, key=gaps.__getitem__),
            )
        )
    return words


def _with_the_rest(network: Network, results: Results, warnings: list[str]) -> Network:
    """The network with the work's other points, such as those that another controller measured by GNSS."""
    known = _names(network)
    rest = [point for point in results.points if point.name not in known]
    if names := [point.name for point in rest if not point.control]:
        warnings.append(
            UserMessage(
                "these points are not adjusted, and are written as fixed: {names}", names=listed(names)
            )
        )
    fixed = [held(Point(point.name, point.e, point.n, point.h)) for point in rest]
    return replace(network, points=[*network.points, *fixed])


def _as_adjusted(book: Book) -> Network:
    """The book's network. A station with no shots must not be its centre, as it may lie on another grid."""
    used = {shot.setup for shot in book.shots}
    setups = (setup if setup.index in used else replace(setup, booked=None) for setup in book.setups)
    book = replace(book, setups=tuple(setups))
    return _details_apart(whole_network(book), _names(whole_network(book, also=())))


def _details_apart(network: Network, adjusted: set[str]) -> Network:
    """Detail points are shot from the station's mark, so no misfit of the backsight may move them.

    It would, if they shared the errors of centring and height that the adjustment finds for the setup.
    """
    setups: dict[str | None, set[int | None]] = defaultdict(set)
    for observation in network.observations:
        setups[observation.end].add(observation.setup if observation.instrument else None)
    marks = adjusted.union(
        (observation.start for observation in network.observations), (point.name for point in network.points)
    )
    observations = [
        replace(observation, instrument=replace(observation.instrument, key=("detail", str(observation.end))))
        if observation.instrument and observation.end not in marks and len(setups[observation.end]) == 1
        else observation
        for observation in network.observations
    ]
    return replace(network, observations=observations)
