"""Whether one GNSS epoch is good enough to use."""

import math
from enum import StrEnum

from device.gnss.dop import dop_of
from device.model.fixes import FIX_WORDS, Fix
from device.model.messages import CrewLine, Figure, Length, PluralMessage, Sentences, UserMessage
from device.model.standards import FixType, Gate
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict

NOMINAL_SIGMA: dict[FixType, float] = {"single": 2.0, "dgps": 0.6, "float": 0.3, "fixed": 0.01}
"""Of east and of north at an HDOP of 1 or less, for a receiver that states no sigmas."""
HEIGHT_TO_PLAN = 2.0
"""How much weaker GNSS is in height: the usual PDOP over HDOP, and the gate's allowance."""
COARSE_DIGITS = 0.005
"""The sigma that rounding must add, in metres, for the crew to be told of it."""
_SMALLEST_SIGMA = 0.001
_METRES_PER_RADIAN = 6_371_000.0
_RANK = {kind: rank for rank, kind in enumerate(FIX_WORDS)}
_OPEN_SKY = UserMessage("Move clear of trees and walls, or wait for more satellites.")
_CORRECTIONS = UserMessage("Check the radio or NTRIP link to the base.")
MORE_DIGITS = UserMessage(
    "Switch on the receiver's high-precision NMEA, with 7 decimals of a minute and 3 of a metre. "
    "The profiles zed-f9p, neo-m8t and ubx do that for a u-blox."
)


class Refusal(StrEnum):
    """Why an epoch is not used. It is the name of the failed check."""

    FIX = "fix"
    HEIGHT = "height"
    DATUM = "datum"
    AGE = "age"
    GEOMETRY = "geometry"
    SATELLITES = "satellites"
    PDOP = "pdop"
    SIGMA = "sigma"
    DIGITS = "digits"
    LATE = "late"
    JUMP = "jump"

    def check(
        self, reason: str, action: str, figure: float | None = None, limit: float | None = None
    ) -> Check:
        """The failed check."""
        return Check(self, Verdict.FAIL, reason, action, figure, limit, CheckKind.GATE)


def worse(first: FixType, other: FixType) -> FixType:
    """The less precise of two fix types."""
    return min(first, other, key=_RANK.__getitem__)


def pdop_of(fix: Fix) -> float | None:
    """The receiver's PDOP; without a GSA, ours from its satellites, or an estimate from its HDOP."""
    if fix.pdop is not None:
        return fix.pdop
    if own := dop_of(fix.sky):
        return own.pdop
    return None if fix.hdop is None else HEIGHT_TO_PLAN * fix.hdop


def _measuring_sigmas(fix: Fix) -> tuple[float, float, float]:
    """The receiver's or, without a GST, what its type of fix usually gives."""
    plan = NOMINAL_SIGMA[fix.type or "single"] * max(fix.hdop or 1.0, 1.0)
    return fix.sigma_e or plan, fix.sigma_n or plan, fix.sigma_h or HEIGHT_TO_PLAN * plan


def rounding_sigmas(fix: Fix) -> tuple[float, float, float]:
    """What the last digits add in east, north and height: a step over √12 (JCGM 100:2008, F.2.2.1)."""
    north = fix.angle_step * _METRES_PER_RADIAN / math.sqrt(12)
    return north * math.cos(fix.lat or 0.0), north, fix.height_step / math.sqrt(12)


def sigmas_of(fix: Fix) -> tuple[float, float, float]:
    """East, north and height, with the rounding of their digits."""
    east, north, up = map(math.hypot, _measuring_sigmas(fix), rounding_sigmas(fix))
    return max(east, _SMALLEST_SIGMA), max(north, _SMALLEST_SIGMA), max(up, _SMALLEST_SIGMA)


def too_few_digits(fix: Fix, units: Units) -> str:
    """A sentence on digits that are too coarse for RTK; empty where they will do."""
    if max(rounding_sigmas(fix)) < COARSE_DIGITS:
        return ""
    return UserMessage(
        "The receiver sends too few digits: it rounds positions to {plan} and heights to {height}.",
        plan=Length(fix.angle_step * _METRES_PER_RADIAN, units),
        height=Length(fix.height_step, units),
    )


def _datum_fault(fix: Fix, units: Units) -> Check:
    reason = UserMessage(
        "The receiver says by DTM that its positions are on a local datum, {code}.", code=fix.local_datum
    )
    if fix.datum_offset:
        reason = UserMessage(
            "The receiver says by DTM that it has moved its positions by {offset}, to a local datum.",
            offset=Length(fix.datum_offset, units),
        )
    action = UserMessage("Set its output datum to WGS 84: the job makes the change of datum itself.")
    return Refusal.DATUM.check(reason, action, fix.datum_offset)


