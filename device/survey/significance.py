"""How strict a test may be, so that a long job raises no more false alarms than a short one."""

import math

from device.model.verdict import FAIL_LEVEL, Verdict, by_probability


def share_of(ordinal: int) -> float:
    """The share of the warn and fail levels that a job's `ordinal`-th test of one sort gets.

    The first gets them whole, and all the shares add up to less than 1.8. Unlike a division by the
    count, this leaves earlier verdicts as they were when the job grows.
    """
    return 1 / (ordinal * (1 + math.log(ordinal)) ** 2)


def verdict_at(probability: float, share: float) -> Verdict:
    """The verdict on an outcome that sound work reaches with `probability`."""
    return by_probability(probability / share)


def fail_level(share: float) -> float:
    """The probability below which a test fails."""
    return FAIL_LEVEL * share


def is_bad(verdict: Verdict) -> bool:
    """Whether a verdict asks for something to be done."""
    return verdict in (Verdict.WARN, Verdict.FAIL)


def inherited(verdict: Verdict) -> Verdict:
    """What work that nothing tests takes from the work that it rests on."""
    return verdict if is_bad(verdict) else Verdict.UNCHECKED
