"""A virtual Leica that speaks GeoCOM."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime

from simulator.field.stations.gsi import NO_PRISM_CONSTANT, record_of
from simulator.field.stations.leica_motor import Motor
from simulator.field.stations.station import LOW_BATTERY, SERIAL_NUMBER, VirtualStation

Answer = tuple[int | float | str, ...]
"""A return code and the values that follow it."""

_REQUEST = re.compile(r"%R1Q,(\d{1,5})(?:,(\d{1,5}))?(?:,(\d{1,5}))?:(.*)", re.ASCII)
_OK, _BAD_ARGUMENT, _NOT_IMPLEMENTED, _POWER_LOW, _NO_LICENCE = 0, 2, 5, 16, 27
_NOT_CORRECTED, _ANGLES_ONLY, _ANGLES_NOT_CORRECTED, _NO_DISTANCE = 1283, 1285, 1288, 1292
_BAD_RESULT = 3
_UNREADABLE, _BAD_CHECKSUM = 3080, 3101
_QUERIES = {2007, 2021, 2023, 2029, 2126, 2151, 5003, 5004, 5034, 5035, 5039, 17022}
_SLOW_CALLS = {9013: 0.2, 9027: 0.5, 9028: 0.5, 9029: 0.5, 9037: 0.5, 9051: 2.0, 9052: 2.0, 17020: 2.0}
"""Seconds that the motor takes."""
_TRACKING_SECONDS = 0.15
_PRISM_CONSTANTS = {0: 0.0, 1: 0.0175, 2: 0.0344, 3: 0.0231, 7: 0.03, 8: 0.0, 11: 0.0231, 12: 0.0281}
_TRACKING_MODES, _REFLECTORLESS_MODES = (6, 7, 8, 9), (5, 8, 11)
_TRACKING_COMMANDS = (2, 8, 10)
_TILT = (1.9e-5, -3.4e-5)
_EQUIPMENT, _ROBOTIC_EQUIPMENT = 16 + 512 + 1024, 4 + 8 + 2048

_REGISTERS: dict[tuple[int, int], tuple[float, ...]] = {
    (2009, 2010): (0, 0, 0, 0),
    (2011, 2012): (0,),
    (2029, 2028): (6.58e-7, 1013.25, 12, 8.3),
    (9008, 9007): (1.57e-5, 1.57e-5),
    (9012, 9011): (10, 10),
    (9030, 9031): (0,),
    (9040, 9041): (0.08, 0.08),
    (17018, 17019): (0,),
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

    edm_mode = 2
    prism_type = 0
    _records = 0

    def press_rec(self, name: str, ht: float, now: float) -> None:
        """Measure and send a GSI record, as the REC key does with output set to the interface."""
        self._look(now)
        self._records += 1
        slope = self._measure()
        words = record_of(self._records, name, self.world.angles(now), slope, (self.ppm, self._constant), ht)
        self._say(words, now + self.distance_seconds)

    @property
    def _constant(self) -> float:
        return NO_PRISM_CONSTANT if self.reflectorless else self.constant

    def _look(self, now: float) -> None:
        self.motor.keep_up(now)

    def switch_on(self, now: float) -> None:
        """Start again, and sign on as a TPS1100 does."""
        super().switch_on(now)
        self._say("%N1,0,255,,0%T0,0,0,:%R1P,0,0:0\r\n", now)

    def _forget(self) -> None:
        super()._forget()
        self._ready = 0.0
        self._busy_until = 0.0
        self._failed = self.tracking = False
        self.motor = Motor(self.world)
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
        self._spend(max(now - self._busy_until, 0.0))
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

    def _spend(self, seconds: float) -> None:
        self._busy_until += seconds
        self._look(self._busy_until)

    def _call(self, call: int, arguments: list[float]) -> Answer:
        if call // 1000 in (6, 9, 18) or call == 17020:
            if not self.profile.motor:
                return (_NOT_IMPLEMENTED,)
            if not self.licensed:
                return (_NO_LICENCE,)
            self._spend(_SLOW_CALLS.get(call, 0.0))
            if drive := self._drives(arguments).get(call):
                return (drive(),)
        for get, put in _REGISTERS:
            if call == put:
                if len(arguments) != len(self._registers[get]):
                    return (_BAD_ARGUMENT,)
                self._registers[get] = tuple(arguments)
                return (_OK,)
        if call in self._registers:
            return (_OK, *self._registers[call])
        if call in (1004, 1059, 2006, 2020, 2024, 2148, 17008, 17021):
            return (self._set(call, *arguments),) if len(arguments) == 1 else (_BAD_ARGUMENT,)
        actions: dict[int, Callable[[], Answer]] = {
            2003: lambda: (*self._angles(), 5e-6, self._ticks(), *_TILT, 5e-6, self._ticks(), self._face()),
            2008: lambda: self._start(arguments[0]),
            2026: lambda: (_OK, self._face()),
            2107: self._angles,
            2108: lambda: self._fetch(arguments[0] / 1000),
            2113: lambda: self._set_circle(arguments[0]),
            2116: lambda: self._coordinates(arguments[0] / 1000),
            2117: self._track,
            2167: lambda: self._everything(arguments[0] / 1000),
            5008: self._clock,
            17009: lambda: (_BAD_RESULT, 0) if self.reflectorless else (_OK, self.prism_type),
            17017: lambda: self._measure_and_read(int(arguments[0])),
        }
        return actions[call]() if call in actions else self._fact(call)

    def _drives(self, arguments: list[float]) -> dict[int, Callable[[], int]]:
        motor = self.motor

        def set_window() -> int:
            hz, zenith, width, height, in_use = arguments
            motor.window = (hz, zenith, width, height, int(in_use))
            return _OK

        return {
            6001: motor.start_controller,
            6002: motor.stop_controller,
            6004: lambda: motor.set_speed(arguments[0], arguments[1]),
            9013: motor.lock_in,
            9027: lambda: motor.turn((arguments[0], arguments[1]), with_atr=arguments[3:4] == [1]),
            9028: lambda: motor.turn(None, with_atr=arguments[1:2] == [1]),
            9029: lambda: motor.centre(max(arguments[:2])),
            9037: lambda: motor.centre(max(arguments[:2])),
            9043: set_window,
            9051: lambda: motor.sweep(arguments[0], swing=bool(arguments[1])),
            9052: motor.search_window,
            17020: motor.search_window,
            18005: lambda: motor.set_atr(bool(arguments[0])),
            18007: lambda: motor.set_lock_mode(bool(arguments[0])),
        }

    def _fact(self, call: int) -> Answer:
        facts: dict[int, Answer] = {
            **dict.fromkeys((0, 9047, 9048, 11003, 11004), ()),
            108: (15,),
            110: (1, 50, 0),
            1058: (2 if self.light else 0,),
            2007: (int(self.compensator),),
            2021: (self._mode(),),
            2023: (self._constant,),
            2114: (0,),
            2115: (int(not self.level),),
            2126: (self.ppm, self._constant),
            2151: (self.ppm,),
            5003: (SERIAL_NUMBER,),
            5004: (f'"{self.profile.name.upper()} SIM"',),
            5011: (18,),
            5034: (4, 11, 0),
            5035: (600, _EQUIPMENT + (_ROBOTIC_EQUIPMENT if self.profile.motor else 0)),
            5039: (self.battery_percent, 2, 2),
            6021: (self.motor.state,),
            9042: self.motor.window,
            17022: (int(self.reflectorless),),
            18006: (int(self.motor.atr),),
            18008: (int(self.motor.lock_mode),),
        }
        return (_OK, *facts[call]) if call in facts else (_NOT_IMPLEMENTED,)

    def _mode(self) -> int:
        """A target type brings its own kind of program with it."""
        if (self.edm_mode in _REFLECTORLESS_MODES) == self.reflectorless:
            return self.edm_mode
        return 5 if self.reflectorless else 2

    def _set(self, call: int, value: float) -> int:
        match call:
            case 1004:
                self.pointer = bool(value)
            case 1059:
                self.light = bool(value)
            case 2006:
                self.compensator = bool(value)
            case 2020:
                self.edm_mode, self.reflectorless = int(value), value in _REFLECTORLESS_MODES
            case 2024:
                self.constant = value
            case 2148:
                self.ppm = value
            case 17008:
                self.prism_type, self.constant = int(value), _PRISM_CONSTANTS.get(int(value), self.constant)
            case 17021:
                self.reflectorless = bool(value)
        return _OK

    def _ticks(self) -> int:
        return int(self._busy_until * 1000) % 86_400_000

    def _clock(self) -> Answer:
        year, *rest = datetime.fromtimestamp(self._busy_until, UTC).timetuple()[:6]
        return (_OK, year, *(f"'{part:02x}'" for part in rest))

    def _face(self) -> int:
        return int(self.world.angles(self._busy_until)[1] > math.pi)

    def _angles(self) -> tuple[int, float, float]:
        """With the compensator off, no tilt error is reported."""
        code = _OK if self.level or not self.compensator else _NOT_CORRECTED
        return (code, *self.world.angles(self._busy_until))

    def _set_circle(self, hz: float) -> Answer:
        self._orient(hz, self._busy_until)
        return (_OK,)

    def _start(self, command: float) -> Answer:
        self.tracking = command in _TRACKING_COMMANDS or (command == 1 and self._mode() in _TRACKING_MODES)
        if command == 3:
            self._held, self._failed = None, False
        elif command:
            if self.battery_percent < LOW_BATTERY:
                return (_POWER_LOW,)
            self._failed = (self._range() if self.tracking else self._measure()) is None
            self._ready = self._busy_until + self.distance_seconds
        return (_OK,)

    def _track(self) -> Answer:
        """Start tracking if the EDM is idle, and wait for a new distance."""
        self.tracking = True
        self._spend(_TRACKING_SECONDS)
        return self._fetch(0.0)

    def _fetch(self, wait: float) -> tuple[int, float, float, float]:
        """Unless it tracks, it gives the distance that is held, however old, with the present angles."""
        self._spend(min(max(self._ready - self._busy_until, 0.0), max(wait, 0.0)))
        if self.tracking:
            self._held = None
            self._failed = self._range() is None
        code, hz, zenith = self._angles()
        if self._held is not None and self._busy_until >= self._ready - 1e-6:
            return code, hz, zenith, round(self._held, 4)
        without = _ANGLES_ONLY if code == _OK else _ANGLES_NOT_CORRECTED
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
