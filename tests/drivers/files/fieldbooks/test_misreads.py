"""Books that can be misread without a word. The figures follow from true geometry."""

import json
import math

import pytest
from pytest import approx

from device.model.errors import InputError
from drivers.files.results import assess_source
from drivers.files.sources import load_source
from drivers.remarks import RemarkKind
from tests.drivers.files.fieldbooks import samples
from tests.drivers.files.fieldbooks.samples import RW5, SURVCE, gsi, loaded, m3, m5, recorded, told

TRUE = {"C": (1060, 2000, 50.5), "P": (1020, 2030, 49.5), "Q": (1075, 2025, 51.2)}
STATION = "110001+A 84..10+1000000 85..10+2000000 86..10+50000 88..10+1500"
HEAD = "MO,AD0,UN1,SF1.0,EC1,EO0.0,AU0\nLS,HI1.5,HR1.5\n"


def places(source):
    return {name: (p.e, p.n, p.h) for name, p in assess_source(source)[1].points.items()}


def differences(source):
    return [note.text for note in assess_source(source)[0].notes if note.kind is RemarkKind.DIFFERS]


def level_shot(name, gon, metres, stored=None):
    line = (
        f"110002+{name} 21.322+{round(gon * 1e5)} 22.322+10000000 31..00+{round(metres * 1000)} 87..10+1500"
    )
    return line + "".join(
        f" {81 + axis}..00+{round(value * 1000)}" for axis, value in enumerate(stored or ())
    )


@pytest.mark.parametrize(
    ("file", "wanted"),
    [
        *((f"gsi_{kind}.gsi", TRUE) for kind in ("decimal_point", "short_word_86", "short_word_87")),
        ("gsi_sixty_seconds.gsi", {"C": TRUE["C"]}),
        ("gsi_feature_code_2.gsi", {"12": TRUE["C"], "13": TRUE["P"], "14": TRUE["Q"]}),
        ("gsi_stale_station.gsi", {"B": (300000, 6200080, 101)}),
        *(
            (f"{kind}_station_height.{kind}", {"3": TRUE["C"], "4": TRUE["Q"]})
            for kind in ("gsi", "sdr", "rw5")
        ),
        ("rw5_point_stored_again.rw5", {"C": TRUE["C"], "Q": TRUE["Q"]}),
        ("rw5_point_stored_again_unchecked.rw5", {"Q": TRUE["Q"]}),
        ("rw5_gnss_remeasured.rw5", {"10": (1000.005, 2000.005, 50.236)}),
        ("m5_offsets.m5", {"11": (20.3, 0, 0), "13": (-0.3, 20, 0), "14": (-0.3, -20, 0)}),
        *((f"other_book.{kind}", {"P": TRUE["P"]}) for kind in ("dat", "fbk", "idx", "job")),
        ("other_book.r5", {"11": TRUE["P"]}),
        ("other_design.dxf", {"P": TRUE["P"]}),
        ("other_points.xml", {"P": TRUE["P"]}),
    ],
)
def test_the_reference_cases(shared, file, wanted):
    source = load_source(shared / "cases" / "files" / file)
    found = places(source)
    assert {name: found[name] for name in wanted} == {
        name: approx(at, abs=0.001) for name, at in wanted.items()
    }
    assert differences(source) == []


def test_real_books_of_further_formats_give_their_controllers_points(shared):
    folder = shared / "data" / "fieldbooks" / "more"
    for file, facts in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items():
        if "points" in facts and not file.startswith("level"):
            source = load_source(folder / file)
            found = places(source)
            assert "not read" not in told(source)
            for name in facts["points"].keys() - {"CP4", "CP5"}:  # Only resections sight these two.
                assert found[name] == approx(tuple(facts["points"][name]), abs=facts["tolerance"]), (
                    file,
                    name,
                )


