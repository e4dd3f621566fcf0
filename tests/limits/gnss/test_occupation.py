"""When an occupation is stored, when it is given up, and how sure it is: docs/reference/receivers.md and
docs/methods/rtk.md.
"""

import math

import pytest
from pytest import approx

from tests.limits.rover import METRES_A_MINUTE


@pytest.fixture(autouse=True)
def heard(rover):
    rover.epochs(3)


def offsets(occupation):
    """Metres east, north and up of the rover's usual place."""
    return (
        (math.degrees(occupation.lon) - 9.5) * 60 * METRES_A_MINUTE[0],
        (math.degrees(occupation.lat) - 47.5) * 60 * METRES_A_MINUTE[1],
        occupation.height - 150,
    )


def sigmas(occupation):
    return occupation.sigma_e, occupation.sigma_n, occupation.sigma_h


@pytest.mark.parametrize(("line", "count"), [("occupy P", 5), ("occupy P epochs=2", 2)])
def test_only_epochs_that_pass_count(rover, line, count):
    outcome = rover.occupy(line)
    rover.epochs(count - 1)
    rover.epoch(fix="float", at=(0.03, 0, 0))
    assert not outcome.done()
    rover.epoch()
    assert outcome.result(0).ok
    assert (rover.occupation.epochs, rover.occupation.fix) == (count, "fixed")
    assert offsets(rover.occupation) == approx((0, 0, 0), abs=1e-5)


def test_it_is_given_up_after_ten_seconds_of_silence(rover):
    outcome = rover.occupy()
    rover.epoch()
    rover.wait(9.99)
    assert not outcome.done()
    rover.wait(0.02)
    assert not outcome.result(0).ok


def test_it_is_given_up_after_thirty_seconds_in_which_none_passed(rover):
    outcome = rover.occupy()
    rover.epoch()
    rover.epochs(5, 5, fix="float")
    rover.wait(4.99)
    assert not outcome.done()
    rover.wait(0.02)
    assert not outcome.result(0).ok


# Four sigmas and 2 cm are 6 cm in plan and 10 cm in height.
@pytest.mark.parametrize("jump", [(0.06, 0, 0), (0, -0.06, 0), (0, 0, 0.1), (-0.036, 0.048, 0)])
@pytest.mark.parametrize(("share", "stored"), [(0.99, True), (1.01, False)])
def test_three_epochs_far_from_the_mean_end_it(rover, jump, share, stored):
    outcome = rover.occupy()
    rover.epochs(2)
    rover.epochs(3, at=[share * part for part in jump])
    assert outcome.result(0).ok is stored


def test_a_jump_is_from_the_mean_and_not_from_the_first_epoch(rover):
    outcome = rover.occupy("occupy P epochs=3")
    for east in (0, 0.05, 0.084):  # the last is 59 mm from the mean of the others
        rover.epoch(at=(east, 0, 0))
    assert outcome.result(0).ok


@pytest.mark.parametrize(("usual", "this"), [(0.02, 0.005), (0.005, 0.02)])
@pytest.mark.parametrize(("jump", "stored"), [(0.099, True), (0.101, False)])
def test_the_larger_of_its_own_sigma_and_the_usual_one_counts(rover, usual, this, jump, stored):
    outcome = rover.occupy()
    rover.epochs(2, sigmas=(usual, 0.01, 0.02))
    rover.epochs(3, at=(jump, 0, 0), sigmas=(this, 0.01, 0.02))
    assert outcome.result(0).ok is stored


def test_two_in_a_row_are_only_left_out(rover):
    outcome = rover.occupy("occupy P epochs=3")
    for _ in range(2):
        rover.epoch()
        rover.epochs(2, at=(0.5, 0, 0))
    rover.epoch()
    assert outcome.result(0).ok
    assert offsets(rover.occupation) == approx((0, 0, 0), abs=1e-5)


def test_epochs_are_weighted_by_their_sigmas(rover):
    rover.occupy("occupy P epochs=2")
    rover.epoch(at=(0.010, 0.010, 0.010), sigmas=(0.01, 0.02, 0.02))
    rover.epoch(at=(0.020, 0.020, 0.020), sigmas=(0.02, 0.01, 0.02))
    assert offsets(rover.occupation) == approx((0.012, 0.018, 0.015), abs=1e-5)


