"""Linked files and projections in JobXML, Leica's LandXML, and more dialects of RW5 and GTS-7."""

import pytest
from pytest import approx

from device.model.verdict import Verdict
from drivers.files.results import assess_source
from tests.drivers.files.designs.drawings import landxml
from tests.drivers.files.fieldbooks.samples import circle, element, jobxml, keyed, loaded, told
from tests.unseen.test_second_books import TARGET, assessed, grid, place, station


def with_ending(book, *parts):
    return book.replace("</JOBFile>", "".join(parts) + "</JOBFile>")


def reductions(**points):
    return "".join(
        ["<Reductions>", *(element("Point", Name=n, **keys) for n, keys in points.items()), "</Reductions>"]
    )


@pytest.mark.parametrize(("east", "differs"), [(1030.01, False), (1030.2, True)])
def test_jobxml_shots_are_compared_with_their_reductions(tmp_path, east, differs):
    book = jobxml(keyed("A", 1000, 2000, 50), station("A"), TARGET, circle("P", 90, 90, 30))
    ending = reductions(A={"Grid": grid(1000, 2000)}, P={"Grid": grid(east, 2000)})
    assessment, notes = assessed(tmp_path, with_ending(book, ending))
    assert ("differ from those that the controller stored" in notes) is differs
    assert assessment.points["P"].e == approx(1030, abs=1e-3)


@pytest.mark.parametrize(("method", "fails"), [("KeyedIn", True), ("DirectReading", False)])
def test_a_backsight_from_a_linked_file_is_held(tmp_path, method, fails):
    book = jobxml(station("A"), TARGET, circle("B", 0, 90, 80.5, Classification="BackSight"))
    ending = reductions(A={"Grid": grid(1000, 2000)}, B={"SurveyMethod": method, "Grid": grid(1000, 2080)})
    assessment, _ = assessed(tmp_path, with_ending(book, ending))
    assert (assessment.points["B"].control, assessment.verdict is Verdict.FAIL) == (fails, fails)


@pytest.mark.parametrize(("east", "proved"), [(1199.92, True), (1199.95, False)])
def test_the_scale_of_a_projection_is_taken_from_the_stored_coordinates(tmp_path, east, proved):
    book = jobxml(
        keyed("A", 1000, 2000, 50),
        keyed("B", 1000, 2299.88, 50),
        station("A"),
        TARGET,
        circle("B", 0, 90, 300, ComputedGrid=grid(1000, 2299.88)),
        circle("P", 90, 90, 200, ComputedGrid=grid(east, 2000)),
    )
    projection = element("Environment", CoordinateSystem={"Projection": {"Type": "TransverseMercator"}})
    assessment, notes = assessed(tmp_path, with_ending(book, projection))
    assert ("scale factor 0.9996" in notes, "projection is not applied" in notes) == (proved, not proved)
    assert assessment.points["P"].e == approx(1199.92 if proved else 1200, abs=1e-3)


LEICA = """<Application name="{program}"/><CgPoints>
<CgPoint name="A" oID="A" role="control point">2000 1000 50</CgPoint>
<CgPoint name="B" oID="B" role="control point">2200 1000 50</CgPoint>
<CgPoint name="B@7" oID="B" role="measured">2200 1000 50</CgPoint></CgPoints><Survey>
<InstrumentSetup id="s" stationName="A" instrumentHeight="1.5"><InstrumentPoint pntRef="A"/></InstrumentSetup>
<TargetSetup id="t" targetHeight="2.5"><TargetPoint name="P"/></TargetSetup>
<RawObservation setupID="s" targetHeight="1.5" horizAngle="0" zenithAngle="100" slopeDistance="{distance}">
<TargetPoint pntRef="B@7"/></RawObservation>
<RawObservation setupID="s" targetSetupID="t" horizAngle="100" zenithAngle="100" slopeDistance="20">
<OffsetVals offsetInOut="0.3" offsetLeftRight="-0.2"/></RawObservation></Survey>
<HexagonLandXML><Survey><TPSCorrection uniqueID="c" atmosphericPPM="50"/><InstrumentSetup uniqueID="s">
<RawObservation targetPntRef="B@7" tpsCorrectionRef="c"/></InstrumentSetup></Survey></HexagonLandXML>"""
GRADS = '<Metric linearUnit="meter" angularUnit="grads"/>'


