import pytest

from device.model.verdict import Verdict
from tests.field import field_at

ONE_SET = [("A", 1), ("B", 1), ("T1", 1), ("T1", 2), ("B", 2), ("A", 2)]


def pointings(book):
    return [(shot.target, shot.face) for shot in book.shots if shot.set]


def test_rounds_by_hand_lead_the_crew_from_target_to_target(job):
    with field_at(job, "topcon") as field:
        assert field.do("rounds A B T1 sets=1").notices == ("Aim at A in face I, set 1 of 1, and shoot.",)
        while step := field.session.view.rounds:
            last = field.do("shot", step.target, face=step.face)
        assert pointings(field.book) == ONE_SET
        assert last.notices[-1] == "The rounds are complete."


def test_a_motor_runs_the_sets_once_it_has_been_shown_each_target(field):
    field.do("rounds A B T1 sets=2")
    for target, ht in (("A", 1.7), ("B", 2.0)):
        assert field.session.view.rounds.target == target
        field.do(f"shot ht={ht}", target, ht=ht)
    assert field.do("shot ht=1.5", "T1", ht=1.5).stored == tuple(range(3, 13))
    assert pointings(field.book) == ONE_SET * 2
    assert {(shot.target, shot.ht) for shot in field.book.shots} == {("A", 1.7), ("B", 2.0), ("T1", 1.5)}
    assert field.session.judged().assessment.verdict is Verdict.PASS


def test_without_a_licence_the_rounds_go_on_by_hand_and_say_so(field):
    field.station.licensed = False
    field.do("rounds A sets=1")
    notices = " ".join(field.do("shot", "A").notices)
    assert "licence" in notices
    assert "Aim at A in face II" in notices
    field.do("shot", "A", face=2)
    assert pointings(field.book) == [("A", 1), ("A", 2)]


def test_a_sight_in_the_wrong_face_is_kept_and_a_dropped_one_is_asked_for_again(field):
    field.do("rounds A B motor=no")
    assert "other face" in field.do("shot", "A", face=2).notices[0]
    field.do("shot", "A")
    assert (len(field.book.shots), field.session.view.rounds.target) == (2, "B")
    field.do("drop 2")
    assert field.session.view.rounds.target == "A"
    field.do("cancel")
    assert field.session.view.rounds is None


def test_a_motor_turns_to_the_stake_and_the_pole_is_guided_onto_it(field):
    for target in "ABC":
        field.do(f"shot {target}", target)
    e, n, h = field.scenario.points["T1"]
    field.do(f"point PEG e={e} n={n} h={h + 0.25} control=no")
    field.do("stake PEG")
    assert field.station.world.angles(field.clock.time)[0] == pytest.approx(
        _reading_to(field, "T1"), abs=1e-4
    )
    field.do("guide", "T1")
    guidance = field.session.view.guidance
    assert (guidance.distance, guidance.fill) == pytest.approx((0, 0.25), abs=0.004)
    assert len(field.book.shots) == 3


def _reading_to(field, name):
    field.world.aim(name, 1.7)
    return field.world.angles(field.clock.time)[0]


def test_no_motor_turns_to_the_sun_without_a_filter(field):
    for target in "ABC":
        field.do(f"shot {target}", target)
    assert field.attempt("turn star=Sun").field == field.attempt("star Sun").field == "filter"
    field.do("filter on")
    field.do("turn star=Sun")
    hz, zenith = field.world.angles(field.clock.time)
    field.do("turn A")
    field.do("filter off")
    assert "points at the Sun" in field.attempt(f"turn hz={hz}rad v={zenith}rad").error
    assert field.world.angles(field.clock.time)[1] == pytest.approx(1.57, abs=0.02)
