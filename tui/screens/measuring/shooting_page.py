"""What the Station, Traverse and Map pages share: an entry line from which one key takes the next shot."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType

from device.control.view import View
from device.job.linework import without_line_codes
from device.model.messages import ContextMessage, UserMessage
from tui.screens.common import asks
from tui.screens.common.form import Values
from tui.screens.measuring.coding import LINE_BUTTONS, announce_next, carried_code, in_series, toggled
from tui.screens.measuring.shooting import SETUP_KEY, MeasuringPage, last_sight
from tui.widgets.field import Ask
from tui.widgets.ink import DOUBTFUL, FAINT, Text, ink, keyed


class ShootingPage(MeasuringPage):
    """A page on which F2 takes the next shot."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "f2",
            "shoot('shot')",
            UserMessage("Measure"),
            tooltip=UserMessage("Measure and store a shot to the target"),
        ),
        Binding(
            "f3",
            "shoot('angles')",
            UserMessage("Angles"),
            tooltip=UserMessage("Store a shot with no distance"),
        ),
        SETUP_KEY,
        Binding(
            "f5",
            "open('check')",
            ContextMessage("on the key bar", "Check"),
            tooltip=UserMessage("Check on the backsight or another known point"),
        ),
        Binding("ctrl+o", "open('offset')", UserMessage("Offset shot"), show=False),
        Binding("f12", "read", UserMessage("Measure and show the reading, but store nothing"), show=False),
        *(
            Binding(f"alt+{letter}", f"line_code('{step}')", tooltip, show=False, priority=True)
            for step, (letter, _, tooltip) in LINE_BUTTONS.items()
        ),
    ]

    def asks(self, view: View) -> Sequence[Ask]:
        book = view.book
        name, ht, prism, code = book.ready.name, book.ready.ht, book.ready.prism, carried_code(book)
        typed = self.crew.typed.get("name", name).strip()
        if book.mark(typed) in book.points or not in_series(typed, name):
            code = ""  # a station or a control point does not take the last kerb's code
        if view.rounds:
            name, last = view.rounds.target, last_sight(book, view.rounds.target)
            if last and book.setup and last.setup == book.setup.index:
                ht, prism, code = last.ht, last.prism, last.code
        return [
            asks.point("name", UserMessage("Target"), view, name),
            asks.pole_height(book, ht, brief=True),
            asks.prism(self.crew.catalogue, prism),
            asks.code(book, code),
        ]

    def show(self, view: View) -> None:
        super().show(view)
        if view.instrument and not self.crew.measuring:
            announce_next(self.crew)

    def watched(self, view: View) -> Sequence[object]:
        return *super().watched(view), view.rounds is None

    def prompt(self, view: View) -> Text:
        if view.book.setup is None:
            return keyed(UserMessage("F4 sets the instrument up."))
        if step := view.rounds:
            return keyed(
                UserMessage(
                    "Rounds, {number} of {total}: {target} in face {face}, set {set} of {sets}. F2 measures.",
                    number=step.done + 1,
                    total=step.total,
                    target=step.target,
                    face="I" * step.face,
                    set=step.set,
                    sets=step.sets,
                )
            )
        name = self.entry.fields["name"].value.strip()
        known = view.assessment.points.get(view.book.mark(name))
        if self.focused is not self.entry.fields["name"] or known is None:
            return self.field_help()
        return (
            ink(UserMessage("{name} is control.", name=name), FAINT)
            if known.control
            else ink(UserMessage("{name} has coordinates already.", name=name), DOUBTFUL)
        )

    async def shoot(self, verb: str, extra: Values | None = None) -> None:
        """Take a shot with what the entry line holds, and make the line ready for the next."""
        self.check_ready()
        self.refresh_entry()
        used = self.entry.read()
        self.back_to("name")

        async def measure(values: Values) -> None:
            await self.sight(verb, values, lambda: self.entry.spend(used))

        await self.named_once(self.entered() | (extra or {}), measure)

    async def action_shoot(self, verb: str) -> None:
        await self.work(self.shoot(verb))

    async def action_read(self) -> None:
        async def read() -> None:
            self.check_ready()
            await self.sight(
                "read", {key: value for key, value in self.entered().items() if key in ("ht", "prism")}
            )

        await self.work(read())

    def next_code(self) -> str:
        """The next point's code. The line codes of a shot that is still being measured are not part of it."""
        code = self.entry.read()["code"]
        return without_line_codes(code) if self.crew.measuring and self.entry.untouched("code") else code

    def action_line_code(self, step: str) -> None:
        """Put a line code on the next point, or take it off again."""
        self.entry.fields["code"].enter(toggled(self.next_code(), step))
        self.redraw()
