"""The manual's examples, run as they stand.

A `crew` block must be a valid script. A block with a title is written to a file of that name, and a
`console` block's commands run in that folder; each output line that it shows must really be printed.
"""

import re
import shlex

import pytest

from device.language.parser import VERBS, parse
from device.model import commands
from device.model.units import Units
from tests.reference import ROOT
from tui.cli.main import COMMANDS
from tui.locale.catalogues import locales

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def check_script(script):
    units = Units()
    for line in script.splitlines():
        command = parse(line, units)
        if isinstance(command, commands.SetJob):
            units = Units(command.angles or units.angles, command.lengths or units.lengths)


def check_console(block, tribrach):
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "tribrach"
        result = tribrach(*arguments)
        printed = " ".join((result.out + result.err).split())
        assert result.status in (0, 1) or shown, f"{command}: {result.err}"
        for line in shown:
            for part in line.split("..."):
                assert " ".join(part.split()) in printed, f"{command} printed:\n{result.out}{result.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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
            check_console(block, tribrach)
        elif language == "python":
            exec(block, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    assert [
        page.name
        for page in PAGES[1:]
        if f"({page.relative_to(ROOT).as_posix()})" not in text_of("README.md")
    ] == []


def test_every_verb_and_command_is_in_the_manual():
    assert [
        verb for verb in VERBS if not re.search(f"`{verb}[ `]", text_of("docs/reference/crew-language.md"))
    ] == []
    assert [
        name for name in COMMANDS if not re.search(f"`{name}[ `]", text_of("docs/reference/commands.md"))
    ] == []
