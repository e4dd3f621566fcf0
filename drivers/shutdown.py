"""Closes every open job when the window is closed or the computer shuts down, so that each is one file."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Protocol
from weakref import WeakSet

GRACE_SECONDS = 3.0
"""How long the program may take to put the terminal back, once its jobs are closed."""

_WINDOWS_CLOSE, _WINDOWS_LOGOFF, _WINDOWS_SHUTDOWN = 2, 5, 6
_SIGNALS = [member for member in signal.Signals if member.name in ("SIGHUP", "SIGTERM", "SIGBREAK")]


class Job(Protocol):
    """An open job, which any thread may close, and more than once."""

    def close(self) -> None:
        """Return once the job is one file."""


_open_jobs: WeakSet[Job] = WeakSet()
_closed = threading.Event()
_callbacks: list[object] = []
"""Windows holds only the address of a callback, so it must not be collected."""


def close_at_shutdown(job: Job) -> None:
    """Have this job closed if the program is told to end."""
    _open_jobs.add(job)


def _close_jobs() -> None:
    for job in list(_open_jobs):
        job.close()


def _close_and_end(number: int) -> None:
    _close_jobs()
    _closed.set()
    # Windows ends the process at once, and takes the number as its status.
    os.kill(os.getpid(), 128 + number if sys.platform == "win32" else number)
    time.sleep(GRACE_SECONDS)
    os._exit(128 + number)  # a terminal that has gone can hold the screen up for ever


def _on_signal(number: int, _frame: FrameType | None) -> None:
    if _closed.is_set() or not _open_jobs:
        raise SystemExit(128 + number)
    # The signal may have broken in while this thread held a lock that closing needs.
    threading.Thread(target=_close_and_end, args=(number,), name="shutdown", daemon=True).start()


def on_console_event(event: int) -> bool:
    """Windows calls this on a thread of its own, and ends the program when it returns."""
    if event in (_WINDOWS_CLOSE, _WINDOWS_LOGOFF, _WINDOWS_SHUTDOWN):
        _close_jobs()
    return False


class CtrlC:
    """While it is `heard`, a Ctrl-C inside `with` takes effect only as that block ends."""

    def __init__(self) -> None:
        self._put_off = self._pressed = False

    @contextmanager
    def heard(self) -> Iterator[None]:
        """Stand in for Python's own handler. Only the main thread is ever interrupted."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._on_press)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_press(self, _number: int, _frame: FrameType | None) -> None:
        if not self._put_off:
            raise KeyboardInterrupt
        self._pressed = True

    def __enter__(self) -> None:
        self._put_off = True

    def __exit__(self, *_: object) -> None:
        self._put_off = False
        if self._pressed:
            raise KeyboardInterrupt


def listen_for_shutdown() -> None:
    """For the main thread of a command. A signal that is being ignored, as under nohup, stays ignored."""
    for number in _SIGNALS:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _on_signal)
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        _callbacks.append(ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_console_event))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_callbacks[-1], True)
