"""The danger circle, from a station's sights alone, and the limit on relative ellipses."""

import math

import pytest
from pytest import approx

from device.adjust.result import AdjustedPoint
from device.model.points import Ellipse
from device.survey.quality.station_geometry import check_relative_ellipses, check_resection
from tests.limits.survey.quality.networks import both_sides, subnetwork_of
from tests.limits.survey.site import PLACES, control, setup, sight


def point(name, sigma):
    return AdjustedPoint(
        name, *PLACES[name], None, sigma, sigma, None, Ellipse(sigma, sigma, 0), 0, False, False
    )


def resection(station, targets, ranged="", points=(), off=0.0):
    """Z, W, N, E and T lie on one circle. The second sight is turned by the arc sine of `off`."""
    turn = math.asin(off) * math.dist(PLACES[station], PLACES[targets[1]])
    sights = [
        sight(station, name, ranged=name in ranged, across=turn if name == targets[1] else 0.0)
        for name in targets
    ]
    adjusted = subnetwork_of("precision centring=0 hz=1mgon", control(targets), f"setup {station}", sights)
    places = {name: PLACES[name] for name in targets}
    by_name = {known.name: known for known in points}
    return check_resection(adjusted.subnetwork.stations[0], by_name, places, adjusted.site.settings.units)


@pytest.mark.usefixtures("no_convergence")
class TestAResection:
    @pytest.mark.parametrize("sign", [1, -1])
    @pytest.mark.parametrize(("ranged", "limit"), [("", 0.3), ("N", 0.02)])
    @pytest.mark.parametrize(("share", "clear"), both_sides(1))
    def test_with_no_place_is_blamed_on_the_circle_only_when_near_it(self, ranged, limit, share, clear, sign):
        assert (resection("Z", "WNE", ranged, off=sign * share * limit) is None) is clear

    @pytest.mark.parametrize(("targets", "ranged"), [("WNEP", ""), ("WNE", "WN")])
    def test_is_saved_by_a_target_off_the_circle_or_a_second_distance(self, targets, ranged):
        assert resection("Z", targets, ranged) is None

    @pytest.mark.parametrize(("on_the_circle", "clear"), [("ABCDFGH", True), ("ABCDFGHI", False)])
    def test_is_judged_by_its_first_eight_targets(self, monkeypatch, on_the_circle, clear):
        for step, name in enumerate(on_the_circle):
            monkeypatch.setitem(PLACES, name, (100 * math.sin(step / 4), 100 * math.cos(step / 4)))
        assert (resection("Z", on_the_circle + "Q") is None) is clear

    # From S, 1 mgon is 1.571 mm at each target. With the 3 mm of N's own that is 3.386, and 2.176 on average.
    def test_is_weighed_against_its_sights_and_their_targets(self):
        check = resection("S", "WNE", points=[point("S", 0.1), point("N", 0.003)])
        assert (check.verdict, check.figure) == ("warn", approx(100 / 2.176, rel=1e-3))

    # From Z the sights are on average 161 m long, so 2.528 mm unsure.
    @pytest.mark.parametrize(("sigma", "refused"), both_sides(50 * 0.002528))
    def test_with_one_distance_is_refused_from_50_times_and_never_warns(self, sigma, refused):
        check = resection("Z", "WNE", "N", [point("Z", sigma)])
        assert (check and check.verdict) == ("fail" if refused else None)

    def test_with_one_distance_is_not_refused_off_the_circle(self):
        assert resection("S", "WNE", "N", [point("S", 1.0)]) is None


# The class allows 20 mm + 50 ppm, so 25 mm to T. Its 95 % ellipse is 2.448 sigmas of the distance: 10.21 mm.
@pytest.mark.parametrize(("sigma", "fails"), both_sides(10.21))
def test_the_worst_relative_ellipse_of_a_station(sigma, fails):
    precision = f"job tolerance=alta\nprecision centring=0 ppm=0 d={sigma}mm"
    adjusted = subnetwork_of(precision, control("SN"), setup("S", "NT"), "setup T")
    check = check_relative_ellipses(adjusted.subnetwork.stations[0], adjusted.held, adjusted.site.settings)
    assert (check.verdict, check.limit) == ("fail" if fails else "pass", approx(0.025))
