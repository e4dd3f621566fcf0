"""Carlson and TDS RW5: comma-separated fields, each led by its own two-letter tag."""

import math
import re
from collections import defaultdict

from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.standards import FixType
from device.model.units import LengthUnit
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Sight
from drivers.files.fieldbooks.formats.survce import Notes
from drivers.files.fieldbooks.records import UnitsError, fields, from_horizon, from_quadrant, unknown
from drivers.files.points import CHECK_SHOT
from drivers.text import Text

_LENGTHS: dict[str, LengthUnit] = {"0": "ft", "1": "m", "2": "usft"}
_ANGLES = {"0": "dms", "1": "gon"}
_SHOTS = ("SS", "FS", "TR", "BD", "BR", "FD", "FR")
_GNSS = ("BP", "G0", "G1", "G2", "G3", "G4", "CV", "AH", "EQ", "RX", "CS", "ES", "DT", "PJ", "HA", "VA", "ST")
"""The workings and settings of GNSS, whose grid coordinates are in `GS` records. CHC's begin with `HC`."""
_GNSS_SUMS = ("CG", "CT", "DG", "EE", "GK", "GO", "GP", "GR", "PE", "RP")
_METHODS: dict[str, FixType] = {"2": "single", "3": "float", "4": "fixed", "6": "dgps", "7": "dgps"}
"""The fix by the `GM` of TDS."""
_WORKINGS = ("OF", "RB", "RF", "RD", "MD", "RS", "SK", "CF", "DP", "AP")
_QUADRANT = re.compile(r"([NS]) *([\d.]+) *([EW])")

Tags = defaultdict[str, str]


def read(text: Text) -> Draft:
    """The book in an RW5 file."""
    reader = _Reader(Draft(text))
    reader.draft.read(text, reader.record)
    for name, line in reader.without_grid.items():
        reader.draft.note(
            UserMessage("{name} has a latitude and longitude but no GS record, and is left out", name=name),
            line,
            point=name,
        )
    if not reader.has_mode:
        reader.draft.note(UserMessage("there is no MO record, so metres and DDD.MMSS are assumed"), 0)
    return reader.draft


