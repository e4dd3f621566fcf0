"""`show`, `check` and `adjust`, against the published figures where there are any."""

import json

import pytest
from pytest import approx

from tests.device.survey.scripts import FREE_STATION, control, setup, shot

NETWORK = """<gama-local><network axes-xy="en"><parameters sigma-act="{act}"/>
<points-observations distance-stdev="2">
<point id="A" x="0" y="0" fix="xy"/><point id="B" x="80" y="0" fix="xy"/>
<point id="C" x="0" y="60" fix="xy"/><point id="D" x="80" y="60" fix="xy"/>
<point id="E" x="40" y="-20" fix="xy"/><point id="P" adj="xy"/>
<obs from="P">
<distance to="A" val="50.001"/>
<distance to="B" val="{distance}"/>
<distance to="C" val="49.999"/>
<distance to="D" val="50.002"/>
<distance to="E" val="50.000"/>
</obs></points-observations></network></gama-local>"""


@pytest.fixture
def source(tmp_path):
    def write(*lines, name="job.crew"):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


def test_the_worked_resection(tribrach, shared):
    result = tribrach("adjust", shared / "data/worked/resection.crew", "--json").json
    point = result["points"]["S"]
    assert [point[axis] for axis in "enh"] == approx([676666.309, 639274.359, 171.967], abs=1e-3)
    assert (result["dof"], result["variance_factor"] * 4) == (4, approx(8.77, abs=0.05))
    redundancy = [row["redundancy"] for row in sorted(result["observations"], key=lambda row: row["kind"])]
    assert redundancy == approx([0.49, 0.30, 0.06, 0.16, 0.85, 0.65, 0.68, 0.81], abs=0.006)


def test_the_worked_traverse(tribrach, shared):
    path = shared / "data/worked/traverse.crew"
    result = tribrach("adjust", path, "--json").json
    assert [result["points"]["2"][axis] for axis in "enh"] == approx(
        [173178.009, 139187.813, 152.738], abs=1e-3
    )
    assert [result["points"]["3"][axis] for axis in "enh"] == approx(
        [173095.813, 139194.415, 150.283], abs=1e-3
    )
    assert (result["dof"], result["variance_factor"] * 10) == (10, approx(9.11, abs=0.05))
    (loop,) = tribrach("check", path, "--json").json["traverses"]
    assert (loop["route"], loop["verdict"], set(loop["compass"])) == (
        ["1", "2", "3", "1"],
        "pass",
        {"2", "3"},
    )
    assert [loop["length_m"], loop["linear_m"], abs(loop["height_m"])] == approx(
        [212.831, 0.013, 0.005], abs=5e-4
    )
    assert (abs(loop["angular_gon"]), loop["ratio"]) == (approx(0.0001, abs=2e-5), approx(16_300, rel=0.01))
    assert "1 - 2 - 3 - 1: 212.831 m" in tribrach("check", path).out


def test_show_lists_shots_as_recorded_and_every_point_with_coordinates(tribrach, source):
    path = source(
        *FREE_STATION,
        "shot P ht=2 hz=270 v=300 sd=25 code=KERB",
        "shot Q hz=5",
        "drop 6",
        "point X e=1 n=2 control=no",
        "same X P",
    )
    shown = tribrach("show", path, "--json").json
    recorded = {
        "id": 5,
        "station": "S",
        "target": "P",
        "hz_gon": 270,
        "zenith_gon": 300,
        "slope_m": 25,
        "target_height_m": 2,
    }
    assert {key: shown["shots"][4][key] for key in recorded} == approx(recorded)
    assert shown["setups"] == [{"station": "S", "hi": 1.5}] and shown["shots"][5]["dropped"]
    assert set(shown["points"]) == set("ABCDKSPX")
    assert shown["points"]["X"] == shown["points"]["P"] and shown["points"]["P"]["e"] == approx(
        1025, abs=1e-3
    )
    assert "Shot 6 dropped" in tribrach("show", path).out


def test_check_exits_1_and_names_the_shot_in_the_units_of_the_job(tribrach, source):
    path = source(*FREE_STATION[:-1], shot("S", "D", hz=0.03), shot("S", "P"), "job angles=dms")
    result = tribrach("check", path, "--json")
    first = result.json["suspects"][0]
    assert (result.status, result.json["verdict"]) == (1, "fail")
    assert (first["cause"], first["shots"], first["station"], first["target"]) == ("direction", [4], "S", "D")
    assert (first["size"], first["size_unit"], first["remedy"]) == (approx(0.03, rel=0.01), "gon", ["drop 4"])
    assert '54 mm too far right (97.2")' in tribrach("check", path, "--all").out
    for command in ("show", "adjust"):
        assert any(
            line.startswith("P ") and "FAIL" in line for line in tribrach(command, path).out.splitlines()
        )


