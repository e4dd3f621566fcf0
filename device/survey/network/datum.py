"""A subnetwork adjusted in the best datum there is: control, else what the source booked, else a local frame.

Nothing is assumed that the observations can give, so an assumption places the work but never tests it.
"""

from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import replace

from device.adjust.frame import Frame
from device.adjust.network import Network, NetworkPoint, Observation, ObservationKind
from device.adjust.result import Adjustment
from device.geodesy.frames import frame_for
from device.model.book import Settings
from device.model.error_model import ErrorModel
from device.model.messages import UserMessage
from device.model.points import Point
from device.survey.network.observations import BEARINGS, network_of, try_adjusting
from device.survey.network.subnetworks import Station, Subnetwork, anchors_of
from device.survey.reduction.rounds import mean_of
from device.survey.results import InstrumentErrors


class JobFrame(Struct, frozen=True):
    """What all the subnetworks of a job have in common. `anchors` counts its known places, up to two."""

    settings: Settings
    frame: Frame
    anchors: int
    deflection: float = 0.0

    @property
    def model(self) -> ErrorModel:
        """The errors that its work is tested with."""
        return ErrorModel.of(self.settings)


class Placement(Struct, frozen=True):
    """A network with its datum. `adjustment` is None where it does not converge."""

    network: Network
    adjustment: Adjustment | None
    orientations: Mapping[int, float]
    """Those that are assumed, by setup."""
    placed: frozenset[str]
    """The stations whose places are assumed."""
    notes: tuple[str, ...]
    hidden: bool
    """The datum is made up in a job that has a real one, so the checks hold but no coordinates do."""
    assumed: tuple[Observation, ...]
    """The bearings, at the end of the network's observations, that stand for the assumed orientations."""
    local: bool
    """The frame is the work's own, so its origin and its north cannot be wrong."""
    pivot: str | None = None
    """The one known point, where north is made up: the work may truly be turned about it by any angle."""


