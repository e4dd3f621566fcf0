import json

import numpy as np
import pytest

from device.job.journal import read_ledger
from tests.device.gnss.sessions import write_session


def offset(result):
    return np.array([result.json[key] for key in ("dx", "dy", "dz")])


@pytest.mark.parametrize(("name", "solution"), [("3040_to_0759", "gps_l1l2"), ("3034_to_SEPT", "multi_l1l2")])
def test_real_baselines_agree_with_rtklib(tribrach, shared, name, solution):
    folder = shared / "data/gnss/rinex"
    expected = json.loads((folder / "expected.json").read_bytes())["baselines"][name]
    files = [folder / file for file in (expected["base"], expected["rover"], *expected["nav"])]
    truth = expected["static"][solution]["dxyz"]
    for base in ([], ["--base", ",".join(map(str, expected["base_ecef"]))]):
        result = tribrach("gnss", "baseline", *files, *base, "--json")
        assert result.status == 0 and result.json["fixed"] and result.json["ratio"] > 3
        assert np.linalg.norm(offset(result) - truth) < 0.01
    code = tribrach("gnss", "baseline", *files, "--code", "--json")
    assert (code.json["fixed"], code.json["ratio"]) == (False, None)
    assert np.linalg.norm(offset(code) - truth) < 0.5


@pytest.fixture
def logs(tmp_path):
    return write_session(tmp_path, 5, interval=15)


def test_two_logs_give_a_vector_that_is_stored_in_the_job(tribrach, tmp_path, logs):
    job = tmp_path / "site.trb"
    names = ("--from", "BASE", "--to", "P 1", "--rover-antenna", "1.8")
    result = tribrach("gnss", "baseline", *logs[:2], "--job", job, *names)
    assert result.out.startswith("PASS  Fixed")
    stored = read_ledger(job).book.baselines[0].vector
    assert (stored.start, stored.end, stored.end_antenna, stored.fixed) == ("BASE", "P 1", 1.8, True)
    assert (stored.dx, stored.dy, stored.dz) == pytest.approx(logs[3], abs=0.01)
    assert len(stored.covariance) == 6


def test_a_window_of_time_shortens_the_session(tribrach, logs):
    whole = tribrach("gnss", "baseline", *logs[:2], "--json").json
    single = tribrach("gnss", "baseline", *logs[:2], "--end", whole["start"], "--json").json
    assert (single["epochs"], single["fixed"]) == (1, False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--base", "1,2"], "X,Y,Z"),
        (["--base", "6378137,0,0"], "from where the base's own pseudoranges put it"),
        (["--from", "A"], "--job, --from and --to"),
        (["--mask", "80"], "too few satellites"),
        (["--systems", "C"], "no satellites in common"),
        (["--start", "noon"], "is not a time"),
        (["--end", "2001-01-01"], "no epoch lies between"),
    ],
)
def test_bad_options_get_a_sentence(tribrach, logs, options, words):
    result = tribrach("gnss", "baseline", *logs[:2], *options)
    assert result.status == 2 and words in result.err


def test_logs_of_different_days_do_not_overlap(tribrach, tmp_path, logs):
    other = write_session(tmp_path, 6, seconds=60, interval=15)[1]
    assert "do not overlap in time" in tribrach("gnss", "baseline", logs[0], other).err


def test_observations_without_orbits_say_so(tribrach, shared):
    folder = shared / "data/gnss/rinex"
    result = tribrach("gnss", "baseline", folder / "30400920.05o", folder / "07590920.05o")
    assert result.status == 2 and "no orbits" in result.err
