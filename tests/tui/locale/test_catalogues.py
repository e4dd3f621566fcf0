"""Each catalogue holds every message, soundly, and is compiled."""

import io
import re
import shutil
from gettext import GNUTranslations

import pytest
from babel.messages import Catalog, Message

from device.model.messages import ContextMessage, Length, Names, Sentences, UserMessage, shots_named
from device.model.units import Units
from tui.locale import __main__ as tool
from tui.locale import catalogues, choice, worded
from tui.locale.mismatches import forms, mismatches
from tui.locale.templates import ROOT, add_templates, extract

MEND = "run: python run.py messages"


@pytest.fixture(scope="module")
def extracted():
    return extract()


@pytest.fixture(scope="module", params=catalogues.locales())
def catalogue(request):
    return catalogues.catalogue_of(request.param)


def ids(catalogue):
    return {(message.context, message.id) for message in catalogues.messages(catalogue)}


def test_every_template_is_a_literal(extracted):
    assert extracted[1] == []


def test_no_message_is_missing_or_obsolete(extracted, catalogue):
    assert ids(extracted[0]) - ids(catalogue) == set(), MEND
    assert ids(catalogue) - ids(extracted[0]) == set(), MEND
    assert not catalogue.obsolete, MEND


def test_no_translation_is_empty_fuzzy_or_mismatched(catalogue):
    assert [(message.id, fault) for message, fault in catalogues.faults(catalogue)] == []


def test_the_compiled_catalogue_is_not_stale(catalogue):
    def entries(compiled):
        read = GNUTranslations(io.BytesIO(compiled))
        return read._catalog | {"": read.info()["plural-forms"]}  # the header names Babel's version

    kept = choice.compiled_path(str(catalogue.locale)).read_bytes()
    assert entries(kept) == entries(catalogues.compiled(catalogue)), MEND


@pytest.mark.parametrize(
    "source",
    [
        'UserMessage(f"Shot {n}")',
        "UserMessage(text)",
        'PluralMessage("a", "a" + "s", n)',
        'ContextMessage("b")',
    ],
)
def test_a_template_that_is_no_literal_is_a_fault(source):
    assert add_templates(Catalog(), f"\n{source}", "x.py") == ["x.py, line 2: the template is not a literal"]


def test_templates_are_found_inside_other_messages_and_f_strings():
    found = Catalog()
    source = """UserMessage("a" "b", c=[m.PluralMessage("d", "e", 1)], f=f"{ContextMessage('g', 'h')}")"""
    assert add_templates(found, source, "x.py") == []
    assert ids(found) == {(None, "ab"), (None, ("d", "e")), ("g", "h")}


@pytest.mark.parametrize(
    ("english", "translation", "fault"),
    [
        ("Shot {id}", "Visée {id}", None),
        ("Shot {id}", "Visée", "lacks {id}"),
        ("Shot", "Visée {id}", "adds {id}"),
        ("{w:.1f}", "{w:.2f}", "lacks {w:.1f}"),
        ("{text!r}", "{text}", "lacks {text!r}"),
        ("{id}", "{id", "has bad braces"),
        ("Say job crs=", "Tapez job scr=", "lacks crs="),
        ("Give --force.", "Donnez --forcer.", "lacks --force"),
        ("Type `drop 4`.", "Tapez `écarter 4`.", "lacks `drop 4`"),
        ("F6 or ^D", "F5 ou ^D", "lacks F6"),
        ("<b>No</b>", "<b>Non", "lacks </b>"),
        ("  on port", "sur le port", "differs in its line breaks"),
        (("one shot", "{count} shots"), ("{count} visée", "{count} visées"), None),
        (("{count} shot", "{count} shots"), ("une visée", "{count} visées"), None),
        (("{count} shot", "{count} shots"), ("{count} visée", "des visées"), "lacks {count}"),
        (("{name} is", "{name} are"), ("est", "{name} sont"), "lacks {name}"),
        (("shot", "shots"), ("visée", "visées", "visées"), "has 3 forms instead of 2"),
    ],
)
def test_what_a_translation_must_keep(english, translation, fault):
    found = mismatches(Message(english, translation), 2)
    assert found[0].startswith(fault) if fault else found == []


