"""A rover's work through the whole product: port, protocol, gate, job and adjustment."""

import base64
import json
import time

import pytest
from pyproj import Transformer

from device.job.journal import Journal
from simulator.field.receiver import rtcm
from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.receiver import VirtualReceiver
from simulator.server import Server
from tests.drivers.ntrip.loopback import LoopbackCaster

POLE = Antenna(0.83, 0.34, 152.0)


def test_corrections_fix_the_receiver_and_their_password_is_kept_out_of_the_job(tribrach, tmp_path, home):
    receiver = VirtualReceiver(lambda _: POLE, rate=10)
    receiver.conditions.needs_corrections = True
    script, job = tmp_path / "day.crew", tmp_path / "day.trb"
    script.write_text("job crs=EPSG:32634\noccupy P1 antenna=2 epochs=3\n", encoding="utf-8")
    caster = LoopbackCaster(lambda _: (b"ICY 200 OK\r\n\r\n" + rtcm.station(POLE), False))
    with caster, Server(receiver, "tcp") as server:
        server.start(time.time)
        links = ("--receiver", f"nmea@{server.port}", "--ntrip", f"crew:hunter2@127.0.0.1:{caster.port}/VRS")
        result = tribrach("field", job, *links, "--script", script, "--json")
    assert [json.loads(line)["ok"] for line in result.out.splitlines()] == [True, True]
    point = tribrach("show", job, "--json").json["points"]["P1"]
    truth = Transformer.from_crs(4326, 32634).transform(POLE.lat, POLE.lon, radians=True)
    assert (point["e"], point["n"], point["h"]) == pytest.approx((*truth, 150.0), abs=0.04)
    assert tribrach("replay", job, "--verify").status == 0
    assert tribrach("gnss", "fixes", job, "--json").json["epochs"][-1]["fix"] == "RTK fixed"
    with Journal(job) as journal:
        kept = repr(list(journal.entries())).encode()
    kept += b"".join(path.read_bytes() for path in (job, *home.rglob("*")) if path.is_file())
    kept += (result.out + result.err).encode()
    assert b"hunter2" not in kept and base64.b64encode(b"crew:hunter2") not in kept
