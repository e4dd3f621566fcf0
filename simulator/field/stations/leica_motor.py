"""A virtual Leica's motor, automatic aiming and lock, after the GeoCOM manual for the TPS1100."""

import math

from device.model.angles import GON, signed
from simulator.field.world import Direction, World

OK, NO_PRISM, ATR_OFF, NO_AREA = 0, 8710, 8714, 8720
_MOTOR_BUSY, _NOT_AT_CONSTANT_SPEED, _MOTOR_IDLE = 1793, 1794, 1798
NOT_FOLLOWING, FOLLOWING, COASTING = 0, 1, 2

COASTING_SECONDS = 3.0
"""How long it turns on at its last speed before it gives the prism up."""
_ATR_FIELD = 0.02
_SWING = 10 * GON
_STEP_SECONDS = 0.1
_MOST_STEPS = 1200


class Motor:
    """Lock mode allows it to follow, and `state` says whether it does."""

    def __init__(self, world: World) -> None:
        self.atr = self.lock_mode = False
        self.state = NOT_FOLLOWING
        self.window: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0)
        """PowerSearch's: centre Hz and V, width, height, and whether it is in use."""
        self._world = world
        self._time = self._hidden_at = 0.0
        self._followed: str | None = None
        self._rate = 0.0
        self._driving = False

    def keep_up(self, now: float) -> None:
        """Follow the prism up to this moment."""
        steps = min(math.ceil((now - self._time) / _STEP_SECONDS), _MOST_STEPS)
        start = self._time
        for step in range(1, steps + 1):
            if self.state != NOT_FOLLOWING:
                self._follow(start + (now - start) * step / steps, (now - start) / steps)
        self._world.time = self._time = max(now, self._time)

    def set_atr(self, on: bool) -> int:
        """Switching ATR on ends lock mode. Switching it off does not."""
        self.atr = on
        if on:
            self.lock_mode, self.state = False, NOT_FOLLOWING
        return OK

    def set_lock_mode(self, on: bool) -> int:
        """Lock mode switches ATR on, and leaves it on."""
        self.lock_mode, self.atr = on, self.atr or on
        if not on:
            self.state = NOT_FOLLOWING
        return OK

    def lock_in(self) -> int:
        """Begin to follow a prism that is in the ATR's field."""
        if not self.lock_mode:
            return ATR_OFF
        if not self._world.find_prism(_ATR_FIELD, self._time):
            return NO_PRISM
        self.state, self._followed, self._rate = FOLLOWING, self._world.target, 0.0
        return OK

    def turn(self, direction: Direction | None, *, with_atr: bool) -> int:
        """Turn to circle readings, or with none to the other face."""
        if with_atr and not self.atr:
            return ATR_OFF
        self.state = NOT_FOLLOWING
        if direction is None:
            self._world.change_face()
        else:
            self._world.turn(*direction)
        if with_atr:
            return self.lock_in() if self.lock_mode else self.centre(_ATR_FIELD)
        return OK

    def centre(self, window: float) -> int:
        """Centre on the nearest reflector within `window`. It ends the following."""
        if not self.atr:
            return ATR_OFF
        self.state = NOT_FOLLOWING
        return OK if self._world.find_prism(max(window, _ATR_FIELD), self._time) else NO_PRISM

    def sweep(self, side: float, *, swing: bool) -> int:
        """PowerSearch round the circle for the next reflector."""
        self.state = NOT_FOLLOWING
        back = _SWING if swing else -_ATR_FIELD  # without a swing it begins past the prism in view
        start = self._world.pointing(self._time)[0] - math.copysign(1, side) * back
        return OK if self._world.sweep(start, math.copysign(math.tau, side)) else NO_PRISM

    def search_window(self) -> int:
        """PowerSearch in the window."""
        hz, _, width, _, in_use = self.window
        if not in_use:
            return NO_AREA
        self.state = NOT_FOLLOWING
        return OK if self._world.sweep(hz + self._world.orientation - width / 2, width) else NO_PRISM

    def start_controller(self) -> int:
        """Take the drives over."""
        was_driving, self._driving, self.state = self._driving, True, NOT_FOLLOWING
        return _MOTOR_BUSY if was_driving else OK

    def set_speed(self, hz: float, zenith: float) -> int:
        """Turn on at so many radians a second."""
        if not self._driving:
            return _NOT_AT_CONSTANT_SPEED
        self._world.drift(hz, zenith)
        return OK

    def stop_controller(self) -> int:
        """Give the drives back."""
        was_driving, self._driving = self._driving, False
        if was_driving:
            self._world.drift(0.0, 0.0)
        return OK if was_driving else _MOTOR_IDLE

    def _follow(self, now: float, seconds: float) -> None:
        world = self._world
        world.time = now
        if self.state == FOLLOWING:
            self._followed = world.target or self._followed  # the crew has carried the prism elsewhere
            if self._followed is not None and world.sees(self._followed):
                before = world.pointing(now)[0]
                world.stay_on(self._followed)
                self._rate = signed(world.pointing(now)[0] - before) / seconds
            else:
                self.state, self._hidden_at = COASTING, now
                world.drift(self._rate, 0.0)
        elif world.find_prism(_ATR_FIELD, now):  # whatever reflects there
            self.state, self._followed = FOLLOWING, world.target
        elif now - self._hidden_at > COASTING_SECONDS:
            self.state = NOT_FOLLOWING
            world.drift(0.0, 0.0)