@pytest.fixture
def folder(tmp_path, mocker):
    """An empty place for catalogues, and a source of few messages."""
    templates = Catalog()
    add_templates(templates, (choice.FOLDER / "choice.py").read_text(encoding="utf-8"), "tui/choice.py")
    add_templates(templates, 'UserMessage("Shot {id}"), UserMessage("Setup {id}")', "device/shots.py")
    mocker.patch.object(tool, "extract", return_value=(templates, []))
    for module in (choice, catalogues):
        mocker.patch.object(module, "FOLDER", tmp_path / "locale")
    (tmp_path / "locale").mkdir()
    return tmp_path


GERMAN = """
msgctxt "the name of this language, in itself"
msgid "English"
msgstr "Deutsch"

msgctxt "the mark before a figure's tenths"
msgid "."
msgstr ","

msgid "Shot {id}"
msgstr "Visur {id}"

msgid "Setup {id}"
msgstr "Standpunkt {nummer}"

msgid "No longer said"
msgstr "Veraltet"
"""


def test_another_language_is_one_catalogue(folder, monkeypatch, capsys):
    (part := folder / "part.po").write_text(GERMAN, encoding="utf-8")
    assert tool.main(["--language", "de", "--merge", str(part)]) == 1
    assert "'Setup {id}' lacks {id}; adds {nummer}" in capsys.readouterr().out
    assert "Veraltet" not in catalogues.source_path("de").read_text(encoding="utf-8")

    monkeypatch.setenv("TRIBRACH_LANG", "de_CH.UTF-8")
    assert choice.choose_for_the_user() == ""
    assert [choice.OWN_NAME.worded(language) for language in choice.languages()] == ["English", "Deutsch"]
    assert worded(UserMessage("Shot {id}", id=Length(1.5, Units()))) == "Visur 1,500 m"
    assert worded(UserMessage("Setup {id}", id=2)) == "Setup 2"  # a faulty translation is not compiled

    assert tool.main(["--missing", str(part), "device"]) == 0
    assert ids(catalogues.read_part(part, catalogues.catalogue_of("de"))) == {(None, "Setup {id}")}


@pytest.mark.parametrize("arguments", [["--language", "zz"], ["--language", "de", "--merge", "absent.po"]])
def test_the_tool_names_bad_input_and_writes_nothing(folder, arguments, capsys):
    assert tool.main(arguments) == 2
    assert arguments[-1] in capsys.readouterr().err
    assert list((folder / "locale").iterdir()) == []


def test_a_damaged_compiled_catalogue_leaves_english(tmp_path, mocker, monkeypatch):
    shutil.copytree(choice.FOLDER / "fr", tmp_path / "fr")
    mocker.patch.object(choice, "FOLDER", tmp_path)
    path = choice.compiled_path("fr")
    path.write_bytes(path.read_bytes()[:1000])
    monkeypatch.setenv("TRIBRACH_LANG", "fr")
    assert choice.choose_for_the_user().endswith("there is no language 'fr'. It may be en.")


@pytest.mark.usefixtures("french")
def test_french_grammar_and_figures():
    def name_of(*ids):
        return worded(UserMessage("the name of {shots}", shots=shots_named(ids)))

    assert (name_of(4), name_of(4, 5)) == ("le nom de la visée 4", "le nom des visées 4-5")
    assert worded(UserMessage("the name of {record}", record="les Pins")) == "le nom de les Pins"
    assert worded(UserMessage("1:{ratio:,.0f}", ratio=247837.2)) == "1:247 837"
    assert worded(UserMessage("{size:,} kB", size=1200)) == "1 200 ko"
    assert (
        worded(Names(Length(metres, Units()) for metres in (1.5, 2.5, 3.5))) == "1,500 m ; 2,500 m et 3,500 m"
    )
    calls = (UserMessage("{direction} {size}", direction="sud", size=size) for size in (9.5, 2.5))
    assert worded(Sentences(*calls, separator=", ")) == "sud 9,5 ; sud 2,5"
    assert worded(Names(["P.1", "2.5", "3"])) == "P.1, 2.5 et 3"
    heights = ContextMessage("of a point", "Height"), ContextMessage("of the pole", "Height")
    assert [*heights, *map(worded, heights)] == ["Height", "Height", "Altitude", "Canne"]


def test_the_french_quick_start_quotes_the_screens_own_words():
    page = (ROOT / "docs" / "fr" / "demarrage-rapide.md").read_text(encoding="utf-8")
    said = {text for message in catalogues.catalogue_of("fr") for text in forms(message.string)}
    quoted = {" ".join(words.split()) for words in re.findall(r"\*\*([^*]+)\*\*", page)}
    assert quoted and quoted - said == set()
