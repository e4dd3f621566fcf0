"""Work on GNSS points is no better than their base, and a base that is shown to be out marks its period."""

from types import SimpleNamespace

import pytest

from device.adjust.network import Observation, ObservationKind
from device.model.verdict import Verdict
from device.survey.assessor import assess
from device.survey.blunders import ranking
from device.survey.blunders.effects import BlunderEvidence
from device.survey.blunders.hypotheses import HEIGHT, PLAN, Form, Hypothesis
from device.survey.blunders.several_blunders import Blunder
from device.survey.georeference.work import GnssWork, Staked, Visit
from device.survey.network.subnetworks import Subnetwork, Tie
from device.survey.quality.base_shifts import BaseShifts
from device.survey.results import Aspect, Cause, Position, Suspect, Unchecked
from device.survey.verdicts.gnss import (
    base_under,
    resting_on,
    unchecked_bases,
    with_accused_bases,
    with_gnss_suspects,
)
from device.survey.verdicts.subnetwork import SubnetworkResult
from tests.limits.survey.site import control, setup
from tests.limits.survey.verdicts.subnetworks import book_of

VERDICTS = {verdict[0]: verdict for verdict in Verdict}
UNCHECKED = tuple(
    Unchecked(what, f"base {period}") for period in (1, 2) for what in (Aspect.POSITION, Aspect.HEIGHT)
)


def base(initials):
    """In plan and in height: `"pu"` is a pass in plan, and unchecked in height."""
    return tuple(VERDICTS[initial] for initial in initials)


def initials(judged):
    return judged.plan_verdict[0] + judged.height_verdict[0]


def visit(period=1, axes=(0, 1, 2)):
    return Visit(f"G{period}", period, axes, (), ())


def work_of(visits=None, **bases):
    """Each mark with the verdict on its base. Unless `visits` says otherwise, it is of the first period."""
    return GnssWork(
        bases={mark: base(verdicts) for mark, verdicts in bases.items()},
        visits={mark: (visit(),) for mark in bases} | (visits or {}),
        unchecked=UNCHECKED,
    )


def tied_to(*marks, lines=()):
    ties = [Tie((Observation(ObservationKind.E, mark, None, 0.0, 0.01),)) for mark in marks]
    ties += [Tie((Observation(ObservationKind.HEIGHT_DIFFERENCE, *line, 0.0, 0.01),)) for line in lines]
    return Subnetwork(1, (), tuple(ties), {})


def showing(*axes, period=1, records=None):
    """A subnetwork whose other work would show a shift of a millimetre or so along these axes."""
    normal = tuple(tuple(1e6 if row == column in axes else 0.0 for column in range(3)) for row in range(3))
    shifts = BaseShifts(tuple((period, axis) for axis in range(3)), normal, 0.15)
    return SubnetworkResult((), base_shifts=shifts, records=records or {})


def listed(entries):
    return [f"{entry.what} {entry.station}" for entry in entries]


@pytest.mark.parametrize(
    ("work", "shown", "verdicts", "unchecked"),
    [
        (work_of(P="pp", Q="pp"), (), "pp", []),
        (work_of(P="uu", Q="uu"), (), "uu", ["position base 1", "height base 1"]),
        (work_of(P="uu", Q="uu"), (0, 1), "pu", ["height base 1"]),
        (work_of(P="uu", Q="uu"), (2,), "up", ["position base 1"]),
        (work_of(P="fw", Q="pp"), (0, 1, 2), "fw", []),
        # One checked mark vouches for its period, unless another period may be the one that was checked.
        (work_of(P="uu", Q="pp"), (), "pp", []),
        (work_of(P="uu", Q="ww"), (), "ww", ["position base 1", "height base 1"]),
        (work_of({"Q": (visit(1), visit(2))}, P="up", Q="pp"), (), "up", ["position base 1"]),
        (work_of({"Q": (visit(2),)}, P="up", Q="pp"), (), "up", ["position base 1"]),
        # A base counts only along the axes that were taken from it.
        (work_of({"P": (visit(axes=(0, 1)),)}, P="uu"), (), "up", ["position base 1"]),
        (work_of({"P": (visit(axes=(2,)),)}, P="uu"), (), "pu", ["height base 1"]),
    ],
)
def test_a_base_is_checked_by_an_occupation_or_by_work_that_would_show_its_shift(
    work, shown, verdicts, unchecked
):
    found, entries = base_under(tied_to("P", "Q"), showing(*shown), work)
    assert (found, listed(entries)) == (base(verdicts), unchecked)


def test_work_that_holds_no_occupation_owes_nothing_to_a_base():
    found = showing()
    under = base_under(tied_to(lines=["PQ"]), found, work_of(P="ff"))
    assert under == (base("pp"), ())
    assert resting_on(found, *under) is found


