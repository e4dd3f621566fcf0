"""Jobs that the releases stored. They are never made again: every later version must open them whole.

Beside each lie its verdicts and coordinates as its release gave them, and beside some its whole book as
JSON. A later book may have more keys, and no fewer.
"""

import json
import shutil
from typing import get_args

import msgspec
import pytest
from msgspec.structs import asdict

from device.job.journal import read_ledger
from device.model.commands import Record
from drivers.sessions import open_session
from tests.reference import ROOT

JOBS = sorted((ROOT / "tests/simulator/fixtures").glob("format-*.trb"))


def holds(new, old):
    if isinstance(old, dict):
        return isinstance(new, dict) and all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(
    "job", [job for job in JOBS if job.with_suffix(".json").exists()], ids=lambda path: path.stem
)
def test_it_opens_whole(job):
    stored = json.loads(job.with_suffix(".json").read_bytes())
    book = read_ledger(job).book
    in_force = {"holds": book.holds, "plumbs": book.plumbs, "azimuths": book.azimuths}
    if "standing" in stored:  # its name in the first release
        stored["present_setup"] = stored.pop("standing")
    assert holds(json.loads(msgspec.json.encode(asdict(book) | in_force, enc_hook=str)), stored)


@pytest.mark.parametrize("job", JOBS, ids=lambda path: path.stem)
def test_it_keeps_its_results_resumes_and_still_replays(job, tmp_path, tribrach):
    released = json.loads(job.with_suffix(".results.json").read_bytes())
    copy = shutil.copy(job, tmp_path)
    shown = tribrach("show", copy, "--json").json
    assert tribrach("check", copy, "--json").json["verdict"] == released["verdict"]
    assert [stake["verdict"] for stake in shown["stakes"]] == released["stakes"]
    assert shown["points"].keys() == released["points"].keys()
    for name, point in shown["points"].items():
        now = [point[key] for key in ("e", "n", "h", "control", "verdict")]
        assert now == pytest.approx(released["points"][name], abs=1e-5), name

    with open_session(copy) as session:
        if not released["shots"]:
            assert session.submit("setup HERE hi=1.5").result().ok
        assert session.submit("shot NEW hz=1 v=100 sd=10").result().stored == (released["shots"] + 1,)
        session.judged()
    assert tribrach("replay", copy, "--verify").status == 0


@pytest.mark.parametrize("job", JOBS, ids=lambda path: path.stem)
def test_its_script_gives_the_same_points(job, tmp_path, tribrach):
    released = json.loads(job.with_suffix(".results.json").read_bytes())
    tribrach("export", job, tmp_path / "job.crew")
    points = tribrach("show", tmp_path / "job.crew", "--json").json["points"]
    for name, (*place, _, _) in released["points"].items():
        assert [points[name][key] for key in "enh"] == pytest.approx(place, abs=0.0002), name


def test_the_fixtures_hold_every_kind_of_record():
    kinds = {type(record) for job in JOBS for step in read_ledger(job).steps for record in step.records}
    assert kinds == set(get_args(Record))
