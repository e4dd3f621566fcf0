"""Leica GSI-8 and GSI-16 files: a line of words for each shot, station, point or code block."""

import math
import re
from collections import Counter
from contextlib import suppress

from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import AngleUnit
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Sight, Station
from drivers.files.fieldbooks.stored import level_distance
from drivers.files.points import LEADING_ZEROS, SHORT_FAILED, east_and_north
from drivers.text import Text
from drivers.total_stations.faults import FrameError
from drivers.total_stations.gsi.words import Word, parse_words

_STATION_CODES = ("2", "21", "ST", "STN", "STAT", "STATION")
_TARGET_HEIGHT_CODE = "3"
_ANGLE_UNITS: dict[str, AngleUnit] = {"2": "gon", "3": "deg", "4": "dms", "5": "gon"}
_NAMED_BLOCK = re.compile(r"^\*?41[\d.]{4}[+-](\S+) +42[\d.]{4}[+-](?!0*\s|0*$)", re.MULTILINE)
_FIGURE = re.compile(r" ([238]\d)\.[\d.]{0,3}[+-](\d+)(?!\S)")
_NUMBERED_POINT = re.compile(r" \*?11\d{4}[+-]")
_NEXT_RECORD = re.compile(r" (?=\*?[14]1\d{4}[+-])")
_TRIPOD = (0.2, 2.5)
_LENGTH_UNIT = re.compile(r" (?:3[123]|8[1-8])[\d.]{3}(\d)[+-]")
_COMPUTED = "4"
_LEICA_ZERO = -0.0344
"""The absolute constant of the prism that Leica calls zero."""
_RESECTION_FITS = 0.05


def read(text: Text) -> Draft:
    """The book in a GSI file."""
    reader = _Reader(Draft(text), _station_codes(text.content), _own_widths(text.content))
    if (unit := _LENGTH_UNIT.search(text.content)) and unit[1] in "17":
        reader.draft.length_unit = "ft"
    reader.draft.read(text, reader.record).assume_foot()
    return reader.draft


def _station_codes(content: str) -> tuple[str, ...]:
    """The codes of the blocks that begin a setup, which are a crew's own habit.

    In a file with no other sign of a station, it is a code 1 with a name, ahead of the first shot.
    """
    named = {found[1].lstrip("0").upper() for found in _NAMED_BLOCK.finditer(content)}
    first = _NAMED_BLOCK.search(content)
    if first is None or first[1].lstrip("0") != "1" or not named.isdisjoint(_STATION_CODES):
        return _STATION_CODES
    if not re.search(r" 84[\d.]{2,4}[+-]", content) and " 21." not in content[: first.start()]:
        return ("1",)
    return _STATION_CODES


def _own_widths(content: str) -> set[tuple[int, int]]:
    """Each index with the width of its figure, where that is the same on most lines.

    A crew's own format may make a word narrower on every line. On one line alone, a digit has been lost.
    """
    widths = Counter((int(found[1]), len(found[2])) for found in _FIGURE.finditer(content))
    totals = Counter[int]()
    for (index, _), count in widths.items():
        totals[index] += count
    return {key for key, count in widths.items() if count > max(1, totals[key[0]] / 2)}


