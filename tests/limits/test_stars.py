"""The checks on equal altitudes and on geoid levelling: docs/methods/astronomy.md."""

import math
from pathlib import Path

import pytest
from astropy_iers_data import IERS_A_FILE
from pytest import approx

from device.astro.earth_orientation import earth_orientation, orientation_check
from device.model.angles import ARCSECOND
from device.model.commands import Sky
from tests.device.astro.sky import CAPE, EVENING, iso, true_night, truly
from tests.limits.office import sides

NEAR = "-33.9341,18.4772"


def night(office, sightings, zenith=30.0, errors=None, name="night.csv", late=0.0):
    """A file of true crossings. `errors` are seconds of arc in the zenith distances."""
    errors = errors or [0] * len(sightings)
    rows = [
        f"{star.name},{iso(star.time + late + row * 1e-5)},{zenith + error / 3600:.8f}"  # no time may repeat
        for row, (star, error) in enumerate(zip(sightings, errors, strict=True))
    ]
    return office.file(name, "body,utc,zenith_deg", rows)


def position(office, *nights, near=NEAR):
    return office.json("astro", "position", *nights, f"--near={near}", "--clock-sigma", "0.01")


# The stars stand 33″ below 30°, as refraction puts them. So ρ is out by whatever is added to the 30°.
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("degrees", "verdict"), sides(warn=10 / 60, fail=2, margin=0.01))
def test_rho_against_mean_refraction(office, degrees, verdict, sign):
    assert position(office, night(office, true_night(), 30 + sign * degrees))["verdict"] == verdict


# A degree of longitude is 0.8297° of arc there.
@pytest.mark.parametrize(("north", "east"), [(1, 0), (0, -1 / 0.8297)])
@pytest.mark.parametrize(("degrees", "verdict"), sides(warn=2))
def test_the_result_against_the_rough_position(office, degrees, verdict, north, east):
    near = f"{-33.9341 + north * degrees},{18.4772 + east * degrees}"
    found = position(office, night(office, true_night()), near=near)
    assert (found["verdict"], found["lat_deg"]) == (verdict, approx(-33.9341, abs=1e-5))


@pytest.mark.parametrize(("count", "status"), [(4, 0), (3, 2)])
def test_a_night_needs_four_stars(office, count, status):
    path = night(office, true_night()[:count])
    assert office.tribrach("astro", "position", path, f"--near={NEAR}").status == status


def azimuth(star):
    return truly(star.name, star.time, CAPE)[0] % math.tau


def round_the_horizon():
    return sorted(true_night(), key=azimuth)


def test_half_the_horizon_without_a_star_warns(office):
    stars = round_the_horizon()
    within = sum(azimuth(star) - azimuth(stars[0]) < math.pi for star in stars)
    assert position(office, night(office, stars[: within + 1]))["verdict"] == "pass"
    assert position(office, night(office, stars[:within]))["verdict"] == "warn"


# A star has √(1.5 mgon² + (0.2 s · 15.04″/s · cos φ)²) = 5.463″. Each of four stars is booked twice, high and
# low, so that nothing is absorbed: χ² = 8 (error / 5.463″)² on 5 degrees of freedom: 15.086 and 20.515.
@pytest.mark.parametrize(("error", "verdict"), sides(warn=7.502, fail=8.748))
def test_the_scatter_of_a_night(office, error, verdict):
    stars = [star for star in round_the_horizon()[::5] for _ in range(2)]
    assert position(office, night(office, stars, errors=[error, -error] * 4))["verdict"] == verdict


# Among flawless stars the scatter is taken as 0.2″. Student's t on 16 degrees of freedom, for one star of 20,
# is 4.346 at 1 % and 5.479 at 0.1 %. The star's own redundancy is about 17/20, so they are 0.94″ and 1.19″.
@pytest.mark.parametrize(("error", "verdict"), sides(warn=0.94, fail=1.19, margin=0.05))
def test_one_star_against_the_others(office, error, verdict):
    found = position(office, night(office, true_night(), errors=[error] + [0] * 19))
    assert (found["verdict"], found["nights"][0]["used"]) == (verdict, 19 if verdict == "fail" else 20)


