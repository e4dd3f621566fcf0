"""A crew at the screen: the real app on a real session, pressed key by key and read back as text."""

import asyncio
import functools
import gc
import re
from contextlib import ExitStack, asynccontextmanager
from unittest import mock

from textual import events
from textual.keys import _character_to_key

from device.control.machine import State
from drivers.profiles import load_catalogue
from drivers.sessions import open_session
from simulator.field.devices import virtual_device
from simulator.field.scenario import load_scenario
from simulator.server import Server
from tui.app import FieldApp
from tui.screens.common.page import TITLES

TO_STAKE = ["f8"] * TITLES.index("Stake")
"""The keys from the first page to the Stake page."""
PATIENCE = 60
"""Seconds after which a test that waits for the screen gives up."""


def on_screen(test):
    """Run an `async def` test."""

    @functools.wraps(test)
    def run(*arguments, **fixtures):
        usual = gc.get_threshold()
        gc.set_threshold(100_000)  # as the command does; Textual makes many short-lived objects
        try:
            asyncio.run(test(*arguments, **fixtures))
        finally:
            gc.set_threshold(*usual)

    return run


class Desk:
    """`keys("f4", "=S1", "enter")`: a word is a key, and what follows = is typed."""

    def __init__(self, app, session):
        self.app, self.session = app, session
        self.world, self.servers = None, {}
        self.bells = 0
        self.pressed = 0
        """The keys so far, without the characters of values."""

    @property
    def book(self):
        return self.session.view.book

    @property
    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text.rstrip() for strip in strips) + "\n"

    @property
    def words(self):
        """The screen's words in one line, so that a folded sentence can be looked for."""
        return re.sub(r"[\s│┃]+", " ", self.text)

    def press(self, *keys):
        """Send keys all at once, as a fast typist on a slow laptop does."""
        self.pressed += sum(key[0] != "=" for key in keys)
        for key in keys:
            pairs = (
                [(_character_to_key(letter), letter) for letter in key[1:]]
                if key[0] == "="
                else [(key, None)]
            )
            for name, character in pairs:
                self.app.post_message(events.Key("space" if name == " " else name, character))

    async def keys(self, *keys):
        with self.app.batch_update():  # nobody looks at the frames between the keys
            self.press(*keys)
            await self._taken()
        await self.settle()

    def find(self, words):
        """The column and the row of the last place where words stand."""
        places = [
            (line.rindex(words), row) for row, line in enumerate(self.text.split("\n")) if words in line
        ]
        assert places, f"{words!r} is not on the screen:\n{self.text}"
        return places[-1]

    async def tap(self, *targets):
        """Touch each of these words, or places, in turn."""
        for target in targets:
            x, y = self.find(target) if isinstance(target, str) else target
            for kind in (events.MouseDown, events.MouseUp):
                self.app.post_message(kind(None, x, y, 0, 0, 1, False, False, False))
            await self._heard(self.app)
            await self.settle()
            await self.settle()  # a tap's work is queued by the first round of messages

    async def _taken(self):
        async with asyncio.timeout(PATIENCE):
            while not any(worker.group == "keys" for worker in self.app.workers):
                await asyncio.sleep(0.02)
            await self._heard(self.app)
            await self.app.keys.join()

    async def do(self, *lines):
        """Carry out lines behind the screen's back."""
        for line in lines:
            outcome = await asyncio.wrap_future(self.session.submit(line))
            assert outcome.ok, f"{line}: {outcome.error}"
        await self.settle()

    async def _heard(self, node):
        done = asyncio.Event()
        if node.call_later(done.set):
            await done.wait()

    def _at_rest(self):
        view, app = self.session.view, self.app
        working = any(not worker.is_finished and worker.group != "keys" for worker in app.workers)
        return (
            view.state is State.IDLE and view.current and app.crew.view.judged is view.judged and not working
        )

    async def settle(self):
        """Wait until the keys are taken, and the controller, the judge and the screen are all at rest."""
        await self._taken()
        async with asyncio.timeout(PATIENCE):
            while True:
                while not self._at_rest():
                    assert self.app.crash is None
                    await asyncio.sleep(0.02)
                await asyncio.sleep(0)
                screen = self.app.screen
                nodes = screen.walk_children(with_self=True)
                await asyncio.gather(*map(self._heard, (self.app, *nodes)))
                due = screen._layout_required or any(
                    node._layout_required or node.message_queue_size for node in nodes
                )
                screen._on_timer_update()
                if not due and self._at_rest() and not any(node.message_queue_size for node in nodes):
                    return
                await asyncio.sleep(0.005)

    async def until(self, words):
        """Wait for words to show."""
        try:
            async with asyncio.timeout(PATIENCE):
                while words not in self.words:
                    assert self.app.crash is None
                    await asyncio.sleep(0.1)
        except TimeoutError:
            raise AssertionError(f"{words!r} never showed:\n{self.text}") from None

    def stand(self, name, hi):
        with self.servers["instrument"].lock:
            self.world.stand(name, hi)

    def aim(self, name, ht=None, face=1):
        with self.servers["instrument"].lock:
            self.world.aim(name, ht, face)

    def connection(self, role, profile):
        return f"{profile}@{self.servers[role].port}"


@asynccontextmanager
async def desk(
    folder, *lines, instrument=None, receiver=None, connect=True, size=(80, 24), clock=None, **options
):
    """The screen on a job that holds `lines`, with simulated instruments in the default scenario's site."""
    with ExitStack() as stack:
        stack.enter_context(
            mock.patch("tui.screens.common.base.PATIENCE", PATIENCE)
        )  # however busy the computer is
        session = stack.enter_context(open_session(folder / "river-road.trb", clock))
        for line in lines:
            outcome = session.submit(line).result()
            assert outcome.ok, f"{line}: {outcome.error}"
        app = FieldApp(session, **options)
        crew = Desk(app, session)
        crew.world = load_scenario().world() if instrument or receiver else None
        for role, name in (("instrument", instrument), ("receiver", receiver)):
            if name:
                device = virtual_device(getattr(load_catalogue(), role)(name), crew.world)
                device.distance_seconds = 0.0
                crew.servers[role] = stack.enter_context(Server(device).start())
                if connect:
                    assert session.submit(f"connect {role}={crew.connection(role, name)}").result().ok

        def ring():
            crew.bells += 1

        app.bell = ring
        async with app.run_test(size=size) as crew.pilot:
            await crew.settle()
            yield crew
