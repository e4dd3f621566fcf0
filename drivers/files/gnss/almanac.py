"""YUMA and SEM almanacs (ICD-GPS-240), and the orbits for a plan from any file that holds some."""

import math
import re
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from device.gnss.ephemerides import Ephemeris, Kepler
from device.gnss.time import WEEK, from_posix, nearest
from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.gnss import file_bytes
from drivers.files.gnss.sources import UnknownFormatError, load
from drivers.receivers.weeks import ERA
from drivers.remarks import Remark
from drivers.text import Text, decode, folded

_YUMA_KEYS = {
    "id": "number",
    "health": "health",
    "eccentricity": "eccentricity",
    "timeofapplicability": "toa",
    "orbitalinclination": "inclination",
    "rateofrightascen": "node_rate",
    "sqrt": "sqrt_a",
    "rightascen": "node",
    "argumentofperigee": "perigee",
    "meananom": "mean_anomaly",
    "af0": "clock_bias",
    "af1": "clock_drift",
    "week": "week",
}
_SEM_ORDER = (
    *("number", "svn", "ura", "eccentricity", "inclination", "node_rate", "sqrt_a", "node", "perigee"),
    *("mean_anomaly", "clock_bias", "clock_drift", "health", "configuration"),
)
_SEM_SEMICIRCLES = ("inclination", "node_rate", "node", "perigee", "mean_anomaly")
_SEM_INCLINATION = 0.3
_YUMA = re.compile(r"^\s*ID\s*:", re.MULTILINE | re.IGNORECASE)
_SEM = re.compile(r"\s*\d{1,3}(?:[ \t][^\n]*)?\n\s*\d{1,4}[ \t]+\d{1,6}[ \t]*\n")
_QZSS_PRNS = range(193, 203)
_LEAD = 104 * WEEK
"""How much later than the plan an almanac may be before it is taken to be of the 1024 weeks before."""


def load_orbits(paths: Sequence[str | PathLike[str]], start: float) -> tuple[list[Ephemeris], list[Remark]]:
    """The orbits in almanacs, navigation files, logs or jobs, for a plan from POSIX time `start`."""
    orbits: list[Ephemeris] = []
    notes: list[Remark] = []
    for path in map(Path, paths):
        if text := _almanac_text(path, notes):
            orbits += read_almanac(text, from_posix(start))
            continue
        try:
            recording = load([path])
        except UnknownFormatError:
            raise InputError(
                UserMessage("this is not a YUMA or SEM almanac, RINEX, a log or a job"), file=path
            ) from None
        if not len(recording.ephemerides):
            raise InputError(UserMessage("there are no orbits (almanac or ephemerides) in it"), file=path)
        orbits += recording.ephemerides
        notes += recording.notes
    return orbits, notes


def _almanac_text(path: Path, notes: list[Remark]) -> Text | None:
    """The file's text if it is an almanac, which is far smaller than one piece."""
    own: list[Remark] = []
    pieces = file_bytes.pieces(path, own, lambda share: None)
    try:
        text = decode(head := next(pieces, b""), str(path))
    except InputError as error:
        if error.line is None:
            raise
        return None
    if not (_YUMA.search(text.content[:1000]) or _SEM.match(text.content[:1000])):
        return None
    if len(head) >= file_bytes.PIECE:
        raise InputError(
            UserMessage("an almanac is smaller than {most} MB", most=file_bytes.PIECE // limits.MEGABYTE),
            file=path,
        )
    notes += own
    return text


def read_almanac(text: Text, near: float) -> list[Kepler]:
    """An almanac's satellites. A wrapped week is put in the 1024 weeks that lead up to GPS time `near`."""
    entries = _yuma(text) if _YUMA.search(text.content[:1000]) else _sem(text)
    return [_orbit(fields, near, text.file, line) for line, fields in entries]


def _number(word: str, file: str, line: int) -> float:
    try:
        value = float(word.upper().replace("D", "E"))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e9:
        raise InputError(
            UserMessage("{word!r} is not a number that an almanac can hold", word=word.strip()[:40]),
            file=file,
            line=line,
        )
    return value


def _yuma(text: Text) -> list[tuple[int, dict[str, float]]]:
    entries: list[tuple[int, dict[str, float]]] = []
    for line, content in text.lines():
        label, colon, value = content.partition(":")
        key = folded(label)
        name = next((name for start, name in _YUMA_KEYS.items() if colon and key.startswith(start)), None)
        if name == "number":
            entries.append((line, {}))
        if name and entries:
            if name in entries[-1][1]:
                raise InputError(
                    UserMessage("a satellite's ID is missing before this line"), file=text.file, line=line
                )
            entries[-1][1][name] = _number(value, text.file, line)
    for line, fields in entries:
        if missing := [name for name in _YUMA_KEYS.values() if name not in fields]:
            cause = UserMessage(
                "the almanac is cut short or damaged: this satellite has no {key}",
                key=missing[0].replace("_", " "),
            )
            raise InputError(cause, file=text.file, line=line)
    if len(entries) > 1 and entries[-1][1]["week"] * 5 < entries[-2][1]["week"] < 1020:
        raise InputError(
            UserMessage("the almanac is cut short in its last week"), file=text.file, line=entries[-1][0]
        )
    return entries


def _sem(text: Text) -> Iterator[tuple[int, dict[str, float]]]:
    title, *lines = [(line, content.split()) for line, content in text.lines() if content.strip()]
    count, size = int(title[1][0]), len(_SEM_ORDER)
    (_, week), (_, toa), *values = [
        (line, _number(word, text.file, line)) for line, words in lines for word in words
    ]
    if len(values) != count * size or not count:
        cause = UserMessage(
            "the almanac is cut short or damaged: it holds {found:g} of {count} satellites",
            found=len(values) / size,
            count=count,
        )
        raise InputError(cause, file=text.file, line=lines[-1][0])
    for start in range(0, len(values), size):
        fields = {name: value for name, (_, value) in zip(_SEM_ORDER, values[start:], strict=False)}
        fields["inclination"] += _SEM_INCLINATION
        fields |= {name: fields[name] * math.pi for name in _SEM_SEMICIRCLES}
        yield values[start][0], fields | {"week": week, "toa": toa}


def _orbit(fields: dict[str, float], near: float, file: str, line: int) -> Kepler:
    number, time = int(fields["number"]), fields["week"] * WEEK + fields["toa"]
    if not (0 < number < 64 or number in _QZSS_PRNS):
        raise InputError(
            UserMessage("satellite {number} is neither of GPS nor of QZSS", number=number),
            file=file,
            line=line,
        )
    if fields["week"] < 1024:
        time = nearest(time, ERA, near + _LEAD - ERA / 2)
    orbit = Kepler(
        satellite=f"J{number - 192:02d}" if number in _QZSS_PRNS else f"G{number:02d}",
        toe=time,
        toc=time,
        sqrt_a=fields["sqrt_a"],
        eccentricity=fields["eccentricity"],
        inclination=fields["inclination"],
        node=fields["node"],
        perigee=fields["perigee"],
        mean_anomaly=fields["mean_anomaly"],
        node_rate=fields["node_rate"],
        clock_bias=fields["clock_bias"],
        clock_drift=fields["clock_drift"],
        health=int(fields["health"]),
    )
    if orbit.healthy and not orbit.plausible:
        raise InputError(
            UserMessage("the elements of {satellite} are no satellite's orbit", satellite=orbit.satellite),
            file=file,
            line=line,
        )
    return orbit