def _position_fault(fix: Fix, gate: Gate, units: Units) -> Check | None:
    if fix.type is None:
        reason = UserMessage("The receiver has no measured position ({fix}).", fix=fix.words)
        return Refusal.FIX.check(reason, _OPEN_SKY)
    if fix.local_datum:
        return _datum_fault(fix, units)
    if _RANK[fix.type] < _RANK[gate.fix]:
        reason = UserMessage(
            "The fix is {fix}; the gate asks for {wanted}.", fix=fix.words, wanted=FIX_WORDS[gate.fix]
        )
        action = UserMessage("Wait for it to fix.") if fix.type == "float" else _CORRECTIONS
        accept = UserMessage("To accept it: {line}", line=CrewLine(f"gate fix={fix.type}"))
        return Refusal.FIX.check(reason, Sentences(action, accept))
    if fix.height_held or fix.altitude is None:
        return Refusal.HEIGHT.check(
            UserMessage("The fix is 2D: the receiver has not measured a height."), _OPEN_SKY
        )
    if fix.separation is None:
        return Refusal.HEIGHT.check(
            UserMessage("The receiver gives no geoid separation, so its ellipsoidal height is unknown."),
            UserMessage("Set the receiver to send it in GGA; 0 with ellipsoidal heights."),
        )
    if fix.type != "single" and fix.age is not None and fix.age > gate.age:
        reason = UserMessage(
            "The corrections are {age:g} s old; the limit is {limit:g} s.", age=fix.age, limit=gate.age
        )
        return Refusal.AGE.check(reason, _CORRECTIONS, fix.age, gate.age)
    return None


def _pdop_words(fix: Fix) -> UserMessage:
    if fix.pdop:
        return UserMessage("{pdop:.1f}", pdop=fix.pdop)
    return UserMessage("about {pdop:.1f}", pdop=pdop_of(fix))


def _geometry_fault(fix: Fix, gate: Gate) -> Check | None:
    pdop = pdop_of(fix)
    if fix.satellites is None or pdop is None:
        return Refusal.GEOMETRY.check(
            UserMessage("The receiver gives no DOP or satellite count."), UserMessage("Switch on its GSA.")
        )
    if fix.satellites < gate.satellites:
        reason: str = PluralMessage(
            "{count} satellite is used; the gate asks for {least}.",
            "{count} satellites are used; the gate asks for {least}.",
            fix.satellites,
            least=gate.satellites,
        )
        return Refusal.SATELLITES.check(reason, _OPEN_SKY, fix.satellites, gate.satellites)
    if pdop > gate.pdop:
        reason = UserMessage(
            "PDOP is {pdop}; the limit is {limit:.1f}.", pdop=_pdop_words(fix), limit=gate.pdop
        )
        return Refusal.PDOP.check(reason, _OPEN_SKY, pdop, gate.pdop)
    return None


def _excess(sigmas: tuple[float, float, float], gate: Gate) -> tuple[UserMessage, float, float] | None:
    """In which axis a sigma is beyond the gate, with that sigma and its limit."""
    east, north, up = (round(sigma, 6) for sigma in sigmas)
    if math.hypot(east, north) > gate.sigma:
        return UserMessage("in plan"), math.hypot(east, north), gate.sigma
    if up > HEIGHT_TO_PLAN * gate.sigma:
        return UserMessage("in height"), up, HEIGHT_TO_PLAN * gate.sigma
    return None


def _sigma_fault(fix: Fix, gate: Gate, units: Units) -> Check | None:
    if (excess := _excess(sigmas_of(fix), gate)) is None:
        return None
    axis, sigma, limit = excess
    figures = {
        "axis": axis,
        "sigma": Figure(units.length(sigma)),
        "unit": units.lengths,
        "limit": Figure(units.length(limit)),
    }
    if (digits := too_few_digits(fix, units)) and _excess(_measuring_sigmas(fix), gate) is None:
        reason = UserMessage("That makes the sigma {axis} {sigma} {unit}; the limit is {limit}.", **figures)
        return Refusal.DIGITS.check(Sentences(digits, reason), MORE_DIGITS, sigma, limit)
    if fix.sigma_e:
        reason = UserMessage(
            "The receiver's sigma {axis} is {sigma} {unit}; the limit is {limit}.", **figures
        )
    else:
        reason = UserMessage(
            "The usual sigma of {fix} {axis} is {sigma} {unit}; the limit is {limit}.",
            fix=fix.words,
            **figures,
        )
    action = UserMessage(
        "Wait, move to open sky, or widen the limit with {line}", line=CrewLine("gate sigma=")
    )
    return Refusal.SIGMA.check(reason, action, sigma, limit)


def judge(fix: Fix, gate: Gate, units: Units) -> Check:
    """A pass, or the first thing that is wrong, with the check named after it."""
    fault = _position_fault(fix, gate, units) or _geometry_fault(fix, gate) or _sigma_fault(fix, gate, units)
    if fault:
        return fault
    reason = UserMessage(
        "{fix}, {used} satellites, PDOP {pdop} (limit {limit:.1f}).",
        fix=UserMessage("Autonomous") if fix.type == "single" else fix.words,
        used=fix.satellites,
        pdop=_pdop_words(fix),
        limit=gate.pdop,
    )
    return Check("gate", Verdict.PASS, reason, figure=pdop_of(fix), limit=gate.pdop, kind=CheckKind.GATE)


def late(seconds: float) -> Check:
    """The refusal of an epoch that was measured so long before it came."""
    return Refusal.LATE.check(
        UserMessage("The receiver's epochs arrive {seconds:.0f} s late.", seconds=seconds),
        UserMessage(
            "Hold the pole still. If it lasts, lower the receiver's output or raise the line's speed."
        ),
        seconds,
    )
