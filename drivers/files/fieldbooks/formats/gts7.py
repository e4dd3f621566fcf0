"""Topcon GTS-7: a keyword and its values. One line names the target, and the next measures it."""

import re

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Sight
from drivers.files.fieldbooks.records import UnitsError, fields, unknown
from drivers.text import Text

_RECORD = re.compile(r"\s*([^\s,]+)(?:,|\s*)(.*)")
"""Some programs write a comma after the keyword, in the place of blanks."""
_REMARKS = ("JOB", "INST", "DATE", "NAME", "TEMP", "ATMOS", "NOTE")
_WORKINGS = ("PTL_OFF", "MLM")


def read(text: Text) -> Draft:
    """The book in a GTS-7 file."""
    reader = _Reader(Draft(text))
    reader.draft.read(text, reader.record)
    reader.draft.assume_foot()
    if not reader.has_units:
        reader.draft.note(UserMessage("there is no UNITS record, so metres and DDD.MMSS are assumed"), 0)
    if reader.resection:
        reader.draft.set_up("", implied=True).sights = reader.resection
    return reader.draft


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.has_units = False
        self.started = False
        self.heading = ""
        self.name = ""
        self.code = ""
        self.last: Sight | None = None
        self.resection: list[Sight] = []
        draft.axes_in_doubt = True

    def record(self, line: str) -> None:
        keyword, rest = found.groups() if (found := _RECORD.match(line)) else ("", "")
        keyword, banner, self.started = keyword.upper(), not self.started, True
        if keyword == "UNITS":
            self._units(*fields(rest.upper(), 2))
        elif keyword == "SCALE":
            self.draft.set_scale(fields(rest, 2)[0])
        elif keyword in ("STN", "BKB", "BS", "FS", "SS", "RES_OBS"):
            self._heading(keyword, *fields(rest, 4)[:3])
        elif keyword in ("SD", "HV", "HD"):
            self._measurement(keyword, *fields(rest, 4)[:3])
        elif keyword in ("XYZ", "NEZ"):
            self._coordinates(keyword, *fields(rest, 4)[:3])
        elif keyword == "OFFSET":
            self._offset(rest)
        elif keyword == "CTL":
            self.code = f"{self.code} {fields(rest, 2)[0]}".strip()
        elif keyword in _WORKINGS:
            self.draft.note(UserMessage("the {keyword} record is not used", keyword=keyword))
        elif keyword not in _REMARKS and not banner and not keyword.startswith("GTS-"):
            self.heading = self.name = self.code = ""  # It may have named the next target.
            raise unknown()

    def _units(self, length: str, angle: str) -> None:
        if length[:1] not in ("M", "F") or angle[:1] not in ("D", "G"):
            raise UnitsError(
                UserMessage("the units {length},{angle} are not known", length=length, angle=angle)
            )
        self.has_units = True
        self.draft.length_unit = "m" if length[0] == "M" else "ft"
        self.draft.angle_unit = "dms" if angle[0] == "D" else "gon"

    def _heading(self, keyword: str, name: str, second: str, third: str) -> None:
        draft = self.draft
        self.heading, self.name, self.code, self.last = keyword, name, "" if keyword == "BKB" else third, None
        if keyword == "STN":
            draft.hi = None
            if self.resection:
                draft.set_up(name, implied=True).sights = self.resection
                draft.station.hi = draft.length(second)
            station = draft.set_up(name, third)
            station.keyed = False if self.resection else station.keyed
            self.resection = []
            draft.instrument_height(draft.length(second))
        elif keyword == "BKB":
            draft.backsight(name, draft.angle(second), draft.angle(third))
        elif second:
            draft.target_height(second)

    def _measurement(self, keyword: str, first: str, second: str, third: str) -> None:
        draft = self.draft
        name, hz = "" if self.heading == "STN" else self.name, draft.angle(first)
        if keyword == "HD":
            self.last = draft.shoot(name, hz, hd=draft.length(second), dh=draft.length(third))
        else:
            sd = draft.length(third) if keyword == "SD" else None
            self.last = draft.shoot(name, hz, draft.angle(second), sd=sd)
        self.last.code = self.code
        if self.heading == "RES_OBS":  # A free station's sights come before its STN.
            self.resection.append(draft.station.sights.pop())
            self.last.up = 0.0

    def _coordinates(self, keyword: str, first: str, second: str, height: str) -> None:
        draft = self.draft
        e, n = (first, second) if keyword == "XYZ" else (second, first)
        place = draft.length(e), draft.length(n), draft.length(height)
        if self.heading == "STN":
            draft.stand(*place)
        else:
            draft.point(self.name, *place, self.code, keyed=False if self.heading in ("SS", "FS") else None)

    def _offset(self, rest: str) -> None:
        if self.last is None:
            raise InputError(UserMessage("the offset follows no shot"))
        along, across, up = (self.draft.length(value) or 0.0 for value in fields(rest, 3))
        self.last.along, self.last.across = along, across
        self.last.up += up
