"""Draws station.svg from the real screen. From the checkout's root: python -m docs.images.draw_station"""

import asyncio
import re
from pathlib import Path

from tests.tui.desk import Desk
from tests.tui.jobs import FLAT, free_station
from tests.tui.still import Still
from tui.app import FieldApp

FONTS = "'Cascadia Mono', 'DejaVu Sans Mono', Menlo, Consolas"


async def picture() -> str:
    """A free station whose last sight was taken with the pole 10 cm longer than was typed."""
    session = Still([*FLAT, *free_station(C=1.8)])
    crew = Desk(FieldApp(session), session)
    async with crew.app.run_test(size=(80, 24)):
        await crew.settle()
        svg = crew.app.export_screenshot()
    offline = re.sub(r"\s*(@font-face \{.*?\}|<!--.*?-->)", "", svg, flags=re.DOTALL)
    return offline.replace("Fira Code", FONTS).replace("<svg ", '<svg xml:space="preserve" ', 1)


if __name__ == "__main__":
    Path(__file__).with_name("station.svg").write_text(asyncio.run(picture()), encoding="utf-8", newline="\n")
