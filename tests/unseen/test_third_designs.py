"""Faces of four corners, figures with gaps, rounded places, and the question on a far design."""

import pytest
from pytest import approx

from device.model.errors import InputError
from drivers.files.designs.drawing import halves_of
from drivers.files.importing import Options, import_files
from drivers.files.sources import load_source
from tests.drivers.files.designs.drawings import PAD, ROAD, dxf, landxml
from tests.drivers.files.fieldbooks.samples import loaded, told


def faces(source, name):
    return [corner for record in source.book.surfaces[name] for corner in record.faces]


@pytest.mark.parametrize(("twist", "kept"), [(0.0018, True), (0.0022, False)])
def test_a_four_sided_face_is_kept_if_its_diagonals_meet_within_a_millimetre(tmp_path, twist, kept):
    face = f"0 3DFACE 8 PAD 10 0 20 0 30 50 11 10 21 0 31 51 12 10 22 10 32 {53 + twist} 13 0 23 10 33 52"
    source = loaded(tmp_path, dxf(face, "0 POINT 10 1 20 2"))
    assert ("PAD" in source.book.surfaces, "twisted four-sided face" in told(source)) == (kept, not kept)
    assert not kept or len(faces(source, "PAD")) == 6


def test_a_flat_landxml_face_of_four_corners_is_two_triangles(tmp_path):
    assert faces(loaded(tmp_path, landxml(PAD.replace("1 2 5<", "1 2 5 9<"))), "Pad") == [0, 1, 2, 0, 2, 3]


def test_a_dart_is_cut_along_the_diagonal_that_lies_inside_it():
    assert halves_of([(0, 0, 5), (2, 1, 5), (4, 0, 5), (2, 4, 5)]) == (1, 2, 3, 1, 3, 0)
    assert halves_of([(2, 1, 5), (4, 0, 5), (2, 4, 5), (0, 0, 5)]) == (0, 1, 2, 0, 2, 3)


def test_a_plan_feature_with_a_gap_is_kept_in_pieces(tmp_path):
    lines = "".join(
        f"<Line><Start>0 {e}</Start><End>0 {end}</End></Line>" for e, end in ((0, 5), (5, 9), (10, 20))
    )
    source = loaded(
        tmp_path, landxml(f'<PlanFeature name="Kerb"><CoordGeom>{lines}</CoordGeom></PlanFeature>')
    )
    lengths = {name: sum(records[0].elements[3::6]) for name, records in source.book.alignments.items()}
    assert lengths == approx({"Kerb": 9, "Kerb.2": 10})
    assert "Kerb has gaps, and is kept as 2 lines" in told(source)


@pytest.mark.parametrize(("start", "noted"), [("2150.001", False), ("2150.002", True)])
def test_a_miss_of_more_than_a_millimetre_is_never_silent(tmp_path, start, noted):
    source = loaded(tmp_path, landxml(ROAD.replace("<Start>2150 ", f"<Start>{start} ")))
    assert ("Road misses a stated place by 0.0020 m" in told(source)) is noted


def test_a_stray_point_at_the_origin_does_not_make_a_site_millimetres(tmp_path):
    points = [f"0 POINT 10 {500_000 + step} 20 {4_000_000 + step}" for step in range(20)]
    source = loaded(tmp_path, dxf(*points, "0 POINT 10 0 20 0", units=4))
    assert source.book.points["book-1"].e == 500_000


def test_a_drawing_may_end_without_closing_its_section(tmp_path):
    drawing = dxf("0 POINT 10 1 20 2").replace("0\nENDSEC\n0\nEOF", "0\nEOF")
    assert loaded(tmp_path, drawing).book.points["book-1"].n == 2


def test_a_far_design_is_imported_only_if_the_question_is_answered_with_yes(tmp_path):
    job, control, road = tmp_path / "job.trb", tmp_path / "control.csv", tmp_path / "road.xml"
    control.write_text("name,e,n\nA,9000,2000\n", encoding="utf-8")
    road.write_text(landxml(ROAD), encoding="utf-8")
    import_files(job, [control], Options(as_control=True))
    with pytest.raises(InputError, match="nothing is imported"):
        import_files(job, [road], Options(), lambda _: False)
    assert not load_source(job).book.alignments
    import_files(job, [road], Options(), lambda question: "Is it on the same grid?" in question)
    assert "Road" in load_source(job).book.alignments


def test_a_point_is_named_by_its_number_though_its_code_stands_nearer(tmp_path):
    entities = []
    for number, code in enumerate(("TREE", "TREE", "TREE", "GATE"), 1):
        entities += [
            f"0 POINT 10 {10 * number} 20 0",
            f"0 TEXT 8 CODES 10 {10 * number} 20 -0.2 40 0.25 1 {code}",
            f"0 TEXT 8 NUMBERS 10 {10 * number} 20 0.5 40 0.25 1 {number}",
        ]
    assert list(loaded(tmp_path, dxf(*entities)).book.points) == ["1", "2", "3", "4"]
