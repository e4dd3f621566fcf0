"""What an export's format has no place for must not come back better, or more, than it was."""

import pytest
from msgspec.structs import replace
from pytest import approx

from device.model.errors import InputError
from device.model.verdict import Verdict
from drivers.files.exporting import export_results
from drivers.files.importing import Options, import_files
from drivers.files.results import results_of
from drivers.files.sources import load_source
from tests.drivers.files.fieldbooks.samples import gsi, loaded

START = """point A e=1000 n=2000 h=50
point B e=1000 n=2080 h=50
setup A hi=1.5
shot B hz=0 v=100 sd=80 ht=1.5
"""
REUSED = START + 'shot "P--1 é" hz=50 v=100 sd=20\nshot "P--1 é" hz=120 v=100 sd=45\n'
FIXED_TWICE = "MO,AD0,UN1\n" + "".join(
    f"--GS,PNG--1 a,N 2000,E 1000,EL{h},--NAIL\n--HSDV:0.01, VSDV:0.02, STATUS:FIXED\n" for h in (50, 50.3)
)
DUMMIES = """point A e=1000 n=1000
point B e=2000 n=2000
setup A
shot B hz=0 hd=80
"""


def again(results, path):
    export_results(results, path)
    return results_of(load_source(path))


def places(results):
    return {point.name: (point.e, point.n, point.h) for point in results.points}


def doubts(results):
    return sorted(
        (round(p.e), p.verdict) for p in results.points if p.verdict in (Verdict.WARN, Verdict.FAIL)
    )


@pytest.mark.parametrize("suffix", ["dat", "rw5", "gkf"])
@pytest.mark.parametrize("work", [REUSED, FIXED_TWICE], ids=["a reused name", "fixed twice"])
def test_a_warning_that_the_format_loses_comes_back(tmp_path, suffix, work):
    ours = results_of(loaded(tmp_path, work))
    back = again(ours, tmp_path / f"out.{suffix}")
    assert ours.verdict is back.verdict is Verdict.WARN
    assert doubts(back) == doubts(ours)
    assert work is REUSED or doubts(back) == [(1000, Verdict.WARN)]
    assert "exported with the verdict WARN" in back.assessment.headline.reason
    assert again(back, tmp_path / f"twice.{suffix}").verdict is Verdict.WARN


def test_sound_work_carries_no_verdict(tmp_path):
    assert again(results_of(loaded(tmp_path, START)), tmp_path / "out.dat").verdict is Verdict.PASS
    assert "verdict" not in (tmp_path / "out.dat").read_text()


def test_a_failure_that_the_file_shows_keeps_its_own_diagnosis_and_can_be_released(tmp_path):
    back = again(results_of(loaded(tmp_path, DUMMIES)), tmp_path / "out.rw5")
    assert back.verdict is Verdict.FAIL
    assert "exported" not in back.assessment.headline.reason
    assert results_of(load_source(tmp_path / "out.rw5", release=["B"])).verdict is not Verdict.FAIL


def test_an_import_tells_the_verdict_that_came_with_the_file(tmp_path):
    export_results(results_of(loaded(tmp_path, REUSED)), tmp_path / "out.rw5")
    notes = import_files(tmp_path / "job.trb", [tmp_path / "out.rw5"], Options()).notes
    assert any("exported with the verdict WARN" in note.text for note in notes)


@pytest.mark.parametrize("suffix", ["dat", "rw5", "gkf", "crew"])
def test_a_failed_point_does_not_enter_a_job_as_a_sound_one(tmp_path, suffix):
    sound = results_of(loaded(tmp_path, START + "shot P hz=100 v=100 sd=45\n"))
    failed = replace(sound.source, failed=("P",))
    path, job = tmp_path / f"out.{suffix}", tmp_path / "job.trb"
    export_results(results_of(failed), path)
    with pytest.raises(InputError, match=r"were exported with: P\. Check the work .* 'Tribrach verdict:'"):
        import_files(job, [path], Options())
    assert not job.exists()
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(line for line in lines if "Tribrach verdict:" not in line))
    import_files(job, [path], Options())
    assert "P" in places(results_of(load_source(job)))


@pytest.mark.parametrize("suffix", ["dat", "rw5"])
def test_a_failure_that_the_job_will_show_is_imported(tmp_path, suffix):
    ours = results_of(loaded(tmp_path, START.replace("sd=80", "sd=81") + "shot P hz=100 v=100 sd=45\n"))
    export_results(ours, path := tmp_path / f"out.{suffix}")
    import_files(tmp_path / "job.trb", [path], Options())
    assert Verdict.FAIL in dict(doubts(ours)).values()
    assert doubts(results_of(load_source(tmp_path / "job.trb"))) == doubts(ours)


def test_a_network_gives_back_no_place_or_height_that_it_made_up(tmp_path):
    script = "point A e=1000 n=2000\nsetup A hi=1.5\nhold A SPIRE bearing=0\nangles SPIRE hz=0\n"
    ours = results_of(loaded(tmp_path, script + "shot P hz=100 v=100 sd=20 ht=1\n"))
    back = places(again(ours, tmp_path / "out.gkf"))
    assert back == {"A": approx((1000, 2000, None)), "P": approx((1020, 2000, None), abs=1e-4)}


def test_a_stale_station_far_away_does_not_stretch_the_network(tmp_path):
    stored = "81..00+{} 82..00+{} 83..00+100000"
    text = gsi(
        "110001+S 84..10+1000000 85..10+5000000 86..10+200000 88..10+0",
        "110002+B 21.322+0 22.322+10000000 31..00+80000 " + stored.format(300_000_000, 6_200_080_000),
        "110003+C 21.322+10000000 22.322+10000000 31..00+60000 " + stored.format(300_060_000, 6_200_000_000),
        width=16,
    )
    back = places(again(results_of(loaded(tmp_path, text)), tmp_path / "out.gkf"))
    assert back["B"] == approx((300_000, 6_200_080, 100), abs=1e-3)


def test_a_point_of_the_jobs_own_adjustment_stays_where_it_is_in_a_network(tmp_path):
    rounds = "shot B hz=0 v=100 sd=80.012\nshot P hz=100 v=100 sd=45\nshot P hz=300 v=300 sd=45\n"
    ours = results_of(loaded(tmp_path, START.replace("sd=80", "sd=80.012") + rounds * 3))
    assert places(again(ours, tmp_path / "out.gkf"))["P"] == approx(places(ours)["P"], abs=1e-4)


def test_gsi_gives_back_the_zeros_before_a_name(tmp_path):
    ours = results_of(loaded(tmp_path, "name,e,n\n0012,1,2\n000,3,4\n70,5,6\n"))
    assert places(again(ours, tmp_path / "out.gsi")) == places(ours)
