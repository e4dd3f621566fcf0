"""The observations themselves: as a GNU Gama network for the office, or as a script that rebuilds the job."""

from msgspec.structs import replace

from device.adjust.network import Network, NetworkPoint, Observation
from device.adjust.weights import Block
from device.control.script import write_script
from device.model.book import Book
from device.model.errors import InputError
from device.survey.datum import place
from device.survey.details import has_place
from device.survey.layout import Layout
from device.survey.memory import Memory
from device.survey.networks import held
from device.survey.parts import partition
from drivers.files.gkf_writer import write_gkf
from drivers.files.results import Results


def write_crew(results: Results, _: list[str]) -> str:
    """The book with its corrections already in it."""
    if results.source.book is None:
        raise InputError("a network has no book of shots to write as a script", file=results.source.path)
    return write_script(results.source.book)


def write_network(results: Results, warnings: list[str]) -> str:
    """Every shot that places or checks a point, weighted and held as Tribrach adjusts it."""
    source = results.source
    network = source.network or _network_of(source.book or Book(), warnings)
    if not network.observations:
        raise InputError("there are no observations to write as a network", file=source.path)
    return write_gkf(network, results.title, aposteriori=source.aposteriori)


def _network_of(book: Book, warnings: list[str]) -> Network:
    """The job's parts, which share only control, joined again with their detail shots in them."""
    layout = Layout(book, Memory())
    sights = (pair for standing in layout.standings for pair in standing.sights.items())
    details = {name for name, (sight, *_) in sights if has_place(sight)}
    points: dict[str, NetworkPoint] = {name: held(one) for name, one in layout.given.items() if one.control}
    observations: list[Observation] = []
    blocks: list[Block] = []
    whole = None
    for part in partition(layout.standings, layout.ties, layout.given, layout.shared | details):
        placement = place(part, layout.site)
        network, first = placement.network, len(observations)
        if placement.hidden:
            names = ", ".join(dict.fromkeys(station.name for station in part.stations))
            warnings.append(f"nothing ties these stations to the control, so they are left out: {names}")
        elif network.observations:
            whole = whole or network
            points |= {point.name: point for point in network.points}
            blocks += [Block([first + row for row in one.rows], one.covariance) for one in network.blocks]
            observations += network.observations
    return replace(
        whole or Network((), ()), points=[*points.values()], observations=observations, blocks=blocks
    )
