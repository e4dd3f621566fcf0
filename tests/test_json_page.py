"""docs/reference/json.md against what the commands really print, in both directions.

Each heading of the page has a table of keys. A row that links to another heading holds objects of that
kind: one, a list of them or, where the row says "by name", an object of them.
"""

import json
import re
import shlex
import sys
from collections import defaultdict
from dataclasses import dataclass
from typing import get_args

import pynmea2
import pytest

from device.adjust.network import ObservationKind
from device.model.book import Role
from device.model.standards import FixType
from device.model.verdict import CheckKind, Verdict
from device.survey.results import Aspect, Cause
from drivers.files.transformations import Method
from drivers.ports.remembered import remember
from simulator.server import Server
from tests.device.geodesy.test_geoid import gtx
from tests.drivers.ntrip.loopback import LoopbackCaster
from tests.drivers.ntrip.test_client import TABLE
from tests.drivers.ports.test_commissioning import Keyboard, standing
from tests.reference import ROOT
from tests.tui.cli.office_work import WITH_JSON, write_files
from tui.calc.table import SUMS
from tui.cli.application import _application
from tui.cli.main import COMMANDS
from tui.cli.usage import worded_command

PAGE = (ROOT / "docs/reference/json.md").read_text(encoding="utf-8")


@dataclass(frozen=True)
class Row:
    keys: tuple[str, ...]
    text: str
    sums: tuple[str, ...]
    """The sums of `calc` that have these keys; none where the row holds for the whole command."""

    @property
    def holds(self):
        link = re.search(r"\]\(#([^)]+)\)", self.text)
        return link and link[1]


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def quoted(cell):
    return tuple(re.findall("`([^`]+)`", cell))


def read_tables():
    tables, heading, sums = defaultdict(list), "", ()
    for line in PAGE.splitlines():
        if line.startswith("##"):
            heading, sums = anchor(line.lstrip("# ")), ()
            assert heading not in tables
        elif line.startswith("|"):
            *before, keys, text = line.strip("|").split("|")
            sums = (quoted(before[0]) or sums) if before else ()
            if quoted(keys):
                tables[heading].append(Row(quoted(keys), text, sums))
    return dict(tables)


TABLES = read_tables()
SECTIONS = re.findall("^## `(.+)`$", PAGE, re.MULTILINE)


def promised(heading):
    """Every key that the page gives under a heading and under those that it links to."""
    keys = set()
    for row in TABLES[heading]:
        keys |= {(heading, key, name) for key in row.keys for name in row.sums or [None]}
        if row.holds:
            keys |= promised(row.holds)
    return keys


def objects_in(value):
    if isinstance(value, list):
        return [found for item in value for found in objects_in(item)]
    return [value] if isinstance(value, dict) else []


def compare(document, heading, sum_name=None):
    """The page's keys that this output fills, and what the output has that the page does not say."""
    filled, faults = set(), set()
    rows = [row for row in TABLES[heading] if not row.sums or sum_name in row.sums]
    by_key = {key: row for row in rows for key in row.keys}
    for key, value in document.items():
        if not (row := by_key.get(key)):
            faults.add(f"{heading}: {key} is not listed")
            continue
        if value is None and "`null`" not in row.text:
            faults.add(f"{heading}: {key} can be null")
        inner = objects_in(list(value.values()) if row.holds and "by name" in row.text else value)
        if inner and not row.holds and "an object" not in row.text.lower():
            faults.add(f"{heading}: {key} holds an object that has no table")
        if inner or not row.holds:
            filled.add((heading, key, sum_name if row.sums else None))
        for item in inner if row.holds else ():
            more, wrong = compare(item, row.holds)
            filled, faults = filled | more, faults | wrong
    return filled, faults


