"""The one port layer: COM ports, /dev/tty*, Bluetooth serial and socket://, all through pyserial."""

import errno
import os
import re
import select
import socket
import time
from contextlib import suppress

import msgspec
import serial
from serial.urlhandler import protocol_socket

from device.model.errors import InputError, InstrumentError
from device.model.messages import UserMessage
from device.model.profiles import LineSettings

_CHUNK = 65_536
_WRITE_SECONDS = 2.0
_TICK_SECONDS = 0.1
"""How long one read blocks on a port that `select` cannot watch. It returns at the first byte."""
_SETTINGS = re.compile(r"(.+?),(\d{1,9})(?:,([0-9])([A-Za-z])([0-9]))?")
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")
_KEEPALIVE = {"TCP_KEEPIDLE": 5, "TCP_KEEPALIVE": 5, "TCP_KEEPINTVL": 3, "TCP_KEEPCNT": 5}
_SEVEN_BITS = bytes(value & 0x7F for value in range(256))
_NO_RADIO_LINK = (121, 1167, 1168, 1225, 1231, 1232, 1256, 10060, 10064)
_BROKEN_ADAPTER = (22, 31, 433)
_WRONG_PARAMETER = 87
"""Windows' error numbers: a Bluetooth device that cannot be reached, a USB adapter that has failed."""


class _Socket(protocol_socket.Serial):  # type: ignore[misc]
    """pyserial's socket://, without its pause on closing or its loss of the first bytes on opening."""

    is_open: bool

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Nothing is written to a receiver, so one that lost its power or Wi-Fi would seem connected for ever.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in _KEEPALIVE.items():
            with suppress(AttributeError, OSError):  # each system has only some of them
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def reset_input_buffer(self) -> None:
        """A new connection holds nothing old."""

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


class Port:
    """An open line. One thread may read while another writes. Every failure is an InstrumentError."""

    def __init__(self, name: str, link: serial.SerialBase, bits: int) -> None:
        self.name = name
        self._link = link
        self._mask = _SEVEN_BITS if bits == 7 else None

    def read(self, timeout: float) -> bytes:
        """All that has come, as soon as anything has; nothing once `timeout` seconds have passed."""
        try:
            data = self._read_ticking(timeout) if self._link.timeout else self._read_selecting(timeout)
        except (OSError, ValueError, TypeError, AttributeError) as error:  # the last three: closed under us
            raise self._vanished() from error
        return data.translate(self._mask)

    def _read_selecting(self, timeout: float) -> bytes:
        ready, _, _ = select.select([self._link.fileno()], [], [], max(timeout, 0.0))
        return bytes(self._link.read(_CHUNK)) if ready else b""

    def _read_ticking(self, timeout: float) -> bytes:
        # Changing pyserial's timeout sets the whole port up again, which some USB adapters answer
        # by dropping bytes. So the timeout stays fixed, and what is left of a wait is slept.
        deadline = time.monotonic() + timeout
        data = b""
        while not data and not self._link.in_waiting and (left := deadline - time.monotonic()) > 0:
            if left >= _TICK_SECONDS:
                data = self._link.read(1)
            else:
                time.sleep(min(left, 0.005))
        return data + bytes(self._link.read(min(self._link.in_waiting, _CHUNK)))

    def write(self, data: bytes) -> None:
        """Send `data`, or fail within two seconds."""
        try:
            self._link.write(data)
        except serial.SerialTimeoutException as error:
            raise InstrumentError(
                UserMessage("Port {port} takes no data: check the cable or the radio.", port=self.name)
            ) from error
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise self._vanished() from error

    def close(self) -> None:
        """Release the port. It is safe to call twice, or on a port that has gone."""
        with suppress(OSError):
            self._link.close()

    def _vanished(self) -> InstrumentError:
        return InstrumentError(
            UserMessage("Port {port} has gone: check the cable, the adapter or the radio.", port=self.name)
        )


