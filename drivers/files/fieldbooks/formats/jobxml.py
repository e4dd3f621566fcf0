"""Trimble JobXML: a log of records that point to each other by ID, always in metres and decimal degrees."""

import math

from msgspec.structs import replace

from device.model.angles import signed
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.standards import FixType
from device.model.units import AngleUnit, LengthUnit
from drivers.files.fieldbooks.comparison import WITHOUT_PURPOSE
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Sight
from drivers.files.points import apart
from drivers.files.xml_tree import Element, parse_xml
from drivers.text import Text

_ANGLES: dict[str, AngleUnit] = {"DMSDegrees": "dms", "DecimalDegrees": "deg", "Gons": "gon", "Mils": "gon"}
_LENGTHS: dict[str, LengthUnit] = {"InternationalFeet": "ft", "USSurveyFeet": "usft"}
_SETTINGS = """Units FeatureCoding Corrections Ellipsoid Projection Datum HorizontalAdjustment Note
VerticalAdjustment CoordinateSystem JobProperties LinkedFiles ActiveMapFiles TimeZone Instrument Target
InstrumentTiltCompensatorStatus Atmosphere ExportedFilesList StartRound EndRound StationResiduals
Initialisation Reference Antenna SurveyEvent GPSEquipment GNSSEquipment SurveyStyle"""
"""Records that others refer to, or that bear on no shot."""
_FIX_TYPES: dict[str, FixType] = {
    "Fix": "fixed",
    "Float": "float",
    "Code": "dgps",
    "WAAS": "dgps",
    "Autonomous": "single",
}
_TYPED = ("KeyedIn", "CopiedPoint")
_NOTHING = Element("", 0, {})


def read(text: Text) -> Draft:
    """The book in a JobXML file."""
    root = parse_xml(text.content.lstrip(), text.file)
    reader = _Reader(Draft(text), root)
    for record in (root.find("FieldBook") or _NOTHING).children:
        with reader.draft.record(record.line, record.tag):
            reader.record(record)
    reader.add_reductions()
    return reader.draft


