"""Books from crew lines, and their one subnetwork for the tests that go below `assess`."""

from msgspec.structs import replace

from device.survey.cache import Cache
from device.survey.network.job_network import JobNetwork
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from tests.crew import book_from
from tests.limits.office import lines_of


def book_of(*parts):
    """On a flat Earth and under the general purpose, unless the lines say otherwise."""
    return book_from("\n".join(lines_of("job purpose=general earth=flat", *parts)))


def without_last_zenith(book):
    """No crew line gives a slope distance without its zenith angle, but a stored shot may."""
    return replace(book, shots=(*book.shots[:-1], replace(book.shots[-1], zenith=None)))


def adjusted_of(*parts):
    layout = JobNetwork(book_of(*parts), Cache())
    (subnetwork,) = layout.subnetworks()
    return AdjustedSubnetwork(subnetwork, layout.site, layout.given)
