"""A bad cable between the controller and any virtual device."""

import random
from collections import Counter
from collections.abc import Iterable, Mapping

from device.control.clock import earliest
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import parse_number
from simulator.field.device import Outbox, VirtualDevice
from simulator.field.receiver.receiver import RECEIVER_FAULTS, VirtualReceiver
from simulator.field.stations.station import VirtualStation

FAULTS = {
    "flip": (0.05, "one bit of a message is flipped"),
    "lose": (0.05, "one byte of a message is lost"),
    "add": (0.05, "a stray byte enters a message"),
    "split": (1.0, "a reply comes in pieces"),
    "late": (0.03, "a reply, and all behind it, is held up for 2 to 25 s"),
    "silence": (0.03, "a reply never comes"),
    "unplug": (0.01, "the cable is out for 2 to 8 s"),
    "power-cycle": (0.01, "the device is off for 2 to 8 s, and forgets its state"),
    "battery": (0.01, "the battery runs low for 10 s and is flat for 20 s, until a fresh one is in"),
    "no-target": (0.2, "a distance measurement finds no prism"),
    "mute": (1.0, "queries about identity and settings go unanswered"),
    "no-licence": (1.0, "motor calls are refused for want of a licence"),
    **RECEIVER_FAULTS,
}
"""Each fault's usual chance, for each message or measurement, and what it is."""

_ALIASES = {"drop": "lose", "lost": "lose", "power": "power-cycle", "flat-battery": "battery"}
_LOW_SECONDS, _FLAT_SECONDS = 10.0, 20.0


def parse_faults(words: Iterable[str]) -> dict[str, float]:
    """Chances by fault, from words such as `flip` or `late=0.2`."""
    chances = {}
    for word in words:
        name, _, figure = word.lower().replace("_", "-").partition("=")
        name = _ALIASES.get(name, name)
        if name not in FAULTS:
            raise InputError(
                UserMessage(
                    "there is no fault {name!r}; the choices are {names}", name=name, names=", ".join(FAULTS)
                )
            )
        chances[name] = parse_number(figure) if figure else FAULTS[name][0]
        if not 0 <= chances[name] <= 1:
            raise InputError(UserMessage("{word}: a chance lies between 0 and 1", word=word))
    return chances


class FaultyLine:
    """A device as it seems through seeded faults. Bytes are damaged in both directions."""

    def __init__(self, device: VirtualDevice, chances: Mapping[str, float], seed: int = 1) -> None:
        self.device = device
        self.injected: Counter[str] = Counter()
        self._chances = chances
        self._random = random.Random(seed)
        self._outbox = Outbox()
        self._unplugged_until = self._dead_until = 0.0
        self._flat_at: float | None = None
        self._restart = False
        self._station = device if isinstance(device, VirtualStation) else None
        if self._station is not None:
            self._station.mute |= self._strikes("mute")
            self._station.licensed &= not self._strikes("no-licence")
            self._station.misses = lambda: self._strikes("no-target")
        if isinstance(device, VirtualReceiver):
            device.strikes = self._strikes
            device.conditions.coarse |= self._strikes("coarse")
            device.conditions.local_datum |= self._strikes("local-datum")
            device.conditions.ubx_only |= self._strikes("ubx-only")

    @property
    def due(self) -> float | None:
        """When `poll` may next have something."""
        back = self._dead_until if self._restart else None
        return earliest(self.device.due, self._outbox.due, self._flat_at, back)

    def plugged(self, now: float) -> bool:
        """Whether the cable is in."""
        return now >= self._unplugged_until

    def receive(self, data: bytes, now: float) -> None:
        """Pass on what survives the way to the device."""
        self._keep_time(now)
        if self.plugged(now) and now >= self._dead_until:
            self.device.receive(self._damaged(data), now)

    def poll(self, now: float) -> bytes:
        """What survives the way back."""
        self._keep_time(now)
        reply = self.device.poll(now)
        if reply and self.plugged(now) and now >= self._dead_until and not self._swallows(now):
            self._queue(self._damaged(reply), now)
        return self._outbox.take(now)

    def _strikes(self, fault: str) -> bool:
        struck = fault in self._chances and self._random.random() < self._chances[fault]
        self.injected[fault] += struck
        return struck

    def _damaged(self, data: bytes) -> bytes:
        message = bytearray(data)
        if message and self._strikes("flip"):
            message[self._random.randrange(len(message))] ^= 1 << self._random.randrange(8)
        if message and self._strikes("lose"):
            del message[self._random.randrange(len(message))]
        if self._strikes("add"):
            message.insert(self._random.randint(0, len(message)), self._random.randrange(256))
        return bytes(message)

    def _swallows(self, now: float) -> bool:
        if self._flat_at is None and self._strikes("battery"):
            self._flat_at = now + _LOW_SECONDS
            if self._station is not None:
                self._station.battery_percent = 3
        if self._strikes("unplug"):
            self._unplugged_until = now + self._random.uniform(2, 8)
            self._outbox.clear()
            return True
        if self._strikes("power-cycle"):
            self._switch_off(now + self._random.uniform(2, 8))
            return True
        return self._strikes("silence")

    def _queue(self, reply: bytes, now: float) -> None:
        at = now + self._random.uniform(2, 25) if self._strikes("late") else now
        if not self._strikes("split"):
            self._outbox.put(reply, at)
            return
        while reply:
            length = self._random.randint(1, max(1, len(reply) * 2 // 3))
            self._outbox.put(reply[:length], at)
            reply, at = reply[length:], at + self._random.uniform(0.002, 0.03)

    def _switch_off(self, until: float) -> None:
        self._dead_until, self._restart = until, True
        self._outbox.clear()

    def _keep_time(self, now: float) -> None:
        if self._flat_at is not None and now >= self._flat_at:
            self._switch_off(self._flat_at + _FLAT_SECONDS)
            self._flat_at = None
            if self._station is not None:
                self._station.battery_percent = 100
        if self._restart and now >= self._dead_until:
            self._restart = False
            if self._station is not None:
                self._station.switch_on(now)
