"""What a demo and a replay share: a thread that works the screen until the crew takes over."""

import threading
from abc import ABC, abstractmethod
from typing import Self


class Pilot(ABC):
    """Use it in a `with`: that starts it, and stops it."""

    def __init__(self) -> None:
        self.caption = ""
        self._flying, self._closed = threading.Event(), threading.Event()
        self._flying.set()
        self._crash: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="autopilot", daemon=True)

    @property
    def running(self) -> bool:
        """Whether it has the controls."""
        return self._flying.is_set()

    def pause(self) -> None:
        """Leave the controls to the crew."""
        self._flying.clear()

    def resume(self) -> None:
        """Take them back."""
        self._flying.set()

    def raise_crash(self) -> None:
        """Raise the error that stopped it, if one did."""
        if self._crash:
            raise self._crash

    def close(self) -> None:
        """Stop."""
        self._closed.set()
        self._flying.set()
        self._thread.join(1.0)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _rest(self, seconds: float) -> bool:
        """Wait so long, and then for as long as it is paused. False once it is closed."""
        self._closed.wait(seconds)
        self._flying.wait()
        return not self._closed.is_set()

    def _run(self) -> None:
        try:
            self._fly()
        except Exception as error:  # raised again on the main thread, once the screen has gone
            if not self._closed.is_set():
                self._crash = error
                self._crashed()

    @abstractmethod
    def _fly(self) -> None:
        """Do the work, calling `_rest` between its parts."""

    @abstractmethod
    def _crashed(self) -> None:
        """End the screen."""
