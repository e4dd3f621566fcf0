"""Keeps the parts of Textual and pyproj that the screen never uses from being loaded.

They would add a tenth to the time until the first verdict. A module that is in `sys.modules` already is not
loaded again, so a stand-in is put there first. `tests/test_start_up.py` shows that this still works.
"""

import sys
from importlib import import_module
from types import ModuleType

_OF_PYPROJ = ("pyproj.sync", "pyproj._show_versions")
"""Its downloader of grids and its report of versions, which bring in HTTP and e-mail."""


class _Unused:
    """Whatever is imported from a stand-in. Using it is a fault of ours."""

    def __init__(self, *_: object, **__: object) -> None:
        raise NotImplementedError("tui.loading has kept this from being loaded")


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> type[_Unused]:
        if name.startswith("__"):
            raise AttributeError(name)
        return _Unused


def load_for_the_screen() -> None:
    """Load Textual. Call this before any thread starts, since no other may import `ssl` meanwhile."""
    # Our apps turn the command palette off. None makes an import fail, and asyncio can do without ssl.
    wanted = {"textual.command": _StandIn("textual.command"), "ssl": None}
    for_now = {name: module for name, module in wanted.items() if name not in sys.modules}
    sys.modules.update(for_now)  # type: ignore[arg-type]
    try:
        import_module("textual.app")
    finally:
        for name in for_now:
            del sys.modules[name]
    for name in _OF_PYPROJ:  # the assessment loads pyproj later, if the job has a CRS
        sys.modules.setdefault(name, _StandIn(name))