class _Datum:
    def __init__(self, subnetwork: Subnetwork, site: JobFrame) -> None:
        self.subnetwork, self.site, self.anchors = subnetwork, site, anchors_of(subnetwork)
        self.booked = {name: point for name, point in subnetwork.given.items() if not point.control}
        self.booked |= {
            station.name: station.setup.booked for station in subnetwork.stations if station.setup.booked
        }
        self.levelled = any(point.h is not None for point in subnetwork.control) or any(
            tied.kind is ObservationKind.H for tied in subnetwork.tied
        )
        measured = network_of(subnetwork, self._frame(), first_rules=site.settings.first_rules)
        self.network = replace(measured, deflection_sigma=site.deflection)
        self.orientations: dict[int, float] = {}
        self.placed: set[str] = set()
        self.assumed: list[Observation] = []
        self.notes: list[str] = []
        self.hidden = self.local = self.started = False
        self.pivot: str | None = None

    def _frame(self) -> Frame:
        """The job's, unless the subnetwork lies far from the job's control or its height."""
        settings = self.site.settings
        booked = [
            self.booked[station.name] for station in self.subnetwork.stations if station.name in self.booked
        ]
        if not self.anchors:
            in_grid = any(point.e is not None for point in booked)
            return frame_for(
                settings if in_grid else replace(settings, crs=None), booked[:1] + self.subnetwork.control
            )
        heights = [Point("", h=point.h) for point in booked if point.h is not None]
        if heights and not self.levelled and settings.crs is None:
            return frame_for(settings, [*self.subnetwork.control, heights[0]])
        return self.site.frame

    def _hold(self, name: str, **keys: float | bool | None) -> None:
        points = {point.name: point for point in self.network.points}
        points[name] = replace(points.get(name) or NetworkPoint(name), **keys)
        self.network = replace(self.network, points=list(points.values()))

    def _place(self, station: Station, e: float | None, n: float | None) -> None:
        self._hold(station.name, e=e, n=n, fixed_plan=True)
        self.placed.add(station.name)

    def _orient(self, station: Station, orientation: float) -> None:
        self.orientations[station.setup.index] = orientation
        if station.sights:
            sight = max(station.sights, key=lambda sight: any(pointing.distance for pointing in sight))
            mean = mean_of(sight, InstrumentErrors())
            line = Observation(ObservationKind.BEARING, station.name, mean.target, orientation + mean.hz, 0.0)
            self.assumed.append(line)
            self.network = replace(self.network, observations=[*self.network.observations, line])

    def start_from_stored(self, adjustment: Adjustment) -> bool:
        """Offer stored coordinates as starting values, once, for points that the sights place in two ways."""
        found = adjustment.points
        lost = [
            point
            for name, point in self.subnetwork.given.items()
            if not point.control and point.e is not None and (name not in found or found[name].e is None)
        ]
        if self.started or len(self.anchors) < 2 or self.site.settings.first_rules or not lost:
            return False
        self.started = True
        starts = {point.name: NetworkPoint(point.name, point.e, point.n) for point in lost}
        starts |= {point.name: point for point in self.network.points}
        self.network = replace(self.network, points=list(starts.values()))
        return True

    def assume_booked(self, adjustment: Adjustment) -> bool:
        """Take one more thing from the source for the first setup that lacks it; False if there is none."""
        found, oriented = adjustment.points, adjustment.orientations
        for station in self.subnetwork.stations:
            setup, name, booked = station.setup, station.name, self.booked.get(station.name)
            here = name in self.placed or (name in found and found[name].e is not None)
            stood = setup.booked is not None and setup.booked.e is not None
            zero = setup.orientation if setup.orientation is not None or not (stood and here) else 0.0
            turnable = setup.index not in oriented and setup.index not in self.orientations
            if zero is not None and turnable and (here or (self.anchors and station.sights)):
                self._orient(station, zero)
                self.notes.append(
                    UserMessage(
                        "Nothing known orients {station}: its circle is taken as booked.", station=name
                    )
                )
                if station.sights:
                    return True
            elif not here and booked is not None and booked.e is not None:
                self._place(station, booked.e, booked.n)
                self.notes.append(
                    UserMessage(
                        "No control places {station}: its stored coordinates are taken as they are.",
                        station=name,
                    )
                )
                return True
        return False

    def assume_local(self, adjustment: Adjustment) -> bool:
        """Give a subnetwork of which nothing is oriented a frame of its own."""
        if (
            adjustment.orientations
            or self.orientations
            or len(self.anchors) > 1
            or not self.subnetwork.stations
        ):
            return False
        first = next(
            (station for station in self.subnetwork.stations if station.sights), self.subnetwork.stations[0]
        )
        own = self.site.settings.crs is None and self.site.anchors == len(self.anchors)
        if not self.anchors and not self.placed:
            self._place(first, 0.0, 0.0)
            self.hidden, self.local = not own, own
            if own:
                self.notes.append(
                    UserMessage(
                        "There is no control: the frame is local, with {station} at 0, 0.", station=first.name
                    )
                )
            booked = self.booked.get(first.name)
            if not self.levelled and (booked is None or booked.h is None):
                self._hold(first.name, h=0.0, fixed_height=True)
            if any(observation.kind in BEARINGS for observation in self.network.observations):
                return True
        elif self.anchors:
            self.hidden, self.pivot = not (own and first.name in self.anchors), first.name
        self._orient(first, 0.0)
        if not self.hidden:
            self.notes.append(
                UserMessage(
                    "Nothing known orients {station}: the zero of its circle is taken as north.",
                    station=first.name,
                )
            )
        return True

    def assume_height(self, adjustment: Adjustment) -> bool:
        """Take the booked height of the first station, or start of a level line, that has no other."""
        levelled = dict.fromkeys(
            tied.start for tied in self.subnetwork.tied if tied.kind is ObservationKind.HEIGHT_DIFFERENCE
        )
        for name in (*(station.name for station in self.subnetwork.stations), *levelled):
            booked, found = self.booked.get(name), adjustment.points.get(name)
            lacks = found.h is None if found else name in levelled
            if booked is not None and booked.h is not None and lacks:
                self._hold(name, h=booked.h, fixed_height=True)
                self.notes.append(
                    UserMessage(
                        "No control gives {name} a height: its stored height is taken as it is.", name=name
                    )
                    if booked.h
                    else UserMessage("No control gives {name} a height: it is taken as zero.", name=name)
                )
                return True
        return False


def place(subnetwork: Subnetwork, site: JobFrame) -> Placement:
    """Adjust a subnetwork, assuming no more than it needs."""
    datum = _Datum(subnetwork, site)
    while (adjustment := try_adjusting(datum.network)) is not None and (
        datum.start_from_stored(adjustment)
        or datum.assume_booked(adjustment)
        or datum.assume_local(adjustment)
        or datum.assume_height(adjustment)
    ):
        pass
    return Placement(
        datum.network,
        adjustment,
        datum.orientations,
        frozenset(datum.placed),
        tuple(datum.notes),
        datum.hidden,
        tuple(datum.assumed),
        datum.local,
        datum.pivot,
    )
