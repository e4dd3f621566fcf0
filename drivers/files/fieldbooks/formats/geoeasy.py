"""GeoEasy's pair of files: observations in .geo and coordinates in .coo, each line a list of {code value}."""

import math
import re
from pathlib import Path

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.records import unknown
from drivers.text import Text, read_text

_PAIR = re.compile(r"\{(-?\d{1,4}) ++(?:\{([^{}]*)\}|([^{}]*))\}")


def read(text: Text) -> Draft:
    """The book in a .geo file with the .coo file beside it, or the points of a .coo file alone."""
    draft = Draft(text)
    draft.angles, draft.lengths = "dms", "m"
    path = Path(text.file)
    beside = path.with_suffix(".COO" if path.suffix.isupper() else ".coo")
    if beside != path and beside.is_file():
        coordinates = read(read_text(beside, text.named))
        draft.marks, draft.places, draft.notes = coordinates.marks, coordinates.places, coordinates.notes
        draft.notes += text.notes
        draft.note(UserMessage("coordinates are read from {name}", name=beside.name), 0)
    return draft.read(text, lambda line: _record(draft, line))


def _record(draft: Draft, line: str) -> None:
    texts = {int(pair[1]): (pair[2] or pair[3] or "").strip() for pair in _PAIR.finditer(line)}
    if _PAIR.sub("", line).strip() or not texts.keys() & {2, 5, 62}:
        raise unknown()

    def value(*codes: int) -> float | None:
        return draft.number(next((texts[code] for code in codes if code in texts), ""))

    name, code = texts.get(5, texts.get(62, "")), texts.get(4, "")
    if 2 in texts:
        draft.hi = None
        draft.set_up(texts[2], code)
        draft.instrument_height(value(3))
    elif texts.keys() & {37, 38, 39, 137, 138, 139}:
        final = bool(texts.keys() & {37, 38}) or not texts.keys() & {137, 138, 139}
        height = value(39) if final else value(39, 139)
        draft.point(name, value(38, 138), value(37, 137), height, code, keyed=final)
    elif texts.keys() & {7, 21}:
        draft.ht = value(6)
        dh = value(10)
        if (rise := value(120)) is not None:
            dh = rise + (draft.ht or 0.0) - (draft.hi or 0.0)
        hz = value(7, 21)
        if hz is not None and abs(hz) > 2 * math.tau:
            raise InputError(UserMessage("its direction is not in radians"))
        draft.shoot(name, hz, value(8), sd=value(9), hd=value(11), dh=dh).code = code
    elif texts.keys() - {4, 5}:
        raise InputError(UserMessage("it has no horizontal reading"))
