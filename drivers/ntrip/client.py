"""The NTRIP client: a thread that keeps corrections coming, and a call that fetches a source table."""

import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from device.model.errors import InputError
from device.model.fixes import Fix
from device.model.limits import MEGABYTE
from device.model.messages import UserMessage
from device.model.os_errors import os_cause
from drivers.ntrip.caster import Caster
from drivers.ntrip.protocol import (
    CasterError,
    LoginError,
    Mountpoint,
    NotUnderstoodError,
    Reply,
    gga,
    mountpoints,
    request,
)
from drivers.receivers.base_station import Corrections

LARGEST_TABLE = 16 * MEGABYTE
_TICK = 0.1
_ONLY_TEXT = UserMessage("the caster sends text instead of corrections; check the mountpoint and the account")


class Timing(Struct, frozen=True):
    """Seconds. The wait before another try doubles from `first_retry` to `last_retry`."""

    answer: float = 10.0
    silence: float = 20.0
    position: float = 10.0
    first_retry: float = 1.0
    last_retry: float = 30.0
    table: float = 60.0


class NtripStatus(Struct, frozen=True):
    """For the screen. After `failed` the client has stopped."""

    state: Literal["connecting", "streaming", "retrying", "failed"]
    message: str


@contextmanager
def _connected(caster: Caster, timeout: float) -> Iterator[socket.socket]:
    """A connection, with everything that can go wrong on it put into words."""
    try:
        with socket.create_connection((caster.host, caster.port), timeout) as plain:
            if not caster.tls:
                yield plain
                return
            with ssl.create_default_context().wrap_socket(plain, server_hostname=caster.host) as secure:
                yield secure
    except ssl.SSLCertVerificationError as error:
        raise CasterError(
            UserMessage("its certificate cannot be trusted: {cause}", cause=error.verify_message), final=True
        ) from None
    except ssl.SSLError:
        raise CasterError(UserMessage("TLS failed; check that the port is the caster's TLS port")) from None
    except (socket.gaierror, UnicodeError):
        raise CasterError(UserMessage("the name is not found; check it and the mobile data link")) from None
    except TimeoutError:
        raise CasterError(UserMessage("the caster does not answer")) from None
    except OSError as error:
        cause = os_cause(error) if error.strerror else type(error).__name__
        raise CasterError(UserMessage("the connection failed: {cause}", cause=cause)) from None


def _read(link: socket.socket, reply: Reply) -> bytes | None:
    """More of the body, perhaps nothing yet; None at its end."""
    if reply.ended:
        return None
    link.settimeout(_TICK)
    try:
        data = link.recv(65_536)
    except TimeoutError:
        return b""
    except ConnectionResetError:
        data = b""
    if not data and reply.kind is None:
        raise NotUnderstoodError(UserMessage("the caster hung up without an answer"))
    return reply.feed(data) if data else None


