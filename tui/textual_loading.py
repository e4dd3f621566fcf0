"""Loads Textual without two parts that the screen never uses, which are a tenth of its time to load.

Like `textual_compat`, this rests on the tested minor version of Textual, and has its test.
"""

import sys
from importlib import import_module
from types import ModuleType

_PALETTE_NAMES = (
    "CommandListItem",
    "CommandPalette",
    "DiscoveryHit",
    "Hit",
    "Hits",
    "Provider",
    "SimpleProvider",
)
"""What `textual.app` and `textual.theme` import from the command palette. Our apps turn the palette off."""


def load_textual() -> None:
    """Call this before any thread starts, since another thread must not import `ssl` meanwhile."""
    palette = ModuleType("textual.command")
    vars(palette).update(dict.fromkeys(_PALETTE_NAMES, object))
    # None makes an import fail, and asyncio is written to do without ssl.
    wanted = {"textual.command": palette, "ssl": None}
    stand_ins = {name: module for name, module in wanted.items() if name not in sys.modules}
    sys.modules.update(stand_ins)  # type: ignore[arg-type]
    try:
        import_module("textual.app")
    finally:
        for name in stand_ins:
            del sys.modules[name]