@pytest.mark.parametrize(("miss", "told_of"), [(0.049, False), (0.051, True)])
def test_a_difference_beyond_the_purpose_is_told_once(tmp_path, miss, told_of):
    shots = [
        level_shot("P", 0, 30, (1000, 2030 + miss, 50)),
        level_shot("Q", 100, 30, (1030 + miss, 2000, 50)),
    ]
    notes = differences(loaded(tmp_path, gsi(STATION, *shots)))
    assert len(notes) == told_of
    assert all("0.051 m in plan, at 2 points" in note for note in notes)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ((1000, 2100.1, 50), (1300.3, 2000, 50), "scale factor or unit, of 1.001000"),
        ((1000, 2100.1, 50), (1300.1, 2000, 50), "prism constant"),
        ((1000.1, 2100, 50), (1300, 1999.7, 50), "oriented A otherwise"),
        ((1000.2, 2100, 50), (1300.2, 2000, 50), "coordinates of A were changed"),
        ((1000, 2100, 50.3), (1300, 2000, 50), "instrument or target height"),
        ((1000, 2100, 50), (1300, 2000.4, 50), "an offset or an edit"),
    ],
)
def test_the_likely_cause_of_a_difference(tmp_path, first, second, cause):
    (note,) = differences(
        loaded(tmp_path, gsi(STATION, level_shot("P", 0, 100, first), level_shot("Q", 100, 300, second)))
    )
    assert cause in note


def test_a_station_that_contradicts_a_held_point_is_told_with_its_shots(tribrach, tmp_path):
    (tmp_path / "book").write_text(RW5.replace("OC,", "SP,PN1,N 2003,E 1000,EL100\nOC,"))
    for command in (["check"], ["import", tmp_path / "job.trb"]):
        said = tribrach(*command, tmp_path / "book").err
        assert "3.000 m in plan, at 2 points (1, 3). Likely cause: the controller stood on other" in said


def test_a_point_that_is_typed_again_after_it_was_stood_on_takes_its_last_value(tmp_path):
    text = HEAD + "SP,PNA,N 0,E 0,EL0\nOC,OPA\nSP,PNA,N 5,E 0,EL0\nOC,OPA\nSS,OPA,FPP,AR0,ZE90,SD10\n"
    assert places(loaded(tmp_path, text))["P"][:2] == approx((0, 15))


def test_a_shot_that_gnss_overwrites_is_dropped(tmp_path):
    source = loaded(tmp_path, RW5 + "--GS,PN3,N 2040,E 1040,EL101,--\n")
    assert (places(source)["3"], source.book.shots[-1].dropped) == ((1040, 2040, 101), True)


def test_rtk_points_are_held_with_their_own_sigmas_and_check_a_resection(tmp_path):
    source = loaded(tmp_path, SURVCE)
    held = {name: (p.sigma, p.sigma_h, p.fix) for name, p in source.book.points.items() if p.control}
    assert held == {"K": (approx(0.017 / math.sqrt(2)), 0.02, "fixed"), "L": (0.007, 0.01, None)}
    assert (assess_source(source)[1].verdict, places(source)["P"]) == (
        "pass",
        approx((1000, 1990, 50), abs=0.001),
    )
    assert assess_source(loaded(tmp_path, SURVCE.replace("SD40.0", "SD40.5")))[1].verdict == "fail"


def test_without_its_points_a_resection_stands_as_the_controller_had_it(tmp_path):
    text = HEAD + SURVCE[SURVCE.index("SP,PNS") :]
    assert places(loaded(tmp_path, text)) == {"S": (1000, 2000, 50), "P": approx((1000, 1990, 50), abs=0.001)}
    checked = loaded(tmp_path, text, control="name,e,n,h\nK,1000,2030,50\nL,1040,2000,50\n")
    assert assess_source(checked)[1].verdict == "pass"


def test_circle_settings_place_no_point(tmp_path):
    setups = (
        f"OC,OP{name},N 0,E {east},EL0\nBK,OP{name},BPK,BS{azimuth},BC0\nSS,OP{name},FPP{name},AR9,ZE90,SD5\n"
        for name, east, azimuth in (("A", 0, "0.0100"), ("B", 0.01, "0.0000"))
    )
    assert set(places(loaded(tmp_path, HEAD + "".join(setups)))) == {"A", "B", "PA", "PB"}


def test_a_spire_carries_no_height_to_a_station_that_has_one(tmp_path):
    text = HEAD + (
        "SP,PNA,N 0,E 0,EL10\nSP,PNT,N 100,E 0\nOC,OPA\nBK,OPA,BPT,BS0,BC0\nBD,OPA,FPT,AR0,ZE80\n"
        "OC,OPB,N 100,E 100,EL10\nBK,OPB,BPT,BS270,BC0\nBD,OPB,FPT,AR0,ZE81\nSS,OPB,FPP,AR90,ZE90,SD5\n"
    )
    assert places(loaded(tmp_path, text))["P"] == approx((100, 105, 10), abs=0.001)


