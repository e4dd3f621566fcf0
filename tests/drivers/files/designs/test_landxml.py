"""LandXML designs, from the file to the stake."""

import json
import math
import re

import pytest
from pytest import approx

from device.design.alignment import Centreline
from device.design.surface import surface_of
from device.geodesy.cogo import Plan
from device.model.errors import InputError
from drivers.files.sources import load_source
from tests.drivers.files.designs.drawings import PAD, ROAD, SPIRAL, landxml
from tests.drivers.files.fieldbooks.samples import loaded, told

STATION = "job earth=flat\npoint A e=1000 n=2000 h=50\npoint B e=1000 n=2100 h=50\nsetup A hi=1.5\n"
STATION += "shot B hz=0 v=100 sd=100 ht=1.5\n"


def sight(e, n):
    """The keys of a level shot from A to a place."""
    return (
        f"hz={math.atan2(e - 1000, n - 2000) * 200 / math.pi % 400} v=100 sd={math.hypot(e - 1000, n - 2000)}"
    )


@pytest.fixture
def work(tribrach, tmp_path):
    """Run crew lines on a job that holds the road and the pad."""
    job, design, script = tmp_path / "job.trb", tmp_path / "design.xml", tmp_path / "day.crew"
    design.write_text(landxml(ROAD, PAD))
    assert "1 alignment (Road), 1 surface (Pad)" in tribrach("import", job, design).out

    def run(*lines):
        script.write_text(STATION + "\n".join(lines))
        result = tribrach("field", job, "--script", script, "--json")
        return json.loads(result.out.splitlines()[-1]), tribrach("show", job, "--json").json["stakes"]

    return run


def deviations(stake):
    return stake["de"], stake["dn"], stake["dh"]


def test_a_chainage_and_offset_takes_the_height_of_the_profile(work):
    # Halfway round the curve, 10 m inside it. The vertical curve ends at 240, 0.73 m further on.
    e, n = 1050 - 40 / math.sqrt(2), 2100 + 40 / math.sqrt(2)
    _, stakes = work("stake alignment=Road chainage=239.26991 offset=10", f"staked S {sight(e + 0.01, n)}")
    assert deviations(stakes[0]) == approx((0.01, 0, 50 - 51.2145), abs=1e-4)


def test_a_run_moves_on_and_stops_at_the_end(work, tribrach, tmp_path):
    places = [(1111.4602, 2150), (1131.4602, 2150), (1150, 2150)]
    lines = [f"staked S{count} {sight(*place)}" for count, place in enumerate(places)]
    _, stakes = work("stake alignment=Road chainage=340 every=20", *lines)
    assert [deviations(stake)[:2] for stake in stakes] == [approx((0, 0), abs=1e-4)] * 3
    tribrach("export", tmp_path / "job.trb", tmp_path / "again.crew")
    again = tribrach("show", tmp_path / "again.crew", "--json").json["stakes"]
    assert list(map(deviations, again)) == [approx(deviations(stake), abs=1e-6) for stake in stakes]
    assert tribrach("replay", tmp_path / "job.trb", "--verify").status == 0


def test_with_no_chainage_the_stake_belongs_abreast_of_the_pole(work):
    _, stakes = work("stake alignment=Road offset=-2", f"staked S {sight(997, 2030)}")
    assert deviations(stakes[0]) == approx((-1, 0, -0.6), abs=1e-4)


def test_a_surface_gives_the_cut_or_fill_under_each_stake(work):
    _, stakes = work("stake surface=Pad", f"staked S {sight(1060, 2020)}", f"staked T {sight(1020, 2060)}")
    assert deviations(stakes[0]) == approx((0, 0, -1), abs=1e-4)
    assert (deviations(stakes[1]), stakes[1]["verdict"]) == ((None,) * 3, "warn")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["stake surface=Pad", f"guide {sight(1020, 2060)}"], "outside the surface Pad"),
        (["stake alignment=Road chainage=378.542"], "runs from chainage 100.000 to 378.540"),
        (["stake alignment=Rood"], "the job has Road"),
        (["stake alignment=Road chainage=240 offset=51"], "past the centre"),
        (["stake surface=Pad offset=1"], "takes only grade"),
        (["stake A alignment=Road"], "one of NAME"),
    ],
)
def test_what_cannot_be_staked_is_refused(work, lines, cause):
    assert cause in work(*lines)[0]["error"]


def test_a_spiral_reaches_its_stated_end_with_its_stated_turn(tmp_path):
    (element,) = Centreline(loaded(tmp_path, landxml(SPIRAL)).book.alignments["S"]).elements
    assert element.place(100) == approx((7787.491818, 3913.351641), abs=1e-5)
    assert element.bearing == approx(math.atan2(9.623175958856, -34.141339052241), abs=1e-8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SPIRAL.replace("clothoid", "bloss"), "bloss spiral"),
        (SPIRAL.replace('"cw"', '"ccw"'), "misses its stated tangent point"),
        (SPIRAL.replace('"100."', '"100.0012"'), "misses its stated end"),
        (
            ROAD.replace("<Profile>", '<StaEquation staInternal="150" staAhead="0"/><Profile>'),
            "station equation",
        ),
        (ROAD.replace('"cw"', '"ccw"'), "long by its ends and centre"),
        (ROAD.replace("<Start>2150 1050", "<Start>2150.004 1050"), "begins 0.004 m from"),
        (ROAD.replace('length="78.5398"', 'length="78.535" crvType="chord"'), "along its chords"),
        (PAD.replace("1 2 5<", "1 2 5 9<").replace(" 53<", " 53.003<"), "four corners is not flat"),
    ],
)
def test_what_would_be_an_approximation_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"line \d+: \w+ cannot be staked, as .*{cause}"):
        loaded(tmp_path, landxml(text))
    assert cause in told(loaded(tmp_path, landxml(text, '<CgPoint name="A">1 2</CgPoint>')))


