"""How a request fails, and the sentences that all makes share."""

from device.model.readings import Fault, FaultKind


class FrameError(ValueError):
    """Bytes that were meant as a frame, but are not a sound one."""


class RefusalError(Exception):
    """Ends a request in a named fault."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.message)
        self.fault = fault


SILENCE = Fault(
    FaultKind.TIMEOUT,
    "The instrument did not answer in time. Check that it is on, its cable, and its interface settings.",
)
UNPROVEN = Fault(
    FaultKind.TIMEOUT,
    "The instrument has not answered yet. Some answer nothing but a measurement: try a shot.",
)
DAMAGED = Fault(
    FaultKind.GARBLED, "The instrument's answer came damaged. Check the cable and the line speed."
)
MISHEARD = Fault(FaultKind.GARBLED, "The instrument did not understand. Check the cable and its protocol.")
NO_TARGET = Fault(
    FaultKind.NO_TARGET, "No distance: the instrument found no target. Aim again, clear the line."
)
NO_READING = Fault(
    FaultKind.NO_TARGET,
    "No distance came in time: the instrument found no target, or its answer was lost. Aim and shoot again.",
)
BUSY = Fault(FaultKind.BUSY, "The instrument is busy.")
NOT_LEVEL = Fault(
    FaultKind.NOT_LEVEL, "The instrument is out of level, or not steady. Level it and shoot again."
)
LOW_BATTERY = Fault(FaultKind.BATTERY, "The instrument's battery is too low to measure. Change it.")
NO_MOTOR = Fault(FaultKind.UNSUPPORTED, "This instrument cannot be turned from here.")


def instrument_error(code: object, meaning: str = "see its manual") -> Fault:
    """A code of the instrument's own, shown as it came."""
    return Fault(FaultKind.INSTRUMENT, f"The instrument reports error {code}: {meaning}.")


def wrong_setting(setting: str, remedy: str) -> RefusalError:
    """The instrument is set so that its readings cannot be understood for certain."""
    return RefusalError(Fault(FaultKind.UNITS, f"The instrument is set to {setting}. {remedy}."))
