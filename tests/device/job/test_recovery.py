import random
import shutil

import pytest

from device.job.database import PAGE_BYTES
from device.job.journal import JournalWriter, read_ledger, step_entry
from device.job.recovery import recover
from device.model import commands as verbs
from device.model.errors import StorageError
from tests.crew import ledger_of


@pytest.fixture
def ledger():
    script = "".join(
        f"setup S{setup}\n" + "".join(f"shot P{setup}-{n} hz={n} v=100 sd={10 + n}\n" for n in range(20))
        for setup in range(15)
    )
    ledger = ledger_of(script + "drop 299")
    ledger.add(
        [verbs.SetPoint(f"K{n}", float(n), 2.0) for n in range(500)], "a step over many pages", imported=True
    )
    return ledger


@pytest.fixture
def job(tmp_path, ledger):
    with JournalWriter(tmp_path / "a.trb") as journal:
        journal.append([step_entry(step) for step in ledger.steps])
    return tmp_path / "a.trb"


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


def surviving(path, ledger):
    """The recovered shots, each of which must be the very shot that was stored."""
    shots = [shot for shot in read_ledger(path).book.shots if not shot.unnamed]
    for shot in shots:
        true = ledger.book.shots[shot.id - 1]
        assert (shot.target, shot.slope, shot.setup) == (true.target, true.slope, true.setup)
        assert shot.station in (true.station, f"?setup{true.setup + 1}")
    return shots


def test_a_job_with_no_header_gives_up_everything(job, ledger, tmp_path, tribrach):
    overwrite(job, 0, bytes(PAGE_BYTES))
    before = job.read_bytes()
    assert tribrach("recover", job, tmp_path / "new.trb", "--json").json["shots"] == 300
    assert read_ledger(tmp_path / "new.trb").book == ledger.book
    assert job.read_bytes() == before


def test_after_a_hole_shots_keep_their_numbers_and_setups(job, ledger, tmp_path):
    at = job.read_bytes().index(b"setup S7") // PAGE_BYTES * PAGE_BYTES
    overwrite(job, at, bytes(PAGE_BYTES))
    with pytest.raises(StorageError, match="damaged"):
        read_ledger(job)
    recovery = recover(job, tmp_path / "new.trb")
    shots = surviving(tmp_path / "new.trb", ledger)
    assert 270 < recovery.shots == len(shots) < 300
    assert [shot.id for shot in shots if shot.dropped] == [299]
    assert any(" and 1 setup." in loss for loss in recovery.losses)


def test_a_cut_job_says_that_its_end_may_be_missing(job, ledger, tmp_path):
    job.write_bytes(job.read_bytes()[: 10 * PAGE_BYTES + 100])
    recovery = recover(job, tmp_path / "new.trb")
    assert len(surviving(tmp_path / "new.trb", ledger)) > 100
    assert "the last line" in recovery.losses[-1]


@pytest.mark.parametrize("seed", range(12))
def test_random_damage_never_gives_a_wrong_shot(job, ledger, tmp_path, seed):
    chance = random.Random(seed)
    for _ in range(20):
        overwrite(
            job, chance.randrange(100, job.stat().st_size), chance.randbytes(chance.choice([1, 8, 300]))
        )
    with pytest.raises(StorageError):
        read_ledger(job)
    recover(job, tmp_path / "new.trb")
    assert len(surviving(tmp_path / "new.trb", ledger)) > 100


def test_the_write_ahead_log_of_a_killed_job_is_read_too(ledger, tmp_path):
    with JournalWriter(tmp_path / "a.trb") as journal:
        for step in ledger.steps[:60]:
            journal.append([step_entry(step)])
        for suffix in ("", "-wal"):
            shutil.copy(tmp_path / f"a.trb{suffix}", tmp_path / f"killed.trb{suffix}")
    assert recover(tmp_path / "killed.trb", tmp_path / "new.trb").steps == 60


def test_nothing_is_overwritten_and_no_empty_job_is_left(job, tmp_path, tribrach):
    assert "exists already" in tribrach("recover", job, job).err
    (tmp_path / "noise.trb").write_bytes(random.Random(1).randbytes(50_000))
    result = tribrach("recover", tmp_path / "noise.trb", tmp_path / "new.trb")
    assert (result.status, (tmp_path / "new.trb").exists()) == (2, False)