def test_sigmas_are_a_priori_unless_asked_otherwise(tribrach, source):
    path = source(*FREE_STATION[:-1], shot("S", "D", sd=0.004), shot("S", "P"))
    prior, posterior = (
        tribrach("adjust", path, "--json", *more).json for more in ((), ("--sigma", "aposteriori"))
    )
    for name in "SP":
        assert posterior["points"][name]["sigma_e"] == approx(
            prior["points"][name]["sigma_e"] * prior["variance_factor"] ** 0.5
        )
    assert sum(row["redundancy"] for row in prior["observations"]) == approx(prior["dof"])


def test_a_network_file_is_adjusted_checked_and_shown(tribrach, source):
    prior, posterior = (
        tribrach("adjust", source(NETWORK.format(act=act, distance=50), name="a.gkf"), "--json").json
        for act in ("apriori", "aposteriori")
    )
    assert (prior["dof"], prior["verdict"], list(prior["points"])) == (3, "pass", ["P"])
    assert posterior["points"]["P"]["sigma_e"] == approx(
        prior["points"]["P"]["sigma_e"] * prior["variance_factor"] ** 0.5
    )
    path = source(NETWORK.format(act="apriori", distance=50.2), name="b.gkf")
    first = tribrach("check", path, "--json").json["suspects"][0]
    assert (first["cause"], first["target"], first["size"]) == ("distance", "B", approx(0.2, abs=0.005))
    assert "line 8" in first["sentence"]
    assert len(tribrach("show", path, "--json").json["points"]) == 6


@pytest.mark.parametrize("name", ["Niemeier_Height_free.gkf", "gama-local.gkf", "tst-tetrahedron-3-gon.gkf"])
def test_reference_networks_through_the_command(tribrach, shared, name):
    expected = json.loads((shared / "data/networks/expected.json").read_text(encoding="utf-8"))[name]
    result = tribrach("adjust", shared / "data/networks" / name, "--json").json
    assert (result["dof"], result["defect"]) == (expected["dof"], expected["defect"])
    for point, values in expected["points"].items():
        assert {key: result["points"][point][key] for key in values} == approx(values, abs=2e-5)


REAL_BOOKS = {
    "gsi16_network.gsi": ("pass", None),
    "gsi16_loop_dms.gsi": ("fail", "instrument_height"),
    "gts7_gon.dat": ("warn", "distance"),
    "nikon_dialect_ruide.sdr": ("fail", "instrument_height"),
    "nikon_dms_traverse.raw": ("unchecked", None),
    "sdr33_gon_polar.sdr": ("unchecked", None),
}


@pytest.mark.parametrize("name", REAL_BOOKS)
def test_real_books(tribrach, shared, name):
    result = tribrach("check", shared / "data/fieldbooks" / name, "--json").json
    assert (result["verdict"], result["suspects"][0]["cause"] if result["suspects"] else None) == REAL_BOOKS[
        name
    ]


@pytest.mark.parametrize(
    ("name", "size", "shift"),
    [
        ("gts7_dms.gt7", 27.49, 27.49),
        ("rw5_bench_ft.rw5", 0.6096, 0.6096),
        ("gsi16_loop_dms.gsi", 1.645, 0.84),
    ],
)
def test_a_real_book_that_fails_says_by_how_much_and_what_it_moves(tribrach, shared, name, size, shift):
    result = tribrach("check", shared / "data/fieldbooks" / name, "--json").json
    first = result["suspects"][0]
    assert (abs(first["size"]), first["shift_m"]) == approx((size, shift), abs=0.01)
    assert first["moves"][0] in result["headline"] and first["remedy"] == []


def test_the_real_loop_that_is_closed_under_a_new_number_brings_the_question(tribrach, shared):
    questions = tribrach("check", shared / "data/fieldbooks/rw5_loop_usft.rw5", "--json").json["questions"]
    assert ["same 1087 103"] in [question["yes"] for question in questions]


def test_check_begins_with_the_word_and_lists_what_is_not_checked(tribrach, source):
    path = source("job purpose=general", *control("S", "A"), *setup("S", "A", "P"))
    document, text = tribrach("check", path, "--json").json, tribrach("check", path).out
    assert document["verdict"] == "pass"
    assert [(gap["what"], gap["station"]) for gap in document["unchecked"]] == [("orientation", "S")]
    assert text.startswith("PARTLY CHECKED") and "Not checked" in text


def test_the_statistics_wait_for_all(tribrach, source):
    path = source("job purpose=general", *FREE_STATION[:-1], shot("S", "D", ht=1.5), shot("S", "P", ht=1.5))
    plain, every = (tribrach("check", path, *more).out for more in ((), ("--all",)))
    assert [sign in plain for sign in ("χ²", "τ", " w ")] == [False] * 3
    assert [sign in every for sign in ("χ²", "τ", " w ")] == [True] * 3
    first = tribrach("check", path, "--json").json["suspects"][0]
    assert (first["remedy"], first["measure"][0]) == ([], {"key": "ht", "ids": "4-5", "booked": 1.5})
    assert first["moves"][0] == "P"