def _table(caster: Caster, version: int, timing: Timing) -> bytes:
    reply, table, started = Reply(), bytearray(), time.monotonic()
    with _connected(caster, timing.answer) as link:
        link.sendall(request(replace(caster, mountpoint=""), version))
        while b"ENDSOURCETABLE" not in table[-100:] and (data := _read(link, reply)) is not None:
            table += data
            if len(table) > LARGEST_TABLE:
                raise CasterError(
                    UserMessage("its source table is larger than {most} MB", most=LARGEST_TABLE // MEGABYTE)
                )
            if time.monotonic() - started > (timing.table if reply.kind else timing.answer):
                raise TimeoutError
    return bytes(table)


def source_table(caster: Caster, timing: Timing | None = None) -> list[Mountpoint]:
    """The caster's streams. It waits for them, so a screen calls it from a worker."""
    timing = timing or Timing()
    try:
        try:
            return mountpoints(_table(caster, caster.version or 2, timing))
        except NotUnderstoodError:
            if caster.version:
                raise
            return mountpoints(_table(caster, 1, timing))
    except CasterError as error:
        raise CasterError(
            UserMessage("{caster}: {cause}", caster=f"NTRIP {caster.address}", cause=error.message)
        ) from None


class NtripClient:
    """Calls `deliver` with corrections, `report` with each change, and `position` for the latest fix.

    All three are called on the client's own thread. `stopped` is called by `stop`.
    """

    def __init__(
        self,
        caster: Caster,
        deliver: Callable[[bytes], None],
        report: Callable[[NtripStatus], None],
        position: Callable[[], Fix | None],
        timing: Timing | None = None,
        stopped: Callable[[], None] = lambda: None,
    ) -> None:
        if not caster.mountpoint:
            cause = UserMessage(
                "the caster's address names no mountpoint; tribrach gnss mountpoints lists them"
            )
            raise InputError(cause, field="ntrip")
        self._caster, self._timing = caster, timing or Timing()
        self._deliver, self._report, self._position = deliver, report, position
        self._stopped = stopped
        self._name = f"NTRIP {caster.address}/{caster.mountpoint}"
        self._wait = self._timing.first_retry
        self._has_logged_in = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="ntrip", daemon=True)

    def start(self) -> None:
        """Begin, and go on until stopped."""
        self._thread.start()

    def stop(self) -> None:
        """End the stream. A connection that is still being made is not waited for."""
        self._stopping.set()
        if self._thread.is_alive() and threading.current_thread() is not self._thread:
            self._thread.join(3 * _TICK)
        self._stopped()

    def _run(self) -> None:
        self._tell(NtripStatus("connecting", UserMessage("{caster}: connecting.", caster=self._name)))
        while not self._stopping.is_set():
            try:
                self._stream_in_either_version()
            except CasterError as error:
                status = self._status_after(error)
                self._tell(status)
                if status.state == "failed":
                    return
            self._stopping.wait(self._wait)
            self._wait = min(2 * self._wait, self._timing.last_retry)

    def _status_after(self, error: CasterError) -> NtripStatus:
        cause = error.message
        if isinstance(error, LoginError) and self._has_logged_in:
            cause = UserMessage("the caster is busy, or still holds the last session")
        elif error.final:
            return NtripStatus("failed", UserMessage("{caster}: {cause}.", caster=self._name, cause=cause))
        said = UserMessage(
            "{caster}: {cause}. Next try in {wait:g} s.", caster=self._name, cause=cause, wait=self._wait
        )
        return NtripStatus("retrying", said)

    def _tell(self, status: NtripStatus) -> None:
        if not self._stopping.is_set():
            self._report(status)

    def _stream_in_either_version(self) -> None:
        try:
            self._stream(self._caster.version or 2)
        except NotUnderstoodError:
            if self._caster.version:
                raise
            self._stream(1)

    def _sentence(self) -> bytes:
        fix = self._position()
        return gga(fix) if fix else b""

    def _stream(self, version: int) -> None:
        timing, reply, corrections = self._timing, Reply(), Corrections()
        flowing = chatter = False
        with _connected(self._caster, timing.answer) as link:
            link.sendall(request(self._caster, version, self._sentence()))
            heard = position_due = time.monotonic()
            while (data := _read(link, reply)) is not None and not self._stopping.is_set():
                now = time.monotonic()
                if reply.kind == "table" or (not flowing and data.startswith((b"STR;", b"CAS;", b"NET;"))):
                    raise CasterError(
                        UserMessage("the caster has no such mountpoint, or its base is off the air")
                    )
                self._has_logged_in = self._has_logged_in or reply.kind is not None
                if data and corrections.take(data).corrections:
                    if not flowing:
                        self._tell(
                            NtripStatus("streaming", self._coming(rtcm3=corrections.rtcm3 or b"\xd3" in data))
                        )
                    flowing, heard, self._wait = True, now, timing.first_retry
                elif now - heard > (timing.silence if reply.kind else timing.answer):
                    raise CasterError(self._silence(reply, chatter=chatter))
                chatter = not flowing and (chatter or bool(data.strip()))
                if data and flowing:
                    self._deliver(data)
                if reply.kind and now >= position_due and (sentence := self._sentence()):
                    link.settimeout(timing.answer)
                    link.sendall(sentence)
                    position_due = now + timing.position
        raise CasterError(_ONLY_TEXT if chatter else UserMessage("the caster ended the stream"))

    def _coming(self, *, rtcm3: bool) -> str:
        if rtcm3:
            return UserMessage("{caster}: corrections are coming.", caster=self._name)
        return UserMessage(
            "{caster}: data is coming and is passed on, but it does not look like RTCM 3.", caster=self._name
        )

    def _silence(self, reply: Reply, *, chatter: bool) -> str:
        if reply.kind is None:
            return UserMessage("the caster does not answer")
        if chatter:
            return _ONLY_TEXT
        seconds = self._timing.silence
        if self._sentence():
            return UserMessage("no corrections for {seconds:g} s", seconds=seconds)
        return UserMessage(
            "no corrections for {seconds:g} s; a network needs the receiver's position first", seconds=seconds
        )
