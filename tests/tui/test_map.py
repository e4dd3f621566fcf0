"""What the Map page keeps in sight as the work goes on."""

import re

from tests.tui.desk import desk, on_screen
from tests.tui.jobs import FLAT, HT, SITE, free_station, reading

FAR_CONTROL = "point FAR e=519000 n=5403000 h=300"


def shot_to(name, east, north):
    """A shot to a place so many metres from the station."""
    e, n, h = SITE["S1"]
    hz, v, sd = reading("S1", (e + east, n + north, h))
    return f"shot {name} ht={HT} hz={hz} v={v} sd={sd}"


def named(crew):
    """The names on the map itself, without the lines around it."""
    return set(re.findall(r"[A-Z]\w*", crew.app.screen.map.content.plain))


@on_screen
async def test_the_map_follows_the_latest_points_until_the_crew_asks_for_everything(tmp_path):
    async with desk(tmp_path, *FLAT, FAR_CONTROL, *free_station(), shot_to("NEAR", 10, 5)) as crew:
        await crew.keys("f8", "f8")
        assert named(crew) == {"S1", "NEAR"}
        await crew.do(shot_to("OUT", 600, 0))
        assert {"S1", "OUT"} <= named(crew) and "FAR" not in named(crew)

        await crew.do(*(shot_to(f"P{number}", -10, number) for number in range(11)))
        assert "OUT" in named(crew)
        await crew.do(shot_to("LAST", 10, -5))  # OUT is now the thirteenth from the end
        assert "LAST" in named(crew) and "OUT" not in named(crew)

        await crew.keys("home")
        await crew.do(shot_to("MORE", 12, -5))
        assert "FAR" in named(crew)
        await crew.keys("end")
        assert "MORE" in named(crew) and "FAR" not in named(crew)


@on_screen
async def test_a_window_that_the_crew_chose_moves_only_when_the_work_leaves_it(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), shot_to("NEAR", 10, 5)) as crew:
        await crew.keys("f8", "f8")
        await crew.keys("minus")
        chosen = crew.app.screen.map.seen
        await crew.do(shot_to("INSIDE", -10, 0))
        assert "INSIDE" in named(crew) and crew.app.screen.map.seen == chosen
        await crew.do(shot_to("OUT", 600, 0))
        assert named(crew) == {"OUT"} and crew.app.screen.map.seen.scale == chosen.scale


@on_screen
async def test_a_pan_or_a_zoom_of_an_empty_map_does_not_hide_the_points_that_come(tmp_path):
    async with desk(tmp_path, FLAT[0]) as crew:
        await crew.keys("f8", "f8", "minus", "left")
        await crew.do(*FLAT[1:])
        assert named(crew) == {"A", "B", "C", "D"}
