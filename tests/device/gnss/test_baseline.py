import itertools
import json

import numpy as np
import pytest
from msgspec.structs import replace

from device.gnss.baseline.integers import nearest_integers
from device.gnss.baseline.pairing import common_epochs
from device.model.errors import InputError
from drivers.files.gnss.sources import load
from tests.device.gnss.sessions import solved, solved_session, write_session
from tests.simulator.raw_logs import LOW_COST


def test_the_published_example_of_lambda():
    # De Jonge and Tiberius (1996).
    covariance = np.array([[6.290, 5.978, 0.544], [5.978, 6.292, 2.340], [0.544, 2.340, 6.288]])
    found = nearest_integers(np.array([5.45, 3.10, 2.97]), covariance)
    assert (found.best.tolist(), found.second.tolist()) == ([5, 3, 4], [6, 4, 4])
    assert found.misfit == pytest.approx(0.218, abs=0.001)
    assert found.success < 0.1


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_what_trying_everything_finds(seed):
    chance = np.random.default_rng(seed)
    shared = chance.normal(size=(4, 2))
    covariance, values = 0.3 * shared @ shared.T + 0.02 * np.eye(4), chance.uniform(-50, 50, 4)
    trials = np.rint(values) + list(itertools.product(range(-6, 7), repeat=4))
    costs = np.einsum("ij,jk,ik->i", trials - values, np.linalg.inv(covariance), trials - values)
    found = nearest_integers(values, covariance)
    assert np.array_equal([found.best, found.second], trials[np.argsort(costs)[:2]])
    assert found.ratio == pytest.approx(np.sort(costs)[1] / costs.min())


def test_epochs_pair_across_rates_and_time_tags():
    base, rover = common_epochs(np.arange(0, 10, 1.0) - 0.004, np.arange(3, 20, 0.2) + 0.007)
    assert (base.tolist(), rover.tolist()) == (list(range(3, 10)), list(range(0, 35, 5)))
    with pytest.raises(InputError, match="do not overlap in time"):
        common_epochs(np.arange(10.0), np.arange(20.0, 30))


@pytest.mark.parametrize(
    ("seed", "systems", "interval"), [(1, "G", 1), (2, "G", 5), (3, "GE", 5), (4, "GE", 5)]
)
def test_twenty_minutes_of_single_frequency_ubx_with_gaps_fix_to_a_centimetre(
    tmp_path, seed, systems, interval
):
    vector, error = solved_session(tmp_path, seed, systems, interval=interval)
    assert (vector.kind, vector.check.verdict) == ("fixed", "pass")
    assert np.linalg.norm(error) < 0.01
    assert vector.slips


@pytest.mark.parametrize("seed", range(3))
def test_a_short_poor_session_is_float_and_its_covariance_says_so(tmp_path, seed):
    poor = replace(LOW_COST, code_multipath=2.5, phase_multipath=0.006)
    vector, error = solved_session(tmp_path, seed, "G", seconds=90, interval=3, hardware=poor)
    assert (vector.kind, vector.check.verdict) == ("float", "warn")
    assert error @ np.linalg.solve(vector.covariance, error) < 16.3  # χ² of 3 at 0.1 %


def test_leaving_satellites_out_does_not_go_on_until_wrong_integers_pass(tmp_path):
    # Without two of its eight satellites, this session has integers 0.36 m off with a ratio of 6.
    poor = replace(LOW_COST, code_multipath=2.0, phase_multipath=0.006, slips_per_hour=4)
    assert solved_session(tmp_path, 19, "G", seconds=480, interval=10, hardware=poor)[0].kind == "float"


@pytest.fixture
def session(tmp_path):
    """The rover's GPS rows, to be spoilt, and a call that solves."""
    base, rover, origin, truth = write_session(tmp_path, 7, interval=10, hidden=False)
    at_base, at_rover = load([base]), load([rover]).observations

    def solve():
        vector = solved(at_base.observations, at_rover, at_base.ephemerides, origin, truth, "G")
        return vector, np.linalg.norm(vector.offset - truth)

    rows = at_rover.tracks["G1C"]
    return rows, rows["number"] == rows["number"][rows["strength"].argmax()], solve


@pytest.mark.parametrize("cycles", [1, 0.5, -1000])
def test_a_slip_that_no_flag_shows_is_found(session, cycles):
    rows, highest, solve = session
    before = solve()[0].slips
    rows["phase"][highest & (rows["epoch"] > 60)] += cycles
    vector, error = solve()
    assert (vector.kind, vector.slips) == ("fixed", before + 1)
    assert error < 0.01


def test_a_satellite_half_a_cycle_off_throughout_is_left_float(session):
    rows, highest, solve = session
    rows["phase"][highest] += 0.5
    vector, error = solve()
    assert vector.kind == "fixed" and vector.fixed_ambiguities < vector.ambiguities
    assert error < 0.01


def test_every_phase_slipping_at_once_and_bad_code_do_no_harm(session):
    rows, highest, solve = session
    late = rows["epoch"] > 50
    rows["phase"][late] += 17.0 * rows["number"][late]
    rows["code"][highest] += 25.0
    vector, error = solve()
    assert vector.kind == "fixed" and error < 0.01


def test_without_phase_the_result_is_code_and_a_warning(session):
    rows, _, solve = session
    rows["phase"] = np.nan
    vector, error = solve()
    assert (vector.kind, vector.check.verdict) == ("code", "warn")
    assert error < 3


def test_no_piece_of_a_real_hour_is_fixed_wrongly(shared):
    folder = shared / "data/gnss/rinex"
    expected = json.loads((folder / "expected.json").read_bytes())["baselines"]["3040_to_0759"]
    base, rover = (
        load([folder / expected["base"], folder / expected["nav"][0]]),
        load([folder / expected["rover"]]),
    )
    del rover.observations.tracks["G2W"]
    origin, truth = np.array(expected["base_ecef"]), np.array(expected["static"]["gps_l1"]["dxyz"])
    for epochs, start in itertools.product((1, 4, 40), range(0, 81, 20)):
        vector = solved(
            base.observations, rover.observations.part(start, start + epochs), base.ephemerides, origin, truth
        )
        assert vector.kind == "fixed" or epochs < 40
        assert vector.kind == "float" or np.linalg.norm(vector.offset - truth) < 0.01