@pytest.mark.parametrize(("moved", "setups"), [(0.99, 1), (1.01, 2)])
def test_an_instrument_that_has_moved_far_is_a_new_setup(tmp_path, moved, setups):
    ends = {"P": (0, 0, 30), "Q": (100, 30, 0), "R": (200, 0, -30)}
    shots = [
        level_shot(name, gon, 30, (1000 + moved + e, 2000 + n, 50)) for name, (gon, e, n) in ends.items()
    ]
    source = loaded(tmp_path, gsi(STATION, *shots))
    assert (len(source.book.setups), places(source)["Q"]) == (
        setups,
        approx((1030 + moved, 2000, 50), abs=0.001),
    )


@pytest.mark.parametrize(
    ("block", "stations"),
    [("42....+0 43....+1500", "A"), ("42....+7 43....+12", "A"), ("42....+7 43....+1500", "A7")],
)
def test_a_feature_code_is_no_station(tmp_path, block, stations):
    source = loaded(
        tmp_path, gsi(STATION, level_shot("P", 0, 30), f"410003+2 {block}", level_shot("Q", 9, 30))
    )
    assert "".join(setup.station for setup in source.book.setups) == stations


def test_a_word_that_is_short_on_one_line_alone_has_lost_a_digit(tmp_path):
    text = gsi(STATION, *(level_shot(name, 0, 30) for name in "PQR"), width=16)
    narrow = text.replace("31..00+0", "31..00+")
    assert [shot.slope for shot in loaded(tmp_path, narrow).book.shots] == [30] * 3
    assert "word 31 has 15 digits" in told(loaded(tmp_path, text.replace("31..00+0", "31..00+", 1)))


@pytest.mark.parametrize(
    ("tag", "place"), [("Tv", (0, 20.3)), ("Th", (0, 19.7)), ("Tl", (0.3, 20)), ("Tr", (-0.3, 20))]
)
def test_m5_offsets(tmp_path, tag, place):
    shot = ("SD 20.000 m", "Hz 0.0000 DMS", "V1 90.0000 DMS")
    station = ("PI1", m3("S", "1"), "Y 0.000 m", "X 0.000 m", "Z 0.000 m")
    text = m5(
        station,
        ("PI1", m3("", "2"), f"{tag} 0.300 m"),
        ("PI1", m3("", "2"), *shot),
        ("PI1", m3("", "3"), *shot),
    )
    found = places(loaded(tmp_path, text))
    assert (*found["2"][:2], *found["3"][:2]) == approx((*place, 0, 20), abs=1e-4)


def test_placeholder_heights_are_named_and_left_out(tmp_path):
    source = loaded(tmp_path, RW5.replace("EL101.0000", "EL-99999.000"))
    assert (source.book.points["2"].h, places(source)["3"]) == (None, approx(samples.POINT_3, abs=0.001))
    assert "the height of 2 is a placeholder" in told(source)


def test_dummy_stations_are_named_and_can_be_released(tribrach, tmp_path):
    known = "SP,PNK,N 5030.5,E 7000.5\nSP,PNL,N 5000.5,E 7040.5\nSP,PNA,N 0,E 0\nSP,PNB,N 100,E 100\n"
    sights = "OC,OPA\nSS,OPA,FPK,AR0,HD30\nSS,OPA,FPL,AR90,HD40\n"
    sights += "OC,OPB\nSS,OPB,FPK,AR270,HD40\nSS,OPB,FPL,AR180,HD30\n"
    (tmp_path / "book").write_text(HEAD + known + sights)
    assert tribrach("check", tmp_path / "book").out.startswith("FAIL  A and B have dummy coordinates")
    assert tribrach("check", tmp_path / "book", "--release", "A,B", "--json").json["verdict"] == "pass"
    assert "`release A`, `release B`" in tribrach("import", tmp_path / "job.trb", tmp_path / "book").err
    assert "Z cannot be released" in tribrach("check", tmp_path / "book", "--release", "Z").err


def test_one_round_station_that_misfits_is_left_to_the_diagnosis(tmp_path):
    assert loaded(tmp_path, RW5.replace("ZE89.1522,", "ZE89.1522,SD150,")).dummies == ()


