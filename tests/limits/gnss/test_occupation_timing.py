"""Late epochs, coarse digits, occupations by time, and points on the move: docs/methods/rtk.md and
docs/reference/receivers.md.
"""

import pytest
from pytest import approx

from tests.limits.rover import START, rover_at


@pytest.fixture(autouse=True)
def heard(rover):
    rover.epochs(4)


def stored(rover):
    return len(rover.session.view.book.occupations)


@pytest.mark.parametrize(("late", "verdict"), [(1.9, "pass"), (2.1, "fail")])
def test_an_epoch_may_be_held_up_for_two_seconds(rover, late, verdict):
    rover.epoch(2.9, late=late)
    assert rover.gate == verdict


def test_an_epoch_that_was_measured_before_the_key_does_not_count(rover):
    rover.wait(1.5)
    outcome = rover.occupy("occupy P epochs=1")
    rover.epoch(0.3, late=0.8, at=(5, 0, 0))
    assert not outcome.done()
    rover.epoch(0.2)
    assert outcome.result(0).ok
    assert rover.occupation.time == approx(START + 6, abs=0.01)


@pytest.mark.parametrize(("line", "epochs"), [("seconds=3", 3), ("seconds=3.01", 4), ("seconds=0.5", 1)])
def test_an_occupation_by_time_counts_each_epoch_as_its_interval(rover, line, epochs):
    outcome = rover.occupy(f"occupy P {line}")
    rover.epoch(0.999)
    rover.epochs(epochs - 1)
    assert outcome.result(0).ok
    assert rover.occupation.epochs == epochs


def test_one_epoch_of_a_quick_receiver_is_enough(rover):
    rover.epochs(6, 0.2)
    outcome = rover.occupy("occupy P epochs=1")
    rover.epochs(3, 0.2)
    assert outcome.result(0).ok


# A step of 0.00001′ is 18.53 mm, and 12.52 mm to the east here. Each step adds its twelfth to the variance:
# √(10² + 3.614²), √(10² + 5.349²) and √(20² + 28.87²) mm.
def test_coarse_digits_widen_the_sigmas(rover):
    rover.occupy("occupy P epochs=1")
    rover.epoch(decimals=(5, 1))
    point = rover.occupation
    assert (point.sigma_e, point.sigma_n, point.sigma_h) == approx((0.010633, 0.011341, 0.035119), rel=1e-3)


# After 240 s, two thirds of the receiver's variance are left, and all of the rounding's.
def test_rounding_does_not_average_away(rover):
    rover.occupy("occupy P epochs=31")
    rover.epochs(31, 8, decimals=(5, 1))
    assert rover.occupation.sigma_h == approx((0.02**2 * 2 / 3 + 0.1**2 / 12) ** 0.5, rel=1e-3)


# √(0.1² − 0.1² / 12) = 0.09574
@pytest.mark.parametrize(("sigma", "verdict"), [(0.0955, "pass"), (0.0960, "fail")])
def test_the_gate_counts_the_rounding(rover, sigma, verdict):
    rover.epoch(decimals=(9, 1), sigmas=(0.01, 0.01, sigma))
    assert rover.gate == verdict


@pytest.mark.parametrize("way", [(1, 0), (0, -1), (0.6, 0.8)])
def test_on_the_move_a_point_is_stored_at_every_distance(rover, way):
    rover.occupy("continuous distance=2")
    counts = []
    for walked in (10, 11.99, 12.01, 14, 14.02):
        rover.epoch(at=(walked * way[0], walked * way[1], 0))
        counts.append(stored(rover))
    assert counts == [1, 1, 2, 2, 3]


@pytest.mark.parametrize("until_midnight", [False, True])
@pytest.mark.parametrize(("seconds", "counts"), [(2, [1, 1, 2, 2, 3]), (2.01, [1, 1, 1, 2, 2])])
def test_or_at_every_interval(rover, seconds, counts, until_midnight):
    if until_midnight:  # the first point is at 23:59:58, and so the second at 00:00:00
        rover.wait(14 * 3600 - 11)
        rover.epochs(4)
    rover.occupy(f"continuous seconds={seconds}")
    found = []
    for step in range(5):
        rover.epoch(1 if step else 0.999, at=(9 * step, 0, 0))
        found.append(stored(rover))
    assert found == counts


@pytest.mark.parametrize(("after_the_key", "counts"), [(0.19, False), (0.21, True)])
def test_even_a_prompt_epoch_is_taken_to_be_a_fifth_of_a_second_old(rover, after_the_key, counts):
    rover.wait(0.999 - after_the_key)
    outcome = rover.occupy("occupy P epochs=1")
    rover.epoch(after_the_key)
    assert outcome.done() is counts


@pytest.mark.parametrize(("after_the_first", "counts"), [(0.49, False), (0.51, True)])
def test_the_first_half_second_of_a_connection_is_not_stored(tmp_path, after_the_first, counts):
    with rover_at(tmp_path / "fresh.trb") as rover:
        outcome = rover.occupy("occupy P epochs=1")
        rover.epoch(0.999)
        rover.epoch(after_the_first)
        assert outcome.done() is counts


def test_a_receiver_that_sets_its_time_back_is_believed_after_30_seconds(rover):
    rover.epochs(30, late=5)
    assert rover.gate == "fail"
    rover.epoch(late=5)
    assert rover.gate == "pass"


@pytest.mark.parametrize(("pause", "verdict"), [(1198, "unchecked"), (1200, "pass")])
def test_a_repeat_is_independent_after_20_minutes_of_the_receivers_own_time(rover, pause, verdict):
    rover.do("job crs=EPSG:32632 datum=EPSG:4326 heights=ellipsoidal")
    rover.do("point K e=537656.674 n=5260850.875 h=150")
    for name, wait in (("K", 0), ("P", 0), ("P", pause)):
        rover.wait(wait)
        rover.occupy(f"occupy {name} antenna=0 epochs=1")
        rover.epoch(0.999)
    times = [occupation.utc for occupation in rover.session.view.book.occupations]
    assert times == approx([START + 5, START + 6, START + 7 + pause], abs=0.01)
    assert rover.session.judged().assessment.points["P"].verdict == verdict


def test_the_first_point_of_a_run_waits_for_a_fresh_epoch_but_the_next_does_not(rover):
    rover.wait(0.9)
    rover.occupy("continuous distance=1")
    rover.epoch(0.099)
    assert stored(rover) == 0
    rover.epoch()
    rover.epoch(0.1, at=(2, 0, 0))
    assert stored(rover) == 2


def test_an_epoch_at_midnight_counts_for_one_interval_like_any(rover):
    rover.wait(14 * 3600 - 11)
    rover.epochs(5)
    outcome = rover.occupy("occupy P seconds=3")
    rover.epoch(0.999)
    rover.epoch()  # 00:00:00
    assert not outcome.done()
    rover.epoch()
    assert outcome.result(0).ok


# Epochs 1.4 s apart are 1 + 1.4 / 120 independent ones. That leaves 0.5 + 0.5 / 1.01167 of the variance.
def test_epochs_out_of_order_span_as_long_as_in_order(rover):
    outcome = rover.occupy("occupy P seconds=2.3")
    rover.epoch(1.899)
    rover.epoch(0.1, late=1.5)
    assert outcome.result(0).ok
    assert (rover.occupation.epochs, rover.occupation.sigma_e) == (2, approx(0.0099711, rel=1e-4))
