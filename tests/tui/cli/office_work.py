"""Files of every kind of work, and command lines that between them print every kind of output."""

import shutil

from device.model.angles import GON
from tests.device.astro.sky import CAPE, EVENING, iso, night_csv, true_night, truly
from tests.device.gnss.sessions import write_session
from tests.raw_gnss import saved, simulated
from tests.reference import ROOT
from tests.tui.cli.gnss.test_fixes import gga
from tests.tui.cli.test_structure import SITE, grown, script
from tests.tui.jobs import FLAT, detail, free_station
from tests.tui.report.pages import dome, failed_job, sight, sound_job
from tests.tui.report.test_report import NETWORK

AT = "-33.9341,18.4772"
LEVELLING = """point B1 e=0 n=0 h=100
back B1 r=1.500 d=30
inter P2 r=1.250 d=20
fore T1 r=1.000 d=30
back T1 r=1.100 d=30
fore B1 r=1.602 d=31
"""
SOURCES = ("sound.crew", "failed.crew", "stakes.crew", "level.crew", "net.gkf", "every.trb", "rounds.trb")
SOURCES += ("gnss.trb", "night.crew")
WITH_JSON = (
    *(f"{command} {source}" for source in SOURCES for command in ("show", "check --all")),
    "check failed.crew",
    "adjust failed.crew --rise A,B",
    "adjust net.gkf --sigma aposteriori",
    "import new.trb local.csv",
    "field new.trb --script failed.crew",
    "recover every.trb new.trb",
    "replay rounds.trb --verify",
    "wire every.trb --level",
    "wire rounds.trb --out new.jsonl",
    "structure before.crew after.crew --triangle A,B,C --segment A,B",
    "structure local.csv local.csv",
    "transform fit local.csv grid.csv",
    "transform fit local.csv grid.csv --omit D --save new.json",
    "transform apply saved.json local.csv",
    "transform apply saved.json local.csv new.csv",
    "calc inverse 0,0,1 30,40,2",
    "calc area 0,0 10,0 10,10",
    "calc to-grid 45 10 --crs EPSG:32632",
    f"astro position night.csv --geodetic {AT}",
    f"astro azimuth star.csv --at {AT}",
    f"astro programme --at {AT} --date 2025-07-01 --stars 4 --hours 1",
    "astro geoid dome.csv --free",
    "gnss fixes fixes.log",
    "gnss solve site.rtcm3",
    "gnss rinex site.rtcm3 new.obs",
    "gnss plan site.rtcm3 --at 36.85,10.32 --start 2024-05-03T12:00 --hours 1 --mask 50",
    "gnss baseline base.log rover.log --job new.trb --from A --to B",
    *(f"export stakes.crew new.{suffix}" for suffix in ("csv", "dxf", "xml", "crew", "gsi")),
    "export failed.crew new.csv",
    "export stakes.crew new.csv --cut-sheet",
    "export gnss.trb new.geojson",
)
REPORTS = tuple(f"report {source} new.html" for source in (*SOURCES, "dome.csv"))
REFUSED = (
    "chek",
    "nothing",
    "check",
    "check a b",
    "check a --jsn",
    "check a --zzz",
    "check a --control",
    "check a --json=1",
    "check a --lengths yard",
    "--zzz",
    "replay a --speed x",
    "simulate gsi --repeat 0",
    "simulate gsi --repeat x",
    "astro programme",
    "astro programme --at 1,1 --hours x",
    "astro programme --at x",
    "astro azimuth star.csv",
    "astro azimuth sound.crew --station A",
    "astro geoid dome.csv --hold x",
    "check missing.crew",
    "demo --job sound.crew",
    "export sound.crew new.csv --columns name,e,n",
    "field new.trb --json",
    "field new.trb --script bad.crew",
    "gnss solve site.rtcm3 --mask 89.5",
    "gnss solve site.rtcm3 --mask 95.5",
    "gnss solve site.rtcm3 --date x",
    "profiles x",
    "replay every.trb",
    "report sound.crew new.csv",
    "structure local.csv",
    "transform fit local.csv grid.csv --omit x",
)


def _star_work():
    lines = ["setup S1 hi=1.5", "angles M1 hz=0 v=100"]
    rows = ["body,utc,hz_gon", "M1,,0"]
    for minute in range(3):
        time = EVENING + 60 * minute
        hz = f"{(truly('Antares', time, CAPE)[0] / GON - 100) % 400:.6f}"
        rows.append(f"Antares,{iso(time)},{hz}")
        lines.append(f"star Antares utc={iso(time)} hz={hz}")
    for row in night_csv(true_night()).splitlines()[1:]:
        body, utc, zenith = row.split(",")
        lines.append(f'star "{body}" utc={utc} v={zenith}deg use=altitude')
    return "\n".join(["job crs=EPSG:32734", "point S1 e=266812 n=6242567 h=10", *lines]), "\n".join(rows)


def write_files(folder):
    """All that the command lines read."""
    night, star = _star_work()
    stake = ["stake 101", sight("staked", "S101", "S1", "101"), "drop 5", "restore 5", "edit 5 ht=1.75"]
    texts = {
        "sound.crew": "\n".join(sound_job()),
        "failed.crew": "\n".join(failed_job()),
        "stakes.crew": "\n".join([*FLAT, *free_station(), *detail(), *stake]),
        "level.crew": LEVELLING,
        "bad.crew": "setup S1 hi=x",
        "net.gkf": NETWORK,
        "before.crew": script(SITE),
        "after.crew": script(grown(60)),
        "local.csv": "name,e,n\nA,0,0\nB,100,0\nC,100,100\nD,0,100\nE,50,70\nP,2000,3000\n",
        "grid.csv": "name,e,n\nA,5000,9000\nB,5000,9100\nC,4900,9100\nD,4900.3,9000\nE,4930,9050\n",
        "night.csv": night_csv(true_night()),
        "night.crew": night,
        "star.csv": star,
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    dome(folder / "dome.csv")
    saved(folder, simulated(), "site.rtcm3")
    (folder / "fixes.log").write_bytes(gga("235959") + gga("000000") + gga("000001")[:30])
    for path, name in zip(write_session(folder, 5, interval=30), ("base.log", "rover.log"), strict=False):
        path.rename(folder / name)
    shutil.copy(ROOT / "tests/simulator/fixtures/format-1-every-record.trb", folder / "every.trb")
    shutil.copy(ROOT / "tests/simulator/fixtures/format-1-rounds.trb", folder / "rounds.trb")
    shutil.copy(ROOT / "tests/tui/cli/gnss/fixtures/format-1-sound.trb", folder / "gnss.trb")
