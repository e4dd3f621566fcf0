"""The bottom line: the keys that work now, read from the bindings. A click or a touch presses one."""

from textual import events
from textual.binding import Binding
from textual.content import Content

from tui.widgets.ink import KEY, ink, join
from tui.widgets.panel import Panel

_NAMES = {
    "escape": "Esc",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "delete": "Del",
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "plus": "+",
    "minus": "-",
    "equals_sign": "=",
    "slash": "/",
}


def key_name(binding: Binding) -> str:
    """A key as the screen writes it: F2, ^Q, Esc."""
    key = binding.key.split(",")[0]
    modifier, _, key = key.rpartition("+")
    return binding.key_display or {"": "", "ctrl": "^"}.get(modifier, f"{modifier.title()}-") + _NAMES.get(
        key, key.title()
    )


def _order(binding: Binding) -> tuple[int, int]:
    """Function keys by their number, then the others as they were bound, then Esc and Quit."""
    if binding.key[0] == "f" and binding.key[1:].isdigit():
        return 0, int(binding.key[1:])
    return 1, {"escape": 1, "ctrl+q": 2}.get(binding.key, 0)


class KeyBar(Panel):
    """Shows each binding that asks to be shown."""

    def __init__(self) -> None:
        super().__init__()
        self._ends: list[tuple[int, str]] = []

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.paint(self._keys))
        self.paint(self._keys)

    def _keys(self, width: int, height: int) -> Content:
        actions: dict[str, Binding] = {}
        for active in self.screen.active_bindings.values():
            if active.binding.show:  # of several keys for one action, the first is shown
                actions.setdefault(active.binding.action, active.binding)
        shown = sorted(actions.values(), key=_order)
        labels = [join(ink(key_name(binding), KEY), binding.description, gap=" ") for binding in shown]
        gap = 2 if sum(label.cell_length + 2 for label in labels) <= width else 1
        self._ends, end = [], 0
        for binding, label in zip(shown, labels, strict=True):
            end += label.cell_length + gap
            self._ends.append((end, binding.key))
        return join(" ", join(*labels, gap=" " * gap))

    def on_click(self, event: events.Click) -> None:
        if key := next((key for end, key in self._ends if event.x <= end), None):
            self.app.simulate_key(key)
