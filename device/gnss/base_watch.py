"""Which base a live receiver is working from, and how old its corrections are."""

import math

from msgspec.structs import replace

from device.model.fixes import BASE_MOVE, BaseStation, Fix
from device.model.messages import Length, UserMessage
from device.model.receivers import Relayed
from device.model.units import Units


def change_of_base(old: BaseStation, new: BaseStation, units: Units) -> UserMessage:
    """What tells two bases apart, in a sentence."""
    if (moved := new.moved_from(old)) > BASE_MOVE:
        return UserMessage(
            "The base has changed: it now lies {moved} from where it was.", moved=Length(moved, units)
        )
    if new.mountpoint and old.mountpoint and new.mountpoint != old.mountpoint:
        return UserMessage("The base has changed: the corrections now come from {new}.", new=new.mountpoint)
    return UserMessage("The base has changed: it is now {new}, and was {old}.", new=new.id, old=old.id)


def distance_to_base(
    station: BaseStation, lat: float | None, lon: float | None, height: float | None
) -> float | None:
    """Metres in a straight line from an antenna; None unless both places are known."""
    if not station.position or lat is None or lon is None:
        return None
    from device.geodesy.ellipsoid import WGS84  # the first screen is drawn without numpy

    return math.dist(WGS84.geocentric(lat, lon, height or 0.0), station.position)


class BaseWatch:
    """Puts together what GGA and the relayed corrections say. Many receivers number a base their own way."""

    def __init__(self) -> None:
        self.corrected: float | None = None
        """When corrections were last passed on or, before any, when a caster was first asked for them."""
        self._broadcast = BaseStation()
        self._reported_id = self._mountpoint = ""

    @property
    def station(self) -> BaseStation:
        """The base, as far as it is known."""
        return BaseStation(
            self._reported_id or self._broadcast.id, self._broadcast.position, self._mountpoint
        )

    def use_caster(self, mountpoint: str, now: float) -> None:
        """Corrections are asked of this stream from now on; empty for none."""
        if mountpoint and mountpoint != self._mountpoint:
            self._broadcast, self._reported_id = BaseStation(), ""
        self._mountpoint, self.corrected = mountpoint, now if mountpoint else None
        if not mountpoint:
            self._broadcast = BaseStation()

    def relayed(self, relayed: Relayed, now: float) -> None:
        """Take what a piece of the corrections held."""
        if relayed.corrections:
            self.corrected = now
        if relayed.station:
            self._broadcast = relayed.station.following(self._broadcast)

    def take(self, fix: Fix) -> Fix:
        """The fix with its base and, where it states none, with the age of what was passed to it."""
        is_rtk = fix.type in ("fixed", "float")
        if fix.base and is_rtk:  # under SBAS the field holds a satellite's number
            reported, before = BaseStation(fix.base), BaseStation(self._reported_id)
            if reported.is_other_than(before) and reported.is_other_than(self._broadcast):
                self._broadcast = BaseStation()  # the new base has yet to say where it is
            self._reported_id = fix.base
        age = fix.age
        if age is None and self.corrected is not None and is_rtk:
            age = round(max(fix.received - self.corrected, 0.0), 1)
        return replace(fix, station=self.station, age=age)
