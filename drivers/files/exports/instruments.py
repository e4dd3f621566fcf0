"""Coordinates to load onto an instrument: Leica GSI-16 and Sokkia SDR33.

Both are written in metres, since neither says reliably which foot it means; an instrument converts.
"""

import re
import unicodedata
from collections.abc import Callable
from datetime import datetime
from itertools import count

from device.model.verdict import Verdict
from drivers.files.results import Results

_WIDTH = 16
_MARK = "FAILED"
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


def write_gsi(results: Results, notes: list[str]) -> bytes:
    """Words 11, 81, 82 and 83 to the millimetre, the code in 71, and a failed check in 72."""
    names = _fitted_names(results, _gsi_text, notes)
    lines = []
    for number, (point, e, n) in enumerate(results.placed(), 1):
        words = [f"*11{number % 10_000:04d}+{names[point.name]:0>16}"]
        for index, value in ((81, e), (82, n), (83, point.h)):
            if value is not None:
                words.append(f"{index}..10{round(value * 1000):+017d}")
        if point.code.strip():
            words.append(f"71....+{_gsi_text(point.code):0>16}")
        if point.verdict is Verdict.FAIL:
            words.append(f"72....+{_MARK:0>16}")
        lines.append("".join(f"{word} " for word in words))
    return _file(lines)


def write_sdr(results: Results, notes: list[str]) -> bytes:
    """08 records, north first, with control as keyed in. A failed check leads the code."""
    names, now = _fitted_names(results, _ascii, notes), datetime.now()
    date = f"{now:%d}-{_MONTHS[3 * now.month - 3 : 3 * now.month]}-{now:%y %H:%M}"
    angles = "2" if results.settings.units.angles == "gon" else "1"
    lines = [f"00NMSDR33 V04-04.02 0000{date:<16}{angles}13111", f"10NM{_ascii(results.title):<16}121111"]
    for point, e, n in results.placed():
        place = "".join(" " * _WIDTH if value is None else f"{value:<z16.4f}" for value in (n, e, point.h))
        code = f"{_MARK} {point.code}" if point.verdict is Verdict.FAIL else point.code
        lines.append(f"08{'KI' if point.control else 'TP'}{names[point.name]:>16}{place}{_ascii(code):<16}")
    return _file(lines)


def _file(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def _ascii(text: str) -> str:
    """As much of `text` as a field holds, in the characters that every instrument has."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub("[^ -~]|<(?=[SE][TO][XT]>)", "_", bare).strip()[:_WIDTH].strip()


def _gsi_text(text: str) -> str:
    """A blank would end the word, zeros in front are its padding, and dashes behind mean no value."""
    return re.sub("--$", "-_", _ascii(text).replace(" ", "_").lstrip("0")) or "0"


def _fitted_names(results: Results, fit: Callable[[str], str], notes: list[str]) -> dict[str, str]:
    """A name for each point that the format can hold, and that no other point has."""
    wanted = [point.name for point, _, _ in results.placed()]
    names = {name: name for name in wanted if fit(name) == name}
    taken = set(names)
    suffixes = count(2)
    for name in wanted:
        if name not in names:
            fitted = stem = fit(name) or "_"
            while fitted in taken:
                suffix = f"_{next(suffixes)}"
                fitted = stem[: _WIDTH - len(suffix)] + suffix
            names[name] = fitted
            taken.add(fitted)
            notes.append(f"the format cannot hold the name {name}; it is written as {fitted}")
    return names