class _Reader:
    def __init__(self, draft: Draft, root: Element) -> None:
        self.draft = draft
        log = (root.find("FieldBook") or _NOTHING).children
        self.by_id = {record.attributes.get("ID"): record for record in log}
        self.reductions = {point["Name"]: point for point in (root.find("Reductions") or _NOTHING).children}
        self.setup = _NOTHING
        self.met: set[str] = set()
        """The names that a record has placed or measured so far."""
        self.grid_scale = 1.0
        shown = root.find("Environment/DisplaySettings") or next(
            (r for r in log if r.tag == "UnitsRecord"), root
        )
        draft.angles = _ANGLES.get(shown["AngleUnits"], "deg")
        draft.lengths = _LENGTHS.get(shown["DistanceUnits"], "m")
        draft.angle_unit = "deg"
        projection = root.find("Environment/CoordinateSystem/Projection") or _NOTHING
        with draft.record(projection.line, "Projection"):
            if projection["Type"] == "ScaleOnly":
                self.grid_scale = draft.number(projection["Scale"]) or 1.0
            draft.scale_in_doubt = projection["Type"] not in ("", "NoProjection", "ScaleOnly")

    def record(self, record: Element) -> None:
        if record["Deleted"].lower() in ("true", "1"):
            return
        if record.tag == "StationRecord":
            self._station(record)
        elif record.tag == "BackBearingRecord":
            self._orient(record)
        elif record.tag == "PointRecord":
            self._point(record)
            self.met.add(record["Name"])
        elif record.tag.removesuffix("Record") not in _SETTINGS.split():
            self.draft.note(UserMessage("the {tag} is not used", tag=record.tag))

    def _linked(self, record: Element, key: str) -> Element:
        if record[key] and record[key] not in self.by_id:
            raise InputError(UserMessage("its {key} {value} leads to no record", key=key, value=record[key]))
        return self.by_id.get(record[key], _NOTHING)

    def _grid(self, record: Element, tag: str) -> tuple[float | None, float | None, float | None]:
        e, n, h = (self.draft.length(record[f"{tag}/{axis}"]) for axis in ("East", "North", "Elevation"))
        return e, n, h

    def _station(self, record: Element, *, implied: bool = False) -> None:
        draft, self.setup = self.draft, record
        draft.hi = None
        if "Resection" not in record["StationType"]:
            self._book_linked(record["StationName"])
        station = draft.set_up(record["StationName"], implied=implied)
        draft.instrument_height(draft.length(record["TheodoliteHeight"]))
        draft.stand(*self._grid(self.reductions.get(station.name, _NOTHING), "Grid"))
        if "Resection" in record["StationType"]:
            station.keyed = False
        draft.set_scale(str((draft.number(record["ScaleFactor"]) or 1.0) * self.grid_scale))
        air = self._linked(record, "AtmosphereID")
        if air["ApplyEarthCurvatureCorrection"] == "true":
            draft.curvature = True
            applied = air["ApplyRefractionCorrection"] == "true"
            draft.refraction = draft.number(air["RefractionCoefficient"]) if applied else None
        elif air is not _NOTHING:
            draft.curvature = draft.curvature or False

    def _book_linked(self, name: str, *, surely_known: bool = False) -> None:
        """Book a known point that the log does not hold, because the job took it from a linked file."""
        point = self.reductions.get(name, _NOTHING)
        if name in self.met or not point["Grid/East"]:
            return
        typed = point["SurveyMethod"] in _TYPED or point["Classification"] == "Control"
        if surely_known or typed or (point["ID"] and point["ID"] not in self.by_id):
            self.met.add(name)
            self.draft.point(name, *self._grid(point, "Grid"), point["Code"], keyed=True)

    def _orient(self, record: Element) -> None:
        draft = self.draft
        first, second = (draft.angle(record[f"Face{face}HorizontalCircle"]) for face in (1, 2))
        circle = first if second is None else second - math.pi
        if first is not None and circle is not None:  # The correction is to the mean of the faces.
            circle = first + signed(circle - first) / 2
        if circle is not None:
            bearing = circle + (draft.angle(record["OrientationCorrection"]) or 0.0)
            self._book_linked(record["BackSight"], surely_known="Resection" in self.setup["StationType"])
            draft.backsight(record["BackSight"], bearing, circle)

    def _point(self, record: Element) -> None:
        draft = self.draft
        if record.find("MTA"):  # A mean of rounds.
            return
        if record.find("Circle"):
            self._shot(record)
        elif record.find("Grid"):
            typed = record["SurveyMethod"] in (*_TYPED, "")
            typed = typed and record["Method"] in ("Coordinates", "KeyedIn")
            keyed = record["Classification"] == "Control" or (
                typed and record["Classification"] != "Averaged"
            )
            draft.point(record["Name"], *self._grid(record, "Grid"), record["Code"], keyed=keyed)
        elif record["Method"] == "AzimuthOnly" and (azimuth := draft.angle(record["Azimuth"])) is not None:
            draft.bearings[record["SourcePoint"], record["Name"]] = azimuth
        elif any(map(record.find, ("ECEFDeltas", "ECEF", "WGS84"))) and self._gnss_point(record):
            return
        else:
            self._computed_point(record)

    def _computed_point(self, record: Element) -> None:
        """A point that is neither shot nor keyed on the grid. `add_reductions` books its final place."""
        draft, name = self.draft, record["Name"]
        if not self.reductions.get(name, _NOTHING)["Grid/East"]:
            if not record["ComputedGrid/East"]:
                raise InputError(
                    UserMessage(
                        "{name} has no grid coordinates: export the job with a projection set", name=name
                    )
                )
            draft.point(name, *self._grid(record, "ComputedGrid"), record["Code"], keyed=False)
        draft.note(
            UserMessage("{name} is no total station shot; only its final coordinates are read", name=name),
            point=name,
        )

    def _gnss_point(self, record: Element) -> bool:
        """Book a GNSS point at the grid coordinates that the controller gave it, if there are any."""
        draft, name = self.draft, record["Name"]
        place = self._grid(self.reductions.get(name, _NOTHING), "Grid")
        own = self._grid(record, "ComputedGrid")
        earlier = draft.places.get(name) if record["Classification"] == "Check" else None
        if place[0] is None:
            place = (earlier.e, earlier.n, earlier.h) if earlier else own
        if own[0] is not None and (gap := apart(Point(name, *own), Point(name, *place))) > WITHOUT_PURPOSE:
            draft.note(
                UserMessage(
                    "this GNSS measurement of {name} is {gap:.3f} m from the place kept", name=name, gap=gap
                ),
                point=name,
            )
        if earlier:
            return True
        mark = None if place[0] is None else draft.point(name, *place, record["Code"], keyed=True)
        if mark is None:
            return False
        plan, height = (draft.length(record[f"Precision/{axis}"]) for axis in ("Horizontal", "Vertical"))
        mark.by_gnss = True
        mark.take_quality(plan or None, height or None)
        mark.point = replace(
            mark.point,
            fix=_FIX_TYPES.get(record["SurveyMethod"].removeprefix("Network")),
            pdop=draft.number(record["QualityControl1/PDOP"]) or None,
        )
        return True

    def _shot(self, record: Element) -> None:
        draft = self.draft
        setup, target = self._linked(record, "StationID"), self._linked(record, "TargetID")
        if setup is not self.setup:
            self._station(setup, implied=True)
            self._orient(self._linked(record, "BackBearingID"))
        if record["Classification"] == "BackSight":
            self._book_linked(record["Name"], surely_known="Resection" in setup["StationType"])
        draft.ht = draft.length(target["TargetHeight"])
        constant = draft.length(target["PrismConstant"])
        air = self._linked(setup, "AtmosphereID")
        ppm = draft.number(air["PPM"])
        hz, v = draft.angle(record["Circle/HorizontalCircle"]), draft.angle(record["Circle/VerticalCircle"])
        sight = draft.shoot(record["Name"], hz, v, sd=draft.length(record["Circle/EDMDistance"]))
        # The class "Check" is not followed: it only says that the name was shot before, as in rounds.
        sight.code, sight.orients = record["Code"], record["Classification"] == "BackSight"
        if sight.ranged:
            sight.constant, sight.edm_constant = constant, 0.0
            sight.ppm, sight.edm_ppm = ppm, ppm if air["ApplyPPMToRawDistances"] == "false" else 0.0
            self._offsets(record, sight)
            e, n, h = self._grid(record, "ComputedGrid")
            sight.stored = None if e is None or n is None else Point(sight.name, e, n, h)

    def _offsets(self, record: Element, sight: Sight) -> None:
        """Where the pointing to the prism is kept apart, `Circle` already leads to the point itself."""
        if record.find("DistanceOffset/RawObservation"):
            return
        sight.along, sight.across, sight.up = (
            self.draft.length(record[f"DistanceOffset/{tag}Offset"]) or 0.0
            for tag in ("InOut", "LeftRight", "DownUp")
        )

    def add_reductions(self) -> None:
        """Keep the final coordinates of the points that have none in the log."""
        draft = self.draft
        placed = {mark.point.name for mark in draft.marks}
        placed.update(sight.name for sight in draft.sights() if sight.stored)
        shot = {sight.name for sight in draft.sights() if sight.ranged}
        placed.update(station.name for station in draft.stations)
        for name, point in self.reductions.items():
            with draft.record(point.line, f"Point {name}"):
                if name not in placed and point["Grid/East"]:
                    keyed = point["Classification"] == "Control" and name not in shot
                    draft.point(name, *self._grid(point, "Grid"), point["Code"], keyed=keyed)
