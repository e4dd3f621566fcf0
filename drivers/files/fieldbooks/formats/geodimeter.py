"""Geodimeter and Trimble 5600 JOB and ARE files: a `label=value` on each line."""

import re
from statistics import median

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.records import UnitsError, unknown
from drivers.files.fieldbooks.stored import agreeing_shots
from drivers.text import Text

_LINE = re.compile(r"\s*(\d{1,3}) *=(.*)")
_STATION, _INSTRUMENT_HEIGHT, _CODE, _POINT, _TARGET_HEIGHT, _HZ, _ZENITH, _SLOPE, _RISE, _LEVEL = range(
    2, 12
)
_HZ_II, _ZENITH_II, _REFERENCE_READING, _UNITS, _HZ_I, _ZENITH_I = 17, 18, 21, 23, 24, 25
_NORTH, _EAST, _HEIGHT, _SCALE, _DEVIATION, _REFERENCE = 37, 38, 39, 43, 46, 62
_OPENERS = (_STATION, _POINT, _REFERENCE)
_DIRECTIONS = (_HZ, _HZ_I, _HZ_II, _REFERENCE_READING)
_READINGS = (*_DIRECTIONS, _ZENITH, _ZENITH_I, _ZENITH_II, _SLOPE, _RISE, _LEVEL, _NORTH, _EAST, _HEIGHT)
_OFFSETS = (70, 71, 72, 73)
_ANGLE_UNITS = {"1": "gon", "2": "dms", "3": "deg", "4": "mil"}
_ENOUGH_ANGLES = 10
"""So many decimal angles all look like DDD.MMSS once in 27,000 files."""


def read(text: Text) -> Draft:
    """The book in a JOB file, or the points of an ARE file."""
    pairs = [(int(found[1]), found[2].strip()) for _, line in text.lines() if (found := _LINE.match(line))]
    labels = {label for label, _ in pairs}
    if _UNITS in labels:
        draft = _read_in(text, "dms", next(value for label, value in pairs if label == _UNITS))
    else:
        unit = _angle_unit(text, pairs) if labels.intersection(_DIRECTIONS) else None
        draft = _read_in(text, unit or "dms")
        if unit:
            draft.note(
                UserMessage(
                    "no label 23 gives the units, so it is read in metres, and {unit}, as its figures prove",
                    unit=unit,
                ),
                0,
            )
        else:
            draft.note(UserMessage("no label 23 gives the units, so it is read in metres"), 0)
    draft.assume_foot()
    return draft


def _angle_unit(text: Text, pairs: list[tuple[int, str]]) -> str:
    """The one unit that the stored coordinates, or else the angles themselves, leave possible."""
    agreeing = sorted((agreeing_shots(_read_in(text, unit)), unit) for unit in ("gon", "dms", "deg"))
    if agreeing[-1][0] > 1.5 * agreeing[-2][0]:
        return agreeing[-1][1]
    angular = (*_DIRECTIONS, _ZENITH, _ZENITH_I, _ZENITH_II)
    angles = [
        (label, value) for label, value in pairs if label in angular and re.fullmatch(r"\d+\.\d+", value)
    ]
    packed = all(re.search(r"\.[0-5](?:\d(?:[0-5]\d*)?)?$", value) for _, value in angles)
    if packed and max((float(value) for _, value in angles), default=0) <= 360:
        if len({value.partition(".")[2] for _, value in angles}) >= _ENOUGH_ANGLES:
            return "dms"
    else:
        zeniths = [float(value) for label, value in angles if label in (_ZENITH, _ZENITH_I)]
        if any(float(value) > 360 for _, value in angles) or (zeniths and abs(median(zeniths) - 100) < 3):
            return "gon"
    cause = UserMessage(
        "nothing says which unit the angles are in: add a first line 23=2111 for gon, or 23=2112 for DDD.MMSS"
    )
    raise InputError(cause, file=text.file, line=1)


def _lines_ahead(text: Text) -> set[int]:
    """The lines of the codes and target heights that belong to the point after them.

    The crew chooses the order of the labels. One leads if the first point has it before its number and the
    last has none after, or if the point before has had it already.
    """
    labels = [(number, int(found[1])) for number, line in text.lines() if (found := _LINE.match(line))]
    ahead: set[int] = set()
    for wanted in (_CODE, _TARGET_HEIGHT):
        before_points: list[list[int]] = []
        since_reading: list[int] = []
        since_opener: list[int] = []
        for number, label in labels:
            if label == _POINT:
                before_points.append(since_reading[-1:])
                ahead.update(since_reading[-1:] if len(since_opener) > 1 else ())
            if label == wanted:
                since_reading.append(number)
                since_opener.append(number)
            since_reading = [] if label in _OPENERS or label in _READINGS else since_reading
            since_opener = [] if label in _OPENERS else since_opener
        if before_points and before_points[0] and not since_opener:
            ahead.update(number for numbers in before_points for number in numbers)
    return ahead


