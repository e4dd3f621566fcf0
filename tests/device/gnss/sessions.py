"""Simulated static sessions: two low-cost single-frequency receivers that log UBX."""

import math

import numpy as np
from msgspec.structs import replace

from device.gnss.baseline.pairing import pair_up
from device.gnss.baseline.vector import code_vector, phase_vector
from drivers.files.gnss.sources import load
from simulator.field.receiver.antenna import Antenna, Obstruction
from tests.simulator.raw_logs import LOW_COST, raw_epochs

MASK = math.radians(15)


def write_session(folder, seed, seconds=1200, interval=1.0, hardware=LOW_COST, length=2000.0, hidden=True):
    """The two logs, the base's position and the true vector. Each log has two gaps and its own clock."""
    chance = np.random.default_rng(seed)
    base = Antenna(chance.uniform(-1, 1), chance.uniform(-3, 3), 200.0)
    rover = base.moved(*chance.uniform(-0.7, 0.7, 2) * length, chance.uniform(-30, 30))
    if hidden:
        side = chance.uniform(0, 360)
        rover = replace(
            rover,
            obstructions=(Obstruction(side, side + 50, 40, True), Obstruction(side + 90, side + 130, 30)),
        )
    start, paths = 1_780_000_000 + int(chance.integers(10**7)), []
    for number, antenna in enumerate((base, rover)):
        own = replace(
            hardware, clock_offset=chance.uniform(-0.009, 0.009), clock_drift=chance.uniform(-1e-6, 1e-6)
        )
        epochs = raw_epochs(
            "ubx", antenna, own, start=start, seconds=seconds, interval=interval, seed=2 * seed + number
        )
        for _ in range(2):
            first = int(chance.uniform(0.05, 0.85) * len(epochs))
            del epochs[first : first + int(chance.uniform(0.01, 0.14) * len(epochs))]
        paths.append(folder / f"{('base', 'rover')[number]}{seed}.ubx")
        paths[-1].write_bytes(b"".join(epochs))
    return *paths, base.position, rover.position - base.position


def solved(base, rover, orbits, origin, near, systems="GECRJ"):
    """The phase vector between two `Observations`, from a rough vector."""
    pair = pair_up(base, rover, orbits, systems)
    return phase_vector(pair, origin, code_vector(pair, origin, origin + near + 3.0, MASK), MASK)


def solved_session(folder, seed, systems="GECRJ", **conditions):
    """The vector found, and its error."""
    base, rover, origin, truth = write_session(folder, seed, **conditions)
    at_base, at_rover = load([base]), load([rover])
    vector = solved(at_base.observations, at_rover.observations, at_base.ephemerides, origin, truth, systems)
    return vector, vector.offset - truth