def passed(name="P", e=0.0, h=0.0, control=False):
    plan, height = (Verdict.UNCHECKED if value is None else Verdict.PASS for value in (e, h))
    return Position(name, e, e, h, control, verdict=Verdict.PASS, plan_verdict=plan, height_verdict=height)


@pytest.mark.parametrize(
    ("point", "under", "marks", "verdict"),
    [
        (passed(), "pu", "pu", "unchecked"),
        (passed(), "fp", "fp", "fail"),
        (passed(), "pw", "pw", "warn"),
        (passed(h=None), "pf", "pu", "pass"),
        (passed(e=None), "ff", "uf", "fail"),
        (passed(control=True), "ff", "pp", "pass"),
    ],
)
def test_a_point_takes_the_verdict_of_the_base_where_it_has_a_coordinate(point, under, marks, verdict):
    found = resting_on(SubnetworkResult((), {"P": point}), base(under), ()).positions["P"]
    assert (initials(found), found.verdict) == (marks, verdict)


@pytest.mark.parametrize(("under", "marks"), [("fp", "fu"), ("pf", "uf")])
def test_so_does_all_that_is_shot_from_a_station(under, marks):
    setups = assess(book_of(control("SNE"), setup("S", "NE"))).setups
    oriented = resting_on(SubnetworkResult(setups), base(under), UNCHECKED).setups[0].oriented
    assert (initials(oriented), oriented.verdict, oriented.unchecked) == (marks, "fail", UNCHECKED)


def accusing(axes, cause=Cause.BASE):
    hypothesis = Hypothesis(cause, Form.SHIFTED, (0,), 0.0, "base 1", axes)
    blunder = Blunder((ranking.TestedHypothesis(hypothesis, (1.0,), 0.0, 1),))
    return SubnetworkResult((), blunders=(BlunderEvidence(blunder, ()),), verdict=Verdict.FAIL)


@pytest.mark.parametrize(
    ("found", "marks", "bases"),
    [
        (accusing(PLAN), "fp", "fu"),
        (accusing(HEIGHT), "pf", "pf"),
        (accusing(PLAN, Cause.CONTROL_POINT), "pp", "pu"),
    ],
)
def test_an_accused_base_marks_every_point_and_stake_of_its_period(found, marks, bases):
    # A is control, UNPLACED and the stake G9 have no coordinates, and LATER and G8 are of another period.
    work = GnssWork(
        points={"P": passed(), "A": passed("A", control=True), "LATER": passed("LATER")},
        visits={"P": (visit(),), "A": (visit(),), "UNPLACED": (visit(),), "LATER": (visit(2),)},
        bases=dict.fromkeys(("P", "A", "UNPLACED", "LATER"), base("pu")),
        staked=tuple(
            SimpleNamespace(id=record, base=period) for record, period in (("G7", 1), ("G8", 2), ("G9", 1))
        ),
        stakes={"G7": Staked(passed()), "G8": Staked(passed())},
    )
    work = with_accused_bases(work, [found])
    assert [initials(point) for point in work.points.values()] == [marks, "pp", "pp"]
    assert [initials(stake.position) for stake in work.stakes.values()] == [marks, "pp"]
    assert (work.bases["P"], work.bases["LATER"]) == (base(bases), base("pu"))


@pytest.mark.parametrize(
    ("outcome", "left"), [("p", ["height base 1", "position base 2"]), ("f", listed(UNCHECKED[:3]))]
)
def test_a_base_is_off_the_list_once_work_that_would_show_its_shift_has_passed(outcome, left):
    subnetworks = [
        (tied_to("P"), showing(0, 1, records={"G1": VERDICTS[outcome]})),
        (tied_to("Q"), showing(2, period=2, records={"G2": Verdict.PASS})),
    ]
    work = work_of({"Q": (visit(2),)}, P="uu", Q="uu")
    assert (
        listed(unchecked_bases(work, subnetworks)) == listed(unchecked_bases(work, subnetworks[::-1])) == left
    )


@pytest.mark.parametrize(
    ("graver", "of_sights", "order"),
    [
        ("f", "f", ["base 1", "pole 2", "sight 3", "mark 1", "rival 3"]),
        ("w", "f", ["sight 1", "pole 2", "base 3", "rival 1", "mark 3"]),
    ],
)
def test_the_gravest_suspects_come_first_and_a_base_before_the_sights_that_it_upsets(
    graver, of_sights, order
):
    def suspect(name, tied=False):
        return Suspect(Cause.BASE, name, tied=tied)

    grave = VERDICTS[graver]
    work = GnssWork(
        suspects=((Verdict.WARN, suspect("pole")), (grave, suspect("base")), (grave, suspect("mark", True)))
    )
    found = with_gnss_suspects([suspect("sight"), suspect("rival", True)], VERDICTS[of_sights], work)
    assert [f"{suspect.sentence} {suspect.blunder}" for suspect in found] == order
