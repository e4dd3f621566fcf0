import pytest

from device.job.journal import Journal
from simulator.replay import verify
from tests.field import field_at


@pytest.fixture
def job(tmp_path):
    """A job's path. Whatever a test does there must replay alike."""
    yield tmp_path / "job.trb"
    for path in tmp_path.glob("*.trb"):
        with Journal(path) as journal:
            assert verify(journal).difference is None


@pytest.fixture
def field(job):
    with field_at(job) as field:
        yield field