def test_rounding_is_not_refused(tmp_path):
    assert loaded(tmp_path, landxml(SPIRAL.replace('"100."', '"100.0008"'))).book.alignments
    assert loaded(tmp_path, landxml(ROAD.replace("<Start>2150 1050", "<Start>2150.002 1050"))).book.alignments


def test_of_two_profiles_the_crew_chooses(tmp_path):
    other = '<ProfAlign name="Ditch"><PVI>100 40</PVI><PVI>400 43</PVI></ProfAlign></Profile>'
    book = loaded(tmp_path, landxml(ROAD.replace("</Profile>", other))).book
    heights = {name: Centreline(records).profile.height(150) for name, records in book.alignments.items()}
    assert heights == {"Road": None, "Road/Grade": approx(51), "Road/Ditch": approx(40.5)}


@pytest.mark.parametrize(("unit", "metres"), [("foot", 0.3048), ("USSurveyFoot", 1200 / 3937)])
def test_feet_are_converted(tmp_path, unit, metres):
    line = Centreline(
        loaded(tmp_path, landxml(ROAD, units=f'<Imperial linearUnit="{unit}"/>')).book.alignments["Road"]
    )
    assert (*line.place(150 * metres), line.profile.height(150 * metres)) == approx(
        (1000 * metres, 2050 * metres, 51 * metres), abs=1e-6
    )


@pytest.mark.parametrize(("north", "asked"), [(1001, False), (999, True)])
def test_a_design_far_from_the_control_brings_a_question(tribrach, tmp_path, north, asked):
    (tmp_path / "control.csv").write_text(f"name,e,n\nA,1000,{north}\n")
    (tmp_path / "design.xml").write_text(landxml(ROAD))
    tribrach("import", tmp_path / "job.trb", tmp_path / "control.csv", "--as-control")
    assert (
        "on the same grid?" in tribrach("import", tmp_path / "job.trb", tmp_path / "design.xml").err
    ) == asked


def test_a_design_that_the_job_has_is_replaced_only_on_request(tribrach, tmp_path):
    job, design = tmp_path / "job.trb", tmp_path / "design.xml"
    for start, options, kept in (("100", (), 100), ("90", (), 100), ("90", ("--replace",), 90)):
        design.write_text(landxml(ROAD.replace('staStart="100"', f'staStart="{start}"')))
        result = tribrach("import", job, design, *options)
        assert ("differs" in result.err) == (start == "90")
        assert load_source(job).book.alignments["Road"][0].chainage == kept


def test_a_real_alignment_reaches_every_end_that_it_states(shared):
    path = shared / "data" / "fieldbooks" / "more" / "landxml_alignment.xml"
    line = Centreline(load_source(path).book.alignments["Main Road"])
    ends = [
        [float(word) * 0.3048 for word in end.split()]
        for end in re.findall("<End>(.*)</End>", path.read_text())
    ]
    assert [line.place(joint - 1e-6) for joint in line.joints[1:]] == [
        approx((e, n), abs=1e-5) for n, e in ends
    ]
    assert line.end == approx(2455.497573 * 0.3048, abs=1e-5)


def test_a_real_surface_passes_through_its_points_after_a_script_has_carried_it(shared, tribrach, tmp_path):
    path = shared / "data" / "fieldbooks" / "more" / "landxml_surface.xml"
    tribrach("export", path, tmp_path / "surface.crew")
    surface = surface_of(load_source(tmp_path / "surface.crew").book.surfaces["Road Surface"])
    for point in re.findall(r'<P id="\d+">(.*?)</P>', path.read_text())[100::40]:
        n, e, h = (float(word) * 0.3048 for word in point.split())
        assert surface.height(Plan(e, n)) == approx(h, abs=1e-4)


def test_a_curve_with_no_centre_takes_it_from_its_radius(tmp_path):
    text = ROAD.replace("<Center>2100 1050</Center>", "").replace("<Curve ", '<Curve radius="50" ')
    assert Centreline(loaded(tmp_path, landxml(text)).book.alignments["Road"]).place(230, 50) == approx(
        (1050, 2100)
    )


def test_the_poles_chainage_and_offset_are_told(work, tribrach, tmp_path):
    answer, stakes = work(
        "stake alignment=Road", f"staked S {sight(997, 2030)}", f"guide {sight(1160, 2148)}"
    )
    assert (stakes[0]["chainage_m"], stakes[0]["offset_m"]) == approx((130, -3), abs=1e-4)
    assert "chainage 388.540, offset 2.000. That is 10.000 past the end" in answer["notices"][-1]
    designs = tribrach("show", tmp_path / "job.trb", "--json").json["designs"]
    assert [(design["name"], design["end_m"]) for design in designs] == [
        ("Road", approx(378.5398)),
        ("Pad", None),
    ]