# Half the variance lasts. The other half is divided by 1 + span / 120 s: √(0.5 + 0.5 / 1.2) for 24 s.
@pytest.mark.parametrize(("count", "share"), [(1, 1), (4, 0.95743), (31, 0.81650)])
def test_the_sigma_falls_slowly(rover, count, share):
    rover.occupy(f"occupy P epochs={count}")
    rover.epochs(count, 8, sigmas=(0.01, 0.02, 0.03))
    assert sigmas(rover.occupation) == approx((0.01 * share, 0.02 * share, 0.03 * share), rel=1e-4)


# Three epochs at 0, s and 2s scatter by s. Over two seconds the sigma falls to 0.9959 of an epoch's.
@pytest.mark.parametrize(("scatter", "sigma"), [(0.009, 0.010), (0.011, 0.011)])
def test_a_scatter_above_the_receivers_sigma_takes_its_place(rover, scatter, sigma):
    rover.occupy("occupy P epochs=3")
    for step in range(3):
        rover.epoch(at=(step * scatter, 0, 0))
    assert sigmas(rover.occupation) == approx((0.9959 * sigma, 0.009959, 0.019918), rel=1e-3)


def test_without_gst_the_height_has_twice_the_usual_sigma(rover):
    rover.epochs(7, sigmas=None)
    rover.occupy("occupy P epochs=1")
    rover.epoch(sigmas=None, hdop=1.2)
    assert sigmas(rover.occupation) == approx((0.012, 0.012, 0.024), rel=1e-4)


@pytest.mark.parametrize(("fix", "verdict"), [("fixed", "unchecked"), ("float", "warn")])
def test_one_epoch_that_was_not_fixed_makes_the_point_warn(rover, fix, verdict):
    rover.do("job crs=EPSG:32632 datum=EPSG:4326")
    rover.do("gate fix=float")
    rover.occupy("occupy P epochs=3")
    for kind in ("fixed", fix, "fixed"):
        rover.epoch(fix=kind)
    assert rover.session.judged().assessment.points["P"].verdict == verdict


def test_two_epochs_have_a_scatter_too(rover):
    # They lie 20 mm apart, so each is unsure by 14.14 mm. Over one second the sigma falls to 0.9979 of that.
    rover.occupy("occupy P epochs=2")
    rover.epoch()
    rover.epoch(at=(0.02, 0, 0))
    assert rover.occupation.sigma_e == approx(0.014113, rel=1e-3)


def test_the_point_keeps_the_worst_geometry_of_its_epochs(rover):
    rover.occupy("occupy P epochs=3")
    for pdop, satellites in ((0.7, 11), (0.9, "07"), (0.8, 10)):
        rover.epoch(pdop=pdop, satellites=satellites)
    assert (rover.occupation.pdop, rover.occupation.satellites) == (0.9, 7)


def test_the_point_keeps_the_correlation_of_its_epochs(rover):
    # Axes of 30 and 10 mm, turned by 45°: variances of (900 + 100) / 2 and a covariance of (900 − 100) / 2.
    rover.occupy("occupy P epochs=3")
    rover.epochs(3, sigmas=(0.022361, 0.022361, 0.02), ellipse="0.03,0.01,45")
    assert rover.occupation.correlation == approx(0.8, rel=1e-3)


def test_a_height_of_zero_is_a_height(rover):
    rover.occupy("occupy P epochs=1")
    rover.epoch(at=(0, 0, -150))
    assert rover.occupation.height == 0


def test_an_occupation_may_begin_at_midnight(rover):
    rover.wait(14 * 3600 - 12)
    rover.epoch()
    rover.occupy("occupy P epochs=4")
    rover.epoch(7.999)
    rover.epochs(3, 8)
    assert rover.occupation.sigma_e == approx(0.0095743, rel=1e-4)


def test_a_slow_receiver_is_given_three_of_its_intervals(rover):
    rover.epochs(6, 15)
    outcome = rover.occupy()
    rover.wait(44.9)
    assert not outcome.done()
    rover.wait(0.2)
    assert not outcome.result(0).ok


def test_no_sigma_is_believed_below_a_millimetre(rover):
    rover.occupy("occupy P epochs=1")
    rover.epoch(sigmas=(0.0009, 0.0011, 0.0001))
    assert sigmas(rover.occupation) == approx((0.001, 0.0011, 0.001))
