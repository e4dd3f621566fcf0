"""The commands and the report in another language: no English is left, and data for programs is unchanged."""

import re
from gettext import NullTranslations

import pytest
from typer.main import get_command

from device.adjust.network import ObservationKind
from device.model.messages import ENGLISH, Language
from tests.tui.cli.office_work import REFUSED, REPORTS, WITH_JSON, write_files
from tests.tui.report.pages import Element, read
from tui import locale
from tui.cli.application import _application
from tui.cli.main import COMMANDS
from tui.tables import OBSERVATION_KINDS

_LATIN = "abcdefghijklmnopqrstuvwxyz"
_CYRILLIC = "абцдефгхийклмнопщрстувшжыз"
_LETTERS = str.maketrans(_LATIN + _LATIN.upper(), _CYRILLIC + _CYRILLIC.upper())

SAME_EVERYWHERE = re.compile(
    r"""
    \S+\.(?:crew|trb|gkf|csv|dxf|xml|gsi|geojson|json|jsonl|html|log|rtcm3|obs|nav)\b  # a file
    | --[\w-]+ | (?<!\w)'[^']*'(?!\w)  # an option, and what was typed
    | \d{4}-\d\d-\d\dT[\d:.]+Z | \d\d:\d\d:\d\d\.\d{3}Z  # ISO 8601
    | \b(?:[a-z]+\ (?:\S+\ ){0,3})?(?:\w+=(?:"[^"]*"|\S+)\ ?)+  # a crew line with keys
    | \b(?:drop|restore|release|same|azimuth|plumb)\ [A-Z\d]\w* | \b\w+(?=\ \S+\ →)  # a verb, an edited key
    | KERB\ (?:start|end) | minus-30 | leica-round | wac-city | Every\ kind.*  # what the jobs' crews typed
    | \b\w+_\w+ | EPSG:\d+ | (?:WGS\ 84\ /\ )?UTM\ zone | \d+\.\d+\.\d+  # a key, a CRS, and our version
    | \ tribrach\ .*\[OPTIONS\].*  # the syntax of a command
    """,
    re.VERBOSE,
)
SYMBOLS = {"mm", "km", "gon", "mgon", "deg", "ppm", "arcsec", "UTC", "GNSS", "GDOP", "PDOP", "HDOP", "VDOP"}
SYMBOLS |= {
    "tribrach",
    "II",
    "GPS",
    "Galileo",
    "dX",
    "dY",
    "dZ",
    "dx",
    "dy",
    "dz",
    "inf",
    "te",
    "tn",
    "ve",
    "vn",
}
VALUES = {"hi", "general", "statistical", "helmert"}
"""A key, and what a crew types after `purpose=`, `tolerance=` and `--method`."""
NAMES = {"KERB", "TREE", "WIRE", "PEG", "Peg", "OLD", "HIP"}


class Cyrillic(NullTranslations):
    """Every template in other letters and with decimal commas, so that what bypasses it stands out."""

    def gettext(self, message):
        def other(found):
            return found[0] if found[0].startswith("{") else found[0].translate(_LETTERS)

        return re.sub(r"\{[^}]*\}|[A-Za-z]+", other, re.sub(r"(?<=\d)\.(?=\d)(?![^{]*\})", ",", message))

    def pgettext(self, context, message):
        return self.gettext(message)

    def ngettext(self, singular, plural, count):
        return self.gettext(singular if count == 1 else plural)


PSEUDO = Language(Cyrillic(), ",", " ", "qps")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    write_files(folder)
    return folder


@pytest.fixture
def office(tribrach, files, monkeypatch):
    """Run a line in a language, with nothing left of the files that an earlier line wrote."""
    monkeypatch.chdir(files)
    monkeypatch.setenv("COLUMNS", "500")
    if not (files / "saved.json").exists():
        tribrach("transform", "fit", "local.csv", "grid.csv", "--omit", "D", "--save", "saved.json")

    def run(line, language):
        for path in files.glob("new.*"):
            path.unlink()
        with monkeypatch.context() as patch:
            if language is PSEUDO:
                patch.setattr("tui.locale.choice.language_named", lambda name: PSEUDO)
            else:
                patch.setenv("TRIBRACH_LANG", language)
            return tribrach(*line.split())

    yield run
    locale.choose(ENGLISH)


def left_over(text, names=()):
    """The lines with a word in Latin letters or a decimal point, but for what no language changes."""
    allowed, faults = SYMBOLS | VALUES | set(names), []
    for line in text.splitlines():
        rest = SAME_EVERYWHERE.sub(" ", line)
        words = set(re.findall(r"\b[A-Za-z]{2,}\b", rest)) - allowed
        if words or re.search(r"\d\.\d", rest):
            faults.append(f"{sorted(words)} in {line.strip()}")
    return faults


def names_in(line, files):
    """What the user gave: the names of the files, the stars in them, and the words of a refused line."""
    given = line if line in REFUSED else " ".join(re.findall(r"(\w+)\.", line))
    if line.startswith("astro") or "night" in line:
        night = (files / "night.csv").read_text(encoding="utf-8")
        given += " ".join(["", "Antares", *re.findall("^[A-Z][^,]*", night, re.MULTILINE)])
    return NAMES | set(re.findall("[A-Za-z]+", given))


