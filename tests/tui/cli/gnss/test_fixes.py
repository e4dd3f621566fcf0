import gzip
import json
from collections import Counter

import pytest

from tests.drivers.receivers.wire import gga, rmc


def test_every_real_log_gives_its_epochs(tribrach, shared):
    folder = shared / "data/gnss/nmea"
    logs = json.loads((folder / "expected.json").read_bytes())
    assert len(logs) == 16
    for name, expected in logs.items():
        epochs = tribrach("gnss", "fixes", folder / name, "--json").json["epochs"]
        assert Counter(str(epoch["quality"]) for epoch in epochs) == expected["quality_counts"], name
        for epoch, known in zip(
            epochs[:1] + epochs[-1:], (expected["first"], expected["last"]), strict=False
        ):
            assert epoch["time"] == f"{known['date']}T{known['utc']}Z".removeprefix("NoneT"), name
            assert (epoch["lat_deg"], epoch["lon_deg"]) == pytest.approx(
                (known["lat"], known["lon"]), abs=1e-9
            )
            dop, sigma = known["gsa_dop"] or {}, known["gst_sigma"] or {}
            wanted = (
                known["height_ell"],
                known["sats_used"],
                dop.get("pdop"),
                known["hdop"],
                dop.get("vdop"),
            )
            keys = ("height_m", "satellites", "pdop", "hdop", "vdop")
            assert [epoch[key] for key in keys] == pytest.approx(wanted), name
            assert (epoch["sigma_n_m"], epoch["sigma_e_m"]) == (sigma.get("lat"), sigma.get("lon")), name


LOG = gga("235958") + gga("235959", 5) + gga("000000", 0) + gga("000001") + rmc("000001", "010126")


@pytest.mark.parametrize(
    "stored",
    [
        LOG,
        gzip.compress(LOG),
        LOG.decode().encode("utf-16"),
        b"# " + gga("120000") + LOG.replace(b"\r\n", b"\r"),
    ],
)
def test_fixes_before_the_first_date_take_it_across_midnight(tribrach, tmp_path, stored):
    (tmp_path / "log").write_bytes(stored)
    found = tribrach("gnss", "fixes", tmp_path / "log", "--json").json
    assert [(epoch["time"][:19], epoch["fix"]) for epoch in found["epochs"]] == [
        ("2025-12-31T23:59:58", "RTK fixed"),
        ("2025-12-31T23:59:59", "RTK float"),
        ("2026-01-01T00:00:01", "RTK fixed"),
    ]
    assert found["without_fix"] == 1


def test_a_log_without_a_date_is_given_none_unless_asked(tribrach, tmp_path):
    (tmp_path / "log").write_bytes(gga("235959") + gga("000000") + gga("000001")[:30])
    plain = tribrach("gnss", "fixes", tmp_path / "log")
    assert "\n23:59:59.000Z  RTK fixed" in plain.out
    assert "no date" in plain.err and "1 damaged frame skipped" in plain.err
    assert "2024-03-01T00:00:00" in tribrach("gnss", "fixes", tmp_path / "log", "--date", "2024-02-29").out


@pytest.mark.parametrize("content", [b"", b"name,e,n\n", bytes(range(256))])
def test_a_file_without_nmea_is_refused(tribrach, tmp_path, content):
    (tmp_path / "log").write_bytes(content)
    result = tribrach("gnss", "fixes", tmp_path / "log")
    assert result.status == 2 and "no NMEA sentence" in result.err
