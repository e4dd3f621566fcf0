"""Gama's networks against Gama's results, through our writer too; and files that are malformed."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from device.adjust import dissection, solver
from device.adjust.adjustment import adjust_network
from device.adjust.network import Network, NetworkPoint, Observation, ObservationKind
from device.model.errors import InputError, TribrachError
from drivers.files.gama.reader import read_gkf
from drivers.files.gama.writer import write_gkf
from tests.device.adjust import dense_peer

SAMPLE = """<?xml version="1.0" ?>
<gama-local>
<network axes-xy="ne">
<parameters sigma-apr="10" sigma-act="apriori" />
<points-observations direction-stdev="10" distance-stdev="2 2">
<point id="A" x="0" y="0" z="10" fix="xyz" />
<point id="B" x="0" y="100" fix="xy" adj="z" />
<point id="Žlab  1" adj="xyz" />
<obs from="A">
<direction to="B" val="100" />
<direction to="Žlab 1" val="0-00-00" />
<distance to="Žlab 1" val="50" />
</obs>
<height-differences>
<dh from="A" to="B" val="1.5" dist="0.25" />
</height-differences>
<vectors>
<vec from="B" to="Žlab 1" dx="50" dy="-100" dz="2" />
<cov-mat dim="3" band="1">4 1 4 0 9</cov-mat>
</vectors>
</points-observations>
</network>
</gama-local>
"""


def read(text):
    return read_gkf(text.encode(), "net.gkf")


def without(network, indices):
    kept = [row for row in range(len(network.observations)) if row not in indices]
    blocks = [replace(block, rows=[kept.index(row) for row in block.rows]) for block in network.blocks]
    return replace(network, observations=[network.observations[row] for row in kept], blocks=blocks)


@pytest.mark.parametrize("way", ["as read", "in tiny fronts", "written and read again"])
def test_all_72_references(shared, monkeypatch, way):
    if way == "in tiny fronts":
        monkeypatch.setattr(solver, "DENSE_UNKNOWNS", 0)
        monkeypatch.setattr(dissection, "LEAF_UNKNOWNS", 6)
    folder = shared / "data/networks"
    references = json.loads((folder / "expected.json").read_text("utf-8"))
    assert len(references) == 72
    for file, reference in references.items():
        gama = read_gkf((folder / file).read_bytes(), file)
        removed = reference.get("removed", {"observations": [], "points": []})
        network = gama.network
        if file.startswith(("kokes", "tst-tetrahedron-1")):  # Gama drops readings here, and we never do.
            network = without(network, {item["index"] for item in removed["observations"]})
        if way == "written and read again":
            network = read(write_gkf(network)).network
        found = adjust_network(network)
        assert (found.dof, found.defect) == (reference["dof"], reference["defect"]), file
        assert (found.test.variance_factor or 0) == pytest.approx(
            reference["variance_factor"] or 0, rel=3e-4, abs=2e-6
        ), file
        assert np.nansum(found.redundancy) == pytest.approx(found.dof, abs=1e-5), file
        assert {item.name for item in found.undetermined} == {item["id"] for item in removed["points"]}, file
        factor = math.sqrt(found.test.variance_factor or 0) if gama.aposteriori else 1
        for name, values in reference["points"].items():
            ours = {
                key: getattr(found.points[name], key) * (factor if "sigma" in key else 1) for key in values
            }
            assert ours == pytest.approx(values, abs=5e-6, rel=0), (file, name)


def test_the_blunder_that_gama_drops_is_the_one_that_stands_out(shared):
    found = adjust_network(
        read_gkf((shared / "data/networks/tst-tetrahedron-1.gkf").read_bytes(), "t").network
    )
    assert np.nanargmax(np.abs(found.w)) == 32 and found.test.probability < 1e-9


def test_units_and_defaults():
    gama = read(SAMPLE)
    sigmas = [item.sigma for item in gama.network.observations]
    assert sigmas == pytest.approx(
        [math.pi / 2e5, math.radians(10 / 3600), 0.0021, 0.005, 0.002, 0.002, 0.003]
    )
    assert [item.tag for item in gama.network.observations] == [10, 11, 12, 15, 18, 18, 18]
    point = adjust_network(gama.network).points["Žlab 1"]
    assert (point.e, point.n, point.h) == pytest.approx((0, 50, 13.5), abs=1e-8)
    assert not gama.aposteriori and not gama.notes


@pytest.mark.parametrize("encoding", ["iso-8859-2", "windows-1250", "utf-16"])
def test_a_declared_encoding(encoding):
    data = SAMPLE.replace("?>", f'encoding="{encoding}"?>').replace("\n", "\r\n").encode(encoding)
    assert read_gkf(data, "net.gkf").network.points[2].name == "Žlab 1"


def test_a_point_that_is_not_declared_is_noted_and_left_out():
    gama = read(SAMPLE.replace("</obs>", '<direction to="Q" val="7" /></obs>'))
    assert [(note.line, note.text[-3:]) for note in gama.notes] == [(13, ": Q")]
    assert adjust_network(gama.network).used.sum() == 7


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('val="50"', 'val="5O"', 12, "'5O' for val"),
        ('val="50"', 'val="nan"', 12, "'nan' for val"),
        ('val="50"', 'val="1e999"', 12, "not a number"),
        ('val="50"', 'val="-50"', 12, "above zero"),
        ('val="50"', 'val="50" stdev="0"', 12, "stdev above zero"),
        ('val="50"', 'val="50" stdv="3"', 12, "stdv"),
        ('val="50"', "", 12, "lacks the attribute val"),
        ('<obs from="A">', '<obs from="A" from_hd="1.5">', 9, "from_hd"),
        ("axes-xy", "axis-xy", 3, "axis-xy"),
        ('val="50" />', 'val="50">', 13, "damaged"),
        ("0-00-00", "0-75-00", 11, "minutes"),
        ('direction-stdev="10"', "", 10, "no direction-stdev"),
        ('to="B" val="100"', 'to="A" val="100"', 10, "from A to itself"),
        ('<obs from="A">', "<obs>", 10, "lacks the attribute from"),
        ("<distance", "<distanse", 12, "does not belong"),
        ('"ne"', '"nn"', 3, "axes-xy"),
        ('"apriori"', '"always"', 4, "sigma-act"),
        ('fix="xy"', 'fix="x"', 7, "for fix"),
        ('x="0" y="100"', 'x="0"', 7, "both x and y"),
        ('id="A"', 'id=" "', 6, "needs a name"),
        (' dist="0.25"', "", 15, "stdev or a dist"),
        (' dz="2"', "", 18, "dz"),
        ('dim="3"', 'dim="300000000"', 19, "dim=3"),
        ("4 1 4 0 9", "4 1 4 0", 19, "holds 4 numbers"),
        ("4 1 4 0 9", "4 5 4 0 9", 19, "positive definite"),
        ('<cov-mat dim="3" band="1">4 1 4 0 9</cov-mat>', "", 17, "must end with"),
        ("gama-local>", "html>", 2, "not a <gama-local>"),
        ("</obs>", "<a>" * 5000, 13, "nested"),
        ("<gama-local>", '<!DOCTYPE g [<!ENTITY a "aaaa">]><gama-local>', 2, "entity"),
        ("<gama-local>", '<!DOCTYPE g [<!ENTITY a SYSTEM "other.xml">]><gama-local>', 2, "entity"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_malformed_file_gets_its_line(old, new, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(SAMPLE.replace(old, new))
    assert (raised.value.file, raised.value.line) == ("net.gkf", line)


@settings(max_examples=200)
@given(st.data())
def test_no_value_brings_a_traceback(data):
    parts = SAMPLE.split('"')
    values = ["", "0", "-1", "1e11", "1e-11", "400", "A", "B", "XYZ", "z", "xy", "1 1 99", "359-59-60", "sw"]
    for _ in range(data.draw(st.integers(1, 3))):
        parts[2 * data.draw(st.integers(1, len(parts) // 2 - 1)) + 1] = data.draw(st.sampled_from(values))
    try:
        found = adjust_network(read('"'.join(parts)).network)
    except TribrachError:
        return
    assert all(math.isfinite(point.working_h) for point in found.points.values())


def test_names_conditions_and_unadjusted_readings_survive_the_writer():
    name = '<a> & "b"'
    seen = [
        Observation(ObservationKind.BEARING, "A", name, 1.0, 0.0),
        Observation(ObservationKind.GRID_DISTANCE, "A", name, 100.0, 0.003),
        Observation(ObservationKind.SLOPE, "A", "lost", 12.345, 0.003, 1.5, 2.0),
    ]
    again = read(write_gkf(Network([NetworkPoint("A", 10.0, 20.0, fixed_plan=True)], seen), "x < y"))
    point = adjust_network(again.network).points[name]
    assert (point.e, point.n) == pytest.approx((10 + 100 * math.sin(1), 20 + 100 * math.cos(1)))
    assert point.ellipse.b < 1e-6 and again.description == "x < y"
    assert replace(again.network.observations[-1], tag=None, setup=0) == seen[-1]


def test_selected_inversion_against_a_dense_peer(shared, tmp_path):
    path = tmp_path / "net.gkf"
    path.write_bytes(subprocess.check_output([sys.executable, shared / "tools/make_network.py", "150"]))
    found, peer = adjust_network(read_gkf(path.read_bytes(), "net.gkf").network), dense_peer.adjust(path)
    factor = math.sqrt(found.test.variance_factor)
    for name, values in peer["points"].items():
        item = found.points[name]
        ours = (item.n, item.e, item.h, item.sigma_n * factor, item.sigma_e * factor, item.sigma_h * factor)
        assert ours == pytest.approx(values, abs=1e-7, rel=0)
    assert found.redundancy == pytest.approx(peer["redundancy"], abs=1e-5)
    assert found.w == pytest.approx(peer["w"], abs=1e-3)


def test_empty_attributes_and_the_old_names_of_an_angles_ends():
    lax = SAMPLE.replace('adj="xyz"', 'x="" y="" z="" adj="xyz"').replace('val="50"', 'val="50" stdev=""')
    assert read(lax).network.observations == read(SAMPLE).network.observations
    gama = read(SAMPLE.replace("</obs>", '<angle to="Žlab 1" rs="B" val="100" stdev="9" /></obs>'))
    assert [(item.back, item.end) for item in gama.network.observations if item.back] == [("Žlab 1", "B")]
