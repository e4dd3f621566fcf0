"""A recording for a bug report: what passed on a job's lines, and what the drivers made of it.

It holds no point, control or command of the job. Each line of the file is one event in JSON, with
bytes as Latin-1 text, so that it can be read before it is sent.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
from msgspec import Struct

from device.control.controller import Attachment
from device.control.retries import RetryingProtocol
from device.job.entries import INSTRUMENT, LEVEL, RECEIVER, EntryKind
from device.job.journal import Journal
from device.model.fixes import Fix
from device.model.profiles import InstrumentProfile, ReceiverProfile
from device.model.readings import Reading
from device.model.stations import Asked, Done, Pushed, Send
from device.model.stations import Event as StationEvent
from drivers.receivers.registry import protocol_for
from drivers.total_stations import registry as total_stations

CONNECTIONS = 3
STREAM_SECONDS = 20.0
"""What a small recording keeps: the instrument's last connections, and the end of the receiver's stream."""
_SAME_MOMENT = 1e-5


class Event(Struct, frozen=True, tag_field="event", tag=str.lower, omit_defaults=True):
    """`at` is in seconds since the line was opened."""

    at: float


class Instrument(Event, frozen=True):
    """A total station's line has opened."""

    profile: InstrumentProfile


class Receiver(Event, frozen=True):
    """A stretch of a receiver's stream begins, at this POSIX time."""

    profile: ReceiverProfile
    time: float


class Request(Event, frozen=True):
    """The controller has asked the driver for something."""

    asked: Asked


class Sent(Event, frozen=True):
    """Bytes to the instrument."""

    data: str


class Received(Event, frozen=True):
    """Bytes from the instrument or receiver."""

    data: str


class Read(Event, frozen=True):
    """A reading that the driver gave."""

    reading: Reading


class Fixed(Event, frozen=True):
    """A fix that the driver gave."""

    quality: int
    lat: float | None
    lon: float | None
    height: float | None

    @classmethod
    def of(cls, at: float, fix: Fix) -> "Fixed":
        """What is kept of a fix."""
        return cls(at, fix.quality, fix.lat, fix.lon, fix.height)


AnyEvent = Instrument | Receiver | Request | Sent | Received | Read | Fixed


def record(journal: Journal, *, whole: bool = False) -> list[AnyEvent]:
    """The events of a job's lines: the last of them, or with `whole` all."""
    most = None if whole else CONNECTIONS
    events: list[AnyEvent] = []
    for channel in (INSTRUMENT, LEVEL):
        for connection in deque(_connections(journal, channel), most):
            events += connection
    return [*events, *_stream(journal, whole)]


def encode(events: list[AnyEvent]) -> bytes:
    """The file of a recording."""
    return msgspec.json.Encoder(enc_hook=str).encode_lines(events)


def decode(data: bytes) -> list[AnyEvent]:
    """The events of a recording's file."""
    events: list[AnyEvent] = msgspec.json.Decoder(AnyEvent).decode_lines(data)
    return events


def played(events: list[AnyEvent]) -> Iterator[AnyEvent]:
    """A recording's requests and received bytes, with what today's drivers send and read for them."""
    station, receiver, start = None, None, 0.0
    for event in events:
        if station is not None and not isinstance(event, Instrument | Receiver):
            while (due := station.deadline) is not None and due <= event.at + _SAME_MOMENT:
                yield from _outputs(station.expire(due), round(due, 6))
        if not isinstance(event, Sent | Read | Fixed):
            yield event
        if isinstance(event, Instrument):
            station = RetryingProtocol(total_stations.protocol_for(event.profile), event.profile)
        elif isinstance(event, Receiver):
            station, receiver, start = None, protocol_for(event.profile), event.time
        elif station is not None and isinstance(event, Request):
            station.twice, request = event.asked.twice, event.asked.request
            answered = station.abandon(event.at) if request is None else station.begin(request, event.at)
            yield from _outputs(answered, event.at)
        elif station is not None and isinstance(event, Received):
            yield from _outputs(station.receive(event.data.encode("latin-1"), event.at), event.at)
        elif receiver is not None and isinstance(event, Received):
            heard = receiver.receive(event.data.encode("latin-1"), start + event.at)
            yield from (Fixed.of(event.at, fix) for fix in heard if isinstance(fix, Fix))


def read_again(events: list[AnyEvent], profile: InstrumentProfile) -> list[AnyEvent]:
    """A recording as it would be, had its instrument been given this profile."""
    return list(
        played([Instrument(0.0, profile) if isinstance(event, Instrument) else event for event in events])
    )


def _outputs(results: Sequence[StationEvent], at: float) -> Iterator[AnyEvent]:
    for result in results:
        match result:
            case Send(data):
                yield Sent(at, data.decode("latin-1"))
            case Pushed(reading) | Done(Reading() as reading):
                yield Read(at, reading)


def _profile(body: bytes) -> dict[str, Any] | None:
    return msgspec.json.decode(body, type=Attachment).profile


def _connections(journal: Journal, channel: str) -> Iterator[list[AnyEvent]]:
    """Each starts where the port opened, for a driver's answers depend on all that it has heard."""
    events: list[AnyEvent] = []
    profile, start = None, 0.0
    for entry in journal.entries(
        EntryKind.ATTACH,
        EntryKind.UP,
        EntryKind.REQUEST,
        EntryKind.SENT,
        EntryKind.RECEIVED,
        EntryKind.READING,
    ):
        if entry.channel != channel:
            continue
        at = round(entry.time - start, 6)
        if entry.kind in (EntryKind.ATTACH, EntryKind.UP):
            if events:
                yield events
            profile, start = _profile(entry.body) if entry.kind == EntryKind.ATTACH else profile, entry.time
            opened = entry.kind == EntryKind.UP and profile
            events = [Instrument(0.0, msgspec.convert(profile, InstrumentProfile))] if opened else []
        elif events and entry.kind == EntryKind.REQUEST:
            asked = msgspec.json.decode(entry.body, type=Asked)
            if asked.parting:  # what follows is sent past the driver
                yield events
                events = []
            else:
                events.append(Request(at, asked))
        elif events and entry.kind == EntryKind.READING:
            events.append(Read(at, msgspec.json.decode(entry.body, type=Reading)))
        elif events:
            events.append(
                (Sent if entry.kind == EntryKind.SENT else Received)(at, entry.body.decode("latin-1"))
            )
    if events:
        yield events


def _stream(journal: Journal, whole: bool) -> Iterator[AnyEvent]:
    attached = [
        _profile(entry.body) for entry in journal.entries(EntryKind.ATTACH) if entry.channel == RECEIVER
    ]
    pieces: deque[tuple[float, bytes]] = deque()
    for piece in journal.receiver_bytes():
        pieces.append(piece)
        while not whole and pieces[0][0] < piece[0] - STREAM_SECONDS:
            pieces.popleft()
    if not pieces or not any(attached):
        return
    profile, start = msgspec.convert([*filter(None, attached)][-1], ReceiverProfile), pieces[0][0]
    yield Receiver(0.0, profile, start)
    protocol = protocol_for(profile)
    for time, data in pieces:
        at = round(time - start, 6)
        yield Received(at, data.decode("latin-1"))
        yield from (Fixed.of(at, fix) for fix in protocol.receive(data, start + at) if isinstance(fix, Fix))
