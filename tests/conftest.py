"""Fixtures that the whole suite shares."""

import json
import os
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("TRIBRACH_DEBUG", "1")
os.environ["TRIBRACH_LANG"] = "en"  # whatever the developer's system speaks

import pytest
from hypothesis import HealthCheck, settings

from device.model.messages import ENGLISH
from tests.reference import SHARED
from tui import locale
from tui.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    if not SHARED.is_dir():
        reason = "the reference data is not beside the checkout, in ../shared"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """An empty configuration folder, so that no test reads or writes the user's own."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TRIBRACH_HOME", str(folder))
    return folder


@pytest.fixture(autouse=True)
def english_afterwards():
    """The language is chosen for the whole process, so a test that changes it must not pass it on."""
    yield
    locale.choose(ENGLISH)


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def tribrach(capsys):
    """Run the command line in this process: `tribrach("check", path, "--json").json`."""

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return call