def _read_in(text: Text, angle_unit: str, units: str = "") -> Draft:
    reader = _Reader(Draft(text), _lines_ahead(text))
    reader.draft.angle_unit = angle_unit
    if re.fullmatch(r"\d\d[12][1-4]", units):  # The label may come after the first station.
        reader.set_units(units)
    reader.draft.read(text, reader.label)
    reader.finish()
    return reader.draft


class _Reader:
    def __init__(self, draft: Draft, lines_ahead: set[int]) -> None:
        self.draft, self.lines_ahead = draft, lines_ahead
        self.ahead: dict[int, str] = {}
        self.values: dict[int, str] = {}
        self.line = 0

    def set_units(self, digits: str) -> None:
        if not re.fullmatch(r"\d\d[12][1-4]", digits):
            raise UnitsError(UserMessage("the units 23={digits} are not known", digits=digits[:20]))
        self.draft.length_unit = "m" if digits[2] == "1" else "ft"
        self.draft.angle_unit = _ANGLE_UNITS[digits[3]]

    def label(self, line: str) -> None:
        found = _LINE.match(line)
        if found is None:
            raise unknown()
        label, value, number = int(found[1]), found[2].strip(), self.draft.line
        if number in self.lines_ahead:
            self.ahead[label] = value
            return
        if label in _OPENERS or (label in _READINGS and label in self.values):
            # A reading that comes again with no new number is another shot to the same point.
            same = {key: self.values[key] for key in (_POINT, _CODE) if key in self.values}
            self.finish()
            self.values, self.line = self.ahead if label in _OPENERS else same, number
            self.ahead = {}
        if label == _UNITS:
            self.set_units(value)
        elif label == _SCALE:
            self.draft.set_scale(value)
        elif label in _OFFSETS and self.draft.number(value):
            self.draft.note(
                UserMessage("the offset under label {label} is taken as applied already", label=label), number
            )
        self.values[label], self.line = value, self.line or number

    def finish(self) -> None:
        """Book the labels that have gathered since the last station or point began."""
        number = self.draft.line
        with self.draft.record(
            self.line, " ".join(f"{label}={value}" for label, value in self.values.items())
        ):
            self._book()
        self.draft.line = number

    def _length(self, label: int) -> float | None:
        return self.draft.length(self.values.get(label, ""))

    def _angle(self, *labels: int) -> float | None:
        return self.draft.angle(next((self.values[label] for label in labels if label in self.values), ""))

    def _book(self) -> None:
        draft, values = self.draft, self.values
        name, code = values.get(_POINT, values.get(_REFERENCE, "")), values.get(_CODE, "")
        place = self._length(_EAST), self._length(_NORTH), self._length(_HEIGHT)
        if _STATION in values:
            draft.hi = None
            draft.set_up(values[_STATION], code)
            draft.stand(*place)
        if _INSTRUMENT_HEIGHT in values:
            draft.instrument_height(self._length(_INSTRUMENT_HEIGHT))
        if _TARGET_HEIGHT in values:
            draft.ht = self._length(_TARGET_HEIGHT)
        has_place = _STATION not in values and place != (None, None, None)
        if _REFERENCE in values:
            if has_place:
                draft.point(name, *place, code)
            circle = self._angle(_REFERENCE_READING)
            draft.backsight(name, None if name in draft.places else circle, circle)
        measured = values.keys() & {_HZ, _HZ_I, _HZ_II} or self._length(_SLOPE) or self._length(_LEVEL)
        if measured or (_POINT in values and _REFERENCE_READING in values):
            self._shoot(name, code, place if has_place and _POINT in values else None)
        elif has_place and _REFERENCE not in values:
            # The free station program lists its result as a point, with its standard deviation.
            draft.point(name, *place, code, keyed=False if _DEVIATION in values else None)

    def _shoot(
        self, name: str, code: str, place: tuple[float | None, float | None, float | None] | None
    ) -> None:
        """Where both faces are given, labels 7 and 8 are their mean or face I itself."""
        draft = self.draft
        hz, zenith = self._angle(_HZ_I, _HZ, _REFERENCE_READING), self._angle(_ZENITH_I, _ZENITH)
        sd, hd, dh = self._length(_SLOPE), self._length(_LEVEL), self._length(_RISE)
        draft.shoot(name, hz, zenith, sd=sd, hd=hd, dh=dh).code = code
        if place:
            draft.point(name, *place, code)
        if _HZ_II in self.values:
            draft.shoot(name, self._angle(_HZ_II), self._angle(_ZENITH_II)).code = code
