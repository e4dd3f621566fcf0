"""What a book's GNSS work comes to, as the assessment takes it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from msgspec import Struct, field

from device.model.book import Book, Occupation
from device.model.verdict import Check, Verdict
from device.survey.results import Fit, Position, Suspect, Unchecked

if TYPE_CHECKING:
    from device.survey.georeference.baselines import Vector


def base_label(period: int) -> str:
    """What stands for a base period where a station is named."""
    return f"base {period}"


class Visit(Struct, frozen=True):
    """What the adjustment takes of a mark, from one occupation or from several that share a fix."""

    id: str
    period: int
    axes: tuple[int, ...]
    """Which of e, n and h, as 0, 1 and 2."""
    values: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]


class Staked(Struct, frozen=True):
    """A stake's measured place, and what its base period leaves unchecked."""

    position: Position
    unchecked: tuple[Unchecked, ...] = ()


class GnssWork(Struct, frozen=True):
    """`points` are as GNSS alone gives them. One that is also sighted is adjusted by its `visits`."""

    points: Mapping[str, Position] = field(default_factory=dict)
    visits: Mapping[str, tuple[Visit, ...]] = field(default_factory=dict)
    adjusted: frozenset[str] = frozenset()
    """The marks that join the adjustment even if nothing sights them."""
    bases: Mapping[str, tuple[Verdict, Verdict]] = field(default_factory=dict)
    """For each mark, the verdict in plan and in height on the base that it was measured from."""
    staked: tuple[Occupation, ...] = ()
    """The occupations that are stakes, placed or not."""
    stakes: Mapping[str, Staked] = field(default_factory=dict)
    """By the occupation's id."""
    vectors: tuple["Vector", ...] = ()
    checks: tuple[Check, ...] = ()
    verdicts: Mapping[int | str, Verdict] = field(default_factory=dict)
    """On each record, where that is more than `unchecked`."""
    suspects: tuple[tuple[Verdict, Suspect], ...] = ()
    """Each with how grave it is. A `tied` one is a rival of the one before it."""
    wrong_control: Mapping[str, Verdict] = field(default_factory=dict)
    unchecked: tuple[Unchecked, ...] = ()
    advice: tuple[str, ...] = ()
    periods: Mapping[int, Verdict] = field(default_factory=dict)
    """For each base period, how a further occupation would find it checked."""
    placed: int = 0
    """How many occupations have a place, other than those that the calibration has used up."""
    fits: Mapping[str, Fit] = field(default_factory=dict)
    """By mark: the residuals of checks and repeats, for those who read the adjustment."""


def corrections_of(book: Book) -> str:
    """How an old job's GNSS points have been corrected since it was made; empty where none has."""
    if book.settings.rules > 1 or not book.occupations:
        return ""
    from device.survey.georeference.former import corrections  # no other job need load PROJ for it

    return corrections(book)
