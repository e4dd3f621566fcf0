"""Plain text: users' own made safe to show, and times."""

import re
from datetime import UTC, datetime

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """`text` on one line, with control characters and direction overrides spelt as \\u{hex}."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", text)


def quoted_if_spaced(name: str) -> str:
    """A point's name as a crew would type it in a line."""
    return f'"{name}"' if " " in name else name


def iso_time(seconds: float) -> str:
    """ISO 8601 UTC, to the millisecond, from POSIX seconds."""
    moment = datetime.fromtimestamp(round(seconds, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
