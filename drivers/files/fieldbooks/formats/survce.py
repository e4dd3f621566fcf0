"""What Carlson SurvCE keeps in the notes of an RW5 file: the quality of a fix, and a resection's sights."""

import math
import re

from msgspec.structs import replace

from device.model.standards import FixType
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import LEAST_SIGMA, Mark, Sight, Station

_FIX_TYPES: dict[str, FixType] = {
    "FIX": "fixed",
    "FLOAT": "float",
    "DGPS": "dgps",
    "SBAS": "dgps",
    "WAAS": "dgps",
    "AUTO": "single",
}
_FIGURE = re.compile(r"\b(HSDV|HRMS|HSIG|VSDV|VRMS|VSIG|PDOP|StdDev [NEZ])( Avg)?: *(\d*\.?\d+)")
_STATUS = re.compile(rf"\bSTATUS: *(?:RTK[ _]?)?({'|'.join(_FIX_TYPES)})", re.IGNORECASE)
_READINGS = re.compile(r"(Valid|Fixed|Float|DGPS|Auto\w*) Readings: *(\d{1,9}) of (\d{1,9})")
_RESECTION = re.compile(r"Resection: *HI([\d.-]*),PN([^,]*)")
_READING = re.compile(
    r"Reading \d+ *\(\w\):FP([^,]*),AR([^,]*),ZE([^,]*),SD([^,-]*),?(?:--(.*))?,HR([\d.-]*)$"
)
_SCALE = re.compile(r"\s*TS Scale: *(\S+)")
_USED = re.compile(r"Used XY: *(\w+), *Used Z: *(\w+)")


def read_scale(draft: Draft, note: str) -> bool:
    """Take the grid scale that SurvCE works out anew for its shots, if the note gives one.

    The distances are as measured, and the `MO` record says 1 all the same. Its FBK files have the note too.
    """
    if found := _SCALE.match(note):
        draft.set_scale(found[1])
    return bool(found)


def _flatten(sight: Sight) -> None:
    """Leave a sight its direction and its level distance, so that it gives no height."""
    if sight.sd and sight.v is not None:
        sight.hz, sight.hd = sight.direction, abs(sight.sd * math.sin(sight.v))
        sight.sd = sight.v = None


class Notes:
    """Reads the lines that begin with two dashes."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._averaged = False
        self._valid: int | None = None
        """How many readings went into the mean of `mark`."""
        self.mark: Mark | None = None
        """The point that was stored last, to which a note of quality belongs."""
        self.resection: Station | None = None
        self._sight: Sight | None = None

    def follow(self, mark: Mark | None) -> None:
        """Take the notes that come next to be about this point."""
        self.mark, self._averaged, self._valid = mark, False, None

    def read(self, note: str) -> None:
        """Take one note, without its dashes."""
        if read_scale(self.draft, note):
            return
        if found := _RESECTION.match(note):
            self._begin_resection(found[2], found[1])
        elif (found := _READING.match(note)) and self.resection:
            self._reading(*found.groups(""))
        elif (found := _USED.match(note)) and self._sight:
            # The crew may have left it out of the solution, in plan or in height.
            if found[1].lower() == "no":
                self._sight.check = True
            elif found[2].lower() == "no":
                _flatten(self._sight)
        elif self.mark:
            self._quality(self.mark, note)

    def _quality(self, mark: Mark, note: str) -> None:
        self._figures(mark, _FIGURE.findall(note))
        kinds = [status[1] for status in _STATUS.finditer(note)]
        for kind, count, total in _READINGS.findall(note):
            if kind == "Valid":
                self._valid = int(count)
            elif int(count):
                kinds.append(
                    "FLOAT" if kind == "Fixed" and int(count) < (self._valid or int(total)) else kind
                )
        fixes = [fix for kind in kinds for word, fix in _FIX_TYPES.items() if kind.upper().startswith(word)]
        if fixes and mark.point.fix in (None, "fixed"):  # A mean is no better than its worst readings.
            mark.point = replace(mark.point, fix=fixes[0])

    def _figures(self, mark: Mark, figures: list[tuple[str, str, str]]) -> None:
        """The figures of a mean go before those of its last reading, which follow them."""
        draft = self.draft
        for key, of_mean, text in figures:
            if self._averaged and not of_mean and not key.startswith("StdDev"):
                continue
            self._averaged |= bool(of_mean)
            if key == "PDOP":
                mark.point = replace(mark.point, pdop=draft.number(text) or None)
            elif key[0] == "V" or key[-1] == "Z":
                mark.take_quality(None, draft.length(text))
            elif key[0] == "H":
                mark.take_quality(draft.length(text), None)
            else:
                sigma = max(draft.length(text) or 0.0, mark.point.sigma or LEAST_SIGMA)
                mark.point = replace(mark.point, sigma=sigma)

    def _begin_resection(self, name: str, hi: str) -> None:
        draft = self.draft
        if self.mark and self.mark.point.name == name.strip():
            self.mark.given = False
        draft.hi = None
        self.resection = draft.set_up(name, implied=True)
        self.resection.keyed, self.resection.resected = False, True
        draft.instrument_height(draft.length(hi))

    def _reading(self, name: str, hz: str, zenith: str, slope: str, code: str, ht: str) -> None:
        draft, ht_before, self._sight = self.draft, self.draft.ht, None
        draft.ht = draft.length(ht)
        self._sight = draft.shoot(name, draft.angle(hz), draft.angle(zenith), sd=draft.length(slope))
        self._sight.code, draft.ht = code.strip(), ht_before

    def orient(self, name: str, azimuth: float | None) -> None:
        """Turn the resection by the azimuth that its `BK` gives one of its targets."""
        resection, self.resection = self.resection, None
        if resection and resection.name == self.draft.station.name:
            self.draft.station.keyed = False
            sight = next((sight for sight in resection.sights if sight.name == name.strip()), None)
            if sight and azimuth is not None:
                resection.orientation = azimuth - sight.direction
