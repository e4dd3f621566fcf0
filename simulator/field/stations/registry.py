"""Which virtual instrument speaks a profile's protocol."""

from device.model.profiles import InstrumentProfile
from simulator.field.stations.geocom import VirtualGeoCom
from simulator.field.stations.geodimeter import VirtualGeodimeter
from simulator.field.stations.gsi import VirtualGsi
from simulator.field.stations.nikon import VirtualNikon
from simulator.field.stations.sokkia import VirtualSokkia
from simulator.field.stations.station import VirtualStation
from simulator.field.stations.topcon import VirtualTopcon
from simulator.field.world import World

_KINDS: dict[str, type[VirtualStation]] = {
    "geocom": VirtualGeoCom,
    "gsi": VirtualGsi,
    "topcon": VirtualTopcon,
    "sokkia": VirtualSokkia,
    "nikon": VirtualNikon,
    "geodimeter": VirtualGeodimeter,
}


def virtual_station(profile: InstrumentProfile, world: World) -> VirtualStation:
    """An instrument of this model, on the world's tripod."""
    return _KINDS[profile.protocol](profile, world)
