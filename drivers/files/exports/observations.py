"""The observations themselves: as a GNU Gama network for the office, or as a script that rebuilds the job."""

from device.adjust.network import Network
from device.control.script import write_script
from device.model.book import Book
from device.model.errors import InputError
from device.model.points import Point
from device.survey.networks import held
from device.survey.whole import whole_network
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
    network = source.network or whole_network(source.book or Book())
    if not network.observations:
        warnings.append("there are no observations, so the network holds only its points, all fixed")
        network = Network([held(Point(one.name, one.e, one.n, one.h)) for one in results.points], ())
    return write_gkf(network, results.title, aposteriori=source.aposteriori)
