"""How a request fails, and the sentences that all makes share."""

from device.model.messages import UserMessage
from device.model.readings import Fault, FaultKind


class FrameError(ValueError):
    """Bytes that were meant as a frame, but are not a sound one."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


class RefusalError(Exception):
    """Ends a request in a named fault."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault.message)
        self.fault = fault


SILENCE = Fault(
    FaultKind.TIMEOUT,
    UserMessage(
        "The instrument did not answer in time. Check that it is on, its cable, and its interface settings."
    ),
)
UNPROVEN = Fault(
    FaultKind.TIMEOUT,
    UserMessage("The instrument has not answered yet. Some answer nothing but a measurement: try a shot."),
)
DAMAGED = Fault(
    FaultKind.GARBLED,
    UserMessage("The instrument's answer came damaged. Check the cable and the line speed."),
)
MISHEARD = Fault(
    FaultKind.GARBLED, UserMessage("The instrument did not understand. Check the cable and its protocol.")
)
NO_TARGET = Fault(
    FaultKind.NO_TARGET,
    UserMessage("No distance: the instrument found no target. Aim again, clear the line."),
)
NO_READING = Fault(
    FaultKind.NO_TARGET,
    UserMessage(
        "No distance came in time: the instrument found no target, or its answer was lost. "
        "Aim and shoot again."
    ),
)
BUSY = Fault(FaultKind.BUSY, UserMessage("The instrument is busy."))
NOT_LEVEL = Fault(
    FaultKind.NOT_LEVEL,
    UserMessage("The instrument is out of level, or not steady. Level it and shoot again."),
)
LOW_BATTERY = Fault(
    FaultKind.BATTERY, UserMessage("The instrument's battery is too low to measure. Change it.")
)
NO_MOTOR = Fault(FaultKind.UNSUPPORTED, UserMessage("This instrument cannot be turned from here."))
NOT_FROM_HERE = Fault(
    FaultKind.UNSUPPORTED, UserMessage("This instrument cannot be asked for that: use its own keyboard.")
)
NO_BUBBLE = Fault(
    FaultKind.NOT_LEVEL, UserMessage("The tilt sensor is off. Switch the compensator on at the instrument.")
)
CIRCLE_NOT_SET = Fault(
    FaultKind.INSTRUMENT,
    UserMessage("The instrument's circle does not read what it was told. Set it at its own keyboard."),
)
FROM_THE_HORIZON = Fault(
    FaultKind.UNITS,
    UserMessage("The instrument is set to count V from the horizon. Set it to count from the zenith."),
)


def instrument_error(code: object, meaning: UserMessage | None = None) -> Fault:
    """A code of the instrument's own, shown as it came."""
    meaning = meaning or UserMessage("see its manual")
    message = UserMessage("The instrument reports error {code}: {meaning}.", code=code, meaning=meaning)
    return Fault(FaultKind.INSTRUMENT, message)


def wrong_setting(message: UserMessage) -> RefusalError:
    """The instrument is set so that its readings cannot be understood for certain."""
    return RefusalError(Fault(FaultKind.UNITS, message))
