"""The lines that a session has open: to a total station, a level and a receiver."""

from collections import Counter, deque
from collections.abc import Callable
from functools import partial

import msgspec

from device.control.clock import Clock
from device.control.controller import Attachment
from device.control.port_threads import PortThreads
from device.job.entries import INSTRUMENT, LEVEL, RECEIVER, Entry, EntryKind
from device.model.equipment import Equipment, LineOrder
from device.model.errors import InputError, TribrachError
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile, ReceiverProfile, split_connection

_WIRE_PIECES = 400
_GATHER_SECONDS = 0.02

Profile = InstrumentProfile | ReceiverProfile
Opened = Callable[[TribrachError | None], None]


class Connections:
    """Used on the controller's thread, to which `post` brings work from the lines' own threads."""

    def __init__(
        self,
        equipment: Equipment,
        clock: Clock,
        post: Callable[[Callable[[], object]], None],
        handle: Callable[[Entry], None],
    ) -> None:
        self.wire: deque[Entry] = deque(maxlen=_WIRE_PIECES)
        """The latest bytes sent and received."""
        self.traffic: Counter[tuple[str, str]] = Counter()
        """Bytes so far, by kind and channel."""
        self._equipment, self._clock, self._post, self._handle = equipment, clock, post, handle
        self._lines: dict[str, PortThreads] = {}
        self._asked: dict[str, str | None] = {}

    def connect(self, asked: dict[str, str | None], done: Opened) -> None:
        """Give each channel its PROFILE@PORT, or nothing. A port that fails is told of, and tried again."""
        if not asked:
            raise InputError(UserMessage("connect needs instrument=PROFILE@PORT or receiver=PROFILE@PORT"))
        targets = {channel: self._look_up(channel, text) if text else None for channel, text in asked.items()}
        errors: list[TribrachError | None] = []

        def opened(error: TribrachError | None) -> None:
            errors.append(error)
            if len(errors) == len(asked):
                done(next(filter(None, errors), None))

        self._asked |= asked
        for channel, target in targets.items():
            attachment = (
                Attachment(target[1], msgspec.to_builtins(target[0]), receiver_rules=2)
                if target
                else Attachment()
            )
            self._handle(Entry(self._clock.now(), EntryKind.ATTACH, channel, msgspec.json.encode(attachment)))
        for channel in asked.keys() & self._lines.keys():  # only now: the controller has taken its leave
            self._lines.pop(channel).close(wait=1.0)
        for channel, target in targets.items():
            if target:
                self._open(channel, *target, lambda error: self._post(partial(opened, error)))
            else:
                opened(None)

    def renew(self) -> None:
        """Connect afresh to all that is connected."""
        if self._asked:
            self.connect(dict(self._asked), lambda error: None)

    def send(self, channel: str, data: bytes) -> None:
        """Queue bytes for a channel's port."""
        if line := self._lines.get(channel):
            self._note(Entry(self._clock.now(), EntryKind.SENT, channel, data))
            line.send(data)

    def steer(self, channel: str, order: LineOrder) -> None:
        """Pass an order to a channel's line."""
        if line := self._lines.get(channel):
            line.obey(order)

    def close(self) -> None:
        """Release every port."""
        for line in self._lines.values():
            line.close()

    def _look_up(self, channel: str, text: str) -> tuple[Profile, str]:
        name, port = split_connection(text)
        catalogue = self._equipment.catalogue
        if channel == INSTRUMENT:
            return catalogue.instrument(name), port
        if channel == LEVEL:
            return catalogue.level(name), port
        self._equipment.receiver_protocol(catalogue.receiver(name))  # refuses wrong commands in the profile
        return catalogue.receiver(name), port

    def _open(self, channel: str, profile: Profile, port: str, opened: Opened) -> None:
        def take(entry: Entry) -> None:
            if self._lines.get(channel) is line:
                if entry.kind == EntryKind.RECEIVED:
                    self._note(entry)
                self._handle(entry)

        def post(kind: EntryKind, said: bytes | str) -> None:
            body, message = (said.encode(errors="replace"), said) if isinstance(said, str) else (said, "")
            self._post(partial(take, Entry(self._clock.now(), kind, channel, body, message)))

        gather = self._clock.real_seconds(_GATHER_SECONDS) if channel == RECEIVER else None
        line = PortThreads(
            partial(self._equipment.open_port, port, profile.line), post, opened, gather or 0.0
        )
        self._lines[channel] = line
        line.start()

    def _note(self, entry: Entry) -> None:
        self.wire.append(entry)
        self.traffic[entry.kind, entry.channel] += len(entry.body)
