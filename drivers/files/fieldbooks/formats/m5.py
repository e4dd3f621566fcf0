"""Trimble and Zeiss M5, R5 and R4: an information field and three tagged values, each with its own unit."""

import math
import re

from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Backsight, Sight
from drivers.files.fieldbooks.records import from_horizon, unknown
from drivers.remarks import RemarkKind
from drivers.text import Text

_ANGLES = {"dms": "dms", "deg": "deg", "gon": "gon", "grd": "gon", "grad": "gon", "mil": "mil"}
_BLOCK = re.compile(r"(\S{1,2})\s+(\S*)\s*(.*)")
_STATION_PROGRAMS = ("STAT", "OR.COOR")
_HEIGHT_PROGRAM = "EL STAT"
_BENCH_MARK = "!"
_REFERENCE_MARKS = tuple("ABCDEFGHIJ")
_LAYOUT = re.compile(
    r"For[ _](?:M5 ?\|[^|]*\|(P[Isz]|T[IOGP ])..|R5 ?\|[^|]*\|(KR|TR).|R4 ?\|(KR|TR).)([^|]*)\|(.*)"
)
_OFFSETS = {"Tv": (1, 0), "Th": (-1, 0), "Tl": (0, 1), "Tr": (0, -1)}
"""Where the prism stood, by tag, and so which way the point lies from it: away, and to the right."""
_OTHER_TAGS = {"D": "SD", "E_": "E", "N_": "N"}
"""The Rec Elta and the Elta S name some values otherwise."""
_UNREAD_OFFSETS = ("Ts", "To", "Tu")
"""An offset along the slope, and the two prisms of a hidden-point rod."""
_SHORT_CODE_WIDTH = 3
_INFORMATION = 27
_NUMBER_WIDTH = 12
_CODE_WIDTH = 5


def read(text: Text) -> Draft:
    """The book in an M5 file."""
    reader = _Reader(Draft(text))
    reader.draft.read(text, reader.record).assume_foot()
    reader.leave_program()
    return reader.draft


