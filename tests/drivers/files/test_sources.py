import pytest

from device.model.errors import InputError
from drivers.files.recognise import open_file
from drivers.files.sources import load_source
from tests.drivers.files.fieldbooks.samples import BOOKS


def without_header(format, lines):
    return BOOKS[format].split("\n", lines)[-1]


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("check points\nname e n\nsetup 1.5 2.5\n10TP000000001 1.5 2.5\n", "points"),
        ("ST,1,2,3,4,5,6,7\nA,1,2,3,4,5,6,7\nCO,1,2\n", "points"),
        ("BS 100,5 200,5\nFS 101,5 201,5\nSTN 1,5 2,5\n", "points"),
        ("# a day\nsetup S\nshot A\n", "crew"),
        ("pont A e=1 n=2\npoint B e=1 n=2\n", "crew"),
        (without_header("sdr33", 1), "sdr"),
        (without_header("nikon", 5), "nikon"),
        (without_header("gts7", 2), "gts7"),
        ("<!-- <JOBFile> -->\n<gama-local/>", "gkf"),
    ],
)
def test_the_format_is_told_from_content(tmp_path, text, format):
    (tmp_path / "a.gsi").write_bytes(text.encode())
    assert open_file(tmp_path / "a.gsi").format == format


def test_a_format_that_is_not_known_is_refused(tmp_path):
    with pytest.raises(InputError, match="choose from job, crew"):
        load_source(tmp_path / "a", "dwg")


def test_a_job_takes_control_without_changing_and_serves_as_control(tribrach, tmp_path):
    book, job, control = tmp_path / "book", tmp_path / "job.dat", tmp_path / "control"
    book.write_text(BOOKS["rw5"], encoding="utf-8")
    control.write_text("Q 7.5 8.5\n", encoding="utf-8")
    tribrach("import", job, book)
    before = job.read_bytes()
    assert tribrach("show", job, "--control", control).status == 2
    points = tribrach("show", job, "--control", control, "--columns", "name,n,e", "--json").json["points"]
    assert (points["Q"]["e"], points["Q"]["control"], job.read_bytes()) == (8.5, True, before)
    assert load_source(control, columns="name,e,n", control=job).book.points["3"].control


def test_control_fixes_a_networks_point(tmp_path):
    network = """<gama-local><network><points-observations><point id="A" adj="z"/><point id="B" adj="z"/>
    <height-differences><dh from="A" to="B" val="1" stdev="1"/></height-differences>
    </points-observations></network></gama-local>"""
    (tmp_path / "n").write_text(network, encoding="utf-8")
    (tmp_path / "c").write_text("name,h\nA,5\n", encoding="utf-8")
    first, second = load_source(tmp_path / "n", control=tmp_path / "c").network.points
    assert (first.h, first.fixed_height, second.fixed_height) == (5, True, False)


def test_a_named_encoding_holds_for_a_network(tmp_path):
    points = '<points-observations><point id="Győr" x="1" y="2" fix="xy"/><point id="B" adj="xy"/>'
    distance = '<obs from="Győr"><distance to="B" val="5" stdev="1"/></obs></points-observations>'
    (tmp_path / "net.gkf").write_text(
        f"<gama-local><network>{points}{distance}</network></gama-local>", "cp1250"
    )
    assert load_source(tmp_path / "net.gkf", encoding="cp1250").network.points[0].name == "Győr"


def test_a_named_encoding_holds_for_the_coordinates_beside_a_book(tmp_path):
    (tmp_path / "day.geo").write_text("{2 Győr} {3 1.5}\n{5 B} {7 0.5}\n", "cp1250")
    (tmp_path / "day.coo").write_text("{5 Győr} {38 100.0} {37 200.0}\n", "cp1250")
    assert list(load_source(tmp_path / "day.geo", encoding="cp1250").book.points) == ["Győr"]