def text_of(element):
    """A line for each run of text, and for each attribute that a person reads or hears."""
    lines = [element.attributes.get(name, "") for name in ("title", "aria-label")]
    for child in element.children:
        if not isinstance(child, Element):
            lines.append(child)
        elif child.name != "style":
            lines.append(text_of(child))
    return "\n".join(lines)


def test_the_search_for_english_finds_words_and_decimal_points():
    assert not left_over("Схот 4: 1,5 mm  edit 4 ht=1.8  2024-05-03T11:59:42.000Z")
    assert left_over("Схот 4: 1.5 mm") and left_over("Схот 4: dropped")


@pytest.mark.parametrize("line", [*WITH_JSON, *REFUSED])
def test_no_english_is_left_in_a_commands_output(office, files, line):
    result = office(line, PSEUDO)
    assert (result.status == 2) is (line in REFUSED), result.err
    said = result.out + result.err
    assert re.search(f"[{_CYRILLIC}]", said)
    faults = left_over(said, names_in(line, files))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("line", REPORTS)
def test_no_english_is_left_in_the_report(office, files, line):
    result = office(line, PSEUDO)
    page = read(files / "new.html")
    assert page.all("html")[0]["lang"] == "qps"
    assert '"Паге " counter(page) " оф " counter(pages);' in page.all("style")[0].text
    faults = left_over(result.out + result.err + text_of(page), names_in(line, files))
    assert not faults, "\n".join(faults)


def syntax_of(command):
    """The words of a command that are typed, or stand for what is."""
    words = [command.name or "", *getattr(command, "commands", ())]
    for parameter in command.params:
        words += [parameter.name, parameter.metavar or "", str(parameter.default)]
        words += map(str, getattr(parameter.type, "choices", ()))
    return set(re.findall("[A-Za-z]+", " ".join(words)))


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_no_english_is_left_in_the_help(office, name):
    root = get_command(_application(COMMANDS, name))
    top = root.commands.get(name, root)
    pages = {name: top}
    if name:  # the sums are all made by one function, so two stand for the rest
        below = list(getattr(top, "commands", {}).items())[: 2 if name == "calc" else None]
        pages |= {f"{name} {word}": command for word, command in below}
    for words, command in pages.items():
        said = office(f"{words} --help", PSEUDO).out
        assert re.search(f"[{_CYRILLIC}]", said)
        said = re.sub(r"<[^>]*>|: (?:[\w.-]+, )+[\w.-]+|\[\w+: [^]]*\]", "", said)
        faults = left_over(said, {name, *syntax_of(command)})
        assert not faults, "\n".join(faults)


def written(files):
    """The data files, less what differs at each writing. A job is compared by its JSON."""
    stamps = rb'\d{8} \d{6} UTC|date="[^"]*" time="[^"]*"|\n24\d{5}\.\d+|\{[-\dA-F]{36}\}| @ \S+'
    paths = (path for path in files.glob("new.*") if path.suffix != ".trb")
    return {path.name: re.sub(stamps, b"", path.read_bytes()) for path in paths}


@pytest.mark.parametrize("line", WITH_JSON)
def test_json_and_exported_files_are_the_same_in_every_language(office, files, line):
    english = office(f"{line} --json", "en")
    expected = english.status, english.out, written(files)
    assert english.out.startswith("{")
    for language in ("fr", PSEUDO):
        result = office(f"{line} --json", language)
        assert (result.status, result.out, written(files)) == expected


def test_every_kind_of_observation_has_a_name():
    assert {kind: kind.replace("_", " ") for kind in ObservationKind} == OBSERVATION_KINDS


def test_french_tables_have_decimal_commas_and_stay_aligned(office):
    heads, *rows = office("show sound.crew", "fr").out.split("\n\n")[0].splitlines()[1:]
    assert heads.split()[:2] == ["#", "cible"]
    assert rows[0].split()[-2:] == ["120,043", "1,700"]
    assert {len(row) for row in rows} == {len(heads)}


def test_the_heads_of_the_profiles_are_french(office):
    heads = office("profiles", "fr").out.splitlines()[0]
    assert heads.split()[1:] == ["protocole", "liaison", "modèle"]


def test_the_french_report_says_so_and_keeps_its_anchors(office, files):
    office("report failed.crew new.html", "fr")
    page = read(files / "new.html")
    assert page.all("html")[0]["lang"] == "fr"
    assert page.all("div", "banner")[0].all("strong")[0].text == "ÉCHEC"
    assert page.section("closures").all("h2")[0].text == "Fermetures"
    assert page.section("coordinates").rows()[0]["Est m"] == "513962,418"


def test_a_usage_error_is_in_french_and_the_next_in_english(office):
    assert "Il manque l'argument 'SOURCE'." in office("check", "fr").err
    english = office("check", "en").err
    assert "Usage: " in english and "Error" in english and "Missing argument 'SOURCE'." in english
