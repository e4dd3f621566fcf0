"""The bottom line: the keys that work now, read from the bindings. A click or a touch presses one."""

from functools import partial
from itertools import accumulate

from textual import events
from textual.binding import Binding
from textual.content import Content

from device.model.messages import ContextMessage
from tui.locale import worded
from tui.widgets.buttons import FINGER_ROWS, Button, Buttons, Tapped, Work
from tui.widgets.ink import ENTER, ESCAPE, KEY, ink, join

FOR_A_FINGER, FOR_THE_KEYS = "finger", "keys"
_NAMES = {
    "escape": ESCAPE,
    "enter": ENTER,
    "tab": ContextMessage("a key", "Tab"),
    "shift": ContextMessage("a key", "Shift"),
    "home": ContextMessage("a key", "Home"),
    "end": ContextMessage("a key", "End"),
    "pageup": ContextMessage("a key", "PgUp"),
    "pagedown": ContextMessage("a key", "PgDn"),
    "delete": ContextMessage("a key", "Del"),
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "plus": "+",
    "minus": "-",
    "equals_sign": "=",
    "slash": "/",
}


def name_of_key(key: str) -> str:
    """What is printed on a key, from Textual's name for it."""
    return worded(_NAMES.get(key, key.title()))


def key_name(binding: Binding) -> str:
    """A key as the screen writes it: F2, ^Q, Esc."""
    if binding.key_display:
        return worded(binding.key_display)
    modifier, _, key = binding.key.split(",")[0].rpartition("+")
    return {"": "", "ctrl": "^"}.get(modifier, f"{name_of_key(modifier)}-") + name_of_key(key)


def _order(binding: Binding) -> tuple[int, int]:
    """Function keys by their number, then the others as they were bound, then Esc and Quit."""
    if binding.key[0] == "f" and binding.key[1:].isdigit():
        return 0, int(binding.key[1:])
    return 1, {"escape": 1, "ctrl+q": 2}.get(binding.key, 0)


class KeyBar(Buttons):
    """Shows each binding that asks to be shown. For a finger, it is a row of large buttons.

    A binding whose id is `FOR_A_FINGER` shows only there, and one whose id is `FOR_THE_KEYS` never does.
    """

    def __init__(self) -> None:
        super().__init__()
        self._ends: list[tuple[int, Binding]] = []

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.paint(self._keys))
        self.paint(self._keys)

    def _pressing(self, binding: Binding) -> Work:
        if binding.key == "ctrl+q":  # a sleeve can make one tap
            return partial(self.screen.run_action, "open('quit')")
        return partial(self.app.simulate_key, binding.key)

    def _keys(self, width: int, height: int) -> Content:
        large = height >= FINGER_ROWS
        actions: dict[str, Binding] = {}
        for active in self.screen.active_bindings.values():
            binding = active.binding
            for_a_finger = binding.id == FOR_A_FINGER or (binding.show and binding.id != FOR_THE_KEYS)
            if for_a_finger if large else binding.show:  # of several keys for one action, the first is shown
                actions.setdefault(binding.action, binding)
        shown = sorted(actions.values(), key=_order)
        self._ends, self._rows = [], ()
        if large:
            self._rows = [[Button(key.description, self._pressing(key), key_name(key)) for key in shown]]
            return self._draw(width, height)
        labels = [join(ink(key_name(binding), KEY), binding.description, gap=" ") for binding in shown]
        if sum(label.cell_length + 1 for label in labels) > width and shown[-1].key == "ctrl+q":
            del labels[-1], shown[-1]  # the help and the menu name it too
        gap = 2 if sum(label.cell_length + 2 for label in labels) <= width else 1
        self._ends = list(zip(accumulate(label.cell_length + gap for label in labels), shown, strict=True))
        return join(" ", join(*labels, gap=" " * gap))

    def on_click(self, event: events.Click) -> None:
        if binding := next((binding for end, binding in self._ends if event.x <= end), None):
            self.post_message(Tapped(self._pressing(binding)))
