"""The observations themselves: as a GNU Gama network for the office, or as a script that rebuilds the job."""

from collections import defaultdict

from msgspec.structs import replace

from device.adjust.network import Network
from device.language.script import write_script
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.verdict import Verdict
from device.survey.network.job_network import whole_network
from device.survey.network.observations import held, try_adjusting
from drivers.files.gkf_writer import write_gkf
from drivers.files.results import Results


def write_crew(results: Results, _: list[str]) -> str:
    """The book with its corrections already in it."""
    if results.source.book is None:
        raise InputError(
            UserMessage("a network has no book of shots to write as a script"), file=results.source.path
        )
    return write_script(results.source.book)


def write_network(results: Results, warnings: list[str]) -> str:
    """Every shot that places or checks a point, weighted and held as Tribrach adjusts it."""
    source = results.source
    network = source.network or _details_apart(whole_network(source.book or Book()))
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
    return write_gkf(network, results.title, aposteriori=source.aposteriori)


def _details_apart(network: Network) -> Network:
    """Detail points are shot from the station's mark, so no misfit of the backsight may move them.

    It would, if they shared the errors of centring and height that the adjustment finds for the setup.
    """
    setups: dict[str | None, set[int | None]] = defaultdict(set)
    for observation in network.observations:
        setups[observation.end].add(observation.setup if observation.instrument else None)
    marks = {observation.start for observation in network.observations} | {
        point.name for point in network.points
    }
    observations = [
        replace(observation, instrument=replace(observation.instrument, key=("detail", str(observation.end))))
        if observation.instrument and observation.end not in marks and len(setups[observation.end]) == 1
        else observation
        for observation in network.observations
    ]
    return replace(network, observations=observations)
