"""LandXML's raw observations.

Its points are listed apart from the shots, given and measured ones together.
"""

import math
from collections import Counter
from collections.abc import Iterator

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.designs.drawing import Drawing
from drivers.files.designs.landxml import add_designs
from drivers.files.designs.landxml_values import Document, descendants
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.stored import prove_orientation
from drivers.files.xml_tree import Element
from drivers.text import Text

_ANGLES = {"radians": "rad", "grads": "gon", "decimal degrees": "deg", "decimal dd.mm.ss": "dms"}
_KNOWN = ("backsight", "resection", "check")
"""The purposes of a shot to a point that was given."""
_CONTROL = ("control", "monument", "control point")
_OFFSETS = ("offsetInOut", "offsetLeftRight", "offsetUpDown")
_CORRECTS_ITS_DISTANCES = "LandXML Export"
"""The program on Leica's older instruments. The newer leave the atmosphere's ppm to the reader."""
_NOTHING = Element("", 0, {})


def read(text: Text) -> Draft:
    """The book in a LandXML file, with any designs that it holds."""
    document, draft = Document(text), Draft(text)
    unit = document.units.get("angularUnit", "radians").lower()
    if unit not in _ANGLES:
        raise InputError(
            UserMessage("the unit {unit!r} is not known", unit=unit[:40]), file=text.file, line=document.line
        )
    draft.angle_unit, draft.lengths, draft.axes_in_doubt = _ANGLES[unit], document.lengths, True
    _Reader(document, draft).read()
    drawing = Drawing(Text(text.file, ""), document.lengths)
    try:
        add_designs(document, drawing)
    except InputError as error:
        raise error.at(text.file) from None
    draft.others += drawing.designs
    draft.notes += drawing.notes
    return draft


def _work(parent: Element, setup: str = "") -> Iterator[tuple[Element, str]]:
    """Each backsight and observation, with the id of the setup that it or its ancestors name."""
    if parent.tag == "ObservationGroup" and not setup:
        named = {child.attributes["setupID"] for child in parent.children if "setupID" in child.attributes}
        setup = named.pop() if len(named) == 1 else ""
    unused: list[str] = []
    for child in parent.children:
        if child.tag == "InstrumentSetup":
            unused.append(child.attributes.get("id", ""))
        own = child.attributes.get("id" if child.tag == "InstrumentSetup" else "setupID", setup)
        if child.tag in ("RawObservation", "Backsight"):
            yield child, own
        elif child.tag == "ObservationGroup":
            # A group that names no setup belongs to the one that has come since the last group.
            only = unused[0] if len(unused) == 1 else ""
            yield from ((item, named_by or only) for item, named_by in _work(child, own))
            unused = []
        elif child.tag not in ("Surfaces", "Alignments", "CgPoints"):
            yield from _work(child, own)


def _name(point: Element) -> str:
    keys = point.attributes
    return (keys.get("name") or keys.get("pntRef") or keys.get("desc", "")).strip()


def _pending_ppm(document: Document) -> dict[tuple[str, str], str]:
    """The atmosphere's correction that Leica lists apart, by the ids of a setup and of the point shot."""
    program = (document.root.find("Application") or _NOTHING).attributes.get("name")
    if document.leica is None or program == _CORRECTS_ITS_DISTANCES:
        return {}
    corrections = {
        correction.attributes.get("uniqueID"): correction.attributes.get("atmosphericPPM", "")
        for correction in descendants(document.leica, "TPSCorrection")
    }
    return {
        (setup.attributes.get("uniqueID", ""), shot.attributes.get("targetPntRef", "")): corrections.get(
            shot.attributes.get("tpsCorrectionRef"), ""
        )
        for setup in descendants(document.leica, "InstrumentSetup")
        for shot in descendants(setup, "RawObservation")
    }