def _is_reference(sight: Sight) -> bool:
    return sight.code in _REFERENCE_MARKS and sight.stored is None


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.values: dict[str, tuple[str, str]] = {}
        self.x_is_east = False
        self.code_at: int | None = None
        self.number_at: int | None = None
        self.constant: float | None = None
        self.turn: float | None = None
        self.in_program = False
        self.levelling = False
        self.just_stationed = False
        self.references: list[Sight] = []
        self.short = False
        """The line is R4 or R5, with three characters of code and four of number."""
        self.offset = (0.0, 0.0)
        draft.axes_in_doubt = True

    def record(self, line: str) -> None:
        if line.strip() == "END" or line.startswith("!"):
            return
        parts = _LAYOUT.match(line.lstrip())
        if parts is None:
            raise unknown()
        blocks = (_BLOCK.match(block.strip() + " ") for block in parts[5].split("|")[:3])
        self.values = {block[1]: (block[2], block[3].strip().lower()) for block in blocks if block}
        if not self.values.keys() & {"N", "N_"} and "E" in self.values:  # Entfernung, and no easting.
            self.values["HD"] = self.values.pop("E")
        self.values = {_OTHER_TAGS.get(tag, tag): value for tag, value in self.values.items()}
        information, self.short = parts[4].ljust(_INFORMATION), parts[1] is None
        self._settings()
        if (parts[1] or parts[2] or parts[3])[0] != "T":
            self._point(information)
        elif information.strip().endswith((*_STATION_PROGRAMS, "POLAR")):
            self.leave_program()
            # A height is fetched on the circle as it stands, so that sight is like any other.
            self.levelling = information.strip().endswith(_HEIGHT_PROGRAM)
            self.in_program = not self.levelling and information.strip().endswith(_STATION_PROGRAMS)

    def leave_program(self) -> None:
        """A stationing that was given up leaves its sights to the setup in hand."""
        if self.references:
            self.draft.station.sights += self.references
        self.in_program, self.references, self.turn = False, [], None

    def _length(self, *tags: str) -> float | None:
        value, unit = next((self.values[tag] for tag in tags if tag in self.values), ("", "m"))
        if unit not in ("m", "ft"):
            raise InputError(UserMessage("the unit {unit!r} is not known", unit=unit))
        return self.draft.length(value, "m" if unit == "m" else "ft")

    def _angle(self, tag: str) -> float | None:
        value, unit = self.values.get(tag, ("", "gon"))
        if unit not in _ANGLES:
            raise InputError(UserMessage("the unit {unit!r} is not known", unit=unit))
        return self.draft.angle(value, _ANGLES[unit])

    def _settings(self) -> None:
        draft, values = self.draft, self.values
        if "th" in values:
            draft.ht = None
            draft.ht = self._length("th")
        if "ih" in values and self.in_program:
            draft.hi = self._length("ih")
        elif "ih" in values:
            draft.instrument_height(self._length("ih"))
            if self.just_stationed:
                draft.station.hi = draft.hi
        for tag in values.keys() & _OFFSETS.keys():
            size, (along, across) = self._length(tag) or 0.0, _OFFSETS[tag]
            self.offset = (self.offset[0] + along * size, self.offset[1] + across * size)
        for tag in (tag for tag in _UNREAD_OFFSETS if tag in values and self._length(tag)):
            words = UserMessage(
                "the offset {tag} is not applied, so its shot gives the prism's place", tag=tag
            )
            draft.note(words, kind=RemarkKind.NOT_READ)
        if "PC" in values:
            self.constant = self._length("PC")
        if "05" in values:
            self.x_is_east = values["05"][0] == "2"
        if values.get("21", ("",))[0].isdecimal() and values.get("22", ("",))[0].isdecimal():
            self.code_at, self.number_at = (max(int(values[tag][0][:2]) - 1, 0) for tag in ("21", "22"))
        if "Om" in values:
            self.turn = self._angle("Om")
            self._orient_references()
        if "m" in values:
            draft.set_scale(values["m"][0])

    def _orient_references(self) -> None:
        """`Om` turns the backsight readings; the instrument adds it to every reading that follows."""
        if self.in_program or not self.draft.stations:
            return
        station = self.draft.station
        if station.orientation is None or (station.sights and all(map(_is_reference, station.sights))):
            station.orientation, self.turn = self.turn, None

    def _identity(self, information: str) -> tuple[str, str]:
        """The point's number and its code or mark, wherever this instrument puts them."""
        if self.short:
            return information[_SHORT_CODE_WIDTH:].strip(), information[:_SHORT_CODE_WIDTH].strip()
        number_at, code_at = self.number_at, self.code_at
        if number_at is None or code_at is None:
            # The M3 ends the number at the field's end; the Elta at column 19, with the code after it.
            number_at, code_at = (15, 10) if information[24:].strip() else (7, 19)
        number = information[number_at : number_at + _NUMBER_WIDTH].strip()
        code = information[code_at : code_at + _CODE_WIDTH].strip()
        if not number:
            *codes, number = information.split() or [""]
            code = " ".join(codes)
        return number, code

    def _point(self, information: str) -> None:
        name, code = self._identity(information)
        draft = self.draft
        x, y = self._length("X", "x"), self._length("Y", "y")
        e, n = (x, y) if self.x_is_east else (y, x)
        if "E" in self.values or "e" in self.values:
            e, n = self._length("E", "e"), self._length("N", "n")
        h = self._length("Z", "z")
        if self.levelling and code in (_BENCH_MARK, *_REFERENCE_MARKS):
            code = ""
        if "Hz" in self.values:
            self._shot(name, code)
        if code == "S" and e is not None and n is not None:
            self._station(name, e, n, h)
        elif code == "S" and h is not None and draft.stations and draft.station.place:
            self._raise_station(h)
        elif e is not None or h is not None:
            reference = self.in_program and code in _REFERENCE_MARKS
            # A stationing may list a point's coordinates after the sight to it; they were given all the same.
            after = reference and any(sight.name == name for sight in self.references)
            keyed = True if after and name not in draft.places else None
            self.offset = (0.0, 0.0)  # Where only coordinates are recorded, they include it.
            draft.point(name, e, n, h, "" if reference else code, keyed=keyed)
        elif not self.values.keys() & {"Hz", "th", "ih", "Om", *_OFFSETS}:
            draft.note(UserMessage("the line has neither a direction nor coordinates, and is not used"))

    def _raise_station(self, h: float) -> None:
        """Give the station its height. Until then, the instrument carried one that meant nothing."""
        draft = self.draft
        for station in reversed(draft.stations):
            if station.place:
                station.place = draft.places[station.name] = replace(station.place, h=h)
            if not station.implied:
                break

    def _station(self, name: str, e: float, n: float, h: float | None) -> None:
        draft, references = self.draft, self.references
        # Not every instrument announces its stationing, so the marks alone must tell.
        before = draft.stations[-1].sights if draft.stations and not references else []
        while before and _is_reference(before[-1]):
            references.insert(0, before.pop())
            references[0].code = ""
        station = draft.set_up(name)
        draft.stand(e, n, h)
        if len({sight.name for sight in references}) > 1:
            station.keyed = False
        station.sights, station.orientation = references, self.turn if references else 0.0
        self.just_stationed = True
        self.in_program, self.references, self.turn = False, [], None

    def _shot(self, name: str, code: str) -> None:
        draft = self.draft
        v = self._angle("V1")
        for tag in ("V2", "V3"):
            if v is None and (elevation := self._angle(tag)) is not None:
                v = from_horizon(elevation)
        if v is None and (percent := draft.number(self.values.get("V4", ("",))[0])) is not None:
            v = math.pi / 2 - math.atan(percent / 100)
        hz, sd, hd, dh = self._angle("Hz"), self._length("SD"), self._length("HD"), self._length("h")
        reference = self.in_program and code in _REFERENCE_MARKS
        self.just_stationed = False
        if not reference and draft.station.orientation != 0:
            self._begin_polar()
        sight = draft.shoot(name, hz, v, sd=sd, hd=hd, dh=dh)
        if sight.ranged:
            (sight.along, sight.across), self.offset = self.offset, (0.0, 0.0)
        sight.edm_constant = self.constant if sight.ranged else None
        if sight.hd:  # The instrument has scaled it already.
            sight.scale = 1.0
        if reference:
            self.references.append(draft.station.sights.pop())
            sight.up = 0.0
        else:
            sight.code = code

    def _begin_polar(self) -> None:
        """From here on the readings are bearings, which a lone backsight carried into the setup."""
        before = self.draft.station
        turn, targets = before.orientation, {sight.name for sight in before.sights}
        station = self.draft.turn_circle()
        station.orientation = 0.0
        if turn is not None and len(targets) == 1:
            back = before.sights[0]
            station.backsight = Backsight(back.name, None, back.direction + turn)
