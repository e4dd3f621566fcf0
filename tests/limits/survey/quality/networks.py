"""Networks that are small enough to work by hand, on the level ground of `site.py`."""

import math

import numpy as np
from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.adjust.network import Network, NetworkPoint, Observation
from device.adjust.network import ObservationKind as Kind
from device.survey.cache import Cache
from device.survey.network.job_network import JobNetwork
from device.survey.network.subnetworks import Subnetwork
from device.survey.quality.data_snooping import examine
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from tests.crew import ledger_of
from tests.limits.office import lines_of
from tests.limits.survey.site import PLACES

NO_SETUPS = Subnetwork(1, (), (), {})
GENERAL = "job purpose=general earth=flat"


def held(names, **keys):
    keys = {"fixed_plan": True, "fixed_height": True} | keys
    return [NetworkPoint(name, *PLACES[name], 0.0, **keys) for name in names]


def read(kind, line, sigma=0.01, error=0.0, **keys):
    """A true reading along a line such as `SN`, or a coordinate of one point, with `error` added."""
    start, end = line[0], line[1:] or None
    east, north = PLACES[start] if end is None else np.subtract(PLACES[end], PLACES[start]).tolist()
    length, azimuth = math.hypot(east, north), math.atan2(east, north) % math.tau
    true = {
        **dict.fromkeys([Kind.DIRECTION, Kind.BEARING], azimuth),
        **dict.fromkeys([Kind.HORIZONTAL, Kind.GRID_DISTANCE], length),
        **dict.fromkeys([Kind.E, Kind.DX], east),
        **dict.fromkeys([Kind.N, Kind.DY], north),
        **dict.fromkeys([Kind.H, Kind.DZ, Kind.HEIGHT_DIFFERENCE], 0.0),
        Kind.ZENITH: math.atan2(length, keys.get("ht", 0.0) - keys.get("hi", 0.0)),
    }
    return Observation(kind, start, end, true[kind] + error, sigma, **{"tag": 1} | keys)


def occupied(name, sigma=0.01, errors=(0.0, 0.0, 0.0)):
    """A point's observed e and n, and its h if there is a third error."""
    kinds = (Kind.E, Kind.N, Kind.H)
    return [read(kind, name, sigma, error, tag="G1") for kind, error in zip(kinds, errors, strict=False)]


def adjustment_of(points, observations):
    return adjust_network(Network(points, observations))


def with_redundancy(adjustment, redundancy):
    """The tests of an adjustment, as if each observation, or all, had this redundancy."""
    return replace(examine(adjustment), redundancy=np.zeros(len(adjustment.used)) + redundancy)


def subnetwork_of(*parts, rules=GENERAL):
    """The first subnetwork of a crew script, adjusted."""
    layout = JobNetwork(ledger_of("\n".join(lines_of(rules, *parts))).book, Cache())
    return AdjustedSubnetwork(layout.subnetworks()[0], layout.site, layout.given)


def both_sides(limit, margin=0.01):
    """A figure just under a limit with False, and one just over it with True."""
    return [(limit * (1 - margin), False), (limit * (1 + margin), True)]