@pytest.mark.parametrize(("program", "distance"), [("Leica Captivate", 199.99), ("LandXML Export", 200)])
def test_leicas_landxml(tmp_path, program, distance):
    source = loaded(tmp_path, landxml(LEICA.format(program=program, distance=distance), units=GRADS))
    points = assess_source(source)[1].points
    assert (points.keys(), points["B"].control) == ({"A", "B", "P"}, True)
    assert "not read" not in told(source)
    assert source.book.shots[0].corrected_slope == approx(200, abs=1e-4)
    assert (*place(points["P"]), points["P"].h) == approx((1020.3, 2000.2, 49), abs=1e-3)


@pytest.mark.parametrize("hz", [100, 50], ids=["oriented", "on the circle"])
def test_stored_coordinates_tell_whether_landxml_angles_are_oriented(tmp_path, hz):
    survey = f"""<InstrumentSetup id="s" stationName="A" orientationAzimuth="60" circleAzimuth="10">
    <InstrumentPoint>2000 1000 50</InstrumentPoint><RawObservation horizAngle="{hz}" horizDistance="20">
    <TargetPoint name="P">2000 1020</TargetPoint></RawObservation></InstrumentSetup>"""
    assessment, _ = assessed(tmp_path, landxml(survey, units=GRADS))
    assert place(assessment.points["P"]) == approx((1020, 2000), abs=1e-3)


def test_the_records_of_fieldgenius(tmp_path):
    book = "MO,UN1\nNEZ,OPA,2000,1000,50\nOC,OPA\nBK,OPA,BPB,BS0,BC0\nFS,OPA,FPP,AR90.0000,HD10\n"
    assessment, notes = assessed(tmp_path, book)
    assert (place(assessment.points["P"]), notes) == (approx((1010, 2000), abs=1e-3), "")


def test_a_resection_sight_that_is_not_used_in_height_still_fixes_the_plan(tmp_path):
    book = """MO,UN1
SP,PNK,N 2030,E 1000,EL50\nSP,PNL,N 2000,E 1040,EL50\nSP,PNS,N 2000,E 1000,EL50\n--Resection:HI1.5,PNS
--Reading 1(D):FPK,AR10.0000,ZE89.0000,SD30.00457--CP,HR1.5\n--Used XY: Yes, Used Z: No
--Reading 2(D):FPL,AR100.0000,ZE90.0000,SD40--CP,HR1.5\n--Used XY: Yes, Used Z: Yes
"""
    assessment, _ = assessed(tmp_path, book)
    assert assessment.verdict is Verdict.PASS
    assert (*place(assessment.points["S"]), assessment.points["S"].h) == approx((1000, 2000, 50), abs=1e-3)


@pytest.mark.parametrize("head", ["UNITS,M,D\n", ""])
def test_gts7_with_a_comma_after_each_keyword(tmp_path, head):
    book = "STN,A,1.5,\nXYZ,1000.0,2000.0,50.0\nBKB,B,0.0,0.0\nSS,P,1.5,TREE\nSD,90.0000,90.0000,60.0\n"
    assert place(assessed(tmp_path, head + book)[0].points["P"]) == approx((1060, 2000), abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "Units: US Survey Feet\nPoint,East,North\nA,3937,7874\n",
        "Point,East,North\n,(usft),(usft)\nA,3937,7874\n",
        "Point,East,North\nA,1200.000m,2400.000m\n",
        "Point,East,North\nA,3937.0079',7874.0157'\n",
    ],
)
def test_a_list_may_state_its_unit_in_a_title_a_row_or_its_cells(tmp_path, text):
    source = loaded(tmp_path, text)
    assert place(source.book.points["A"]) == approx((1200, 2400), abs=1e-4)
    assert len(source.notes) == 1


def test_a_resection_that_lands_on_round_figures_is_on_no_assumed_grid(tmp_path):
    book = """MO,UN1\nSP,PNS,N 2000,E 1000,EL50\n--Resection:HI1.5,PNS
--Reading 1(D):FPK,AR10.0000,ZE90.0000,SD30--CP,HR1.5\n--Reading 2(D):FPL,AR100.0000,ZE90.0000,SD40--CP,HR1.5
"""
    source = loaded(tmp_path, book, "name,e,n,h\nK,1000,2030,50\nL,1040,2000,50\n")
    assert "another grid" not in told(source)
