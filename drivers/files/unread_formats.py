"""Formats that crews meet and Tribrach does not read.

Each is refused by its name, with what to do instead.
"""

import re
from collections.abc import Sequence

from device.model.errors import InputError
from device.model.messages import UserMessage

_AS_DXF = UserMessage("save it as a text DXF or as LandXML")
_AS_BOOK = UserMessage(
    "export the job from its instrument or office program as GSI, SDR33, RW5, M5, JobXML or LandXML"
)
_AS_LIST = UserMessage("save its points in the job's grid as CSV")
_FOR_GNSS = UserMessage("the tribrach gnss commands read it")

_BY_BYTES = (
    (rb"AC10\d\d\x00", UserMessage("an AutoCAD DWG drawing"), _AS_DXF),
    (rb"AutoCAD Binary DXF", UserMessage("a binary DXF drawing"), _AS_DXF),
    (rb"\x00\x00\x27\x0a", UserMessage("an ESRI shapefile"), _AS_DXF),
    (rb"%PDF-", UserMessage("a PDF document"), _AS_LIST),
    (rb"LASF", UserMessage("a LAS point cloud"), UserMessage("make a LandXML surface of it")),
    (
        rb".{0,16}Trimble (?:General Survey|Survey Controller) Job",
        UserMessage("a Trimble binary job"),
        UserMessage("export it as JobXML"),
    ),
    (
        rb"PK\x03\x04",
        UserMessage("a ZIP archive, such as a KMZ or an ODS"),
        UserMessage("unpack it, or save it as XLSX or CSV"),
    ),
)
_BY_LINE = (
    (r"00[A-Z]{2}SC V", UserMessage("a Trimble DC file"), UserMessage("export the job as JobXML or SDR33")),
    (r"A,SET\w+,\d+,", UserMessage("a Sokkia SCR card file"), UserMessage("send it as SDR33")),
    (r"A,[^,]*(?:,-?\d+\.\d{4}){4}(?:,\d{1,2}){7},", UserMessage("a FOIF measurement file"), _AS_BOOK),
    (r"\d+ *, *\d *, *MD *,[^,]+(?:, *-?\d+\.\d+ *){2,4}$", UserMessage("a Nikon DTM-300 file"), _AS_BOOK),
    (r"ISO-10303-21;", UserMessage("an IFC model"), _AS_DXF),
    (r".{60}(?:RINEX VERSION / TYPE|CRINEX VERS)", UserMessage("a RINEX file"), _FOR_GNSS),
    (r"\$G[A-Z](?:GGA|RMC|GNS),", UserMessage("an NMEA log"), _FOR_GNSS),
    (
        r" *\d{1,4} .{20,50}(?:Hz +-?\d+\.\d+ +(?:V[1-4]|h)|[XY] +-?\d+\.\d+ +[XY]) +-?\d+\.\d+",
        UserMessage("a Zeiss REC 500 file"),
        UserMessage("send it as M5, R5 or R4"),
    ),
    (
        r"\s*(?:System 1200 Data Export|TPS (?:Station|Measurements) *$)",
        UserMessage("a Leica System 1200 report"),
        _AS_BOOK,
    ),
    (r"\.HODE\b", UserMessage("a SOSI file"), _AS_LIST),
)
_BY_ROOT = {
    "kml": UserMessage("a KML file"),
    "gpx": UserMessage("a GPX file"),
    "FeatureCollection": UserMessage("a GML file"),
}


def _refusal(name: str, advice: str, file: str) -> InputError:
    return InputError(
        UserMessage("this is {name}, which is not read here: {advice}", name=name, advice=advice), file=file
    )


def is_other_archive(data: bytes) -> bool:
    """Whether a ZIP archive is something other than a workbook, whose parts lie under `xl/`."""
    return b"xl/" not in data and b"[Content_Types]" not in data and b"PK\x05\x06" in data


def refuse_by_bytes(data: bytes, file: str) -> None:
    """Raise if the file begins as a binary format does that we know."""
    for sign, name, advice in _BY_BYTES:
        if re.match(sign, data[:80], re.DOTALL):
            raise _refusal(name, advice, file)


def refuse_by_lines(lines: Sequence[str], file: str) -> None:
    """Raise if one of the first lines belongs to a text format that we know."""
    for sign, name, advice in _BY_LINE:
        pattern = re.compile(sign)
        if any(pattern.match(line.lstrip("\x02")) for line in lines[:40]):
            raise _refusal(name, advice, file)


def refuse_by_root(root: str, file: str) -> None:
    """Raise if an XML file's root is that of a format that we know."""
    if root in _BY_ROOT:
        raise _refusal(_BY_ROOT[root], _AS_LIST, file)
