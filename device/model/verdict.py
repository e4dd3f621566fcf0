"""Verdicts, and the checks that carry them."""

from collections.abc import Iterable
from enum import StrEnum

from msgspec import Struct

WARN_LEVEL = 0.01
FAIL_LEVEL = 0.001


class Verdict(StrEnum):
    """In order of gravity. `unchecked` means that nothing redundant tested the work."""

    UNCHECKED = "unchecked"
    PASS = "pass"
    WARN = "warn"
    FAIL = "fail"


_GRAVITY = {verdict: rank for rank, verdict in enumerate(Verdict)}


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The gravest verdict; `unchecked` only where nothing was checked."""
    return max(verdicts, key=_GRAVITY.__getitem__, default=Verdict.UNCHECKED)


def by_probability(probability: float) -> Verdict:
    """The verdict on a test whose outcome sound work would give, or exceed, with `probability`."""
    if probability >= WARN_LEVEL:
        return Verdict.PASS
    return Verdict.WARN if probability >= FAIL_LEVEL else Verdict.FAIL


class Check(Struct, frozen=True):
    """One test. `reason` states its figure and limit in words; `action` says what to do short of a pass."""

    name: str
    verdict: Verdict
    reason: str
    action: str = ""
    figure: float | None = None
    limit: float | None = None
