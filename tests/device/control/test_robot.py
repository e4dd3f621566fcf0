"""One person's work, on the site of the demo `robot`. Every job here must also replay alike."""

import itertools
import math

import pytest
from msgspec.structs import replace

from device.control.following import PoleSeen
from device.control.tasks.robot.finds import Likelihood, judge
from device.model.angles import DEGREE, GON, signed
from device.model.book import Book, Shot
from device.model.stations import Glimpse, LockState
from simulator.field.scenario import load_scenario
from simulator.field.world import POLE
from tests.field import field_at

DAY = load_scenario("robot")


def robot_at(job, instrument="ts16", receiver=None, **changes):
    keys = {"site": DAY.site, "points": DAY.points, "steps": DAY.steps} | changes
    return field_at(job, instrument, receiver, set_up=False, **keys)


def take_the_pole(field):
    for step in field.scenario.steps:
        if step.line == "lock":
            return
        field.rig.act(step, field.clock.time)
        field.do(step.line)


@pytest.fixture
def field(job):
    """Oriented, and locked on the pole."""
    with robot_at(job) as field:
        take_the_pole(field)
        field.do("lock")
        yield field


def lock(field):
    return field.session.view.instrument.robot.lock


def alarms(field):
    return [message.text for message in field.session.view.messages if message.alarm]


def carry(field, mark, speed=1.2):
    field.wait(0.01)
    field.wait(field.world.walk_to(mark, speed=speed).ends + 1.0 - field.clock.time)


def hide(field, seconds):
    field.world.blocked = True
    field.wait(seconds)


def test_guidance_follows_the_walking_pole_with_no_key(field):
    field.do("stake K1")
    field.wait(1)
    assert field.session.view.guidance.distance == pytest.approx(math.hypot(3, 3), abs=0.01)
    carry(field, "K1")
    guidance = field.session.view.guidance
    assert (guidance.east, guidance.north, guidance.fill) == pytest.approx((-0.004, 0.003, -0.002), abs=0.003)
    assert len(field.book.shots) == 2
    field.do("track off")
    field.wait(1)
    assert (field.session.view.guidance, field.station.tracking) == (None, False)


def test_a_stored_shot_is_a_single_distance_and_tracking_goes_on(field):
    carry(field, "K1")
    field.do("shot P")
    assert not field.station.tracking
    point = field.session.judged().assessment.points["P"]
    assert (point.e, point.n, point.h) == pytest.approx(DAY.points["K1"], abs=0.004)
    assert field.book.shots[-1].flags == ()
    field.wait(1)
    assert field.station.tracking


def test_a_loss_rings_clears_the_guidance_and_stores_nothing(field):
    field.do("stake K1")
    hide(field, 1)
    assert (lock(field), field.session.view.guidance) == (LockState.COASTING, None)
    assert "coasting" in field.attempt("angles P").error
    field.wait(4)
    field.world.blocked = False
    assert "lock is lost" in field.attempt("shot P").error
    assert (lock(field), len(alarms(field)), len(field.book.shots)) == (LockState.LOST, 2, 2)
    field.do("search")
    assert (lock(field), field.do("shot P").stored) == (LockState.LOCKED, (3,))


def test_a_lock_that_is_lost_during_the_distance_costs_the_shot(field):
    def lose():
        field.station.motor.state = 0

    field.world.before_distance = lose
    assert "lock is lost" in field.attempt("shot P").error


@pytest.mark.parametrize(("speed", "marked"), [(0.05, False), (0.5, True)])
def test_a_pole_that_is_still_walking_marks_its_shot(field, speed, marked):
    field.wait(0.01)
    field.world.walk_to("K1", speed=speed)
    field.do("shot P")
    assert bool(field.book.shots[-1].flags) == marked


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_search_passes_the_backsight_and_a_road_sign(field, side):
    carry(field, "K2", speed=1.4)
    assert lock(field) is LockState.LOST
    field.do(f"search {side}")
    assert (field.world.target, lock(field)) == (POLE, LockState.LOCKED)


@pytest.mark.parametrize(("reflector", "words"), [("A", "the prism on A"), ("SIGN", "a vest")])
def test_a_search_that_finds_only_another_reflector_says_so(job, reflector, words):
    points = DAY.points | {"BEHIND": (514019.0, 5403052.0, 300.9)}
    with robot_at(job, site=replace(DAY.site, reflectors={reflector: 1.5}), points=points) as field:
        take_the_pole(field)
        field.do("lock")
        carry(field, "BEHIND", speed=3)
        field.wait(3)
        outcome = field.attempt("search")
        assert words in (outcome.error or alarms(field)[-1])
        shot = field.attempt("shot P")
        assert not shot.ok if reflector == "A" else words in field.book.shots[-1].flags[0]


