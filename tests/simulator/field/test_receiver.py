import io
import math
import shutil
import subprocess

import numpy as np
import pynmea2
import pytest
from pyproj import Transformer
from pyrtcm import RTCMReader
from pyubx2 import UBXReader

from drivers.own_position import OwnPositioner
from drivers.profiles import load_catalogue
from drivers.receivers.registry import Receiver, protocol_for
from simulator.field.receiver import rtcm
from simulator.field.receiver.antenna import Antenna, Obstruction
from simulator.field.receiver.receiver import VirtualReceiver
from tests.drivers.ntrip.loopback import wait_for
from tests.simulator.raw_logs import GEODETIC, LOW_COST, raw_epochs

TOKYO = Antenna(math.radians(35.6), math.radians(139.7), 80.0)
START = 1_781_000_000  # 2026-06-09 10:13:20 UTC
needs_rtklib = pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB is not installed")


def output(receiver, seconds, start=START):
    return b"".join(receiver.poll(start + tick / 2) for tick in range(2 * seconds + 1))


def sentences(stream, kind):
    return [pynmea2.parse(line, check=True) for line in stream.decode().split() if line[3:6] == kind]


def test_the_antenna_is_where_proj_puts_it():
    assert TOKYO.position == pytest.approx(
        Transformer.from_crs(4979, 4978).transform(35.6, 139.7, 80), abs=1e-6
    )


def test_nmea_tells_the_true_place_within_its_sigma():
    south_west = Antenna(math.radians(-33.5), math.radians(-70.25), 500.0)
    stream = output(VirtualReceiver(lambda _: south_west, rate=5), 4)
    fixes = sentences(stream, "GGA")
    assert (len(fixes), str(fixes[1].timestamp), fixes[0].gps_qual) == (20, "10:13:20.200000+00:00", 4)
    for fix in fixes:
        assert (fix.latitude, fix.longitude) == pytest.approx((-33.5, -70.25), abs=0.024 / 1e5)
        assert fix.altitude + float(fix.geo_sep) == pytest.approx(500, abs=0.048)
    assert stream == output(VirtualReceiver(lambda _: south_west, rate=5), 4)


def test_a_wall_hides_satellites_and_raises_the_pdop():
    walled = Antenna(TOKYO.lat, TOKYO.lon, 80.0, (Obstruction(270, 90, 60),))
    skies = [
        Receiver().receive(output(VirtualReceiver(lambda _, at=at: at), 2), 0)[0] for at in (TOKYO, walled)
    ]
    assert skies[1].pdop > 1.3 * skies[0].pdop
    assert not [
        satellite
        for satellite in skies[1].sky
        if satellite.used and math.cos(satellite.azimuth) > 0.02 and satellite.elevation < 1
    ]


def test_corrections_bring_a_fix_and_their_loss_takes_it_away():
    receiver = VirtualReceiver(lambda _: TOKYO)
    receiver.conditions.needs_corrections = True
    assert sentences(output(receiver, 1), "GGA")[0].gps_qual == 1
    receiver.receive(rtcm.station(TOKYO), START + 1)
    fixes = sentences(output(receiver, 33, START + 1), "GGA")
    assert (fixes[2].gps_qual, fixes[2].age_gps_data, fixes[-1].gps_qual) == (4, "2.0", 1)


@pytest.mark.parametrize("profile", ["ubx", "zed-f9p"])
def test_a_profile_switches_raw_output_on(profile):
    receiver = VirtualReceiver(lambda _: TOKYO)
    assert b"\xb5\x62" not in output(receiver, 1)
    for byte in protocol_for(load_catalogue().receiver(profile)).greeting:
        receiver.receive(bytes([byte]), START + 1)
    reader = UBXReader(io.BytesIO(output(receiver, 1, START + 1)), protfilter=2, quitonerror=2)
    assert {message.identity for _, message in reader} == {"ACK-ACK", "RXM-RAWX", "RXM-SFRBX"}


def test_pyrtcm_reads_every_message():
    stream = raw_epochs("rtcm3", TOKYO, GEODETIC, start=START, seconds=1)[0]
    messages = {message.identity: message for _, message in RTCMReader(io.BytesIO(stream), quitonerror=2)}
    assert " ".join(sorted(messages)) == "1005 1019 1020 1042 1044 1046 1077 1087 1097 1117 1127"
    assert abs(messages["1005"].DF025 - TOKYO.position[0]) < 1e-4


def rinex(folder, name, form, antenna, hardware, seed=0):
    log = folder / name
    log.write_bytes(
        b"".join(raw_epochs(form, antenna, hardware, start=START, seconds=900, interval=30, seed=seed))
    )
    files = [f"{log}.obs", f"{log}.nav"]
    command = ["convbin", "-r", form, "-tr", "2026/06/09", "10:00:00", "-o", files[0], "-n", files[1], log]
    subprocess.run(command, check=True, capture_output=True)
    return files


def rtklib(folder, options, *files):
    (folder / "options").write_text("\n".join([*options.split(), "out-solformat=xyz\n"]), encoding="ascii")
    lines = subprocess.run(
        ["rnx2rtkp", "-k", folder / "options", *files], capture_output=True, check=True
    ).stdout
    return np.array([line.split()[2:6] for line in lines.splitlines() if not line.startswith(b"%")], float)


@needs_rtklib
def test_rtklib_finds_the_antenna_from_each_system_alone(tmp_path):
    files = rinex(tmp_path, "log", "rtcm3", TOKYO, GEODETIC)
    for systems in (1, 4, 8, 17, 32):
        found = rtklib(tmp_path, f"pos1-ionoopt=brdc pos1-tropopt=saas pos1-navsys={systems}", *files)
        assert len(found) == 30
        assert np.linalg.norm(found[:, :3].mean(axis=0) - TOKYO.position) < 2


@needs_rtklib
def test_rtklib_fixes_a_simulated_ubx_baseline(tmp_path):
    rover = TOKYO.moved(700, -400, 12)
    base, orbits = rinex(tmp_path, "base", "ubx", TOKYO, LOW_COST, 1)
    known = " ".join(f"ant2-pos{axis}={value}" for axis, value in enumerate(TOKYO.position.tolist(), 1))
    options = f"pos1-posmode=static pos1-frequency=1 pos1-navsys=17 ant2-postype=xyz {known}"
    *place, quality = rtklib(
        tmp_path, options, rinex(tmp_path, "rover", "ubx", rover, LOW_COST, 2)[0], base, orbits
    )[-1]
    assert quality == 1
    assert np.linalg.norm(place - rover.position) < 0.01


@pytest.mark.parametrize("form", ["ubx", "rtcm3"])
def test_our_own_position_comes_from_the_live_stream(form):
    found = []
    positioner = OwnPositioner(found.append, period=0.01)
    events = Receiver().receive(output(VirtualReceiver(lambda _: TOKYO, raw=form), 3), 0)
    positioner.take(events)
    wait_for(lambda: found)
    positioner.stop()
    own = found[0]
    assert np.linalg.norm(Antenna(own.lat, own.lon, own.height).position - TOKYO.position) < 3
    assert own.checked
    assert own.time == pytest.approx(START + 2, abs=0.001)
    listed = {satellite.name: satellite.elevation for satellite in events[-1].sky}
    assert {satellite.name[0] for satellite in own.sky if satellite.used} >= set("GEJ")
    assert all(abs(satellite.elevation - listed[satellite.name]) < 0.01 for satellite in own.sky)
