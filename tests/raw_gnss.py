"""Raw GNSS data for tests: the reference cases, simulated logs, hand-made RINEX, and RTKLIB as a peer."""

import json
import math
import shutil
import subprocess
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest

from device.gnss.time import from_calendar
from drivers.files.gnss.sources import load
from simulator.field.receiver.antenna import Antenna
from tests.simulator.raw_logs import GEODETIC, raw_epochs

LOGS = [
    "ublox_f9p_hiroshima.ubx",
    "ublox_coldstart.ubx",
    "novatel_oem729_msm7.rtcm3",
    "hemisphere_msm4.rtcm3",
    "emlid_reach_1002_msm7.rtcm3",
    "legacy_1004_1012.rtcm3",
]
STATIONS = [
    "07590920.05o",
    "30400920.05o",
    "SEPT078M1.21O",
    "3034078M1.21O",
    "NYA100NOR_S_20241241200_01H_30S_MO.rnx",
    "ESBC00DNK_R_20201771200_01H_30S_MO.rnx",
    "KMS300DNK_R_20221591000_01H_30S_MO.rnx",
]
SITE = Antenna(math.radians(36.85), math.radians(10.32), 60.0)
NOON = datetime(2024, 5, 3, 12, tzinfo=UTC).timestamp()

needs_rtklib = pytest.mark.skipif(
    not (shutil.which("rnx2rtkp") and shutil.which("convbin")), reason="RTKLIB is not installed"
)


def case(shared, name):
    """A reference case's files, and what is expected of it."""
    folder = shared / "data/gnss" / ("raw" if name in LOGS else "rinex")
    table = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    expected = table[name] if name in LOGS else table["stations"][name]
    return [folder / file for file in (name, *expected.get("nav", ()))], expected


@cache
def recording(shared, name):
    return load(case(shared, name)[0])


def gps_time(text):
    day, clock = text.split("T")
    hours, minutes, seconds = map(float, clock.split(":"))
    return from_calendar(*map(int, day.split("-")), hours * 3600 + minutes * 60 + seconds)


@cache
def simulated(form="rtcm3", start=NOON, seconds=300, interval=30):
    return b"".join(raw_epochs(form, SITE, GEODETIC, start=start, seconds=seconds, interval=interval))


def saved(folder, content, name="data"):
    path = folder / name
    path.write_bytes(content.encode("latin-1") if isinstance(content, str) else content)
    return path


def rms(positions, truth):
    return math.sqrt(((np.asarray(positions) - truth) ** 2).sum(axis=1).mean())


def header(version, kind, *records):
    """A RINEX header from (content, label) pairs."""
    lines = [(f"{version:>9}{'':11}{kind}", "RINEX VERSION / TYPE"), *records, ("", "END OF HEADER")]
    return "".join(f"{content:60}{label}\n" for content, label in lines)


def convbin(log, folder, form, near=None):
    """The observation and navigation files that RTKLIB makes of a log."""
    obs, nav = folder / "peer.obs", folder / "peer.nav"
    when = ["-tr", *near.replace("-", "/").split("T")] if near else []
    options = ["-r", form, *when, "-v", "3.04", "-f", "5", "-od", "-os", "-oi", "-o", obs, "-n", nav]
    subprocess.run(["convbin", *map(str, [*options, log])], check=True, capture_output=True)
    return obs, nav


def rnx2rtkp_command(folder, files, systems):
    """The command by which RTKLIB writes single-point positions to `peer.pos`."""
    mask = sum({"G": 1, "R": 4, "E": 8, "J": 16, "C": 32}[letter] for letter in systems)
    options = (
        f"pos1-posmode=single\npos1-elmask=15\npos1-ionoopt=brdc\npos1-tropopt=saas\npos1-navsys={mask}\n"
        "out-solformat=xyz\n"
    )
    return ["rnx2rtkp", "-k", saved(folder, options, "peer.conf"), "-o", folder / "peer.pos", *files]


def peer_positions(folder):
    return np.loadtxt(folder / "peer.pos", comments="%", usecols=(2, 3, 4), ndmin=2)


def rnx2rtkp(folder, files, systems):
    subprocess.run(list(map(str, rnx2rtkp_command(folder, files, systems))), check=True, capture_output=True)
    return peer_positions(folder)


def mangled(content, chance):
    """`content` with a few bytes changed, lost, repeated or cut off."""
    data = bytearray(content)
    for _ in range(chance.choice([1, 3, 30])):
        at = chance.randrange(min(len(data), chance.choice([2000, 10**9])) + 1)
        size = chance.choice([1, 1, 1, 4, 90])
        junk = chance.choice(
            [b"", b"\n", b"9" * size, b" " * size, b"-", b"E99", b"nan", chance.randbytes(size)]
        )
        data[at : at + chance.choice([0, size, len(junk), len(junk)])] = junk
    return bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.2 else data)
