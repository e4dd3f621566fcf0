"""Sightings as the reductions take them, whether they come from a file or from a job."""

import math
from collections.abc import Sequence

from msgspec import Struct

from device.adjust.matrices import Array
from device.astro.catalogue import SUN, Body
from device.astro.earth_orientation import EarthOrientation, TimeCheck, earth_orientation
from device.astro.places import ObserverPosition, seen_from, terrestrial_places
from device.astro.pointing import check_above_horizon
from device.model.commands import Limb, Sky
from device.model.errors import InputError
from device.model.messages import ContextMessage, Figure, Names, UserMessage
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict

KEY_PRESS = 0.2
"""Seconds: the scatter to be expected of one timing by hand."""


_CLOCKS = {
    "typed": ContextMessage("a clock", "typed"),
    "computer": ContextMessage("a clock", "computer"),
    "gnss": ContextMessage("a clock", "gnss"),
}
_LIMBS = {
    "centre": UserMessage("centre"),
    "left": UserMessage("left limb"),
    "right": UserMessage("right limb"),
    "upper": UserMessage("upper limb"),
    "lower": UserMessage("lower limb"),
}


def fine_angle(angle: float, units: Units) -> str:
    """The size of an angle in milligon or seconds however large it is, so that it compares with residuals."""
    figure = Figure(units.fine_angle(abs(angle)))
    return UserMessage("{figure} {unit}", figure=figure, unit=units.fine_angle_unit)


class Pointing(Struct, frozen=True, kw_only=True):
    """What the circles read, in either face. `id` is the record's in a job, and `line` its own in a file."""

    hz: float | None = None
    zenith: float | None = None
    face: int | None = None
    id: int | str | None = None
    line: int | None = None

    @property
    def label(self) -> str:
        """How a person finds it again."""
        if self.id is None:
            return UserMessage("line {line}", line=self.line)
        return UserMessage("shot {id}", id=self.id) if isinstance(self.id, int) else self.id

    @property
    def known_face(self) -> int | None:
        """1 or 2, as stated or as the zenith angle tells."""
        return self.face or (None if self.zenith is None else 2 if self.zenith > math.pi else 1)

    @property
    def zenith_distance(self) -> float | None:
        """The zenith angle reduced to face I."""
        return None if self.zenith is None else min(self.zenith, math.tau - self.zenith)

    def error(self, cause: str) -> InputError:
        """An error that names this record."""
        return InputError(
            cause if self.id is None else UserMessage("{label}: {cause}", label=self.label, cause=cause),
            line=self.line,
        )


class MarkPointing(Pointing, frozen=True, kw_only=True):
    """A pointing at a mark on the ground."""

    name: str

    @property
    def title(self) -> str:
        """Its name, with where to find it."""
        return UserMessage("{name} ({label})", name=self.name, label=self.label)


class TimedPointing(Pointing, frozen=True, kw_only=True):
    """A body on the cross-hair. `clock_sigma` is that of the clock's offset from UTC, where it is known."""

    body: Body
    time: float
    limb: Limb = "centre"
    clock: str = "typed"
    clock_sigma: float | None = None

    @property
    def name(self) -> str:
        """The body's name."""
        return self.body.name

    @property
    def title(self) -> str:
        """Its name, with where to find it."""
        return UserMessage("{name} ({label})", name=self.name, label=self.label)


class Track:
    """The bodies of some sightings at their instants, and how well those instants are known."""

    def __init__(self, sightings: Sequence[TimedPointing], sky: Sky, near: ObserverPosition) -> None:
        self.sightings = sightings
        self.orientations: list[EarthOrientation] = [
            earth_orientation(sighting.time, sky) for sighting in sightings
        ]
        bodies, times = [sighting.body for sighting in sightings], [sighting.time for sighting in sightings]
        self._places = terrestrial_places(bodies, times, self.orientations)
        self._clocks = [
            sky.clock_sigma if sighting.clock_sigma is None else sighting.clock_sigma
            for sighting in sightings
        ]
        for sighting, zenith in zip(sightings, self.seen_from(near)[1], strict=True):
            try:
                check_above_horizon(sighting.body, zenith)
            except InputError as error:
                raise sighting.error(error.cause) from None

    def seen_from(self, site: ObserverPosition) -> tuple[Array, Array]:
        """Azimuths and zenith distances of the limbs sighted, without refraction."""
        return seen_from(site, self._places, [sighting.limb for sighting in self.sightings])

    @property
    def sigma_clock(self) -> float:
        """In seconds. A clock's offset is the same for every sighting, so it does not average out."""
        return sum(sigma or 0.0 for sigma in self._clocks) / len(self._clocks)

    @property
    def sigma_time(self) -> float:
        """Of UT1 as the clock gives it."""
        return math.hypot(self.sigma_clock, max(known.sigma_dut1 for known in self.orientations))

    @property
    def sigma_pole(self) -> float:
        """Of the pole's place."""
        return max(known.sigma_pole for known in self.orientations)

    def limb_checks(self, effect: str) -> list[Check]:
        """Which part of the Sun is taken as sighted, and the `effect` of another. Nothing can check that."""
        limbs = {sighting.limb for sighting in self.sightings if sighting.body == SUN}
        if not limbs:
            return []
        named = Names(words for limb, words in _LIMBS.items() if limb in limbs)
        reason = UserMessage(
            "The Sun is taken at its {limb}; another limb would move the result by {effect}.",
            limb=named,
            effect=effect,
        )
        action = (
            UserMessage("Name the limb that was sighted, as the naked eye sees it.")
            if "centre" in limbs
            else ""
        )
        return [Check("limb", Verdict.UNCHECKED, reason, action, kind=CheckKind.STARS)]

    def clock_check(self, effect: str) -> Check:
        """Which clock was used, and the `effect` of one second. Only zenith angles can check it."""
        if None in self._clocks:
            reason = UserMessage(
                "The clock is taken as exact; one second of error would move {effect}.", effect=effect
            )
            return TimeCheck(
                "clock", Verdict.UNCHECKED, reason, UserMessage("State the clock's sigma to include it.")
            )
        clocks = sorted({sighting.clock for sighting in self.sightings})
        sources = Names(_CLOCKS.get(clock, clock) for clock in clocks)
        reason = UserMessage(
            "The clock ({sources}) is good to ± {sigma_clock:.3g} s; one second moves {effect}.",
            sources=sources,
            sigma_clock=self.sigma_clock,
            effect=effect,
        )
        return TimeCheck("clock", Verdict.UNCHECKED, reason, figure=self.sigma_clock)