# A night's longitude has 0.01 s of the clock, 0.150″, and never less than 0.2″ besides: 0.250″.
# Two differ by 0.354″, times √9.210 and √13.816: 1.074″ and 1.315″, or 0.0714 s and 0.0874 s.
@pytest.mark.parametrize(("late", "verdict"), sides(warn=0.0714, fail=0.0874, margin=0.01))
def test_the_nights_against_each_other(office, late, verdict):
    second = night(office, true_night(), name="second.csv", late=late)
    assert position(office, night(office, true_night()), second)["verdict"] == verdict


@pytest.mark.parametrize(("hours", "nights"), [(7.99, 1), (8.01, 2)])
def test_a_night_ends_after_a_pause_of_eight_hours(office, hours, nights):
    first = true_night()[:5]
    resumed = first[-1].time + hours * 3600
    second = true_night(evening=resumed + 60, count=5)
    lines = [f'star "{star.name}" use=altitude utc={iso(star.time)} v=30deg' for star in (*first, *second)]
    # The pause ends with the pole star, which is always up. Its refraction is some 85″.
    zenith = math.degrees(truly("Sigma Octantis", resumed, CAPE)[1]) - 85 / 3600
    lines.insert(5, f'star "Sigma Octantis" use=altitude utc={iso(resumed)} v={zenith}deg')
    script = office.script("sky lat=-33.9341 lon=18.4772", "setup P", lines)
    assert len(office.json("astro", "position", script)["nights"]) == nights


def levelled(office, *rows, options=()):
    path = office.file("geoid.csv", "name,lat_deg,lon_deg,xi_arcsec,eta_arcsec,n_m", rows)
    return office.json("astro", "geoid", path, *options)


# √2 · 0.175 m / 0.51″ is 100.09 km, and a degree of the equator is 111.319 km.
@pytest.mark.parametrize(("km", "verdict"), sides(warn=100.09, below="unchecked"))
def test_a_line_of_the_geoid_may_be_100_km_long(office, km, verdict):
    assert levelled(office, "A,0,0,0,0,0", f"B,0,{km / 111.319},0,0,")["verdict"] == verdict


# A line of 11,131.9 m has a sigma of 0.51″ times that, or 27.52 mm: times 2.576 and 3.291.
@pytest.mark.parametrize(("rise", "verdict"), sides(warn=0.07090, fail=0.09057))
def test_a_line_between_two_held_heights(office, rise, verdict):
    assert levelled(office, "A,0,0,0,0,0", f"B,0,0.1,0,0,{rise}")["verdict"] == verdict


# The observer is so careless that the test of the clock lets anything pass.
@pytest.mark.parametrize(("miss", "fails"), [(0.495, False), (0.505, True)])
def test_a_zenith_angle_half_a_degree_from_its_star_always_fails(office, miss, fails):
    azimuth, zenith = map(math.degrees, truly("Sigma Octantis", EVENING, CAPE))
    star = f'star "Sigma Octantis" utc={iso(EVENING)} hz={azimuth % 360} v={zenith - 85 / 3600 + miss}'
    lines = [
        "job angles=deg",
        "precision v=0.9",
        "sky lat=-33.9341 lon=18.4772",
        "setup P",
        "angles M hz=0",
        star,
    ]
    assert (office.verdict(lines) == "fail") is fails


@pytest.mark.parametrize(("end", "inwards"), [(0, 1), (-1, -1)])
@pytest.mark.parametrize(("seconds", "known"), [(1, True), (-1, False)])
def test_the_ends_of_the_iers_table(end, inwards, seconds, known):
    """A day has its MJD in columns 8 to 15, and UT1 − UTC in 59 to 68. MJD 40,587 is the start of 1970."""
    lines = [
        line for line in Path(IERS_A_FILE).read_text(encoding="ascii").splitlines() if line[58:68].strip()
    ]
    found = earth_orientation((float(lines[end][7:15]) - 40587) * 86400 + inwards * seconds, Sky())
    assert found.dut1 == approx(float(lines[end][58:68]) if known else 0, abs=1e-6)
    assert orientation_check([found]).verdict == ("unchecked" if known else "warn")
    if not known:
        assert (found.sigma_dut1, found.sigma_pole / ARCSECOND) == approx((0.5, 0.3), abs=0.02)
