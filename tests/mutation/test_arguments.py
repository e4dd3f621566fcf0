"""The tool takes whole files, so it must not pass over the id of one test in silence."""

import pytest

from tests.mutation.__main__ import main


def test_the_id_of_a_single_test_is_refused(monkeypatch, capsys):
    single = "tests/mutation/test_arguments.py::test_the_id_of_a_single_test_is_refused"
    monkeypatch.setattr("sys.argv", ["mutation", "verdict", "--report", "--tests", "tests/limits", single])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert f"--tests takes files and folders, and there is no {single}" in capsys.readouterr().err
