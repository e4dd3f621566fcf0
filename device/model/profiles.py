"""Instrument and receiver models as data, and the catalogue that holds them with prisms and tolerances.

A job stores the profile in use, so a field may be added with a default, but never renamed or removed.
"""

from collections.abc import Mapping
from typing import Annotated, Literal, TypeVar, get_args

from msgspec import Meta, Struct

from device.model.angles import ARCSECOND
from device.model.errors import InputError
from device.model.messages import ContextMessage, UserMessage
from device.model.receivers import AntennaModel
from device.model.standards import Precision, Prism, ToleranceClass

StationProtocolName = Literal["geocom", "gsi", "topcon", "sokkia", "nikon", "geodimeter"]
LevelProtocolName = Literal["gsi-level", "dini"]
ReceiverProtocolName = Literal["nmea", "ubx", "rtcm3"]
Seconds = Annotated[float, Meta(ge=0.05, le=600)]
Entry = TypeVar("Entry")

REVISION = 2
"""Of the questions that an instrument is asked. It rises whenever the same work would send other bytes."""


class LineSettings(Struct, frozen=True, forbid_unknown_fields=True):
    """How a serial line is set. Flow control is always off: Sokkia's commands are XON and XOFF."""

    baud: Annotated[int, Meta(ge=50, le=4_000_000)] = 9600
    bits: Literal[7, 8] = 8
    parity: Literal["N", "E", "O"] = "N"
    stop: Literal[1, 2] = 1

    def __str__(self) -> str:
        return f"{self.baud},{self.bits}{self.parity}{self.stop}"

    def seconds(self, characters: int) -> float:
        """How long so many characters take on the wire."""
        return characters * (1 + self.bits + (self.parity != "N") + self.stop) / self.baud


class Accuracy(Struct, frozen=True, forbid_unknown_fields=True):
    """Standard deviations as a data sheet states them."""

    angle_arcsec: Annotated[float, Meta(gt=0, le=600)]
    distance_mm: Annotated[float, Meta(gt=0, le=1000)]
    distance_ppm: Annotated[float, Meta(ge=0, le=1000)]


class Timeouts(Struct, frozen=True, forbid_unknown_fields=True):
    """Seconds to wait: for a query that may go unanswered, any other reply, a distance, and the motor."""

    query: Seconds = 1.0
    reply: Seconds = 3.0
    measure: Seconds = 15.0
    motor: Seconds = 40.0


class InstrumentProfile(Struct, frozen=True, forbid_unknown_fields=True):
    """A model of total station or of digital level. docs/reference/profiles.md explains every key."""

    name: str
    title: str
    protocol: StationProtocolName | LevelProtocolName
    line: LineSettings = LineSettings()
    accuracy: Accuracy | None = None
    wavelength_um: Annotated[float, Meta(ge=0.3, le=2)] = 0.658
    reference_refractivity: Annotated[float, Meta(ge=200, le=400)] = 286.34
    experimental: bool = False
    motor: bool = False
    """Whether to try the motor at all; an instrument that says it has none is believed."""
    timeouts: Timeouts = Timeouts()
    read_twice: bool = False
    longest_m: Annotated[float, Meta(gt=0, le=100_000)] = 12_000.0
    constant_origin_mm: Annotated[float, Meta(ge=-100, le=100)] = 0.0
    """The absolute constant of a prism that this instrument calls zero: -34.4 for Leica."""
    angle_unit: Literal["gon", "dms", "deg", "mil"] = "dms"
    length_unit: Literal["m", "ft", "usft"] = "m"
    """With `angle_unit`, what is assumed where neither the reading nor the instrument names its units."""
    foot: Literal["ft", "usft"] = "ft"
    """Which foot an instrument means that says only "feet"."""
    feet_decimals: Literal[2, 3, 4] | None = None
    gon_decimals: Literal[3, 4, 5] | None = None
    mil_decimals: Literal[2, 3, 4] | None = None
    """Scales on the wire, for Sokkia and Nikon. A reading whose scale is not known is refused."""
    out_of_level: Literal["refuse", "flag"] = "refuse"
    """GeoCOM and Topcon: what becomes of a reading that the compensator could not correct."""
    checksum: bool = False
    """GeoCOM: send and demand the CRC. Sokkia: demand the sum; one that comes is always checked."""
    terminator: Literal["crlf", "cr", "none"] = "crlf"
    """What follows a Topcon frame or a Sokkia one-byte command."""
    angles_byte: Literal["either", "00", "13"] = "either"
    distance_decimals: Literal[3, 4] = 3
    """With `angles_byte`, the Sokkia facts on which the sources conflict."""
    angle_mode: Literal["Z10", "Z12", "Z20"] = "Z10"
    distance_mode: Literal["Z32", "Z33", "Z34", "Z35"] = "Z34"
    """With `angle_mode`, Topcon's commands for the two kinds of reading."""
    acknowledge: Literal["", "?", "OK"] = ""
    """What answers a GSI record that the REC key sent."""
    prompt: Annotated[str, Meta(pattern=r"^[!-*/:-<>-@\[-`{-~]\Z")] = ">"
    constant_label: Literal[20, 32, 33] = 33
    """With `prompt`, how a Geodimeter ends an answer and where it keeps the prism constant."""
    constant_sign: Literal["true", "reversed", "unknown"] = "true"
    """How the instrument writes its prism constant: "reversed" where the -30 mm prism is entered as 30."""
    revision: int = 1
    """The REVISION under which a job used this profile. The catalogue sets it; it is no key of a file."""

    @property
    def legacy(self) -> bool:
        """Whether this is the replay of a job of the first release, which must be asked what it was then."""
        return self.revision == 1

    @property
    def is_level(self) -> bool:
        """Whether it reads a staff."""
        return self.protocol in get_args(LevelProtocolName)

    @property
    def precision(self) -> Precision:
        """The standard deviations of one reading, which hold until the crew states others."""
        if self.accuracy is None:
            return Precision()
        angle = self.accuracy.angle_arcsec * ARCSECOND
        return Precision(angle, angle, self.accuracy.distance_mm / 1000, self.accuracy.distance_ppm)


