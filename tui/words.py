"""A verdict's words, as the commands and the report share them. Most commands load it, so it stays light."""

from collections.abc import Iterable

from device.model.messages import ContextMessage, Sentences, UserMessage
from device.model.verdict import Verdict, is_bad, word_for
from tui.locale import worded

_SMALL_WORDS = {
    Verdict.UNCHECKED: ContextMessage("a verdict", "unchecked"),
    Verdict.PASS: ContextMessage("a verdict", "pass"),
    Verdict.WARN: ContextMessage("a verdict", "warn"),
    Verdict.FAIL: ContextMessage("a verdict", "fail"),
}
_PARTLY_CHECKED = ContextMessage("a verdict", "partly checked")


def small_word(verdict: Verdict, *, partly: bool = False) -> UserMessage:
    """A verdict in small letters, for a table's cell or the inside of a sentence."""
    return _PARTLY_CHECKED if partly and verdict is Verdict.PASS else _SMALL_WORDS[verdict]


def alarm_word(verdict: Verdict) -> str:
    """The verdict's word where it asks for something to be done, and otherwise nothing."""
    return word_for(verdict) if is_bad(verdict) else ""


def verdict_width() -> int:
    """The width of a column that holds any verdict's word."""
    return max(len(worded(word_for(verdict))) for verdict in Verdict)


def joined(parts: Iterable[str]) -> str:
    """Messages and names with commas between them. Empty ones are left out."""
    return Sentences(*parts, separator=", ")
