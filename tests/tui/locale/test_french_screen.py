"""A crew works in French, and the job is the one that an English screen would store."""

import math
from pathlib import Path

import pytest

from device.job.journal import read_ledger
from device.language.parser import spell
from device.model.units import Units
from tests.tui.desk import Desk, desk, on_screen
from tests.tui.jobs import FLAT, free_station, reading
from tui import locale
from tui.locale.choice import choose_for_the_user, language_named
from tui.screens.gnss.planning import _obstructions
from tui.start import StartApp
from tui.widgets.ink import wrapped


async def typed_work(folder, mark):
    """The lines that are stored by a crew which types `mark` in its figures."""
    folder.mkdir()
    hz, v, sd = (f"={figure}".replace(".", mark) for figure in reading("S1", "101"))
    async with desk(folder, *FLAT, *free_station(), "edm constant=-34.4mm") as crew:
        await crew.keys("=P.1", "tab", f"=1{mark}75", "f2", hz, "enter", v, "enter", sd, "f2")
        await crew.keys("f6")
        prefilled = crew.words
        await crew.keys("tab", "tab", "tab", "tab", "tab", f"=0{mark}25", "f2")
        await crew.keys("f6", "end", "=5", "f2")  # a prefilled figure that is only added to
        await crew.keys("f10", "=: ppm", "enter")
        await crew.keys(f"=12{mark}5", "enter", f"=1001{mark}5", "f2")
    steps = read_ledger(folder / "river-road.trb").steps
    return [spell(record, Units()) for step in steps for record in step.records], prefilled


@on_screen
async def test_a_comma_or_a_point_stores_the_same_records_in_either_language(tmp_path):
    in_english, prefilled = await typed_work(tmp_path / "english", ".")
    assert "1.750" in prefilled
    assert in_english[-4].startswith("shot P.1 ht=1.75 ")
    assert in_english[-3:-1] == ["edit 5 along=0.25", "edit 5 ht=1.7505"]
    assert in_english[-1].startswith("weather temperature=12.5 pressure=1001.5")

    locale.choose(language_named("fr"))
    in_french, prefilled = await typed_work(tmp_path / "french", ",")
    assert in_french == in_english
    assert "Cible P.1" in prefilled and "1,750" in prefilled and "1.750" not in prefilled


@pytest.mark.usefixtures("french")
@on_screen
async def test_a_choice_is_made_by_its_french_word_or_its_own(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), "pole prism=-30mm") as crew:
        await crew.keys("f10", "=reglages du", "enter")  # a search needs no accents
        form = crew.app.screen
        for key, typed, value, shown in (
            ("earth", "cou", "curved", "Terre courbe"),
            ("earth", "flat", "flat", "Terre plane"),
            ("heights", "ellipsoidal", "ellipsoidal", "Altitudes ellipsoïdales"),
            ("heights", "au", "none", "Altitudes aucun"),
            ("purpose", "som", "rough", "Usage sommaire"),
            ("purpose", "precise", "precise", "Usage précis"),
            ("purpose", "fr-5", "fr-5cm", "Usage fr-5cm"),
        ):
            form.set_focus(form.fields[key])
            form.fields[key].put(form.fields[key].value)
            await crew.keys(f"={typed}", "tab")
            assert form.values[key] == value
            assert shown in crew.words
        await crew.keys("f2", "tab", "tab", "=aucun", "tab", "=none")
        assert (crew.book.settings.aim.name, crew.book.ready.prism) == ("fr-5cm", None)
        assert "Prisme aucun Code none" in crew.words  # a code is the crew's own word


@on_screen
async def test_the_menu_changes_every_page_at_once_and_is_remembered(tmp_path, monkeypatch):
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        await crew.keys("f8", "f7", "=P7", "f10", "=lang", "enter", "2")
        assert "S1 · station libre · hi 1,600 · BON" in crew.words
        assert "Cible P7 Canne 1,700" in crew.words
        await crew.keys("f8", "end", "ctrl+c")
        assert "^Q quitte." in crew.words
        assert "Pas encore de cheminement" in crew.words and "F2 Mesurer" in crew.words
        monkeypatch.delenv("TRIBRACH_LANG")
        choose_for_the_user()
        assert locale.language().code == "fr"
        await crew.keys("f10", "=language", "enter", "1")
        assert "No traverse yet" in crew.words


@on_screen
async def test_the_start_screen_changes_its_language_and_keeps_the_typed_name():
    app = StartApp([], Path())
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("x", "f5")
        await pilot.pause()
        assert "F2 Nouveau chantier" in Desk(app, None).words
        await pilot.press("f2")
    assert app.return_value == Path("x.trb")


@pytest.mark.usefixtures("french")
def test_no_line_begins_with_a_sign_or_inside_a_figure():
    for width in range(12, 30):
        lines = [line.plain for line in wrapped("", "ferme à 1:247 837 ; voir « ici » : rien", width)]
        assert " ".join(lines) == "ferme à 1:247 837 ; voir « ici » : rien"
        assert not any(line.startswith((";", ":", "»", "837")) or line.endswith("«") for line in lines)


def test_an_obstruction_may_be_typed_with_a_comma():
    assert _obstructions("120,5-180:40,5 300-20:25") == _obstructions("120.5-180:40.5 300-20:25")
    assert _obstructions("0-90:22,5")[0].elevation == pytest.approx(math.pi / 8)