class ReceiverProfile(Struct, frozen=True, forbid_unknown_fields=True):
    """A model of GNSS receiver."""

    name: str
    title: str
    protocol: ReceiverProtocolName
    line: LineSettings = LineSettings()
    experimental: bool = False
    raw_on: tuple[str, ...] = ()
    """The commands that switch raw output on."""


class Catalogue(Struct, frozen=True):
    """Every profile by its lower-case name. A look-up ignores case."""

    instruments: dict[str, InstrumentProfile] = {}
    receivers: dict[str, ReceiverProfile] = {}
    prisms: dict[str, Prism] = {}
    tolerances: dict[str, ToleranceClass] = {}
    levels: dict[str, InstrumentProfile] = {}
    antennas: dict[str, AntennaModel] = {}

    def instrument(self, name: str) -> InstrumentProfile:
        """The total station of this name."""
        return _look_up(self.instruments, name, UserMessage("instrument profile"), "instrument")

    def level(self, name: str) -> InstrumentProfile:
        """The digital level of this name."""
        return _look_up(self.levels, name, UserMessage("level profile"), "level")

    def receiver(self, name: str) -> ReceiverProfile:
        """The receiver of this name."""
        return _look_up(self.receivers, name, UserMessage("receiver profile"), "receiver")

    def antenna(self, name: str) -> AntennaModel:
        """The GNSS antenna of this name."""
        return _look_up(self.antennas, name, ContextMessage("there is no", "antenna"), "model")

    def prism(self, name: str) -> Prism:
        """The prism of this name or alias."""
        for prism in self.prisms.values():
            if name.lower() not in self.prisms and name.lower() in map(str.lower, prism.aliases):
                return prism
        return _look_up(self.prisms, name, UserMessage("prism"), "prism")

    def tolerance(self, name: str) -> ToleranceClass:
        """The tolerance class of this name."""
        return _look_up(self.tolerances, name, UserMessage("tolerance class"), "tolerance")


def _look_up(entries: Mapping[str, Entry], name: str, what: str, field: str) -> Entry:
    if name.lower() not in entries:
        message = UserMessage(
            "there is no {what} {name!r}; the choices are {choices}",
            what=what,
            name=name,
            choices=", ".join(entries),
        )
        raise InputError(message, field=field)
    return entries[name.lower()]


def split_connection(connection: str) -> tuple[str, str]:
    """The profile's name and the port of PROFILE@PORT."""
    profile, _, port = (part.strip() for part in connection.partition("@"))
    if not profile or not port:
        raise InputError(
            UserMessage(
                "{text!r} is not PROFILE@PORT, such as geocom@COM4 or nmea@/dev/ttyUSB0", text=connection
            )
        )
    return profile, port