class _Reader:
    def __init__(self, document: Document, draft: Draft) -> None:
        self.document, self.draft = document, draft
        self.setups = {
            setup.attributes.get("id", ""): setup for setup in descendants(document.root, "InstrumentSetup")
        }
        self.target_setups = {
            setup.attributes.get("id", ""): setup for setup in descendants(document.root, "TargetSetup")
        }
        self.ppm = _pending_ppm(document)
        self.own_names = {
            _name(point): own
            for point in document.points
            if (own := point.attributes.get("oID")) and _name(point).startswith(f"{own}@")
        }
        """Leica lists each further measurement of a point as NAME@NUMBER."""
        self.listed = {_name(point): point for point in document.points if point.text.strip()}
        """The points that are not booked yet."""
        self.setup: str | None = None
        self.work = [
            (item, setup)
            for item, setup in _work(document.root)
            if item.attributes.get("status") != "deleted"
        ]
        self.shots = Counter(self._target(item) for item, _ in self.work)

    def read(self) -> None:
        draft = self.draft
        # A setup's backsight may stand in its own element, ahead of all the setups' observations.
        order = {setup: place for place, setup in enumerate(self.setups)}
        for name, point in list(self.listed.items()):
            if (point.attributes.get("pntSurv") or point.attributes.get("role")) in _CONTROL:
                self._book(name, keyed=True)
        for item, setup in sorted(self.work, key=lambda pair: order.get(pair[1], -1)):
            with draft.record(item.line, item.tag):
                self._stand(setup)
                (self._backsight if item.tag == "Backsight" else self._shot)(item)
        for name in list(self.listed):
            self._book(name, keyed=False)
        for station in draft.stations:  # Programs differ on whether `horizAngle` is oriented already.
            prove_orientation(station)

    def _book(self, name: str, *, keyed: bool | None) -> None:
        draft, line = self.draft, self.draft.line
        if point := self.listed.pop(name, None):
            code = point.attributes.get("code") or point.attributes.get("desc", "")
            with draft.record(point.line, name):
                draft.point(self.own_names.get(name, name), *self._place(point), code, keyed=keyed)
        draft.line = line

    def _place(self, element: Element) -> tuple[float | None, float | None, float | None]:
        return self.document.place(element) or (None, None, None)

    def _target(self, item: Element) -> str:
        occupied = self.setups.get(item.attributes.get("targetSetupID", "-"), _NOTHING)
        name = _name(self._target_point(item))
        return self.own_names.get(name, name) or occupied.attributes.get("stationName", "")

    def _target_setup(self, item: Element) -> Element:
        return self.target_setups.get(item.attributes.get("targetSetupID", "-"), _NOTHING)

    def _target_point(self, item: Element) -> Element:
        own = item.find("TargetPoint") or item.find("BacksightPoint")
        return own or self._target_setup(item).find("TargetPoint") or _NOTHING

    def _angle(self, element: Element, key: str) -> float | None:
        stated = self.document.units.get("directionUnit", "") if key.lower().endswith("azimuth") else ""
        return self.draft.angle(element.attributes.get(key, ""), _ANGLES.get(stated.lower()))

    def _stand(self, setup_id: str) -> None:
        if setup_id == self.setup:
            return
        if setup_id not in self.setups:
            raise InputError(UserMessage("its setup {setup_id!r} is not in the file", setup_id=setup_id[:40]))
        draft, setup, self.setup = self.draft, self.setups[setup_id], setup_id
        point = setup.find("InstrumentPoint") or _NOTHING
        name = setup.attributes.get("stationName") or _name(point)
        self._book(name, keyed=False)
        if (
            draft.marks
            and draft.marks[-1].point.name == name
            and not (draft.stations or draft.marks[-1].given)
        ):
            draft.marks.pop()  # Whether the first station is held, its sights will tell.
        draft.hi = None
        station = draft.set_up(name)
        station.keyed = None if len(draft.stations) == 1 else False
        draft.instrument_height(self.document.length(setup, "instrumentHeight"))
        draft.stand(*self._place(point))
        if (azimuth := self._angle(setup, "orientationAzimuth")) is not None:
            station.orientation = azimuth - (self._angle(setup, "circleAzimuth") or 0.0)

    def _backsight(self, item: Element) -> None:
        name = self._target(item)
        self._book(name, keyed=None)
        self.draft.backsight(name, self._angle(item, "azimuth"), self._angle(item, "circle"))

    def _shot(self, item: Element) -> None:
        draft, document, name = self.draft, self.document, self._target(item)
        sd, hd, dh = (
            document.length(item, key) for key in ("slopeDistance", "horizDistance", "vertDistance")
        )
        if item.attributes.get("purpose") in _KNOWN or not (sd or hd):
            self._book(name, keyed=None)
        hz, zenith = self._angle(item, "horizAngle"), self._angle(item, "zenithAngle")
        if hz is None and (hz := self._angle(item, "azimuth")) is not None:
            draft.read_azimuths(True)
        elif hz is not None and zenith is None and item.attributes.get("directFace") == "false":
            hz = (hz + math.pi) % math.tau
        holder = item if "targetHeight" in item.attributes else self._target_setup(item)
        draft.ht = document.length(holder, "targetHeight")
        sight = draft.shoot(name, hz, zenith, sd=sd, hd=hd, dh=dh)
        target = self._target_point(item)
        reference = target.attributes.get("pntRef", name)
        listed = self.listed.get(reference) or self.listed.get(name, _NOTHING)
        offsets = item.find("OffsetVals") or _NOTHING
        sight.along, sight.across, up = (document.length(offsets, key) or 0.0 for key in _OFFSETS)
        sight.up += up
        if sight.ranged and (ppm := draft.number(self.ppm.get((self.setup or "", reference), ""))):
            sight.ppm, sight.edm_ppm = ppm, 0.0
        description = listed.attributes.get("desc") or target.attributes.get("desc", "")
        sight.code = target.attributes.get("code") or listed.attributes.get("code") or description
        sight.code = "" if sight.code == name else sight.code
        if sight.ranged and (target.text.strip() or reference in self.own_names):
            self.listed.pop(name, None)
            self.listed.pop(reference, None)
            draft.point(name, *self._place(target), sight.code, keyed=False)
        elif self.shots[name] == 1:
            self._book(name, keyed=False)
