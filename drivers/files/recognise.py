"""Which format a file is in, told from its content: an extension says nothing."""

import re
from os import PathLike
from pathlib import Path

from msgspec import Struct

from device.job.database import SQLITE_MAGIC
from device.model.errors import InputError
from device.model.file_names import check_file_name
from device.model.messages import UserMessage
from drivers.files.unread_formats import is_other_archive, refuse_by_bytes, refuse_by_lines, refuse_by_root
from drivers.text import Text, decode, read_bytes, unreadable

FIELD_BOOKS = (
    "gsi",
    "sdr",
    "gts6",
    "gts7",
    "nikon",
    "rw5",
    "m5",
    "jobxml",
    "geoeasy",
    "fbk",
    "geodimeter",
    "starnet",
    "idex",
    "landxml_survey",
)
DESIGNS = ("landxml", "dxf", "geojson")
LISTS = ("points", "xlsx", *DESIGNS)
LEVEL_FILES = ("gsi-level", "dini")
FORMATS = ("job", "crew", "gkf", *LISTS, *FIELD_BOOKS, *LEVEL_FILES)
_OTHER_NAMES = {
    **dict.fromkeys(("gsi8", "gsi16"), "gsi"),
    **dict.fromkeys(("sdr33", "sdr2x"), "sdr"),
    **dict.fromkeys(("csv", "txt"), "points"),
    **dict.fromkeys(("geo", "coo"), "geoeasy"),
    **dict.fromkeys(("r4", "r5"), "m5"),
    "are": "geodimeter",
    "idx": "idex",
    "trb": "job",
    "jxl": "jobxml",
    "raw": "nikon",
}
_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_HEAD = 65_536
_LEAD = r"(?:[\x00-\x20]|<STX>)*+"
_VERBS = (
    "job|precision|point|setup|shot|angles|check|occupy|"
    "baseline|hold|weather|edit|gate|sky|edm|back|fore|inter|rise"
)
_SIGNATURES = {
    "m5": r"For[ _](?:M5|R[45]) ?\|",
    "gsi": r"\*?\d\d[\d.]{4}[+-].{1,17} +\d\d[\d.]{2,4}[+-]",
    "idex": r"(?:POINTS|SLOPE) *\((?:PointNo|TgtNo)|END THEODOLITE",
    "fbk": r"(?:NEZ +\S+(?: +-?\d+\.\d+){3}|(?:F[12]|AD|ZD|BD) +V[AD] "
    r"|UNITS? +(?:METER|(?:US)?FOOT)S? +(?:DMS|GRAD))",
    "starnet": r"(?i:\.(?:[23]D|UNITS?|ORDER|DELTA)(?:\s|$)"
    r"|C\s+\S+(?:\s+-?[\d.]+){2,3}\s+[!*][!* \t]*(?:['#]|$)"
    r"|(?:D[MN]|[AM]|SS|T)\s+\S+\s+\d{1,3}-\d\d-\d\d(?:\.\d*)?(?:\s|$))",
    "sdr": r"00[A-Z]{2}SDR",
    "gts6": r".*_'[^_]*_\(|.*_\+[^_]*_ [?<RWx][+-]?\d{7}",
    "rw5": r"(?:--)?(?:JB,NM|MO,AD|MO,UN|OC,OP|SP,PN|GS,PN|BK,OP|LS,H[IR]|(?:SS|TR|BD|BR|FD|FR),OP|GPS,PN)",
    "nikon": r"CO,.*(?:(?i:raw data)|Units:|Coord Order:)",
    "gts7": r"GTS-7\d\d|UNITS[\s,]+[MF]\s*,\s*[DG]",
    "geoeasy": r"\{\d+ [^{}]*\} *\{-?\d+ ",
    "crew": rf"(?:{_VERBS})\s[^=]*\w=",
}
"""Lines that no other kind of file has."""
_HINTS = {
    "geodimeter": r"\d{1,3} *=",
    "fbk": r"!|(?:STN|BS|PRISM|NEZ?|F[12]|AD|AZ|UNITS?|JOB) [^,;]*$",
    "starnet": r"D[BE](?:\s+\S+)?\s*$|D[MN]\s+[^\s,]+\s|C\s+\S+\s+-?[\d.]+\s+-?\d|(?:DV?|[AMVBL])\s+\w+-\w",
    "sdr": r"(?:0[1-9]|1[0-3])(?:NM|TP|KI|CO|F1|F2|MD|MC|RS)(?:[^,;\t]{28}|[\d.]+ *$)"
    r"|13(?:NM|TS|CP|DU)[^,;\t]*$",
    "nikon": r"CO,|ST(?:,[^,]*){4}(?:,[\d. -]*){3}$|\*?(?:SS|F1|F2|CP|SO),[^,]*(?:,[\d. -]*){4}"
    r"|(?:UP|MP|CC|RE|MC),[^,]*,[^,.]*, *-?\d",
    "gts7": r"(?:STN|BKB|BS|FS|SS)(?:\s+[^,]*,[\d.-]*(?:,|$)|,[^,]*,[\d.-]*(?:,[^,]*)?$)"
    r"|(?:SD|HV|HD|XYZ|OFFSET|SCALE)(?:\s+|,)-?\d+\.\d+,"
    r"|(?:JOB|INST|DATE|NAME|TEMP|ATMOS|NOTE|CTL) {3}",
    "crew": rf"(?i:{_VERBS}|undo|same|drop|restore|note|codes)(?:\s+\S+\s*$|\s.*=|\s*$)|#\D*$",
}
"""Lines that a point list might have too, and that count only where they are most of the file."""
_OF_A_LEVEL = {
    "gsi": ("gsi-level", r" 33[0-6][\d.]{3}[+-]", r"(?:^\*?| )2[12][\d.]{4}[+-]"),
    "m5": ("dini", r"\|(?:R[bfz]|L[rvz]) +[-+\d]", r"\|Hz +[-+\d]"),
}
"""A level writes a total station's format, with staff readings and no angles."""
_XML_ROOTS = {"gama-local": "gkf", "gama-xml": "gkf", "JOBFile": "jobxml", "LandXML": "landxml"}
_DXF = re.compile(r"\s*+(?:999 *\n.*\n *)*+0 *\nSECTION *\n")
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)