def split_port(name: str, line: LineSettings) -> tuple[str, LineSettings]:
    """The device and its settings, which `COM4,9600` or `COM4,1200,7E1` puts before the profile's."""
    found = _SETTINGS.fullmatch(name)
    if found is None:
        return name, line
    keys = msgspec.structs.asdict(line) | {"baud": int(found[2])}
    if found[3]:
        keys |= {"bits": int(found[3]), "parity": found[4].upper(), "stop": int(found[5])}
    try:
        return found[1], msgspec.convert(keys, LineSettings)
    except msgspec.ValidationError:
        raise InputError(
            UserMessage("{port!r} does not end in line settings such as ,9600 or ,1200,7E1", port=name)
        ) from None


def is_socket(device: str) -> bool:
    """Whether this is a network address, on which line settings mean nothing."""
    return device.lower().startswith("socket://")


def open_port(name: str, line: LineSettings) -> Port:
    """Open a port for this program alone."""
    device, line = split_port(name, line)
    try:
        return Port(device, _open(device, line), line.bits)
    except Exception as error:  # pyserial lets termios.error, ValueError and more through
        raise InstrumentError(_why_not(device, line, error)) from error


def _open(device: str, line: LineSettings) -> serial.SerialBase:
    if is_socket(device):
        return _Socket(device, timeout=0, write_timeout=_WRITE_SECONDS)
    if _PSEUDO_TERMINAL.fullmatch(os.path.realpath(device)):
        line = LineSettings(line.baud)  # it may refuse 7 bits and parity
    timeout = 0 if os.name == "posix" else _TICK_SECONDS
    return serial.Serial(
        device,
        line.baud,
        line.bits,
        line.parity,
        line.stop,
        timeout=timeout,
        write_timeout=_WRITE_SECONDS,
        exclusive=True,
    )


_UNREACHED = {
    str(cause): cause
    for cause in (
        UserMessage("connection refused"),
        UserMessage("timed out"),
        UserMessage("name or service not known"),
        UserMessage("network is unreachable"),
        UserMessage("no route to host"),
    )
}


def _why_not(device: str, line: LineSettings, error: Exception) -> UserMessage:
    """On Windows pyserial gives only the text of the system's error, which ends in its number."""
    number, text = getattr(error, "errno", None), str(error)
    windows = re.search(r"Error\(\d+, .*, (\d+)\)", text)
    if "://" in device:
        if not re.fullmatch(r"socket://.+:\d+/?", device, re.IGNORECASE):
            return UserMessage("Port {port} is not an address such as socket://127.0.0.1:5017.", port=device)
        cause = text.rpartition(": ")[2].rpartition("] ")[2].lower()
        return UserMessage(
            "Port {port} cannot be reached: {cause}.", port=device, cause=_UNREACHED.get(cause, cause)
        )
    if (windows and int(windows[1]) in _NO_RADIO_LINK) or number in (errno.EHOSTDOWN, errno.ETIMEDOUT):
        return UserMessage(
            "Port {port} does not reach its instrument, which is off, out of range, or held by another "
            "device. Switch it on, come nearer, and close its other Bluetooth connection.",
            port=device,
        )
    if windows and int(windows[1]) in _BROKEN_ADAPTER:
        return UserMessage(
            "Port {port} does not work: unplug its adapter, and plug it in again.", port=device
        )
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return UserMessage(
            "Port {port} does not exist: plug it in, or see `tribrach ports` for those that do.", port=device
        )
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:  # "access denied" means in use
        return UserMessage("Port {port} is busy: another program has it open.", port=device)
    if number == errno.EACCES:
        return UserMessage(
            "Port {port} may not be opened by this user: on Linux, join the group dialout.", port=device
        )
    if windows and int(windows[1]) == _WRONG_PARAMETER:
        return UserMessage("Port {port} does not take the settings {line}.", port=device, line=str(line))
    if number == errno.EISDIR or "Could not configure port" in text:
        return UserMessage("Port {port} is not a serial port.", port=device)
    if windows and (words := re.search(r"Error\(\d+, ['\"](.*?)\.?['\"], ", text)):
        text = UserMessage("{cause} (Windows error {number}).", cause=words[1], number=windows[1])
    return UserMessage(
        "Port {port} cannot be opened at {line}: {cause}", port=device, line=str(line), cause=text
    )
