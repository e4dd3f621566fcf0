"""A day of 30 s RINEX, all systems recorded and GPS and Galileo solved, against RTKLIB's rnx2rtkp."""

import gzip
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from msgspec.structs import replace

from drivers.files.gnss.rinex_writer import write_observations
from drivers.files.gnss.sources import load
from tests.benchmarks.measure import TRIBRACH, figure, peak_megabytes, seconds
from tests.raw_gnss import NOON, SITE, peer_positions, rms, rnx2rtkp_command, saved
from tests.simulator.raw_logs import GEODETIC, raw_epochs

TWINS = {"G1W": "G1C", "G2X": "G2L", "R1P": "R1C", "R2P": "R2C", "C2X": "C2I", "E1X": "E1C"}
"""A reference station records more signals than the simulator sends: these repeat their band's."""


def widen(obs, nav):
    recording = load([obs, nav]).observations
    tracks = recording.tracks | {twin: recording.tracks[signal] for twin, signal in TWINS.items()}
    with obs.open("wb") as stream:
        write_observations(stream, replace(recording, tracks=tracks), lambda share: None)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        day = raw_epochs("rtcm3", SITE, GEODETIC, start=NOON - 43_200, seconds=86_400, interval=30)
        log, obs, nav = saved(folder, b"".join(day), "day.rtcm3"), folder / "day.obs", folder / "day.nav"
        figure("gnss rinex on the day's RTCM 3", seconds([*TRIBRACH, "gnss", "rinex", log], repeats=1), "s")
        widen(obs, nav)
        figure("observation file", obs.stat().st_size / 1e6, "MB", at_least=27)
        figure("navigation file", nav.stat().st_size / 1e6, "MB")

        solve = [*TRIBRACH, "gnss", "solve", "--json"]
        command = [*solve, obs, nav, "--systems", "GE"]
        epochs = json.loads(subprocess.check_output(list(map(str, command))))["epochs"]
        error, ours = (
            rms([[epoch[axis] for axis in "xyz"] for epoch in epochs], SITE.position),
            seconds(command),
        )
        figure("gnss solve, GPS and Galileo", ours, "s")
        if shutil.which("rnx2rtkp"):
            theirs = seconds(rnx2rtkp_command(folder, [obs, nav], "GE"))
            peer = peer_positions(folder)
            figure("rnx2rtkp", theirs, "s")
            figure("time against rnx2rtkp", ours / theirs, "times", at_most=2)
            figure("epochs solved", len(epochs), at_least=0.8 * len(peer))
            figure("3D RMS", error, "m", at_most=1.25 * rms(peer, SITE.position) + 0.5)
        else:
            print("  rnx2rtkp is not installed: no comparison")
        packed = saved(folder, gzip.compress(obs.read_bytes(), 3), "day.obs.gz")
        figure("gnss solve, gzipped, all five systems", seconds([*solve, packed, nav], repeats=1), "s")
        figure("memory, all five systems", peak_megabytes([*solve, obs, nav]), "MB", at_most=1000)
