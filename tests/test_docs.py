"""The manual's examples, run as they stand.

A `crew` block must be a valid script. A block with a title is written to a file of that name, and a
`console` block's commands run in that folder. Each must print all that the block shows and nothing else,
except where `...` stands for something left out.
"""

import glob
import re
import shlex
from fnmatch import fnmatchcase

import pytest

from device.language.parser import VERBS, parse
from device.model import commands
from device.model.units import Units
from docs.images import draw
from tests.reference import ROOT
from tui.cli.main import COMMANDS
from tui.locale.catalogues import locales

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FIGURE = re.compile(r"\d+(?:[.,]\d+)*")


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def check_script(script):
    units = Units()
    for line in script.splitlines():
        command = parse(line, units)
        if isinstance(command, commands.SetJob):
            units = Units(command.angles or units.angles, command.lengths or units.lengths)


def shows(shown, printed):
    """Whether `shown` is the whole of `printed`, apart from blanks and from what `...` stands for."""
    parts = ("".join(part.split()) for part in shown.split("..."))
    pattern = "*".join(map(glob.escape, parts))
    return fnmatchcase("".join(printed.split()), pattern)


def check_console(block, tribrach):
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        assert program == "tribrach"
        result = tribrach(*arguments)
        assert result.status in (0, 1) or shown.strip(". \n"), f"{command}: {result.err}"
        orders = (result.out + result.err, result.err + result.out)
        assert any(shows(shown, printed) for printed in orders), f"{command} printed:\n{orders[0]}"


def damage_a_job(tribrach, folder):
    """The demo's job as damaged.trb, with one digit of a point's name changed on the disk."""
    job = folder / "damaged.trb"
    tribrach("demo", "--headless", "--job", job)
    job.write_bytes(job.read_bytes().replace(b'"name":"102"', b'"name":"192"'))


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose_of(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    ("shown", "whole"),
    [
        ("PASS S fits.\nGood for\n  50 mm.", True),
        ("PASS ...\nGood for 50 mm.", True),
        ("...\nGood ...", True),
        ("PASS S fits.", False),
        ("Good for 50 mm.", False),
        ("PASS\nGood for 50 mm.", False),
        ("... Good ... PASS ...", False),
        ("", False),
    ],
)
def test_shortened_output_must_be_marked(shown, whole):
    assert shows(shown, "PASS  S fits.\nGood for 50 mm.\n") is whole


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_examples_run(page, tribrach, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.parent.name in locales():
        monkeypatch.setenv("TRIBRACH_LANG", page.parent.name)
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(block, encoding="utf-8")
        if language == "crew":
            check_script(block)
        elif language == "console":
            if "damaged.trb" in block and not (tmp_path / "damaged.trb").exists():
                damage_a_job(tribrach, tmp_path)
            check_console(block, tribrach)
        elif language == "python":
            exec(block, {})


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)", prose_of(page))
    assert [link for link in links if not leads_somewhere(link, page)] == []


def test_the_pictures_are_those_of_the_screen():
    kept = {path.name: path.read_text(encoding="utf-8") for path in draw.FOLDER.glob("*.svg")}
    drawn = draw.pictures()
    stale = [name for name in sorted(kept | drawn) if kept.get(name) != drawn.get(name)]
    assert stale == [], "Draw them anew with: python -m docs.images.draw"


def test_every_picture_is_shown():
    manual = "".join(map(prose_of, PAGES))
    assert [path.name for path in draw.FOLDER.glob("*.svg") if f"images/{path.name})" not in manual] == []


def test_the_readme_quotes_its_figures_unchanged():
    table = text_of("README.md").partition("| measured |")[2].partition("\n\n")[0]
    measured = text_of("docs/methods/benchmarks.md") + text_of("docs/methods/validation.md")
    quoted = set(FIGURE.findall(table))
    assert quoted and quoted - set(FIGURE.findall(measured)) == set()


def test_the_readme_lists_every_page():
    assert [name for name in map(name_of, PAGES[1:]) if f"({name})" not in text_of("README.md")] == []


def test_every_verb_and_command_is_in_the_manual():
    assert [
        verb for verb in VERBS if not re.search(f"`{verb}[ `]", text_of("docs/reference/crew-language.md"))
    ] == []
    assert [
        name for name in COMMANDS if not re.search(f"`{name}[ `]", text_of("docs/reference/commands.md"))
    ] == []