class Opened(Struct, frozen=True):
    """A file and its format. `text` is empty for a job or a workbook, and `data` for a job."""

    format: str
    text: Text
    data: bytes = b""


def open_file(path: str | PathLike[str], format: str | None = None, encoding: str | None = None) -> Opened:
    """Read a file, and tell its format unless one is named."""
    format, file = format and _format_named(format), str(path)
    check_file_name(Path(path))
    if format == "job" or _is_job(Path(path)):
        return Opened("job", Text(file, ""))
    data = read_bytes(path)
    if format == "xlsx" or (data.startswith(_ZIP_MARK) and not is_other_archive(data)):
        return Opened("xlsx", Text(file, ""), data)
    if format is None:
        refuse_by_bytes(data, file)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(
            UserMessage("an old .xls or an encrypted workbook cannot be read: save it as XLSX or CSV"),
            file=file,
        )
    text = decode(data, file, encoding or _declared_encoding(data))
    if not text.content.strip():
        raise InputError(UserMessage("the file is empty"), file=file)
    format = _or_a_levels(format or _recognise(text), text)
    if format == "landxml" and "RawObservation" in text.content:
        format = "landxml_survey"
    return Opened(format, text, data)


def _or_a_levels(format: str, text: Text) -> str:
    if format not in _OF_A_LEVEL:
        return format
    level, readings, angles = _OF_A_LEVEL[format]
    return (
        level if re.search(readings, text.content) and not re.search(angles, text.content, re.M) else format
    )


def _is_job(path: Path) -> bool:
    """A job may outgrow the limit on text, and a pipe can be read only once, so a real file is peeped at."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            head = stream.read(len(SQLITE_MAGIC))
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    return head == SQLITE_MAGIC or (path.suffix.lower() == ".trb" and b"\0" in head)


def _declared_encoding(data: bytes) -> str | None:
    """The code page that an XML file or an old drawing names. Unicode is told from the bytes."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?:iso|windows|cp)[\w-]{1,16})", data[:200], re.I)
    if declared:
        return declared[1].decode("ascii")
    drawn = re.search(rb"\$DWGCODEPAGE\s+3\s+ANSI_(125[013-8]|874|9(?:32|36|49|50))\s", data[:1000], re.I)
    if drawn and data.decode("utf-8", "ignore").encode() != data:
        return f"cp{drawn[1].decode('ascii')}"
    return None


def _format_named(name: str) -> str:
    """The format that a user means by `name`."""
    known = _OTHER_NAMES.get(name.lower(), name.lower())
    if known not in FORMATS:
        raise InputError(
            UserMessage(
                "{name!r} is not a format that can be read: choose from {formats}",
                name=name,
                formats=", ".join(FORMATS),
            )
        )
    return known


def _recognise(text: Text) -> str:
    """The format whose signs most lines show; a point list where none does."""
    head = text.content[:_HEAD]
    if re.match(r"\s*<(?:\?xml|!|gama-|JOBFile|LandXML|kml|gpx)", head):
        return _xml_format(text)
    if _DXF.match(head):
        return "dxf"
    if re.match(r'\s*\{\s*"', head) and '"Feature' in head:
        return "geojson"
    lines = [line[:512] for line in head.split("\n") if line.strip()][:400]
    for signs, needed in ((_SIGNATURES, 1), (_HINTS, len(lines) * 2 // 3 + 1)):
        if signs is _HINTS:
            refuse_by_lines(lines, text.file)
        patterns = {name: re.compile(f"{_LEAD}(?:{sign})") for name, sign in signs.items()}
        votes = {name: sum(1 for line in lines if sign.match(line)) for name, sign in patterns.items()}
        if max(votes.values()) >= needed:
            return max(votes, key=votes.__getitem__)
    return "crew" if text.file.lower().endswith(".crew") else "points"


def _xml_format(text: Text) -> str:
    root = _XML_ROOT.search(_XML_COMMENT.sub("", text.content[: 16 * _HEAD]))
    if root is None or root[1] not in _XML_ROOTS:
        refuse_by_root(root[1] if root else "", text.file)
        raise InputError(
            UserMessage("this XML file is none of LandXML, JobXML and a GNU Gama network"), file=text.file
        )
    return _XML_ROOTS[root[1]]
