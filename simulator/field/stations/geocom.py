"""A virtual Leica that speaks GeoCOM."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime

from simulator.field.stations.station import LOW_BATTERY, SERIAL_NUMBER, VirtualStation

Answer = tuple[int | float | str, ...]
"""A return code and the values that follow it."""

_REQUEST = re.compile(r"%R1Q,(\d{1,5})(?:,(\d{1,5}))?(?:,(\d{1,5}))?:(.*)", re.ASCII)
_OK, _BAD_ARGUMENT, _NOT_IMPLEMENTED, _POWER_LOW, _NO_LICENCE = 0, 2, 5, 16, 27
_NOT_CORRECTED, _ANGLES_ONLY, _ANGLES_NOT_CORRECTED, _NO_DISTANCE, _NO_PRISM = 1283, 1285, 1288, 1292, 8710
_UNREADABLE, _BAD_CHECKSUM = 3080, 3101
_QUERIES = {2023, 2029, 2126, 2151, 5003, 5004, 5034, 5035, 5039}
_MOTOR_CALLS = {9027, 9028, 9029, 9037}
_MOTOR_SECONDS = 0.5
_ATR_FIELD = 0.02

_REGISTERS: dict[tuple[int, int], tuple[float, ...]] = {
    (2007, 2006): (1,),
    (2009, 2010): (0, 0, 0, 0),
    (2011, 2012): (0,),
    (2021, 2020): (2,),
    (2029, 2028): (6.58e-7, 1013.25, 12, 8.3),
    (17009, 17008): (0,),
    (17022, 17021): (0,),
    (18006, 18005): (0,),
}
"""Settings that are only kept and given back, by the calls that get and set them."""


def _crc(text: str) -> int:
    register = 0
    for byte in text.encode("latin-1"):
        for bit in range(8):
            feedback = (register ^ (byte >> bit)) & 1
            register = (register >> 1) ^ (0xA001 * feedback)
    return register


def _written(value: int | float | str) -> str:
    return f"{value:.15f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


class VirtualGeoCom(VirtualStation):
    """It answers 5 to the calls that it lacks."""

    def switch_on(self, now: float) -> None:
        """Start again, and sign on as a TPS1100 does."""
        super().switch_on(now)
        self._say("%N1,0,255,,0%T0,0,0,:%R1P,0,0:0\r\n", now)

    def _forget(self) -> None:
        super()._forget()
        self._ready = 0.0
        self._busy_until = 0.0
        self._failed = False
        self._registers = {get: values for (get, _), values in _REGISTERS.items()}

    def _obey(self, command: str, now: float) -> None:
        request = _REQUEST.fullmatch(command)
        if request is None:
            if command == "c":
                self._say("?\r\n", now)
            return
        call, number, checksum, tail = int(request[1]), request[2] or "0", request[3], request[4]
        if self.mute and call in _QUERIES:
            return
        self._busy_until = max(self._busy_until, now)
        comm, answer = self._answer(call, tail) if self._intact(request) else (_BAD_CHECKSUM, (_OK,))
        head, values = f"%R1P,{comm},{int(number)}", ",".join(map(_written, answer))
        seal = "" if checksum is None else f",{_crc(f'{head}:{values}')}"
        self._say(f"{head}{seal}:{values}\r\n", self._busy_until)

    @staticmethod
    def _intact(request: re.Match[str]) -> bool:
        return request[3] is None or int(request[3]) == _crc(f"%R1Q,{request[1]},{request[2]}:{request[4]}")

    def _answer(self, call: int, tail: str) -> tuple[int, Answer]:
        try:
            arguments = [float(word) for word in tail.split(",") if word]
            if not all(abs(argument) < 1e9 for argument in arguments):
                return 0, (_BAD_ARGUMENT,)
            return 0, self._call(call, arguments)
        except (ValueError, IndexError):
            return _UNREADABLE, (_OK,)

    def _call(self, call: int, arguments: list[float]) -> Answer:
        if call in _MOTOR_CALLS and not self.profile.motor:
            return (_NOT_IMPLEMENTED,)
        if call in _MOTOR_CALLS:
            return (self._drive(call, arguments),) if self.licensed else (_NO_LICENCE,)
        for get, put in _REGISTERS:
            if call == put:
                if len(arguments) != len(self._registers[get]):
                    return (_BAD_ARGUMENT,)
                self._registers[get] = tuple(arguments)
                return (_OK,)
        if call in self._registers:
            return (_OK, *self._registers[call])
        actions: dict[int, Callable[[], Answer]] = {
            2003: lambda: (*self._angles(), 5e-6, self._ticks(), 0, 0, 5e-6, self._ticks(), self._face()),
            2008: lambda: self._start(arguments[0]),
            2024: lambda: self._set("constant", arguments),
            2026: lambda: (_OK, self._face()),
            2107: self._angles,
            2108: lambda: self._fetch(arguments[0] / 1000),
            2113: lambda: self._orient(arguments[0]),
            2116: lambda: self._coordinates(arguments[0] / 1000),
            2148: lambda: self._set("ppm", arguments),
            2167: lambda: self._everything(arguments[0] / 1000),
            5008: self._clock,
            17017: lambda: self._measure_and_read(int(arguments[0])),
        }
        return actions[call]() if call in actions else self._fact(call)

    def _fact(self, call: int) -> Answer:
        facts: dict[int, Answer] = {
            0: (),
            108: (15,),
            110: (1, 50, 0),
            1004: (),
            2023: (self.constant,),
            2126: (self.ppm, self.constant),
            2151: (self.ppm,),
            5003: (SERIAL_NUMBER,),
            5004: (f'"{self.profile.name.upper()} SIM"',),
            5011: (18,),
            5034: (4, 11, 0),
            5035: (600, 1024 + (4 + 8) * self.profile.motor),
            5039: (self.battery_percent, 2, 2),
        }
        return (_OK, *facts[call]) if call in facts else (_NOT_IMPLEMENTED,)

    def _set(self, setting: str, arguments: list[float]) -> Answer:
        (value,) = arguments
        setattr(self, setting, value)
        return (_OK,)

    def _ticks(self) -> int:
        return int(self._busy_until * 1000) % 86_400_000

    def _clock(self) -> Answer:
        year, *rest = datetime.fromtimestamp(self._busy_until, UTC).timetuple()[:6]
        return (_OK, year, *(f"'{part:02x}'" for part in rest))

    def _face(self) -> int:
        return int(self.world.angles(self._busy_until)[1] > math.pi)

    def _angles(self) -> tuple[int, float, float]:
        return (_OK if self.level else _NOT_CORRECTED, *self.world.angles(self._busy_until))

    def _orient(self, hz: float) -> Answer:
        self.world.orientation += self.world.angles(self._busy_until)[0] - hz
        return (_OK,)

    def _start(self, command: float) -> Answer:
        if command == 3:
            self._held, self._failed = None, False
        elif command:
            if self.battery_percent < LOW_BATTERY:
                return (_POWER_LOW,)
            self._failed = self._measure() is None
            self._ready = self._busy_until + self.distance_seconds
        return (_OK,)

    def _fetch(self, wait: float) -> tuple[int, float, float, float]:
        """It never measures: it gives the distance that is held, however old, with the present angles."""
        self._busy_until += min(max(self._ready - self._busy_until, 0.0), max(wait, 0.0))
        code, hz, zenith = self._angles()
        if self._held is not None and self._busy_until >= self._ready - 1e-6:
            return code, hz, zenith, round(self._held, 4)
        without = _ANGLES_ONLY if self.level else _ANGLES_NOT_CORRECTED
        return _NO_DISTANCE if self._failed else without, hz, zenith, 0.0

    def _everything(self, wait: float) -> Answer:
        code, hz, zenith, slope = self._fetch(wait)
        return code, hz, zenith, 5e-6, 0, 0, 5e-6, slope, self._ticks()

    def _coordinates(self, wait: float) -> Answer:
        code, hz, zenith, slope = self._fetch(wait)
        (e, n, h, hi), (ht,) = self._registers[2009], self._registers[2011]
        level = slope * math.sin(zenith)
        return (
            code,
            e + level * math.sin(hz),
            n + level * math.cos(hz),
            h + hi + slope * math.cos(zenith) - ht,
        )

    def _measure_and_read(self, mode: int) -> Answer:
        self._start(3)
        if mode != 2:
            return (*self._angles(), 0, mode)
        started = self._start(1)
        return (*self._fetch(math.inf), mode) if started == (_OK,) else started

    def _drive(self, call: int, arguments: list[float]) -> int:
        self._busy_until += _MOTOR_SECONDS
        if call == 9027:
            self.world.turn(arguments[0], arguments[1])
            window = _ATR_FIELD if arguments[3:4] == [1] else None
        elif call == 9028:
            self.world.change_face()
            window = _ATR_FIELD if arguments[1:2] == [1] else None
        else:
            window = max(*arguments[:2], _ATR_FIELD, 0.0)
        return _OK if window is None or self.world.find_prism(window, self._busy_until) else _NO_PRISM
