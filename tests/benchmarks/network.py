"""Large networks: the whole `tribrach adjust` process with every statistic, against a peer."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import TRIBRACH, figure, peak_megabytes, seconds
from tests.reference import ROOT, SHARED

DENSE_PEER = [sys.executable, ROOT / "tests/device/adjust/dense_peer.py"]
KEYS = ("n", "e", "h", "sigma_n", "sigma_e", "sigma_h")


def output(command):
    return subprocess.run([str(word) for word in command], capture_output=True, check=False).stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (Path(folder, f"{count}.gkf") for count in (1000, 10_000))
        for path in (small, large):
            path.write_bytes(output([sys.executable, SHARED / "tools/make_network.py", path.stem]))
        if gama := shutil.which("gama-local"):
            peer, command = "gama-local", [gama, small, "--xml", Path(folder, "out.xml")]
        else:
            peer, command = "a dense numpy solution (gama-local is not installed)", [*DENSE_PEER, small]
        adjust_small, adjust_large = ([*TRIBRACH, "adjust", path, "--json"] for path in (small, large))

        ours, dense = json.loads(output(adjust_small)), json.loads(output([*DENSE_PEER, small]))
        found = [[ours["points"][name][key] for key in KEYS] for name in dense["points"]]
        gap = float(np.abs(np.subtract(found, list(dense["points"].values()))).max())
        figure(
            "1,000 points: coordinates and sigmas against the dense solution", gap * 1000, "mm", at_most=0.02
        )

        time_small, time_peer = seconds(adjust_small, statuses=(0, 1)), seconds(command, repeats=2)
        time_large = seconds(adjust_large, repeats=2, statuses=(0, 1))
        figure("1,000 points", time_small, "s")
        figure(f"1,000 points by {peer}", time_peer, "s")
        figure("times as fast as that", time_peer / time_small, at_least=2)
        figure("10,000 points", time_large, "s")
        figure("10,000 points against 1,000", time_large / time_small, "times", at_most=15)
        figure("10,000 points, peak memory", peak_megabytes(adjust_large), "MB", at_most=2000)