class _Reader:
    def __init__(self, draft: Draft, station_codes: tuple[str, ...], widths: set[tuple[int, int]]) -> None:
        self.draft, self.station_codes, self.widths = draft, station_codes, widths
        self.words: dict[int, Word] = {}
        self.ht_in_force: float | None = None
        self.coded_stations = False

    def record(self, line: str) -> None:
        if line.strip() == "w" or line.startswith("!"):  # An instrument's end of record; an office's comment.
            return
        if len(set(_NUMBERED_POINT.findall(f" {line}"))) < 2:
            self._block(line)
            return
        for block in filter(str.strip, _NEXT_RECORD.split(line)):  # The transfer has lost the line ends.
            with self.draft.record(self.draft.line, block):
                self._block(block)

    def _block(self, line: str) -> None:
        try:
            self.words = parse_words(line.strip(), edited=True)
            if len(self.words) == 1 and not all(word.whole for word in self.words.values()):
                raise FrameError(UserMessage("the line is cut short"))
            self._dispatch()
        except FrameError as error:
            raise InputError(error.message) from None

    def _dispatch(self) -> None:
        words, draft = self.words, self.draft
        if 84 in words and not self._repeats_station():
            self._station()
            if not (self._length(31) or self._length(32)):
                return
        if 21 in words:
            self._shot()
        elif 41 in words and 11 not in words:
            self._code_block()
        elif words.keys() & {81, 82, 83}:
            zeros = re.fullmatch(rf"{LEADING_ZEROS}(\d\d?)", self._text(79))
            name = "0" * int(zeros[1] if zeros else 0) + self._text(11)
            draft.point(name, *self._place(81), self._code())
            if self._text(72) == SHORT_FAILED:
                draft.mark_failed(name)
        elif words.keys() & {87, 88} and not words.keys() - {11, 87, 88}:
            self.ht_in_force = self._length(87) if 87 in words else self.ht_in_force
            if 88 in words:
                draft.instrument_height(self._length(88))
        elif words.keys() - {11, 12, 13, 17, 18, 19}:
            raise InputError(UserMessage("it has no direction, station or coordinates"))

    def _given(self, index: int) -> Word | None:
        """The word, unless it is absent or filled with dashes."""
        word = self.words.get(index)
        if word is None or word.data.rstrip().endswith("--"):
            return None
        if not word.whole and (index, len(word.data)) in self.widths and word.data.isdigit():
            return replace(word, width=len(word.data))
        return word

    def _text(self, index: int) -> str:
        word = self._given(index)
        return word.text() if word else ""

    def _code(self) -> str:
        code = self._text(41) if 11 in self.words and 41 in self.words else self._text(71)
        return "" if code == "0" else code

    def _length(self, index: int) -> float | None:
        word = self._given(index)
        if word is None:
            return None
        if word.info.endswith("."):  # A coordinate has the unit of its east, and any other is millimetres.
            east = self.words.get({82: 81, 83: 81, 85: 84, 86: 84}.get(index, index), word)
            word = replace(word, info="0" if east.info.endswith(".") else east.info)
        self.draft.lengths = self.draft.lengths or ("ft" if word.in_feet else "m")
        return word.length()

    def _angle(self, index: int) -> float | None:
        word = self._given(index)
        if word is None:
            return None
        self.draft.angles = self.draft.angles or _ANGLE_UNITS.get(word.info[-1])
        return word.angle()

    def _place(self, first: int) -> tuple[float | None, float | None, float | None]:
        return self._length(first), self._length(first + 1), self._length(first + 2)

    def _typed_height(self, index: int) -> float | None:
        """A height in a code block: thousandths of the book's unit, unless the crew typed a decimal point."""
        text = self._text(index)
        value = self.draft.length(text)
        if value is None:
            return None
        return (-1 if self.words[index].sign == "-" else 1) * (value if "." in text else value / 1000)

    def _begins_setup(self, code: str) -> bool:
        """For other crews, the same numbers are feature codes. Those name no station, and give no tripod."""
        if code.upper() not in self.station_codes or self._text(42) in ("", "0"):
            return False
        if (
            self.coded_stations
            or not code.isdigit()
            or all(station.implied for station in self.draft.stations)
        ):
            return True
        height = self._typed_height(43) if re.fullmatch(r"[\d.]+", self._text(43)) else None
        return _TRIPOD[0] <= (height or 0.0) <= _TRIPOD[1]

    def _code_block(self) -> None:
        draft, code = self.draft, self._text(41)
        if self._begins_setup(code):
            self.coded_stations, draft.hi = True, None
            draft.set_up(self._text(42))
            draft.instrument_height(self._typed_height(43))
            if re.fullmatch(r"[\d.]{2,5}", self._text(44)):
                self.ht_in_force = self._typed_height(44)
        elif code == _TARGET_HEIGHT_CODE and self.coded_stations and 42 in self.words:
            self.ht_in_force = self._typed_height(42)
        else:
            draft.note(UserMessage("the code block is not used: {code}", code=code))

    def _repeats_station(self) -> bool:
        """Some masks write the station's coordinates on every line of measurement."""
        place = self.draft.station.place if self.draft.stations else None
        return 21 in self.words and place is not None and (place.e, place.n) == self._place(84)[:2]

    def _station(self) -> None:
        draft = self.draft
        before = draft.stations[-1] if draft.stations else None
        measures = bool(self._length(31) or self._length(32))
        draft.hi = None
        station = draft.set_up("" if measures else self._text(11), implied=measures)
        draft.instrument_height(self._length(88))
        draft.stand(*self._place(84))
        station.orientation = 0.0
        if self.words[84].info[-2:-1] == _COMPUTED:
            station.keyed = False
        if before and (turn := self._angle(25)) is not None:
            self._claim_sights(before, station, turn)

    def _claim_sights(self, before: Station, station: Station, turn: float) -> None:
        """A setup program books its sights before its station, on the circle as it was before `turn`."""
        sights: list[Sight] = []
        shows_coordinates = any(sight.stored for sight in before.sights)
        while before.sights and before.sights[-1].stored is None:
            if not (shows_coordinates or self._fits(before.sights[-1], station, turn)):
                break
            sights.insert(0, before.sights.pop())
        for sight in sights:
            sight.up = 0.0
        if sights:
            resection = Station(station.name, sights[0].line, station.hi, "", station.place, False, turn)
            resection.sights, resection.implied, resection.unnamed = sights, True, before.unnamed
            resection.resected = True
            resection.keyed = None if station.keyed is None else False
            self.draft.stations.insert(-1, resection)

    def _fits(self, sight: Sight, station: Station, turn: float) -> bool:
        """Whether a sight, taken from the new station, lands on its target."""
        start, end = station.place, self.draft.places.get(sight.name)
        if start is None or end is None:
            return False
        east, north = east_and_north(start, end)
        azimuth = sight.direction + turn
        distance = level_distance(sight) or math.hypot(east, north)
        miss = math.hypot(distance * math.sin(azimuth) - east, distance * math.cos(azimuth) - north)
        return miss < _RESECTION_FITS + 2e-4 * distance

    def _shot(self) -> None:
        draft = self.draft
        hz, v, sd, hd = self._angle(21), self._angle(22), self._length(31), self._length(32)
        e, n, h = self._place(81)
        draft.ht = self._length(87) if 87 in self.words else self.ht_in_force
        if self._given(88):
            draft.station.hi = self._length(88) if draft.station.hi is None else draft.station.hi
            draft.instrument_height(self._length(88))
        dh = self._length(33)
        if dh is not None:  # Word 33 runs from mark to mark.
            dh += (draft.ht or 0.0) - (draft.hi or 0.0)
        sight = draft.shoot(self._text(11), hz, v, sd=sd, hd=hd, dh=dh)
        sight.code = self._code()
        if sight.ranged and (word := self._given(51)):
            with suppress(FrameError):  # Makers pack this word in their own ways, and the distance stands.
                ppm, constant = word.ppm_and_constant()
                if abs(ppm) < 1000 and abs(constant) < 0.2:
                    sight.edm_ppm, sight.edm_constant = ppm, constant + _LEICA_ZERO
        if e is None or n is None:
            return
        if sight.ranged or e or n:
            draft.point(sight.name, e, n, h, sight.code)
        else:
            draft.note(
                UserMessage(
                    "{name} has no distance, so its coordinates of zero are left out", name=sight.name
                )
            )
