"""A scripted caster on loopback, and a rover that gathers what the client gives."""

import socket
import threading
import time
from contextlib import contextmanager, suppress

from drivers.ntrip.caster import parse_caster
from drivers.ntrip.client import NtripClient, Timing

QUICK = Timing(answer=5, silence=5, position=0.05, first_retry=0.02, last_retry=0.1)


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


class LoopbackCaster:
    """`answer(request)` gives the bytes to send, and whether to stay on the line."""

    def __init__(self, answer, tls=None):
        self.requests, self.uploaded = [], b""
        self._answer, self._tls = answer, tls
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(0.05)
        self.port = self._server.getsockname()[1]
        self._open = True
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        self._server.close()

    def _serve(self):
        while self._open:
            with suppress(OSError):
                link, _ = self._server.accept()
                link.settimeout(10)
                with self._tls.wrap_socket(link, server_side=True) if self._tls else link as link:
                    self._talk(link)

    def _talk(self, link):
        request = b""
        while b"\r\n\r\n" not in request and (data := link.recv(4096)):
            request += data
        self.requests.append(request)
        reply, stay = self._answer(request)
        link.sendall(reply)
        while stay and (data := link.recv(4096)):
            self.uploaded += data


class Rover:
    def __init__(self):
        self.data, self.statuses = bytearray(), []

    def reached(self, state):
        wait_for(lambda: any(status.state == state for status in self.statuses))
        return next(status.message for status in self.statuses if status.state == state)


@contextmanager
def rover_on(url, fix=None, timing=QUICK):
    rover = Rover()
    client = NtripClient(parse_caster(url), rover.data.extend, rover.statuses.append, lambda: fix, timing)
    client.start()
    try:
        yield rover
    finally:
        client.stop()
