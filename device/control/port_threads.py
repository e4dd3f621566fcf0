"""The threads that serve one port: they open it, reopen it, and never wait for the controller's work."""

import contextlib
import itertools
import queue
import threading
from collections.abc import Callable

from device.job.entries import EntryKind
from device.model.equipment import LineOrder, Port
from device.model.errors import TribrachError

REOPEN_SECONDS = 1.0
_READ_SECONDS = 0.25
_WRITES_WAITING = 256
_PARTING_PAUSE, _PARTING_SECONDS = 0.5, 4.0
"""How long each last request may wait for its answer, and how long all of them may hold up the closing."""


class PortThreads:
    """Tells `post` of UP, of DOWN with its cause and of RECEIVED, and `opened` how the first attempt went.

    After each read it rests for `gather` seconds, so that a stream comes in few pieces.
    """

    def __init__(
        self,
        open_port: Callable[[], Port],
        post: Callable[[EntryKind, bytes | str], None],
        opened: Callable[[TribrachError | None], None],
        gather: float = 0.0,
    ) -> None:
        self._open_port, self._post, self._gather = open_port, post, gather
        self._closing = threading.Event()
        self._writes: queue.Queue[tuple[int, bytes] | None] = queue.Queue(_WRITES_WAITING)
        self._port: Port | None = None
        self._connection: int | None = None
        """Counts the connections while one is up. A port that is reopened on purpose keeps its number."""
        self._numbers = itertools.count()
        self._settled, self._answered = threading.Event(), threading.Event()
        self._parting = False
        self._write_failure: TribrachError | None = None
        self._threads = [
            threading.Thread(target=self._keep_open, args=(opened,), name="line reader", daemon=True),
            threading.Thread(target=self._write, name="line writer", daemon=True),
        ]

    def start(self) -> None:
        """Begin to open the port."""
        for thread in self._threads:
            thread.start()

    def send(self, data: bytes) -> None:
        """Queue bytes. They are dropped where the port is down or choked: a deadline then tells."""
        if (connection := self._connection) is not None:
            with contextlib.suppress(queue.Full):
                self._writes.put_nowait((connection, data))

    def obey(self, order: LineOrder) -> None:
        """Reopen the port, or pace what is sent from here on."""
        if order is LineOrder.PART:
            self._parting = True
        elif self._connection is not None:
            self._settled.clear()

    def close(self, wait: float = 0.0) -> None:
        """Stop, once what is queued has been sent. `wait` gives the port that long to be released."""
        with contextlib.suppress(queue.Full):
            self._writes.put_nowait(None)
        self._threads[1].join(_PARTING_SECONDS if self._parting else 0.1)
        self._closing.set()
        self._settled.set()
        self._threads[0].join(wait)

    def _keep_open(self, opened: Callable[[TribrachError | None], None] | None) -> None:
        problem = None
        while not self._closing.is_set():
            try:
                with contextlib.closing(self._open_port()) as port:
                    self._port, self._write_failure, problem = port, None, None
                    self._settled.set()
                    if self._connection is None:
                        self._connection = next(self._numbers)
                        self._post(EntryKind.UP, b"")
                    if opened:
                        opened(None)
                        opened = None
                    self._read(port)
            except TribrachError as error:
                self._port = self._connection = None
                self._settled.set()
                if problem is None:
                    problem = error.message
                    self._post(EntryKind.DOWN, problem)
                if opened:
                    opened(error)
                    opened = None
                self._closing.wait(REOPEN_SECONDS)

    def _read(self, port: Port) -> None:
        while self._settled.is_set() and not self._closing.is_set():
            if self._write_failure:
                raise self._write_failure
            if data := port.read(_READ_SECONDS):
                self._answered.set()
                self._post(EntryKind.RECEIVED, data)
                if self._gather:
                    self._closing.wait(self._gather)

    def _write(self) -> None:
        while not self._closing.is_set() and (item := self._writes.get()):
            connection, data = item
            if connection == self._connection:
                self._settled.wait()
            port = self._port
            if port is None or connection != self._connection:  # it is not for the connection's successor
                continue
            self._answered.clear()
            try:
                port.write(data)
            except TribrachError as error:
                if port is self._port:
                    self._write_failure = error
            if self._parting:
                self._answered.wait(_PARTING_PAUSE)
