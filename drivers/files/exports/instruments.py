"""Coordinates to load onto an instrument: Leica GSI-16 and Sokkia SDR33.

Both are written in metres, since neither says reliably which foot it means; an instrument converts.
"""

import re
from datetime import datetime

from device.model.verdict import Verdict
from drivers.files.exports.names import fitted_names, in_ascii
from drivers.files.points import LEADING_ZEROS, SHORT_FAILED
from drivers.files.results import Results

_WIDTH = 16
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


def write_gsi(results: Results, warnings: list[str]) -> bytes:
    """Words 11, 81, 82 and 83 to the millimetre, the code in 71, and a failed check in 72.

    Zeros in front of a name are padding to an instrument, so the remark in word 79 keeps its own.
    """
    names = fitted_names((point.name for point, _, _ in results.placed()), _gsi_text, _WIDTH, warnings)
    lines = []
    for number, (point, e, n) in enumerate(results.placed(), 1):
        words = [f"*11{number % 10_000:04d}+{names[point.name]:0>16}"]
        for index, value in ((81, e), (82, n), (83, point.h)):
            if value is not None:
                words.append(f"{index}..10{round(value * 1000):+017d}")
        if point.code.strip():
            words.append(f"71....+{_gsi_text(point.code):0>16}")
        if point.verdict is Verdict.FAIL:
            words.append(f"72....+{SHORT_FAILED:0>16}")
        zeros = len(point.name) - len(names[point.name])
        if zeros and "0" * zeros + names[point.name] == point.name:
            words.append(f"79....+{f'{LEADING_ZEROS}{zeros}':0>16}")
        lines.append("".join(f"{word} " for word in words))
    return _file(lines)


def write_sdr(results: Results, warnings: list[str]) -> bytes:
    """08 records, north first, with control as keyed in. A failed check leads the code."""
    names = fitted_names((point.name for point, _, _ in results.placed()), _ascii, _WIDTH, warnings)
    now = datetime.now()
    date = f"{now:%d}-{_MONTHS[3 * now.month - 3 : 3 * now.month]}-{now:%y %H:%M}"
    angles = "2" if results.settings.units.angles == "gon" else "1"
    lines = [f"00NMSDR33 V04-04.02 0000{date:<16}{angles}13111", f"10NM{_ascii(results.title):<16}121111"]
    for point, e, n in results.placed():
        place = "".join(" " * _WIDTH if value is None else f"{value:<z16.4f}" for value in (n, e, point.h))
        code = f"{SHORT_FAILED} {point.code}" if point.verdict is Verdict.FAIL else point.code
        lines.append(f"08{'KI' if point.control else 'TP'}{names[point.name]:>16}{place}{_ascii(code):<16}")
    return _file(lines)


def _file(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def _ascii(text: str) -> str:
    """As much of `text` as a field holds, in the characters that every instrument has."""
    return re.sub("<(?=[SE][TO][XT]>)", "_", in_ascii(text)).strip()[:_WIDTH].strip()


def _gsi_text(text: str) -> str:
    """A blank would end the word, zeros in front are its padding, and dashes behind mean no value."""
    return re.sub("--$", "-_", _ascii(text).replace(" ", "_").lstrip("0")) or "0"