def _tags(line: str) -> Tags:
    """The description, under `--`, runs to the end of the line, commas and all."""
    head, _, description = line.partition(",--")
    tags: Tags = defaultdict(str, {"--": description.strip()})
    for part in map(str.lstrip, head.split(",")[1:]):
        width = 1 if re.match(r"[NE][ \d.+-]", part) else 2
        tags[part[:width]] = part[width:].strip()
    return tags


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.has_mode = False
        self.south = 0.0
        self.notes = Notes(draft)
        self.without_grid: dict[str, int] = {}
        self.solution: Tags = defaultdict(str)
        """What the `EP` and `BL` records say of the point whose `GS` comes next."""
        self.foresight: tuple[str, str] | None = None

    def record(self, line: str) -> None:
        line = line.strip()
        kind = line.partition(",")[0].strip()
        if not kind.startswith("--") and kind not in ("LS", "BL", *_GNSS):
            self.notes.follow(None)
        if kind in ("MO", "--MO"):
            self._mode(_tags(line))
        elif kind in ("SP", "GS", "--GS"):
            self._point(_tags(line), by_gnss=kind != "SP")
        elif kind == "NEZ":  # FieldGenius gives the figures no tags.
            _, name, n, e, h, code = fields(line, 6)
            self._point(_tags(f"SP,PN{name[2:]},N {n},E {e},EL{h},--{code.lstrip('-')}"), by_gnss=False)
        elif kind in ("GPS", "EP", "BL"):
            self._solution(kind, line)
        elif line.startswith(f"--{CHECK_SHOT}"):
            self._shot("SS", _tags(line)).check = True
        elif kind.startswith("--"):
            self.draft.own_line(line[2:])
            self.notes.read(line[2:])
        elif kind in _SHOTS:
            self._shot(kind, _tags(line))
        elif kind == "OC":
            tags = _tags(line)
            self.draft.set_up(tags["OP"] or tags["PN"], tags["--"])
            self.draft.stand(*self._place(tags))
        elif kind == "BK":
            self._backsight(_tags(line))
        elif kind == "LS":
            self._heights(_tags(line))
        elif kind in _WORKINGS:
            self.draft.note(UserMessage("the {kind} record is not used", kind=kind))
        elif kind not in ("JB", *_GNSS, *_GNSS_SUMS) and not kind.startswith("HC"):
            raise unknown()

    def _mode(self, tags: Tags) -> None:
        draft = self.draft
        if tags["UN"] not in ("", *_LENGTHS) or tags["AU"] not in ("", *_ANGLES):
            raise UnitsError(
                UserMessage(
                    "the units UN{lengths} and AU{angles} are not known",
                    lengths=tags["UN"],
                    angles=tags["AU"],
                )
            )
        self.has_mode = True
        draft.length_unit = _LENGTHS.get(tags["UN"], draft.length_unit)
        draft.angle_unit = _ANGLES.get(tags["AU"], draft.angle_unit)
        self.south = math.pi if tags["AD"] == "1" else 0.0
        draft.curvature = {"0": False, "1": True}.get(tags["EC"])
        draft.set_scale(tags["SF"])
        if draft.number(tags["EO"]):
            draft.note(UserMessage("the EDM offset {offset} is not applied", offset=tags["EO"]))

    def _place(self, tags: Tags) -> tuple[float | None, float | None, float | None]:
        return self.draft.length(tags["E"]), self.draft.length(tags["N"]), self.draft.length(tags["EL"])

    def _point(self, tags: Tags, *, by_gnss: bool) -> None:
        draft, name = self.draft, tags["PN"]
        self.without_grid.pop(name, None)
        self.notes.follow(None)
        solution, self.solution = self.solution, defaultdict(str)
        keyed = not draft.stations if draft.is_own else by_gnss or draft.keyed_again(name)
        mark = draft.point(name, *self._place(tags), tags["--"], keyed=keyed)
        if mark:
            mark.by_gnss = by_gnss
            self.notes.follow(mark)
        if mark and by_gnss and solution["PN"] in ("", name):
            mark.point = replace(mark.point, fix=_METHODS.get(solution["GM"]))
            plan, height = solution["HP"] or solution["RH"], solution["VP"] or solution["RV"]
            mark.take_quality(draft.length(plan), draft.length(height))

    def _solution(self, kind: str, line: str) -> None:
        tags = _tags(line)
        if kind == "BL" and (tail := line.rfind(",GM")) > 0:  # It goes on after its description.
            tags.update(_tags(line[tail:]))
        if tags["PN"]:
            self.without_grid[tags["PN"]] = self.draft.line
        if kind != "BL":
            self.solution.clear()
        self.solution.update((tag, value) for tag, value in tags.items() if value)

    def _heights(self, tags: Tags) -> None:
        draft = self.draft
        if tags["HR"]:
            draft.target_height(tags["HR"])
        if tags["HI"]:
            draft.instrument_height(draft.length(tags["HI"]))

    def _backsight(self, tags: Tags) -> None:
        draft = self.draft
        draft.at(tags["OP"])
        azimuth = draft.angle(tags["BS"])
        azimuth = None if azimuth is None else azimuth + self.south
        self.notes.orient(tags["BP"], azimuth)
        draft.backsight(tags["BP"], azimuth, draft.angle(tags["BC"]) or 0.0)

    def _shot(self, kind: str, tags: Tags) -> Sight:
        draft = self.draft
        if self.foresight and tags["OP"] == self.foresight[1] != draft.station.name:
            # A traverse shot moves the instrument on, and its backsight is the station just left.
            draft.at(tags["OP"])
            draft.backsight(self.foresight[0], None, 0.0)
        draft.at(tags["OP"])
        v = draft.angle(tags["ZE"])
        if v is None and (elevation := draft.angle(tags["VA"])) is not None:
            v = from_horizon(elevation)
        sd, hd, dh = (draft.length(tags[tag]) for tag in ("SD", "HD", "CE"))
        sight = draft.shoot(tags["FP"] or tags["BP"], self._reading(tags), v, sd=sd, hd=hd, dh=dh)
        sight.code = tags["--"]
        if sd == 0 and not sight.ranged:
            sight.sd = 0.0
            if kind in ("BD", "BR") and tags["ZE"].rstrip("0.") in ("9", "1"):
                sight.fault = UserMessage("nothing was measured, and the controller filled in a level sight")
        if kind == "TR":
            self.foresight = (draft.station.name, sight.name)
        return sight

    def _reading(self, tags: Tags) -> float | None:
        """The clockwise circle reading or the azimuth, from whichever kind of angle the shot has."""
        draft = self.draft
        draft.read_azimuths(not tags["AR"] and bool(tags["AZ"] or tags["BR"]))
        if tags["AR"]:
            return draft.angle(tags["AR"])
        circle = draft.station.backsight.circle if draft.station.backsight else 0.0
        for tag, start, sense in (("AL", 0.0, -1), ("DR", math.pi, 1), ("DL", math.pi, -1)):
            if (angle := draft.angle(tags[tag])) is not None:
                return (circle + start + sense * angle) % math.tau
        if (azimuth := draft.angle(tags["AZ"])) is not None:
            return (azimuth + self.south) % math.tau
        if not tags["BR"]:
            return None
        quadrant = _QUADRANT.fullmatch(tags["BR"])
        if quadrant is None:
            raise InputError(UserMessage("{bearing!r} is not a bearing", bearing=tags["BR"]))
        return from_quadrant(quadrant[1], draft.angle(quadrant[2]) or 0.0, quadrant[3])
