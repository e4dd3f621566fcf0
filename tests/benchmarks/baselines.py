"""How often simulated low-cost sessions fix, how well, and whether any fixes wrongly; and the time taken."""

import tempfile
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from tests.benchmarks.measure import TRIBRACH, figure, seconds
from tests.device.gnss.sessions import solved_session, write_session
from tests.simulator.raw_logs import LOW_COST

POOR = replace(LOW_COST, code_multipath=2.0, phase_multipath=0.006, slips_per_hour=4)
WRONG = 0.06
"""Metres. One wrong integer moves a vector by about a decimetre or more."""


def fixed_errors(folder, count, systems, **conditions):
    results = (solved_session(folder, seed, systems, **conditions) for seed in range(count))
    return np.array([np.linalg.norm(error) for vector, error in results if vector.kind == "fixed"])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for systems, title in (("G", "GPS"), ("GEJ", "GPS, Galileo and QZSS")):
            errors = fixed_errors(folder, 30, systems, interval=5)
            figure(f"20 minutes with gaps, L1, {title}: fixed", len(errors), "of 30", at_least=29)
            figure("  largest error", 1000 * errors.max(), "mm", at_most=10)
        marginal = np.r_[
            fixed_errors(folder, 60, "G", seconds=300, interval=10),
            fixed_errors(folder, 60, "G", seconds=480, interval=10, hardware=POOR),
        ]
        figure("short or poor sessions, GPS L1: fixed", len(marginal), "of 120")
        figure("  fixed wrongly", int((marginal > WRONG).sum()), at_most=0)
        logs = write_session(folder, 0)[:2]
        figure(
            "two 20-minute logs at 1 Hz, whole process", seconds([*TRIBRACH, "gnss", "baseline", *logs]), "s"
        )