@pytest.mark.parametrize(
    ("slope", "seconds", "likelihood"),
    [
        (50.29, 100, Likelihood.MARK),
        (50.31, 100, Likelihood.FAR),
        (21.9, 0, Likelihood.POLE),
        (22.1, 0, Likelihood.FAR),
        (36.9, 10, Likelihood.POLE),
        (37.1, 10, Likelihood.FAR),
        (44.9, 100, Likelihood.POLE),
        (45.1, 100, Likelihood.FAR),
    ],
)
def test_the_limits_of_a_find(slope, seconds, likelihood):
    book = Book(shots=(Shot(1, 0, "S", "A", 1.0 + math.pi, 300 * GON, 50.0),), present_setup=0)
    pole = PoleSeen(Glimpse(1.0, 100 * GON, 20.0), 0.0, 0)
    assert judge(book, Glimpse(1.0, 100 * GON, slope), pole, seconds).likelihood is likelihood


def test_a_turn_or_find_does_not_end_the_lock(field):
    field.do("find")
    assert field.station.motor.state == 1
    field.wait(1)
    field.do("turn A")
    assert (field.station.motor.state, field.world.target) == (1, "A")
    field.do("turn to=pole")
    assert (field.station.motor.state, field.world.target) == (1, POLE)


def test_arrow_keys_turn_by_steps_in_either_face(field):
    field.do("unlock")
    for face in (1, 2):
        azimuth, zenith = field.world.pointing(field.clock.time)
        field.do("nudge right by=2")
        field.do("nudge up")
        after = field.world.pointing(field.clock.time)
        assert (signed(after[0] - azimuth), after[1] - zenith) == pytest.approx((2 * GON, -GON), abs=1e-5), (
            face
        )
        field.do("face")


def test_it_turns_to_the_receiver_on_the_pole(job):
    with robot_at(job, receiver="nmea") as field:
        take_the_pole(field)
        field.do("lock")
        field.world.place_pole("K2", 2.0)
        carry(field, "K2", speed=1.4)
        field.do("turn to=receiver")
        assert (field.world.target, lock(field)) == (POLE, LockState.LOCKED)


def test_no_search_or_step_goes_near_the_sun(field):
    field.do("unlock")
    field.do("filter on")
    field.do("turn star=Sun")
    field.do("nudge up by=8deg")
    field.do("nudge right by=90deg")
    field.do("filter off")
    before = field.world.pointing(field.clock.time)
    assert field.attempt("search left").field == "filter"
    assert field.world.pointing(field.clock.time) == before
    field.do("nudge left by=90deg")
    assert [field.attempt(line).field for line in ("find", "lock", "nudge down by=6deg")] == ["filter"] * 3
    field.do("nudge up by=1.5deg")
    assert "No prism" in field.attempt("find").error


def test_a_prism_that_is_carried_into_the_sun_is_let_go(tmp_path, mocker):
    mocker.patch("device.control.tasks.robot.tracking._SUN_SECONDS", 0.0)
    with robot_at(tmp_path / "job.trb") as field:
        take_the_pole(field)
        field.do("lock")
        hz, zenith = field.world.angles(field.clock.time)
        mocker.patch("device.control.tasks.stars.sun_on_circles", return_value=(hz, zenith - 2 * DEGREE))
        field.wait(2)
        assert (field.station.motor.lock_mode, "Sun" in alarms(field)[-1]) == (False, True)


def test_the_settings_are_put_back_at_parting(job):
    with robot_at(job) as field:
        station = field.station
        station.edm_mode = 7
        take_the_pole(field)
        for line in ("lock", "light on", "pointer on", "shot P", "ranging fast"):
            field.do(line)
        assert "+1.2 mgon across" in field.do("bubble").notices[0]
        assert (station.light, station.pointer, station.motor.lock_mode, station.edm_mode) == (
            True,
            True,
            True,
            3,
        )
        field.wait(1)
        field.rig.serve(itertools.count(field.clock.time, 0.1).__next__)
    assert (station.light, station.pointer, station.tracking) == (False, False, False)
    assert (station.motor.lock_mode, station.motor.atr, station.edm_mode) == (False, False, 7)


@pytest.mark.parametrize("instrument", ["ts16", "ts06", "topcon"])
def test_an_instrument_that_cannot_lock_still_measures_by_hand(job, instrument):
    with robot_at(job, instrument) as field:
        field.station.licensed = False
        take_the_pole(field)
        for line in ("lock", "search"):
            outcome = field.attempt(line)
            assert (outcome.status, "still measures" in outcome.error) == (3, True)
        assert field.do("shot P").stored == (3,)


def test_an_instrument_that_is_switched_off_is_left_alone(field, mocker):
    field.wait(1)
    deaf = mocker.patch.object(field.station, "receive")
    field.wait(30)
    asked = deaf.call_count
    field.wait(600)
    assert (deaf.call_count, asked <= 3, lock(field)) == (asked, True, LockState.LOST)
    assert "stopped answering" in alarms(field)[-1]


def test_the_demo_loses_and_regains_the_prism(tribrach, job):
    result = tribrach("demo", "robot", "--headless", "--json", "--job", job)
    assert [line["ok"] for line in result.json["lines"] if line["line"].startswith("staked")] == [
        True,
        False,
        True,
    ]
    assert result.status == 0


def test_a_reflectorless_shot_ends_the_lock(field):
    assert field.do("shot WALL prism=reflectorless").stored == (3,)
    assert (lock(field), field.station.reflectorless) == (LockState.OFF, True)
