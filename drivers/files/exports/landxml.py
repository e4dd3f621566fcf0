"""LandXML 1.2: the points as CgPoints, and the linework as plan features."""

import re
from datetime import datetime
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from device.model.text import printable
from device.model.verdict import Verdict
from device.survey.results import Position
from drivers.files.points import FAILED
from drivers.files.results import Results

_STRAIGHT = 1e-6
_METRIC = {"areaUnit": "squareMeter", "volumeUnit": "cubicMeter", "temperatureUnit": "celsius"}
_IMPERIAL = {"areaUnit": "squareFoot", "volumeUnit": "cubicFeet", "temperatureUnit": "fahrenheit"}
_UNITS = {
    "m": ("Metric", _METRIC | {"linearUnit": "meter", "pressureUnit": "milliBars"}),
    "ft": ("Imperial", _IMPERIAL | {"linearUnit": "foot", "pressureUnit": "inHG"}),
    "usft": ("Imperial", _IMPERIAL | {"linearUnit": "USSurveyFoot", "pressureUnit": "inHG"}),
}


def write_landxml(results: Results, _: list[str]) -> bytes:
    """A document in the job's unit. LandXML writes north before east."""
    units, now = results.settings.units, datetime.now()
    root = Element("LandXML", xmlns="http://www.landxml.org/schema/LandXML-1.2", version="1.2")
    root.attrib |= {"date": f"{now:%Y-%m-%d}", "time": f"{now:%H:%M:%S}"}
    system, measures = _UNITS[units.lengths]
    SubElement(SubElement(root, "Units"), system, measures, angularUnit="radians", directionUnit="radians")
    if epsg := re.fullmatch(r"EPSG:(\d+)", results.settings.crs or "", re.IGNORECASE):
        SubElement(root, "CoordinateSystem", epsgCode=epsg[1])
    SubElement(root, "Project", name=_legal(results.title))
    SubElement(root, "Application", name="Tribrach")

    def place(point: Position) -> str:
        return " ".join(units.length(value, 4) for value in (point.n, point.e, point.h) if value is not None)

    points = SubElement(root, "CgPoints")
    for point, _e, _n in results.placed():
        element = SubElement(points, "CgPoint", name=_legal(point.name))
        element.text = place(point)
        if point.code:
            element.set("code", _legal(point.code))
        if point.control:
            element.set("pntSurv", "control")
        if point.verdict is Verdict.FAIL:
            element.set("desc", FAILED)
        element.set("featureRef", f"{point.plan_verdict}-{point.height_verdict}")
    for plan, height in sorted(
        {(point.plan_verdict, point.height_verdict) for point, _e, _n in results.placed()}
    ):
        verdicts = SubElement(points, "Feature", name=f"{plan}-{height}", code="verdicts")
        SubElement(verdicts, "Property", label="plan_verdict", value=str(plan))
        SubElement(verdicts, "Property", label="height_verdict", value=str(height))
    drawn = list(results.drawn())
    features = SubElement(root, "PlanFeatures") if drawn else root
    for number, (line, vertices) in enumerate(drawn, 1):
        corners = [point for point, _e, _n in vertices]
        feature = SubElement(features, "PlanFeature", name=f"{_legal(line.code)} {number}")
        if any(point.verdict is Verdict.FAIL for point in corners):
            feature.set("desc", FAILED)
        geometry = SubElement(feature, "CoordGeom")
        bulges = line.bulges({point.name: (e, n) for point, e, n in vertices})
        ring = corners + corners[:1] if line.closed else corners
        for (start, end), bulge in zip(pairwise(ring), bulges, strict=False):
            curved = abs(bulge) > _STRAIGHT
            segment = SubElement(geometry, "Curve" if curved else "Line")
            SubElement(segment, "Start").text = place(start)
            if curved:
                segment.set("rot", "ccw" if bulge > 0 else "cw")
                centre = _centre(start, end, bulge)
                north, east = units.length(centre.imag, 4), units.length(centre.real, 4)
                SubElement(segment, "Center").text = f"{north} {east}"
            SubElement(segment, "End").text = place(end)
    indent(root)
    document: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return document + b"\n"


def _centre(start: Position, end: Position, bulge: float) -> complex:
    """East + north j of the centre of an arc. It lies cot(angle / 2) half chords to the left of the chord."""
    first, last = (complex(point.e or 0.0, point.n or 0.0) for point in (start, end))
    return (first + last) / 2 + 1j * (last - first) * (1 - bulge**2) / (4 * bulge)


def _legal(text: str) -> str:
    """XML has no way to hold most control characters, escaped or not."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(text))
