"""NMEA decoding against bare pynmea2 on the same sentences, and a live receiver's memory over a long day."""

import time
import tracemalloc
from contextlib import suppress

import pynmea2

from device.gnss.watch import Watch
from drivers.receivers import sentences, sky
from drivers.receivers.registry import Receiver
from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.receiver import VirtualReceiver
from tests.benchmarks.measure import figure
from tests.reference import SHARED

START = 1_781_000_000
PIECE = 1024


def simulated(seconds, rate):
    receiver = VirtualReceiver(lambda _: Antenna(0.83, 0.33, 150.0), rate=rate)
    return (receiver.poll(START + second) for second in range(seconds + 1))


def bare(log):
    for line in log.decode("latin-1").splitlines():
        with suppress(pynmea2.ParseError):
            pynmea2.parse(line)


def ours(log):
    """From bytes as a port gives them to whole fixes, with nothing remembered from an earlier run."""
    for module in (sentences, sky):
        for function in vars(module).values():
            getattr(function, "cache_clear", lambda: None)()
    receiver = Receiver()
    for start in range(0, len(log), PIECE):
        receiver.receive(log[start : start + PIECE], 0.0)


def ratio(log):
    best = {bare: float("inf"), ours: float("inf")}
    for _ in range(7):
        for decode, least in best.items():
            start = time.process_time()
            decode(log)
            best[decode] = min(least, time.process_time() - start)
    return best[ours] / best[bare]


def growth():
    """Kilobytes gained from the 20th to the 60th minute at 10 Hz."""
    receiver, watch, held = Receiver(), Watch(), []
    tracemalloc.start()
    for second, data in enumerate(simulated(3600, 10)):
        watch.take(receiver.receive(data, second), second)
        if second in (1200, 3600):
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    return (held[1] - held[0]) / 1000


def main() -> None:
    figure("simulated, 10 Hz", ratio(b"".join(simulated(300, 10))), "times bare pynmea2", at_most=2)
    folder = SHARED / "data/gnss/nmea"
    if logs := {path.name: path.read_bytes() for path in sorted(folder.glob("*_*"))}:
        figure("all real logs", ratio(b"".join(logs.values())), "times bare pynmea2", at_most=2)
        slowest, name = max((ratio(log), name) for name, log in logs.items())
        figure(f"the slowest log alone, {name}", slowest, "times bare pynmea2")
    figure("memory gained in 40 minutes at 10 Hz", growth(), "kB", at_most=1000)
