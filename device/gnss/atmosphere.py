"""Signal delays in the ionosphere and the troposphere, over arrays that broadcast against each other."""

import msgspec
import numpy as np
from numpy.typing import NDArray

from device.gnss.signals import LIGHT
from device.gnss.time import DAY

_Values = NDArray[np.float64] | float


class Klobuchar(msgspec.Struct, frozen=True):
    """GPS's broadcast ionosphere: the cubics of the daytime bulge's amplitude and period."""

    alpha: tuple[float, ...]
    beta: tuple[float, ...]

    @property
    def plausible(self) -> bool:
        """Whether these could have been broadcast. Files hold zeros where the receiver had none."""
        return (
            any(self.alpha)
            and all(abs(value) < 1e-5 for value in self.alpha)
            and all(abs(value) < 1e7 for value in self.beta)
        )


DEFAULT_KLOBUCHAR = Klobuchar(
    alpha=(12 * 2**-30, -1 * 2**-27, -1 * 2**-24, 2 * 2**-24),
    beta=(57 * 2**11, -14 * 2**14, -2 * 2**16, 16 * 2**16),
)
"""What GPS broadcast on 2004-01-01, under a middling Sun. It stands in where none were recorded."""


def ionosphere(
    model: Klobuchar | None,
    time: _Values,
    latitude: _Values,
    longitude: _Values,
    azimuth: _Values,
    elevation: _Values,
) -> NDArray[np.float64]:
    """Code delay in metres on L1; on a frequency f it is (L1 / f)² times that. None is the default model."""
    # IS-GPS-200, figure 20-4. Its angles are semicircles.
    model = model or DEFAULT_KLOBUCHAR
    rise = np.maximum(elevation, 0.0) / np.pi
    arc = 0.0137 / (rise + 0.11) - 0.022
    pierce_north = np.clip(latitude / np.pi + arc * np.cos(azimuth), -0.416, 0.416)
    pierce_east = longitude / np.pi + arc * np.sin(azimuth) / np.cos(pierce_north * np.pi)
    magnetic = pierce_north + 0.064 * np.cos((pierce_east - 1.617) * np.pi)
    amplitude = np.maximum(np.polyval(model.alpha[::-1], magnetic), 0.0)
    period = np.maximum(np.polyval(model.beta[::-1], magnetic), 72_000.0)
    phase = 2 * np.pi * ((DAY / 2 * pierce_east + time) % DAY - 50_400) / period
    square = phase * phase
    bulge = np.where(np.abs(phase) < 1.57, amplitude * (1 - square / 2 + square * square / 24), 0.0)
    below = 0.53 - rise
    return np.asarray(LIGHT * (1 + 16 * below * below * below) * (5e-9 + bulge))


def troposphere(latitude: _Values, height: _Values, elevation: _Values) -> NDArray[np.float64]:
    """Delay in metres through a standard atmosphere at 70 % humidity."""
    # Saastamoinen's zenith delays, and Black and Eisner's mapping, which stays finite at the horizon.
    height = np.clip(height, -500.0, 40_000.0)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    kelvin = np.maximum(288.15 - 0.0065 * height, 216.65)
    vapour_hpa = 0.7 * 6.108 * np.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    dry = 0.0022768 * pressure_hpa / (1 - 0.00266 * np.cos(2 * latitude) - 2.8e-7 * height)
    wet = 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa
    return np.asarray((dry + wet) * 1.001 / np.sqrt(0.002001 + np.sin(elevation) ** 2))
