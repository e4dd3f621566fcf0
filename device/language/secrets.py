"""Keeps passwords out of jobs and off the screen. No crew line takes one, but a crew may well try."""

import re

_IN_URL = re.compile(r"(?<=://)([^\s:/@]*):\S*@")
_BEFORE_HOST = re.compile(r"(?<![^\s=])([\w.+-]+):(?!//)\S+@(?=[\w-]+[.:])")
_AFTER_KEY = re.compile(
    r"""(?<!\S)(
        (?:--)?(?:ntrip[_-]?)?(?:pass(?:word|wd|phrase)?|pwd?|secret|token|auth|login|credentials|mdp)\s*=\s*
      | --pass(?:word)?\s+
    )(?:"(?:[^"\\]|\\.)*"|'[^']*'|\S+)""",
    re.IGNORECASE | re.VERBOSE,
)


def without_url_passwords(text: str) -> str:
    """`text` with the password of each URL masked."""
    return _IN_URL.sub(r"\1:***@", text)


def without_secrets(text: str) -> str:
    """`text` with all that looks like a password masked. It may mask too much, so it is for refused lines."""
    if "@" in text:
        text = _BEFORE_HOST.sub(r"\1:***@", without_url_passwords(text))
    return _AFTER_KEY.sub(r"\1***", text) if _AFTER_KEY.search(text) else text
