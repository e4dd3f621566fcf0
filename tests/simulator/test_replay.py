import json
import re
import shutil
import time
from pathlib import Path

import msgspec
import pytest

from device.job.journal import Journal, read_ledger
from device.survey.assessor import Assessor
from drivers.receivers.registry import Receiver
from drivers.total_stations.geocom.driver import Driver
from simulator.playback import Playback
from simulator.replay import verify

FIXTURES = Path(__file__).parent / "fixtures"
RECORDED = sorted(FIXTURES.glob("*.trb"))
DEMO = FIXTURES / "format-1-demo.trb"


@pytest.mark.parametrize("job", RECORDED, ids=lambda path: path.stem)
def test_a_recorded_job_replays_alike(job):
    with Journal(job) as journal:
        result = verify(journal)
    assert result.difference is None
    assert result.outputs > result.shots == json.loads(job.with_suffix(".results.json").read_bytes())["shots"]
    assert result.verdicts > 0


def test_a_driver_that_decodes_otherwise_is_found(tribrach, mocker):
    original = Driver.receive

    def misread(self, data, now):
        """The sixth decimal of every long number becomes a zero."""
        return original(self, re.sub(rb"(\.\d{5})\d", rb"\g<1>0", data), now)

    mocker.patch.object(Driver, "receive", misread)
    result = tribrach("replay", DEMO, "--verify")
    assert result.status == 1
    assert "after shot 0" in result.out


def test_a_receiver_that_decodes_otherwise_is_found(tribrach, mocker):
    original = Receiver.receive

    def shifted(self, data, now):
        return [
            msgspec.structs.replace(fix, altitude=fix.altitude + 0.01) for fix in original(self, data, now)
        ]

    mocker.patch.object(Receiver, "receive", shifted)
    result = tribrach("replay", DEMO, "--verify", "--json")
    assert (result.status, result.json["same"]) == (1, False)


def test_a_check_that_judges_otherwise_is_found(tribrach, mocker):
    original = Assessor.assess

    def lenient(self, book):
        assessment = original(self, book)
        return msgspec.structs.replace(assessment, verdict=assessment.verdict.replace("fail", "pass"))

    mocker.patch.object(Assessor, "assess", lenient)
    result = tribrach("replay", DEMO, "--verify")
    assert result.status == 1
    assert "the verdict was fail, and is now pass" in result.out


def test_altered_bytes_are_a_difference(tribrach, tmp_path):
    (tmp_path / "a.trb").write_bytes(DEMO.read_bytes().replace(b"%R1P,0,3", b"%R1P,0,4"))
    assert tribrach("replay", tmp_path / "a.trb", "--verify").status == 1


def test_a_job_that_was_imported_into_and_resumed_replays(tribrach, tmp_path):
    job = shutil.copy(DEMO, tmp_path)
    (tmp_path / "more.csv").write_text("name,east,north\nK1,514000,5403000\n")
    (tmp_path / "more.crew").write_text("undo\nshot 200 hz=1 v=100 sd=5\n")
    assert tribrach("import", job, tmp_path / "more.csv").status == 0
    assert tribrach("field", job, "--script", tmp_path / "more.crew").status == 0
    assert tribrach("replay", job, "--verify", "--json").json["shots"] == len(read_ledger(job).book.shots)
    assert tribrach("replay", job, "--verify").status == 0


def test_playback_ends_on_the_recorded_book_and_takes_no_line():
    before = DEMO.read_bytes()
    with Playback(DEMO, speed=1e6) as playback:
        playback.judge_now()
        while "ended" not in playback.caption or not playback.view.current:
            playback.raise_crash()
            time.sleep(0.01)
        assert playback.view.book == read_ledger(DEMO).book
        assert playback.view.assessment.verdict == "pass"
        assert not playback.submit("drop 1").result().ok
    assert DEMO.read_bytes() == before