def test_fbk_azimuths_bearings_and_angles_left(tmp_path):
    lines = "ZD 4 90.0000 10\nBD VD 5 45.0000 3 14.1421 2.0\nHORIZ ANGLE LEFT\nAD 6 90.0000 10\n"
    found = places(loaded(tmp_path, samples.FBK + lines))
    assert [*found["4"][:2], *found["5"], *found["6"][:2]] == approx(
        [1010, 2000, 990, 1990, 101.7, 990, 2000], abs=0.001
    )


@pytest.mark.parametrize(
    ("shots", "gon"),
    [
        ("5=3 7=50.0000 8=100.0000 9=14.142 37=10 38=10", 50),
        ("5=3 7=45.0000 8=90.0000 9=14.142 37=10 38=10 5=4 7=0.3000 8=90 9=100 37=99.996 38=0.873", 50),
        ("5=3 7=50.7000 8=100.2000 9=14.142", 50.7),
        ("5=3 7=45.3000 8=89.1000 9=14.142", None),
    ],
)
def test_a_geodimeter_file_with_no_units_proves_them_or_asks(tmp_path, shots, gon):
    text = f"2=1 37=0 38=0 {shots}".replace(" ", "\n")
    if gon is None:
        with pytest.raises(InputError, match="add a first line 23="):
            loaded(tmp_path, text)
    else:
        assert recorded(loaded(tmp_path, text).book)[0].hz * 200 / math.pi == approx(gon)


@pytest.mark.parametrize(
    "lines",
    [
        "M A-B-P 90-00-00 30\nM P-A-Q 270-00-00 40",
        ".ORDER FromAtTo\nA B-A-P 90-00-00\nD A-P 30\nA A-P-Q 270-00-00\nD Q-P 40",
        "TB B\nT A 90-00-00 30\nT P 270-00-00 40\nTE Q",
        "BM A-P N90-00-00E 30\nB P-Q S0-00-00E !\nD P-Q 40",
    ],
)
def test_starnet_records_of_one_traverse(tmp_path, lines):
    found = places(loaded(tmp_path, f".2D\n.ORDER EN\nC A 0 0 ! !\nC B 0 100 ! !\nC Q 31 -42\n{lines}\n"))
    assert (*found["P"][:2], *found["Q"][:2]) == approx((30, 0, 30, -40), abs=1e-4)