FILES = {
    "deed.crew": """job earth=flat
point 500 e=0 n=0 control=no
polar 501 from=500 bearing=0 distance=40
point F1 e=100 n=200
point F2 e=140.06 n=200
fit 500-501 corners=500,501 marks=F1,F2
alignment Road elements=0,0,0,100,0,0
""",
    "loop.crew": """job earth=flat
point 1 e=0 n=0
point R e=0 n=-100
setup 1
angles R hz=200
shot 2 hz=100 hd=100.000
setup 2
angles 1 hz=300
shot 3 hz=0 hd=100.000
setup 3
angles 2 hz=200
shot 4 hz=250 hd=141.433
""",
    "bare.crew": "setup S\nangles P hz=1\noccupy G lat=45 lon=9 height=100\nrise A B dh=1\n",
    "live.crew": "setup S hi=1.5\nshot T ht=1.5\nrounds T sets=1\nback B r=1.5\nshot P hz=1O\n",
    "placed.csv": "name,lat_deg,lon_deg,h\nA,45,9,100\nB,45.1,9,200\nC,45,9.1,150\nD,45.1,9.1,0\n",
    "space.csv": "name,x,y,z\nA,4462e3,706e3,4487e3\nB,4454e3,705e3,4495e3\nC,4460e3,714e3,4487e3\n",
    "typed.json": '{"method":"molodensky","source":"WGS84","target":"bessel",'
    '"parameters":{"tx_m":87,"ty_m":98,"tz_m":121}}',
    "grid.crew": "job crs=EPSG:32632\npoint A e=500000 n=5000000 h=10\npoint B e=500100 n=5000000 h=20\n"
    "point C e=500000 n=5000100 h=30\n",
}
OWN_CLASS = "[tolerances.own]\nlinear_mm_root_km = 20\nheight_mm_root_km = 20\n"
CASES = ROOT / "tests/device/survey/verdicts/cases"
SKY = (
    "$GPGGA,101323.00,4550.197,N,01127.549,W,1,04,1.5,55.0,M,45.0,M,,",
    "$GPGSA,A,3,01,02,03,04,,,,,,,,,2.5,1.5,2.0",
    "$GPGSV,1,1,04,01,80,010,45,02,20,000,45,03,20,120,45,04,20,240,45",
)
SUM_LINES = """inverse A B --source grid.crew
inverse 0,0 0,0
polar 0,0 50 10
bearings A 50 B 350 --source grid.crew
lines 0,0 10,10 10,0 0,10
distances 0,0 8 10,0 8
bearing-distance 0,0 100 10,0 3
offset A B C --source grid.crew
area A B C --source grid.crew
geodesic-inverse 45,9 46,10
geodesic-inverse 45,9 45,9
geodesic-direct 45,9 50 1000
to-geocentric 45,9 100
from-geocentric 4462000 706000 4487000
to-grid 45 10 --crs EPSG:32632
from-grid 500000,5000000 --crs EPSG:32632
from-grid 5000000,3000000 --crs EPSG:3035
to-grid 40 20 --crs EPSG:3035
grid-line A B --source grid.crew
reduce 2000 100 200
ground 500000,5000000 501000,5000000 --crs EPSG:32632
radii 45
to-local 45,9 100 4462000 706000 4487000
local 45,9 100 45,9 100
from-local 45,9 100 1 2 3
excess 30000 40000 50000
geoid 36.5 10.5 --geoid geoid.gtx
heights 500 45
levelling 45 100 46 200
deflection 45.001,9.001 45,9
laplace 100 45 2 3
pole 45,9 0.1 0.3
sidereal 1992-07-31T21:00Z 43.5,5 --ra 0h40m --dec 41
horizon 45 30 --hour-angle 2
horizon 45 30 --zenith 50"""
LINES = (
    *WITH_JSON,
    *(f"calc {line}" for line in SUM_LINES.splitlines()),
    *(
        f"{command} {name}.crew"
        for command in ("show", "check", "adjust")
        for name in ("deed", "loop", "bare")
    ),
    *(f"check '{(CASES / name).as_posix()}'" for name in ("loop-prism.crew", "pole-twice.crew")),
    "adjust every.trb",
    "report sound.crew new.html",
    "demo levelling",
    "wire rounds.trb",
    "profiles",
    "profiles ts16",
    "gnss fixes sky.log",
    "gnss crs lambert 93",
    "gnss baseline base.log rover.log --code",
    "gnss plan site.rtcm3 --at 36.85,10.32 --start 2024-05-03T12:00 --hours 0.1 --mask 80",
    "astro position night.crew",
    "astro position night.csv --geodetic -34,18.4",
    "astro position night.csv --near -34,18",
    "astro azimuth night.crew",
    "structure before.crew --segment A,B",
    "transform fit space.csv space.csv --method bursa-wolf",
    "transform fit placed.csv placed.csv --method molodensky --from WGS84 --to WGS84",
    "transform apply space.json space.csv",
    "transform apply typed.json placed.csv",
)
SAVED_FITS = (
    "transform fit local.csv grid.csv --omit D --save saved.json",
    "transform fit space.csv space.csv --method bursa-wolf --save space.json",
)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_files(folder)
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "sky.log").write_bytes(
        "".join(pynmea2.parse(line).render(newline=True) for line in SKY).encode()
    )
    gtx(folder / "geoid.gtx")
    return folder


