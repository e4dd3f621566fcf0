"""GeoCOM's calls, and its codes in a surveyor's words."""

from enum import IntEnum

from device.model.readings import Fault, FaultKind
from drivers.total_stations import faults
from drivers.total_stations.geocom.frames import Reply


class Call(IntEnum):
    """The remote procedures that Tribrach uses."""

    PING = 0
    ANGLES_AND_TILT = 2003
    DISTANCE = 2008
    PRISM_CONSTANT = 2023
    ANGLES = 2107
    FETCH = 2108
    CORRECTIONS = 2126
    ATMOSPHERIC_PPM = 2151
    SERIAL_NUMBER = 5003
    NAME = 5004
    EQUIPMENT = 5035
    BATTERY = 5039
    TURN = 9027
    CHANGE_FACE = 9028
    SEARCH = 9029
    CENTRE = 9037
    MEASURE = 17017
    SWITCH_ATR = 18005


VALUES = {
    Call.ANGLES_AND_TILT: 9,
    Call.PRISM_CONSTANT: 1,
    Call.ANGLES: 2,
    Call.FETCH: 3,
    Call.CORRECTIONS: 2,
    Call.ATMOSPHERIC_PPM: 1,
    Call.SERIAL_NUMBER: 1,
    Call.NAME: 1,
    Call.EQUIPMENT: 2,
    Call.BATTERY: 3,
    Call.MEASURE: 4,
}
"""How many values follow the return code, for the calls that have any."""

INEXACT = frozenset({1284, 1289})
UNCORRECTED = frozenset({1283, 1288})
WITH_DISTANCE = frozenset({0, 1283, 1284})
WITH_ANGLES = WITH_DISTANCE | {1285, 1288, 1289, 1292}
NO_PRISM, ATR_OFF = 8710, 8714

_ABSENT = Fault(FaultKind.UNSUPPORTED, "The instrument does not have that function.")
_ASLEEP = Fault(FaultKind.BUSY, "The instrument is asleep or switched off. Wake it.")
_COMM_FAULTS = {3081: _ABSENT, 3108: _ASLEEP, 3109: _ASLEEP, 3077: faults.SILENCE}
_FAULTS = {
    2: faults.MISHEARD,
    3: faults.instrument_error(3, "the result is not valid; shoot again"),
    5: _ABSENT,
    6: Fault(FaultKind.TIMEOUT, "The instrument ran out of time."),
    8: Fault(FaultKind.CANCELLED, "It was stopped on the instrument."),
    12: faults.instrument_error(12, "a part of it is down; switch it off and on"),
    13: faults.BUSY,
    16: faults.LOW_BATTERY,
    18: faults.LOW_BATTERY,
    22: faults.NOT_LEVEL,
    25: _ASLEEP,
    27: Fault(FaultKind.NO_LICENCE, "The instrument has no GeoCOM robotics licence."),
    778: _ABSENT,
    1283: faults.NOT_LEVEL,
    1285: faults.NO_TARGET,
    1288: faults.NOT_LEVEL,
    1289: faults.NO_TARGET,
    1290: faults.instrument_error(1290, "it cannot read its circles"),
    1291: faults.instrument_error(1291, "its ppm or prism constant is set wrongly"),
    1292: faults.NO_TARGET,
    1293: faults.BUSY,
    8704: faults.instrument_error(8704, "the motor did not reach the position"),
    8707: faults.instrument_error(8707, "the motor has failed"),
    8708: faults.instrument_error(8708, "the position is not exact; steady the tripod"),
    NO_PRISM: Fault(FaultKind.NO_TARGET, "No prism was found. Aim nearer to it."),
    8711: Fault(FaultKind.NO_TARGET, "Several prisms are in view. Cover all but one."),
    8712: Fault(FaultKind.NO_TARGET, "The light is too poor for automatic aiming. Aim by hand."),
    ATR_OFF: Fault(FaultKind.UNSUPPORTED, "Automatic aiming is switched off."),
    8716: Fault(FaultKind.NO_TARGET, "The prism was not centred exactly. Hold it still."),
    8720: faults.instrument_error(8720, "no search area is set"),
}


def fault_of(reply: Reply) -> Fault | None:
    """What went wrong with a call, if anything did."""
    if reply.comm:
        return _COMM_FAULTS.get(reply.comm, faults.MISHEARD)
    if reply.code:
        return _FAULTS.get(reply.code) or faults.instrument_error(reply.code)
    return None


def is_absent(reply: Reply) -> bool:
    """Whether the instrument lacks the call, or the licence for it."""
    fault = fault_of(reply)
    return fault is not None and fault.kind in (FaultKind.UNSUPPORTED, FaultKind.NO_LICENCE)