@pytest.mark.parametrize("lead", ["For R5|Adr 0001|", "For R4|"])
def test_zeiss_r4_and_r5(tmp_path, lead):
    lines = [
        "KR S     1|X     2000.000 m   |Y     1000.000 m   |Z      100.000 m   |",
        "TR INPUT  |th       1.800 m   |ih       1.500 m   |                   |",
        "KR KRB1003|SD      50.000 m   |Hz     45.3000 DMS |V1     87.4500 DMS |",
    ]
    source = loaded(tmp_path, "".join(f"{lead}{line}\n" for line in lines))
    assert (places(source)["1003"], source.book.shots[0].code) == (approx(samples.POINT_3, abs=0.001), "KRB")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"00NMSC V10-70   000001-Jan-24 10:00 113111\n69TM   1 1.5 2.5\n", "Trimble DC"),
        (b"   0007                   1         X       -0.472 Y         1.576 Z     0.004\n", "REC 500"),
        (b"A,SET4C,10000,1000,1000,E0\n2,Ea,0000,?,0.000,0,7.000,100.3000,280.0000,4A\n", "Sokkia SCR"),
        (b"     System 1200 Data Export - File Begin\nA  1.5  2.5  3.5\n", "System 1200"),
        (b"AC1032\0\0\0\0\0", "DWG"),
        (b"AutoCAD Binary DXF\r\n\x1a\0", "binary DXF"),
        (b'<?xml version="1.0"?><kml/>', "KML"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON from another program"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(tmp_path, content, name):
    with pytest.raises(InputError, match=name) as refusal:
        loaded(tmp_path, content)
    assert "--columns" not in str(refusal.value)


@pytest.mark.parametrize(
    ("quality", "verdict"),
    [
        ("HSDV:0.050, VSDV:0.100, STATUS:FIXED, PDOP:3.0", "unchecked"),
        ("HSDV:0.051, VSDV:0.020, STATUS:FIXED, PDOP:1.5", "warn"),
        ("HRMS:0.010, VRMS:0.101, STATUS:FIXED, PDOP:1.5", "warn"),
        ("HSDV:0.010, VSDV:0.020, STATUS:FIXED, PDOP:3.1", "warn"),
        ("HSDV:0.010, VSDV:0.020, STATUS:FLOAT, PDOP:1.5", "warn"),
        ("STATUS:AUTONOMOUS", "fail"),
        ("Fixed Readings: 7 of 10", "warn"),
    ],
)
def test_a_book_of_gnss_alone_is_judged_by_its_fixes(tmp_path, quality, verdict):
    good = "--GS,PNK,N 1,E 2,EL3,--\n--STATUS:FIXED\n"
    found = assess_source(loaded(tmp_path, f"{HEAD}{good}--GS,PNP,N 5,E 6,EL7,--\n--{quality}\n"))[1]
    assert (found.verdict, found.points["P"].verdict, found.points["K"].verdict) == (
        verdict,
        verdict,
        "unchecked",
    )
    assert found.headline.kind == "gate"


def test_what_rests_on_a_float_point_is_marked(tmp_path):
    found = assess_source(loaded(tmp_path, SURVCE.replace("FIXED", "FLOAT")))[1]
    assert (found.verdict, found.points["K"].verdict) == ("fail", "fail")
    assert found.points["P"].verdict in ("warn", "fail")


def test_starting_values_are_not_held(tmp_path):
    """S has one angle and one distance, from which no search finds it.

    T has too little, and is only stored.
    """
    text = ".2D\n.ORDER EN\nC A 0 0 ! !\nC B 30 0 ! !\nC S 1 41\nA S-B-A 36-52-11.63\nD S-A 40\n"
    text += "M S-A-P 90-00-00 5\nC T 0 -20\nM T-A-Q 90-00-00 5\n"
    advice = assess_source(loaded(tmp_path, text))[1].advice
    assert [line.split(":")[0] for line in advice if "No control" in line] == ["No control places T"]
    assert places(loaded(tmp_path, text))["S"][:2] == approx((0, 40), abs=0.001)


@pytest.mark.parametrize(
    "freed",
    [
        "DM 3 45-30-00 49.9615 89-59-00 &&* 1.5/0.1",
        "DM 3 225-30-00 49.9615 270-01-00 & & * 1.5/0.1",
        "DM 3 45-30-00 57.000 87-45-00 &*& 1.5/1.8",
        "DM 3 47-30-00 50.000 87-45-00 *&& 1.5/1.8",
    ],
)
@pytest.mark.parametrize("place", ["DM 3 45", "DE"])
def test_a_starnet_reading_that_is_marked_free_is_not_used(tmp_path, freed, place):
    source = loaded(tmp_path, samples.STARNET.replace(place, f"{freed}\n{place}"))
    assert places(source)["3"] == approx(samples.POINT_3, abs=0.001)
    assert assess_source(source)[1].verdict in ("pass", "unchecked")


def test_a_gnss_backsight_in_jobxml_is_held_with_its_precision(tmp_path):
    fix = samples.element(
        "PointRecord",
        Name="2",
        SurveyMethod="NetworkFix",
        ECEFDeltas={"DeltaX": 1},
        Precision={"Horizontal": 0.02, "Vertical": 0.03},
        ComputedGrid={"North": 2100, "East": 1000, "Elevation": 101},
    )
    records = [fix if number == 1 else record for number, record in enumerate(samples.JOBXML_RECORDS)]
    point = loaded(tmp_path, samples.jobxml(*records)).book.points["2"]
    assert (point.control, point.fix, point.sigma, point.sigma_h) == (
        True,
        "fixed",
        approx(0.02 / 2**0.5),
        0.03,
    )


def test_an_import_is_compared_by_the_purpose_of_its_job(tribrach, tmp_path):
    (tmp_path / "job.crew").write_text("job purpose=precise\n")
    (tmp_path / "book").write_text(gsi(STATION, level_shot("P", 0, 30, (1000, 2030.03, 50))))
    tribrach("field", tmp_path / "job.trb", "--script", tmp_path / "job.crew")
    assert "by up to 0.030 m" in tribrach("import", tmp_path / "job.trb", tmp_path / "book").err
