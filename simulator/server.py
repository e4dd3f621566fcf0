"""A virtual device behind a real port: a pseudo-terminal, or TCP on this machine's loopback."""

import os
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, Self

from device.control.clock import SystemClock
from device.model.errors import InstrumentError
from device.model.messages import UserMessage
from simulator.field.device import VirtualDevice
from simulator.field.faults import FaultyLine

Listen = Literal["pty", "tcp"]

_CHUNK = 65_536
_BACKLOG = 4_000_000
"""The most that is kept for a client that does not read."""
_LONGEST_WAIT = 0.1


class _Terminal:
    """The master side of a pseudo-terminal. We hold the other side too, so clients may come and go."""

    port: str
    _master: int
    _slave: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InstrumentError(UserMessage("Windows has no pseudo-terminals: use --listen tcp."))
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)

    def read(self, timeout: float) -> bytes:
        ready, _, _ = select.select([self._master], [], [], timeout)
        return os.read(self._master, _CHUNK) if ready else b""

    def write(self, data: bytes) -> int:
        with suppress(BlockingIOError):
            os.write(self._master, data)
        return len(data)  # as on a serial line, what nobody reads is lost

    def hang_up(self) -> None:
        """A terminal cannot vanish and keep its name, so an unplugged one is only silent."""

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class _Loopback:
    """A TCP listener with one client at a time: the newest."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self, timeout: float) -> bytes:
        ready, _, _ = select.select([self._listener, *filter(None, [self._client])], [], [], timeout)
        try:
            if self._listener in ready:
                self.hang_up()
                self._client, _ = self._listener.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return self.read(0)
            if self._client is None or not ready:
                return b""
            data = self._client.recv(_CHUNK)
        except OSError:
            data = b""
        if not data:
            self.hang_up()
        return data

    def write(self, data: bytes) -> int:
        try:
            return len(data) if self._client is None else self._client.send(data)
        except BlockingIOError:
            return 0
        except OSError:
            self.hang_up()
            return len(data)

    def hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None

    def close(self) -> None:
        self.hang_up()
        self._listener.close()


class Server:
    """Serves one device on `port`. Call `pump` from your own loop, or `start` a thread that does."""

    def __init__(self, device: VirtualDevice, listen: Listen = "tcp") -> None:
        self.device = device
        self._end = _Terminal() if listen == "pty" else _Loopback()
        self.port = self._end.port
        self.lock = threading.Lock()
        """Hold it to change the world or the device while the thread runs."""
        self._unsent = b""
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def pump(self, now: float) -> None:
        """Pass bytes both ways at the time `now`, without waiting for any."""
        self._exchange(self._end.read(0.0), now)

    def _exchange(self, heard: bytes, now: float) -> None:
        with self.lock:
            if heard:
                self.device.receive(heard, now)
            spoken = self.device.poll(now)
        if isinstance(self.device, FaultyLine) and not self.device.plugged(now):
            self._end.hang_up()
        if unsent := (self._unsent + spoken)[-_BACKLOG:]:
            self._unsent = unsent[self._end.write(unsent) :]

    def serve(self, clock: Callable[[], float] | None = None) -> None:
        """Serve in real time until closed. Setting the computer's clock holds no reply up."""
        clock = clock or SystemClock().now
        while not self._stopping.is_set():
            with self.lock:
                due = self.device.due
            wait = _LONGEST_WAIT if due is None else min(max(due - clock(), 0.0), _LONGEST_WAIT)
            self._exchange(self._end.read(wait), clock())

    def start(self, clock: Callable[[], float] | None = None) -> Self:
        """Serve from a thread."""
        self._thread = threading.Thread(target=self.serve, args=(clock,), name="simulator", daemon=True)
        self._thread.start()
        return self

    def close(self) -> None:
        """Stop serving and give up the port."""
        if self._stopping.is_set():
            return
        self._stopping.set()
        if self._thread is not None:
            self._thread.join()
        self._end.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