def command_lines(command, monkeypatch):
    """A line that needs something to talk to is given while that is being served."""
    yield from (line for line in LINES if f"{line} ".startswith(f"{command} "))
    if command == "gnss mountpoints":
        with LoopbackCaster(lambda _: (b"SOURCETABLE 200 OK\r\n\r\n" + TABLE, False)) as caster:
            yield f"gnss mountpoints ntrip://127.0.0.1:{caster.port}"
    elif command == "simulate":
        monkeypatch.setattr(Server, "serve", lambda server: None)
        yield "simulate gsi --listen tcp"
    elif command == "ports":
        for role in ("instrument", "receiver", "level"):
            remember(role, "generic@COM4")
        with Server(standing("geocom")).start() as server:
            yield f"ports {server.port}"
    elif command == "commission":
        station = standing("topcon")
        station.constant = station.world.constant
        monkeypatch.setattr(sys, "stdin", Keyboard(station, ["gon", "m", "-30", ""]))
        with Server(station).start() as server:
            yield f"commission topcon@{server.port} --out new.jsonl"
    elif command == "field":
        station = standing("geocom")
        station.world.aim("T", 1.5, 1)
        with Server(station).start() as server:
            yield f"field new.trb --script live.crew --instrument geocom@{server.port}"


@pytest.mark.parametrize("command", SECTIONS)
def test_the_page_lists_exactly_what_is_printed(command, tribrach, inputs, home, monkeypatch):
    monkeypatch.chdir(inputs)
    (home / "own.toml").write_text(OWN_CLASS, encoding="utf-8")
    if command == "transform apply":
        for fit in SAVED_FITS:
            tribrach(*fit.split())
    filled, faults = set(), set()
    for line in command_lines(command, monkeypatch):
        for written in inputs.glob("new.*"):
            written.unlink()
        words = shlex.split(line)
        sum_name = words[1] if command == "calc" else None
        result = tribrach(*words, "--json")
        assert result.out, f"{line}: {result.err}"
        for answer in result.out.splitlines():
            more, wrong = compare(json.loads(answer), anchor(command), sum_name)
            filled, faults = filled | more, faults | wrong
    assert not faults, "\n".join(sorted(faults))
    assert promised(anchor(command)) - filled == set(), "the page lists keys that nothing printed"


def commands_with_json(command, words=()):
    if below := getattr(command, "commands", None):
        return [found for name, inner in below.items() for found in commands_with_json(inner, (*words, name))]
    return [" ".join(words)] if any("--json" in option.opts for option in command.params) else []


def test_every_command_with_json_has_a_section():
    found = {
        line for name in COMMANDS for line in commands_with_json(worded_command(_application(COMMANDS, name)))
    }
    sums = {f"calc {name}" for row in TABLES["calc"] for name in row.sums}
    assert found == set(SECTIONS) - {"calc"} | sums
    assert len(sums) == len(SUMS)


def test_every_table_belongs_to_a_command():
    assert {heading for command in SECTIONS for heading, _, _ in promised(anchor(command))} == set(TABLES)


@pytest.mark.parametrize(
    "values", [Verdict, CheckKind, Cause, Aspect, ObservationKind, *map(get_args, (Role, FixType, Method))]
)
def test_every_word_that_a_key_can_hold_is_named(values):
    assert [value for value in values if f"`{value}`" not in PAGE] == []
