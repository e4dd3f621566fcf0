"""The serial ports of this computer. Listing them opens none."""

import re

from msgspec import Struct
from serial.tools.list_ports import comports


class FoundPort(Struct, frozen=True):
    """A port's name, and what the system says that it is."""

    device: str
    description: str = ""


def list_ports() -> list[FoundPort]:
    """Every port, with COM2 before COM10."""
    ports = (
        FoundPort(port.device, "" if port.description == "n/a" else port.description) for port in comports()
    )
    return sorted(ports, key=lambda port: re.sub(r"\d+", lambda digits: digits[0].zfill(6), port.device))
