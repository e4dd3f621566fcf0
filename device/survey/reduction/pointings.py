"""Shots as the computations see them: in face I, corrected, and carried from the prism to the point."""

import math
from collections.abc import Iterable, Mapping

from msgspec import Struct
from msgspec.structs import replace

from device.model.angles import GON, signed, wrap
from device.model.book import Shot
from device.model.error_model import ErrorModel
from device.model.standards import Precision

WOBBLE = 0.5
"""The share of the centring sigma by which a target seems to move from one pointing to the next."""

POLE_WOBBLE = 0.8
"""The same for a pole, which is levelled afresh for each pointing."""

_OTHER_FACE = math.pi - 0.5 * GON
_STEEPEST = 1e-3


def target_centring(precision: Precision) -> float:
    """The sigma of the target over its mark, in each plan axis."""
    return precision.centring if precision.pole is None else precision.pole


def _wobble(precision: Precision) -> float:
    return WOBBLE * precision.centring if precision.pole is None else POLE_WOBBLE * precision.pole


def shared_centring(precision: Precision) -> float:
    """The part of `target_centring` that repeated pointings share."""
    return math.sqrt(target_centring(precision) ** 2 - _wobble(precision) ** 2)


class Pointing(Struct, frozen=True, gc=False):
    """One shot. `face` is +1 or -1, and 0 for a circle setting that was never read."""

    shot: Shot
    target: str
    face: int
    hz: float
    zenith: float | None
    slope: float | None
    horizontal: float | None
    ht: float

    @property
    def distance(self) -> float | None:
        """Whichever distance was booked."""
        return self.slope or self.horizontal

    @property
    def level(self) -> float | None:
        """The horizontal distance, by plane sums."""
        if self.slope is None:
            return self.horizontal
        return self.slope if self.zenith is None else self.slope * math.sin(self.zenith)

    def variances(
        self, centring: float, height: float, precision: Precision | None = None
    ) -> tuple[float, float, float]:
        """Of the direction, zenith angle and distance, where the target is unsure by these sigmas."""
        precision, distance = precision or self.shot.precision, self.distance
        if distance is None:
            return precision.hz**2, precision.v**2, 0.0
        zenith = math.pi / 2 if self.zenith is None else self.zenith
        sin, cos = max(math.sin(zenith), _STEEPEST), math.cos(zenith)
        slope = distance if self.slope else distance / sin
        along = (centring * sin) ** 2 + (height * cos) ** 2 if self.slope else centring**2
        return (
            precision.hz**2 + (centring / (slope * sin)) ** 2,
            precision.v**2 + ((centring * cos) ** 2 + (height * sin) ** 2) / slope**2,
            (precision.d + precision.ppm * 1e-6 * distance) ** 2 + along,
        )

    @property
    def repeat_variances(self) -> tuple[float, float, float]:
        """The variances by which it differs from another pointing at the same prism."""
        return self.repeat_variances_with(self.shot.precision)

    def repeat_variances_with(self, precision: Precision) -> tuple[float, float, float]:
        """The same, had it another precision."""
        return self.variances(_wobble(precision), WOBBLE * precision.centring, precision)


Sight = tuple[Pointing, ...]
"""The pointings of one setup at one target, at one target height."""


def widened(sight: Sight, model: ErrorModel, *, paired: bool) -> Sight:
    """A sight with the precisions that it has in the test."""
    if not model.ordinary:
        return sight
    return tuple(
        replace(
            pointing,
            shot=replace(pointing.shot, precision=model.widened(pointing.shot.precision, paired=paired)),
        )
        for pointing in sight
    )


def pointing_of(shot: Shot, target: str, base: Pointing | None = None) -> Pointing:
    """Reduce a shot. An angle offset or a remote height borrows from its `base`."""
    zenith, hz, face = shot.zenith, shot.hz, 0 if shot.implied else 1
    if zenith is not None and (zenith := wrap(zenith)) > math.pi:
        zenith, hz, face = math.tau - zenith, hz + math.pi, -1
    slope = shot.corrected_slope if (shot.slope or 0.0) > 0 else None
    horizontal = shot.corrected_horizontal if slope is None and (shot.horizontal or 0.0) > 0 else None
    ht = shot.ht or 0.0
    if shot.role == "offset":
        slope, horizontal = (None, None) if base is None else (base.slope, base.horizontal)
        zenith, ht = (zenith, ht) if base is None else (base.zenith, base.ht)
    elif shot.role == "remote":
        slope, horizontal, hz, ht = None, base.level if base else None, hz if base is None else base.hz, 0.0
    if (slope or horizontal or 1.0) <= 0:
        slope = horizontal = None
    if shot.plan_only and not (slope or horizontal):
        zenith = None
    pointing = Pointing(shot, target, face, wrap(hz), zenith, slope or None, horizontal or None, ht - shot.up)
    return _offset(pointing) if shot.along or shot.across else pointing


def _offset(prism: Pointing) -> Pointing:
    """The pointing that would have gone straight to the point, level with the prism."""
    level, shot = prism.level, prism.shot
    if not level or (prism.zenith is not None and math.sin(prism.zenith) < _STEEPEST):
        return prism  # a plumb sight has no way across or along
    reach = max(math.hypot(level + shot.along, shot.across), 1e-6)
    hz = wrap(prism.hz + math.atan2(shot.across, level + shot.along))
    if prism.zenith is None:
        return Pointing(shot, prism.target, prism.face, hz, None, None, reach, prism.ht)
    rise = level / math.tan(prism.zenith)
    zenith = math.atan2(reach, rise)
    return Pointing(shot, prism.target, prism.face, hz, zenith, math.hypot(reach, rise), None, prism.ht)


def pointings_of(shots: Iterable[Shot], aliases: Mapping[str, str]) -> list[Pointing]:
    """The pointings of one setup's shots. An offset under the name of its base takes the base's place."""
    found: dict[int, Pointing] = {}
    first: dict[str, Pointing] = {}
    replaced = []
    for shot in shots:
        if shot.dropped:
            continue
        target = aliases.get(shot.target, shot.target)
        base = None if shot.base is None else found.get(shot.base)
        pointing = pointing_of(shot, target, base)
        if base is not None and base.target == target:
            replaced.append(base.shot.id)
        earlier = first.setdefault(target, pointing)
        # With no zenith angle to tell the face, half a turn on the circle tells it.
        if pointing.zenith is None and abs(signed(pointing.hz - earlier.hz)) > _OTHER_FACE:
            hz = wrap(pointing.hz + math.pi)
            pointing = Pointing(shot, target, -1, hz, None, pointing.slope, pointing.horizontal, pointing.ht)
        found[shot.id] = pointing
    return [pointing for number, pointing in found.items() if number not in replaced]
