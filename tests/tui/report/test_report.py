import math
import re
from datetime import datetime

import pytest

from tests.tui.jobs import FLAT, SITE, detail, free_station
from tests.tui.report.pages import dome, failed_job, read, report_on, sight, sound_job

NETWORK = """<?xml version="1.0"?>
<gama-local><network axes-xy="en"><parameters sigma-apr="1" sigma-act="aposteriori"/><points-observations>
<point id="A" z="10" fix="z"/><point id="B" adj="z"/>
<height-differences>
<dh from="A" to="B" val="1.000" stdev="10"/><dh from="A" to="B" val="1.004" stdev="10"/>
</height-differences></points-observations></network></gama-local>"""


@pytest.fixture
def page(tribrach, tmp_path):
    def of(lines, status=0):
        out, result = report_on(tribrach, tmp_path, lines, "--force")
        assert result.status == status, result.err
        return read(out)

    return of


def points_of(document):
    return {row["Point"]: row for row in document.section("coordinates").rows()}


def spots(element):
    return [(float(x), float(y)) for x, y in re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", element["d"])]


def bar_length(plan, kind):
    """The length of a scale bar on the sheet, and the figure beside it."""
    (bar,) = plan.all("g", kind)
    start, end, *_ = spots(bar.all("path")[0])
    return end[0] - start[0], float(bar.text.split()[0])


def test_the_verdict_comes_first_and_the_coordinates_are_true(page):
    document = page(sound_job())
    order = ["verdict", "plan", "closures", "setups", "residuals", "coordinates", "corrections", "settings"]
    assert [section["id"] for section in document.all("section")] == order
    assert document.section("verdict").text.startswith("PASS")
    assert "Nothing checks 3 of the 7 new points." in document.all("div", "banner")[0].text
    points = points_of(document)
    for name, true in SITE.items():
        shown = [float(points[name][head]) for head in ("East m", "North m", "Height m")]
        assert shown == pytest.approx(true, abs=0.0021)
    assert (points["T2"]["Verdict"], points["101"]["Verdict"]) == ("PASS", "UNCHECKED")


def test_a_failed_job_names_its_blunder_and_marks_what_rests_on_it(page):
    document = page(failed_job(), status=1)
    head = document.section("verdict")
    assert head.text.startswith("FAIL")
    assert "Measure the pole of shot 4 (booked 1.700)" in head.text and not head.all("code")
    assert "S1" in head.all("p", "stop")[0].text
    failed = {name for name, row in points_of(document).items() if row.get("Verdict") == "FAIL"}
    assert failed == set(SITE) - set("ABCD")
    sheet = document.all("svg", "map")[0]
    assert len(spots(sheet.all("path", "failed")[0])) == len(failed)
    assert len(spots(sheet.all("path", "suspect")[0])) == 2
    worst = max(document.section("residuals").rows(), key=lambda row: abs(float(row["w"] or 0)))
    assert (worst["Record"], worst["Kind"], worst[""]) == ("4", "zenith", "over limit")


def test_the_correction_clears_the_report_and_stands_in_it(page):
    document = page([*failed_job(), "edit 4 ht=1.8", "note Rain from noon"])
    correction, remark = document.section("corrections").rows()
    assert all(part in correction["Correction"] for part in ("Shot 4", "1.700", "1.800"))
    assert (correction["Sights"], remark["Remark"]) == ("S1 → C", "Rain from noon")
    assert not document.all(kind="fail")


def test_a_misclosure_stands_against_its_limit(page):
    lines = sound_job(long=0.3)
    rows = {row["Closure"]: row for row in page(lines, status=1).section("closures").rows()}
    assert float(rows["Plan"]["Misclosure"].removesuffix(" mm")) == pytest.approx(300, abs=2)
    assert float(rows["Plan"]["Limit"].removesuffix(" mm")) < 50
    assert (rows["Plan"]["Verdict"], rows["Angle"]["Verdict"]) == ("FAIL", "PASS")


def test_the_plan_is_to_its_scale_bar_with_north_up(page):
    sheet = page(sound_job()).all("svg", "map")[0]
    drawn, metres = bar_length(sheet, "ground")
    a, b, *_ = spots(sheet.all("path", "control")[0])
    east, north = (b[0] - a[0]) * metres / drawn, (a[1] - b[1]) * metres / drawn
    assert (east, north) == pytest.approx([SITE["B"][axis] - SITE["A"][axis] for axis in (0, 1)], abs=0.3)
    assert len(spots(sheet.all("path", "linework")[0])) == 3
    assert set(SITE) <= {label.text for label in sheet.all("text", "label")}


def test_an_ellipse_lies_along_a_sight_of_poor_distance_and_is_to_its_own_bar(page):
    lines = ["job earth=flat", "precision hz=0.0001 d=0.02 ppm=0 centring=0", "point S e=0 n=0"]
    lines += ["point K e=0 n=100", "setup S", "angles K hz=0", "shot P hz=50 hd=100"]
    sheet = page(lines).all("svg", "map")[0]
    (ellipse,) = sheet.all("ellipse")
    drawn, millimetres = bar_length(sheet, "ellipses")
    assert float(ellipse["ry"]) * millimetres / drawn == pytest.approx(20, rel=0.01)
    assert "rotate(45.0)" in ellipse["transform"]


def test_far_control_brings_an_enlargement(page):
    document = page([*FLAT, "point FAR e=520000 n=5410000", *free_station(), *detail()])
    _, enlarged = document.all("svg", "map")
    assert {"S1", "101", "102", "103"} <= {label.text for label in enlarged.all("text", "label")}


def test_a_crowd_is_listed_and_drawn_whole_but_not_named(page):
    crowd = [f"shot P{number} hz={number / 2} v=100 sd={20 + number % 70}" for number in range(600)]
    document = page([*FLAT, *free_station(), *crowd])
    sheet = document.all("svg", "map")[0]
    assert len(points_of(document)) == 605
    assert len(spots(sheet.all("path", "detail")[0])) == 600
    assert {label.text for label in sheet.all("text", "label") if " " not in label.text} == {"S1", *"ABCD"}
    assert "no room to name 600 points" in document.all("figcaption")[0].text


def test_all_is_in_the_units_of_the_job(page):
    document = page([*sound_job(), "job lengths=usft angles=dms"])
    assert float(points_of(document)["A"]["East usft"]) == pytest.approx(SITE["A"][0] * 3937 / 1200, abs=1e-3)
    assert re.fullmatch(r"27°5(3'59|4'00)\.\d\"", document.section("setups").rows()[0]["Orientation"])
    words = " ".join(leaf.text for leaf in document.all("body")[0].all() if not leaf.all())
    assert not re.search(r"\b(mm|m|mgon|gon)\b", words)


def test_a_stake_shows_measured_minus_design(page):
    e, n, h = SITE["101"]
    design = f"point D1 e={e - 0.012} n={n + 0.005} h={h - 0.05} control=no"
    lines = [*FLAT, *free_station(), design, "stake D1 grade=yes", sight("staked", "K1", "S1", "101")]
    (row,) = page(lines, status=1).section("stakes").rows()
    assert [float(row[f"Δ{axis} mm"]) for axis in "ENH"] == pytest.approx([12, -5, 50], abs=1)
    assert row["Verdict"] == "FAIL"


def test_a_calibration_shows_what_is_left_at_each_common_point(page):
    lines = []
    for name, north, east in (("A", 0, 0), ("B", 1, 0), ("C", 0, 1), ("D", 1, 1)):
        # A thousandth of a degree at the equator, from the radii of WGS 84.
        lines += [f"point {name} e={111.319 * east} n={110.574 * north} h=5"]
        lines += [f"occupy {name} lat={north / 1000} lon={east / 1000} height=32 antenna=2"]
    gnss = page([*lines, "calibrate"]).section("gnss")
    assert "Calibration in plan on 4 points" in gnss.text
    common = [row for row in gnss.rows() if "Use" in row]
    assert [float(row[f"Δ{axis} mm"]) for row in common for axis in "ENH"] == pytest.approx([0] * 12, abs=1)
    heights = next(row for row in gnss.rows() if "Latitude" in row)
    assert list(heights.values())[4:] == ["32.000", "2.000", "30.000", "5.000"]


def demo(tribrach, folder, *scenario):
    job, out = folder / "demo.trb", folder / "demo.html"
    assert tribrach("demo", *scenario, "--headless", "--job", job).status == 0
    assert tribrach("report", job, out, "--json").json == {"file": str(out), "verdict": "pass"}
    return job, read(out)


def test_a_live_job_has_its_fix_and_the_time_of_each_correction(tribrach, tmp_path):
    job, document = demo(tribrach, tmp_path)
    occupation = document.section("gnss").rows()[0]
    assert (occupation["Fix"], occupation["Epochs used"]) == ("RTK fixed", "5")
    assert 0.5 < float(occupation["PDOP"]) < 3
    changes = tribrach("show", job, "--json").json["changes"]
    times = [datetime.fromisoformat(change["time"]).strftime("%Y-%m-%d %H:%M:%S") for change in changes]
    assert times
    assert [row["Time UTC"] for row in document.section("corrections").rows()] == times


def test_rounds_are_meaned(tribrach, tmp_path):
    _, document = demo(tribrach, tmp_path, "rounds")
    means = [row for row in document.section("setups").rows() if "Mean to" in row]
    assert means
    assert all(int(row["Shots"]) >= 2 for row in means)
    assert "collimation error" in document.section("setups").text


def test_star_work_reaches_the_report(tribrach, tmp_path):
    job, document = demo(tribrach, tmp_path, "night")
    rows = document.section("stars").rows()
    azimuths = [float(row["Azimuth gon"]) for row in rows if row.get("To") == "TOWER"]
    marks = tribrach("astro", "azimuth", job, "--json").json["marks"]
    assert azimuths == pytest.approx([mark["azimuth_gon"] for mark in marks], abs=1e-4)
    assert any("Stars used" in row for row in rows)
    assert any("ξ arcsec" in row for row in rows)


@pytest.mark.parametrize("command", [("report", "{}", "{}"), ("astro", "geoid", "{}", "--report", "{}")])
def test_the_contours_of_a_dome_ring_its_top(tribrach, tmp_path, command):
    paths = iter((dome(tmp_path / "dome.csv"), out := tmp_path / "dome.html"))
    assert tribrach(*(next(paths) if word == "{}" else word for word in command)).status == 0
    document = read(out)
    heights = {row["Point"]: float(row["Geoid height m"]) for row in document.section("heights").rows()}
    assert heights["P11"] == pytest.approx(42 + math.radians(2 / 3600) * (11_097 + 11_020), abs=0.002)
    sheet = document.all("svg", "map")[0]
    highest = spots({"d": sheet.all("path", "contour")[0]["d"].rpartition("M")[2].join(("M", ""))})
    assert highest[0] == highest[-1]
    assert "42.20" in {label.text for label in sheet.all("text", "level")}


def test_the_laplace_points_of_a_job_give_a_geoid_map(page):
    lines = ["job crs=EPSG:25832"]
    # On the central meridian, a northing of 5,400 km is at 48.753013°, and 10 km more add 0.089960°.
    for name, north, lat in (("A", 5_400_000, 48.753013), ("B", 5_410_000, 48.842973)):
        lines += [f"point {name} e=500000 n={north}", f"plumb {name} lat={lat + 5 / 3600} lon=9"]
    geoid = page(lines).section("geoid")
    (line,) = (row for row in geoid.rows() if "Rise m" in row)
    assert float(line["Rise m"]) == pytest.approx(-math.radians(5 / 3600) * 10_004, abs=0.003)
    assert geoid.all("svg", "map")


def test_a_network_keeps_its_choice_of_sigmas(tribrach, tmp_path):
    (source := tmp_path / "levels.gkf").write_text(NETWORK, encoding="utf-8")
    out = tmp_path / "levels.html"
    assert tribrach("report", source, out).status == 0
    point = points_of(read(out))["B"]
    assert (point["Height m"], point["σH mm"]) == ("11.002", "2.0")


def test_a_list_exported_from_failed_work_keeps_its_marks(tribrach, tmp_path):
    report_on(tribrach, tmp_path, failed_job())
    tribrach("export", tmp_path / "job.crew", listed := tmp_path / "points.csv")
    tribrach("report", listed, out := tmp_path / "points.html")
    document = read(out)
    assert points_of(document)["T1"]["Verdict"] == "FAIL"
    assert "T1" in document.all("p", "stop")[0].text


@pytest.mark.parametrize(
    "lines", [["job angles=gon"], ["point A h=1"], ["point A e=1 n=1"], ["setup S hi=1"]]
)
def test_a_job_with_next_to_nothing_is_unchecked(page, lines):
    assert page(lines).section("verdict").text.startswith("UNCHECKED")


def test_a_file_is_replaced_only_on_request_and_never_the_source(tribrach, tmp_path):
    (out := tmp_path / "job.html").write_text("old", encoding="utf-8")
    _, refused = report_on(tribrach, tmp_path, sound_job())
    assert refused.status > 1
    assert "--force" in refused.err
    assert out.read_text(encoding="utf-8") == "old"
    script = tmp_path / "job.crew"
    assert tribrach("report", out, script, "--force").status == 2
    assert "source itself" in tribrach("report", out, out, "--force").err
    assert tribrach("report", script, out, "--force", "--title", "River road").status == 0
    assert read(out).all("h1")[0].text == "River road"
    assert sorted(tmp_path.iterdir()) == [script, out]


@pytest.mark.parametrize("name", ["fieldbooks/nikon_dms_traverse.raw", "networks/jezerka-dir.gkf"])
def test_real_work_is_reported_as_it_is_checked(tribrach, tmp_path, shared, name):
    source, out = shared / "data" / name, tmp_path / "real.html"
    checked, result = tribrach("check", source, "--json"), tribrach("report", source, out)
    document = read(out)
    assert result.status == checked.status
    assert document.section("verdict").text.startswith(checked.json["verdict"].upper())
    assert points_of(document).keys() == tribrach("show", source, "--json").json["points"].keys()
    assert str(shared) not in document.text


ONE_BACKSIGHT = [
    "job earth=flat purpose=general",
    "point S e=1000 n=2000 h=50",
    "point A e=1000 n=2060 h=50.5",
    "setup S hi=1.5",
    "shot A ht=1.8 hz=0 v=99.1512 sd=60.005",
    "shot P hz=55.7716 v=98.8590 sd=39.058",
]


def test_partly_checked_work_says_what_is_not_checked(page):
    document = page(ONE_BACKSIGHT)
    head = document.section("verdict").text
    assert head.startswith("PARTLY CHECKED") and "Not checked: orientation." in head
    assert "general: 50 mm" in head
    point = points_of(document)["P"]
    assert point["In plan 95 %, mm"].startswith("? ") and point["In height 95 %, mm"].startswith("? ")


def test_a_section_that_cannot_be_written_costs_only_itself(page, monkeypatch):
    monkeypatch.delenv("TRIBRACH_DEBUG")
    monkeypatch.setattr("tui.report.page.plan", lambda *_: 1 / 0)
    document = page(ONE_BACKSIGHT)
    assert "could not write this part (ZeroDivisionError)" in document.section("plan").text
    assert "P" in points_of(document)


@pytest.mark.parametrize(
    "odd",
    [
        ["shot Z hz=10 v=0 sd=5", "shot N hz=10 v=200 sd=5"],
        ["point F e=99999999 n=-99999999 h=9000", "shot F hz=3 v=100 sd=1"],
        ["shot S hz=3 v=100 sd=1", "setup P", "setup P", "angles Q hz=1", "drop 1"],
        ["point B e=1000 n=2060", "shot B hz=0 v=99.1512 sd=60.005", "setup A", "shot B hz=0 v=100 sd=0.001"],
    ],
    ids=["plumb sights", "far control", "empty setups", "two points in one place"],
)
def test_an_odd_job_has_a_whole_report(tribrach, tmp_path, odd):
    (tmp_path / "odd.crew").write_text("\n".join([*ONE_BACKSIGHT, *odd]), encoding="utf-8")
    assert tribrach("report", tmp_path / "odd.crew", tmp_path / "odd.html").status in (0, 1)
    assert 'id="coordinates"' in (tmp_path / "odd.html").read_text(encoding="utf-8")
