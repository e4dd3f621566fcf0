"""The diagnosis of a network that came as a file. Its observations go by their line numbers."""

from msgspec.structs import replace

from device.adjust.network import Kind, Network
from device.model.book import Book
from device.model.points import Point
from device.model.verdict import Verdict, worst
from device.survey.assessment import Assessment, Fit, SetupResult
from device.survey.diagnosis import Blunder, diagnose
from device.survey.examination import examine
from device.survey.fits import NO_CONVERGENCE
from device.survey.mending import try_adjusting
from device.survey.network_check import assessment_of
from device.survey.significance import is_bad
from device.survey.suspects import Charge, suspects_of, with_ties
from device.survey.trials import Case, Effort


def checked(network: Network) -> Assessment:
    """Coordinates, tests and suspects, and a verdict on each set of directions."""
    adjustment = try_adjusting(network)
    if adjustment is None:
        found = Assessment(
            Verdict.FAIL, NO_CONVERGENCE, checks=(NO_CONVERGENCE,), fits=(Fit((), converged=False),)
        )
        checks = [False] * len(network.observations)
    else:
        examination = examine(adjustment)
        found, checks = assessment_of(adjustment, examination), examination.checked.tolist()
    blunders: tuple[Blunder, ...] = ()
    if is_bad(found.verdict):
        fixed = {
            one.name: Point(one.name, one.e, one.n, one.h)
            for one in network.points
            if one.fixed_plan or one.fixed_height
        }
        blunders = diagnose(
            Case(network, frozenset(fixed), fixed, {}, Effort(network)), adjustment, 1.0
        ).blunders
    accused = {row for blunder in blunders for one in blunder.tied for row in one.guess.rows}
    sets: dict[tuple[int, str], list[Verdict]] = {}
    for row, one in enumerate(network.observations):
        if one.kind is Kind.DIRECTION:
            own = (
                found.verdict if row in accused or (is_bad(found.verdict) and not blunders) else Verdict.PASS
            )
            sets.setdefault((one.setup, one.start), []).append(
                own if checks[row] or row in accused else Verdict.UNCHECKED
            )
    setups = tuple(
        SetupResult(index, name, False, worst(own)) for index, ((_, name), own) in enumerate(sets.items())
    )
    suspects = suspects_of([Charge(blunder, network.observations) for blunder in blunders], Book())
    headline = (
        replace(found.headline, reason=with_ties(suspects[0], suspects), action=suspects[0].action)
        if suspects
        else found.headline
    )
    return replace(found, headline=headline, setups=setups, suspects=suspects)
