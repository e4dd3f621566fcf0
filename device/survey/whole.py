"""A whole job as one network, for export and for analyses that need the covariance between any two points."""

from collections.abc import Iterable

from device.adjust.network import Network
from device.model.book import Book
from device.survey.datum import place
from device.survey.layout import Layout
from device.survey.memory import Memory
from device.survey.parts import Part, partition


def whole_network(book: Book, also: Iterable[str] | None = None) -> Network:
    """The network with its datum, and with the detail points that are named in `also`, or else with all.

    An observation without a tag is no measurement: it stands for an assumption, such as an orientation.
    """
    layout = Layout(book, Memory())
    names = layout.names if also is None else {book.mark(name) for name in also}
    ties = [*layout.ties, *(fix.tie for fix in layout.lone if fix.position.name in names)]
    parts = partition(layout.standings, ties, layout.given, layout.shared | names)
    stations = sorted((one for part in parts for one in part.stations), key=lambda one: one.setup.index)
    given = {name: point for part in parts for name, point in part.given.items()}
    return place(Part(1, tuple(stations), tuple(ties), given), layout.site).network
