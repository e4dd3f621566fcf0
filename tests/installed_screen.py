"""Opens a job's screen without a terminal, to show that an installation holds the styles."""

import asyncio
import sys

from drivers.sessions import open_session
from tui.app import FieldApp


async def main(job):
    with open_session(job) as session:
        session.judged()
        app = FieldApp(session)
        async with app.run_test(size=(80, 24)) as pilot:
            await pilot.pause()
            assert "PASS" in app.export_screenshot()
    print("The installed screen shows PASS.")


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
