"""What a French client reads in the report."""

import pytest

from device.model.messages import ENGLISH
from tui import locale

ONE_SHOT = "point S e=0 n=0\npoint A e=0 n=100\nsetup S\nshot A hz=0 hd=100\n"


@pytest.mark.parametrize(("purpose", "word"), [("general", "courant"), ("precise", "précis")])
def test_the_purpose_has_the_word_that_the_screen_gives_it(tribrach, tmp_path, monkeypatch, purpose, word):
    script, out = tmp_path / "site.crew", tmp_path / "site.html"
    script.write_text(f"job purpose={purpose}\n{ONE_SHOT}", encoding="utf-8")
    monkeypatch.setenv("TRIBRACH_LANG", "fr")
    try:
        tribrach("report", script, out)
    finally:
        locale.choose(ENGLISH)
    report = out.read_text(encoding="utf-8")
    assert report.count(f">{word}") == 2 and f">{purpose}" not in report
