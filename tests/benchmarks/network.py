"""Large networks: the whole `tribrach adjust` process, against the release and against a peer."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import TRIBRACH, figure, peak_megabytes, released, seconds, side_by_side
from tests.reference import ROOT, SHARED

DENSE_PEER = [sys.executable, ROOT / "tests/device/adjust/dense_peer.py"]
KEYS = ("n", "e", "h", "sigma_n", "sigma_e", "sigma_h")
STATISTICS = ("residual", "redundancy", "w", "tau", "mdb")


def output(command):
    return subprocess.run([str(word) for word in command], capture_output=True, check=False).stdout


def numbers(document):
    """Every coordinate, sigma, residual and test of `adjust --json`."""
    points = [point[key] for point in document["points"].values() for key in KEYS]
    observations = [observation[key] for observation in document["observations"] for key in STATISTICS]
    return np.array([*points, *observations, document["variance_factor"]], dtype=np.float64)


def against_the_release(folder):
    if (release := released(folder)) is None:
        return
    path = Path(folder, "3000.gkf")
    path.write_bytes(output([sys.executable, SHARED / "tools/make_network.py", path.stem]))
    then, now = (json.loads(output([*command, "adjust", path, "--json"])) for command in (release, TRIBRACH))
    gap = float(np.abs(numbers(then) - numbers(now)).max())
    figure("3,000 points: the largest change in any number since the release", gap, at_most=1e-6)
    for form, options in (("as text", []), ("as JSON", ["--json"])):
        commands = [[*command, "adjust", path, *options] for command in (release, TRIBRACH)]
        time_then, time_now = side_by_side(commands, repeats=7, statuses=(0, 1))
        figure(f"3,000 points {form}", time_now, "s")
        figure(f"{form}, times as fast as the release", time_then / time_now, at_least=1.6)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        against_the_release(folder)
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
