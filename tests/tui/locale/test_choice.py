"""`TRIBRACH_LANG` comes before the menu, and the menu before the system."""

from types import SimpleNamespace

import pytest

from device.model.messages import ENGLISH
from tui import locale
from tui.locale import choice


@pytest.fixture
def chosen(monkeypatch):
    """The language under these variables alone. On Windows, the user's interface is in Japanese."""
    interface = SimpleNamespace(GetUserDefaultUILanguage=lambda: 0x0411)
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(kernel32=interface), raising=False)

    def under(**variables):
        for name in ("TRIBRACH_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
            monkeypatch.setenv(name, variables.get(name, ""))
        choice.choose_for_the_user()
        return locale.language().code

    under.interface = interface
    return under


@pytest.mark.parametrize(
    ("variables", "code"),
    [
        ({}, "en"),
        ({"TRIBRACH_LANG": "fr"}, "fr"),
        ({"TRIBRACH_LANG": " FR-ca "}, "fr"),
        ({"TRIBRACH_LANG": "en", "LANG": "fr_FR.UTF-8"}, "en"),
        ({"TRIBRACH_LANG": "../locale/fr"}, "en"),
        ({"TRIBRACH_LANG": "tlh", "LANG": "fr_FR"}, "fr"),
        ({"LANG": "fr_BE@euro"}, "fr"),
        ({"LANG": "ja_JP.UTF-8"}, "en"),
        ({"LC_MESSAGES": "en_GB", "LANG": "fr_FR"}, "en"),
        ({"LC_ALL": "fr_CH", "LC_MESSAGES": "en_GB"}, "fr"),
        ({"LANGUAGE": "br:fr:en", "LC_ALL": "en_GB"}, "fr"),
        ({"LANGUAGE": "en:fr"}, "en"),
        ({"LANGUAGE": "fr", "LC_ALL": "C"}, "en"),
    ],
)
def test_the_variables(chosen, variables, code):
    assert chosen(**variables) == code


def test_windows_has_an_interface_language(chosen, mocker):
    mocker.patch.object(choice, "sys", SimpleNamespace(platform="win32"))
    assert chosen() == "en"
    chosen.interface.GetUserDefaultUILanguage = lambda: 0x0C0C  # French (Canada)
    assert (chosen(), chosen(LANG="en_US")) == ("fr", "en")


def test_the_menu_stands_between_the_variable_and_the_system(chosen, home):
    choice.remember(choice.language_named("fr"))
    assert (chosen(LANG="en_GB"), chosen(TRIBRACH_LANG="en")) == ("fr", "en")
    choice.remember(ENGLISH)
    assert chosen(LANG="fr_FR") == "en"
    (home / "language.txt").write_bytes(b"\xff\x00")
    assert chosen(LANG="fr_FR") == "fr"


def test_a_choice_holds_for_the_day_where_it_cannot_be_remembered(home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("TRIBRACH_HOME", str(home / "file" / "folder"))
    choice.remember(choice.language_named("fr"))
    assert locale.language().code == "fr"


def test_an_unknown_language_gets_a_word_and_the_command_runs(chosen, tribrach):
    chosen(TRIBRACH_LANG="french")
    result = tribrach("calc", "inverse", "0,0", "3,4", "--json")
    assert (result.status, result.json["distance_m"]) == (0, 5)
    assert (
        "TRIBRACH_LANG is ignored, because there is no language 'french'. It may be en or fr." in result.err
    )


def test_english_reads_no_catalogue(chosen, mocker):
    read = mocker.patch.object(choice, "GNUTranslations")
    assert (chosen(), chosen(LANG="en_US.UTF-8"), chosen(LANG="C.UTF-8")) == ("en",) * 3
    read.assert_not_called()
