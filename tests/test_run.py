"""run.py, with its subprocesses replaced: CI runs the real thing."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

from tests.reference import ROOT


@pytest.fixture
def launcher(tmp_path, mocker, monkeypatch):
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("launcher", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.commands = []

    def call(command, **_):
        module.commands.append(command)
        module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
        module.PYTHON.touch()
        return 0

    mocker.patch("subprocess.call", call)
    mocker.patch("os.execv")
    mocker.patch("signal.signal")
    monkeypatch.chdir(tmp_path.parent)
    return module


def installs(launcher):
    return sum("install" in command for command in launcher.commands)


def test_it_installs_once_and_again_only_when_the_requirements_change(launcher):
    project = launcher.ROOT / "pyproject.toml"
    launcher.main(["demo"])
    project.write_text(project.read_text().replace("line-length", "# a remark\nline-length"))
    launcher.main(["demo"])
    assert installs(launcher) == 1
    project.write_text(project.read_text().replace('"pyserial', '"six", "pyserial'))
    launcher.main(["demo"])
    assert installs(launcher) == 2


def test_other_arguments_go_to_tribrach_in_the_callers_folder(launcher):
    folder = Path.cwd()
    launcher.main(["check", "my job.trb", "--json"])
    assert launcher.commands[-1][-4:] == ["tui", "check", "my job.trb", "--json"]
    assert Path.cwd() == folder


def test_a_failed_installation_is_tried_again_next_time(launcher, mocker):
    mocker.patch("subprocess.call", return_value=1)
    with pytest.raises(SystemExit, match="could not be made"):
        launcher.main(["test"])
    assert not os.path.lexists(launcher.STAMP)
