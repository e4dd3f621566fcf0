"""Draws the manual's pictures from the real screen. From the checkout's root: python -m docs.images.draw

The readings are those of the virtual instrument in practice, so a reader who follows the guide sees the like.
"""

import asyncio
import os
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from msgspec.structs import replace

from device.model.stations import LockState, RobotStatus
from device.survey.stakeout import set_out
from docs.images.svg import picture
from drivers.ports.listing import FoundPort
from tests.tui.desk import TO_STAKE, Desk
from tests.tui.jobs import CONTROL
from tests.tui.still import TS16, Still
from tui.app import FieldApp
from tui.start import StartApp

FOLDER = Path(__file__).parent
SIZE = (80, 24)

FREE_STATION = [
    *CONTROL,
    "precision hz=5sec v=5sec d=1mm ppm=1.5",
    "setup S1 hi=1.6",
    "shot A ht=1.7 hz=267.3346 v=99.5951 sd=120.0961",
    "shot B hz=358.3887 v=97.8113 sd=127.8835",
    "shot C hz=52.9462 v=100.5632 sd=119.8856",
]
WRONG_POLE = [*FREE_STATION, "shot D hz=166.6114 v=101.4404 sd=114.2801"]
DETAIL = [
    *FREE_STATION,
    "codes KERB TREE",
    'shot 201 code="KERB start" hz=254.3893 v=98.4164 sd=23.9298',
    'shot 202 code="KERB curve" hz=279.8952 v=98.9132 sd=24.8989',
    'shot 203 code="KERB end" hz=305.4320 v=100.1082 sd=25.8873',
    "shot 204 code=TREE hz=330.9539 v=100.9012 sd=26.9033",
]
LOOP = [
    *FREE_STATION,
    "shot T3 hz=32.8719 v=99.6632 sd=142.0003",
    "shot T1 hz=388.2632 v=98.6732 sd=126.0238",
    "setup T1 hi=1.55",
    "shot S1 hz=86.9211 v=101.2017 sd=126.0193",
    "shot T2 hz=345.2079 v=99.1125 sd=108.2131",
    "setup T2 hi=1.6",
    "shot T1 hz=355.7483 v=100.7407 sd=108.2104",
    "shot T3 hz=293.0715 v=102.3852 sd=83.6462",
    "setup T3 hi=1.58",
    "shot T2 hz=172.4389 v=97.4480 sd=83.6536",
    "shot S1 hz=21.4386 v=100.2396 sd=141.9992",
]
STAKE = [*FREE_STATION, "point 500 e=514030 n=5403000 h=301 control=no", "stake 500"]
BASE_CHECK = [*CONTROL, "occupy A antenna=2 lat=48.7809124049 lon=9.1900611339 height=303.2886 fix=fixed"]
LEVEL_LOOP = [
    "point BM1 h=100",
    "back BM1 r=1.600 d=25",
    "inter MH1 r=1.912 d=11 code=COVER",
    "fore TP1 r=1.100 d=26",
    "back TP1 r=1.200 d=24",
    "fore BM1 r=1.698 d=25",
]
POLARIS = [
    "job crs=EPSG:32632",
    "point P e=381187 n=5200910 h=540",
    "setup P hi=0.240",
    "angles Spire hz=112.4318 v=98.2010",
    "star Polaris utc=2025-09-20T18:40:00Z hz=38.0931 v=48.1609",
    "star Polaris utc=2025-09-20T18:41:30Z hz=38.0966 v=48.1569",
    "star Polaris utc=2025-09-20T18:43:00Z hz=238.0967 v=351.8471",
    "star Polaris utc=2025-09-20T18:44:30Z hz=238.0997 v=351.8511",
    "angles Spire hz=312.4294 v=301.7992",
]


def _staking() -> Still:
    """The pole stands 0.25 m east and 0.15 m south of the design, and 0.12 m below it."""
    view = Still(STAKE).view
    points = view.assessment.points
    design = points["500"]
    pole = replace(design, e=design.e + 0.25, n=design.n - 0.15, h=design.h - 0.12)
    guidance = set_out(view.book.ready.stake, points).guide(pole, points["S1"])
    return Still(STAKE, receiver=None, guidance=guidance)


def _scenes() -> list[tuple[Still, dict[str, list[str]]]]:
    """Each job, with the keys that lead from one of its pictures to the next."""
    locked = replace(TS16, robot=RobotStatus(LockState.LOCKED, slope=23.9, tracking=True))
    known_point = ["f4", "=A", "enter", "=1.6", "enter", "=B", "enter", "=1.7"]
    return [
        (
            Still(["# empty"], instrument=None, receiver=None),
            {"new-job": [], "connect": ["escape", "=ts16", "enter", "=COM4"]},
        ),
        (Still(CONTROL, receiver=None), {"setup": known_point}),
        (Still(FREE_STATION, receiver=None), {"free-station": []}),
        (Still(WRONG_POLE, receiver=None), {"station": [], "diagnosis": ["ctrl+d"]}),
        (Still(DETAIL, receiver=None), {"detail": []}),
        (Still(LOOP, receiver=None), {"traverse": ["f8"]}),
        (_staking(), {"stake": TO_STAKE}),
        (Still(FREE_STATION, instrument=locked, receiver=None), {"robot": ["ctrl+b"]}),
        (Still(BASE_CHECK, instrument=None), {"gnss": ["f8"] * 3}),
        (Still(LEVEL_LOOP, instrument=None, receiver=None), {"level": []}),
        (Still(POLARIS), {"stars": ["f7"] * 2}),
    ]


async def _draw() -> dict[str, str]:
    folder = Path("/home/crew/Tribrach")
    start = StartApp([folder / "river-road.trb", folder / "mill-lane.trb"], folder)
    async with start.run_test(size=SIZE) as pilot:
        await pilot.pause()
        drawn = {"start.svg": picture(start.screen._compositor.render_strips())}
    for session, views in _scenes():
        crew = Desk(FieldApp(session), session)
        async with crew.app.run_test(size=SIZE):
            await crew.settle()
            for name, keys in views.items():
                await crew.keys(*keys)
                drawn[f"{name}.svg"] = picture(crew.app.screen._compositor.render_strips())
    return drawn


def pictures() -> dict[str, str]:
    """Every picture by its file's name, the same on any day and on any computer."""
    with (
        TemporaryDirectory() as home,
        mock.patch.dict(os.environ, TRIBRACH_HOME=home),
        mock.patch("time.localtime", time.gmtime),
        mock.patch("tui.start.date", mock.Mock(today=lambda: date(2026, 5, 12))),
        mock.patch(
            "tui.screens.instruments.connect.list_ports", return_value=[FoundPort("COM4", "USB Serial Port")]
        ),
    ):
        os.environ.pop("NO_COLOR", None)
        return asyncio.run(_draw())


if __name__ == "__main__":
    for name, svg in pictures().items():
        (FOLDER / name).write_text(svg, encoding="utf-8", newline="\n")
