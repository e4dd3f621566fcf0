"""What the readers say stays a message, however it is counted, wrapped and placed."""

import errno
import os
from gettext import NullTranslations

import msgspec
import pytest

from device.model.errors import InputError
from device.model.messages import Language, in_language
from device.model.os_errors import os_cause
from device.model.stored_text import StoredText
from drivers.files.importing import Added
from drivers.files.sources import load_source
from drivers.toml_files import convert, read_toml


class Capitals(NullTranslations):
    """Translates a template into capitals, so that whatever escapes the catalogue shows in lower case."""

    def gettext(self, message):
        parts = message.replace("}", "{").split("{")
        return "".join(f"{{{part}}}" if place % 2 else part.upper() for place, part in enumerate(parts))

    def ngettext(self, singular, plural, count):
        return self.gettext(singular if count == 1 else plural)


def in_capitals(text):
    return in_language(text, Language(Capitals(), ","))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_counted_notes_keep_their_templates_their_places_and_their_figures(tmp_path):
    rows = ["NAME,E,N", "A,100.0,200.0", *(f"A,10{east}.5,200.0" for east in range(1, 6))]
    (tmp_path / "P.CSV").write_text("\n".join(rows))
    assert [in_capitals(note.message) for note in load_source("P.CSV").notes] == [
        "P.CSV: NAME = COLUMN 1 'NAME', EAST = COLUMN 2 'E', NORTH = COLUMN 3 'N'; READ IN METRES",
        "P.CSV, LINE 3: A IS REPEATED 1,500 M FROM LINE 2, WHICH IS KEPT; 4 MORE LIKE IT: LINES 4-7",
    ]


def test_the_fault_of_a_record_is_worded_inside_the_refusal_of_its_book(tmp_path):
    (tmp_path / "B.GSI").write_text("110001+00000001 21.322+0350X000 22.322+10000000 31..00+00012345\n" * 5)
    with pytest.raises(InputError) as refusal:
        load_source("B.GSI")
    said = in_capitals(refusal.value.message)
    assert "THIS LINE WAS NOT READ, AS WORD 21" in said
    assert said.replace("gsi", "").isupper()


def test_what_an_import_added_is_worded():
    added = Added("DAY.RW5", "rw5", setups=1, shots=2, points=3, control=2)
    assert in_capitals(added.message) == "DAY.RW5: 1 SETUP, 2 SHOTS, 3 POINTS (2 CONTROL)"


class Prism(msgspec.Struct):
    constant: float = msgspec.field(name="MM")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("MM = 'thirty'", "MM: EXPECTED A NUMBER, GOT TEXT IN QUOTES"),
        ("", "THE KEY 'MM' IS MISSING"),
        ("MM = thirty\n", "P.TOML, LINE 1: IS NOT TOML: INVALID VALUE"),
    ],
)
def test_the_complaints_of_the_toml_libraries_are_worded(tmp_path, content, said):
    path = (tmp_path / "P.TOML").relative_to(tmp_path)
    path.write_text(content)
    with pytest.raises(InputError) as refusal:
        convert(read_toml(path), Prism)
    assert in_capitals(refusal.value.message) == said


@pytest.mark.parametrize("number", [errno.ENOENT, errno.EACCES, errno.ENOSPC, errno.EROFS])
def test_a_common_refusal_of_the_system_is_worded(number):
    cause = os_cause(OSError(number, os.strerror(number)))
    assert (cause, in_capitals(cause)) == (os.strerror(number), os.strerror(number).upper())


def test_a_rare_refusal_of_the_system_stays_in_its_own_words():
    assert in_capitals(os_cause(OSError(5, "Accès refusé"))) == "Accès refusé"


def test_stored_text_is_looked_up_and_never_filled_in():
    assert in_capitals(StoredText("The second set.")) == "THE SECOND SET."
    assert in_language(StoredText("a {brace}"), Language()) == "a {brace}"
