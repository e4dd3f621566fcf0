import pytest

from device.model.errors import InputError
from device.model.units import parse_number
from drivers.files.table import read_table


def table(tmp_path, text):
    path = tmp_path / "t.csv"
    path.write_text(text, encoding="utf-8")
    return read_table(path, ["name", "lat_deg"], ["n_m"])


@pytest.mark.parametrize(
    "text",
    [
        "name,lat_deg\nA,50.5\n",
        "Night one\n\nLAT DEG; Name ;;\n50,5;A;;\n",
        "name   lat_deg\n A  50.5\n# end\n",
    ],
)
def test_columns_are_found_by_heading(tmp_path, text):
    (row,) = table(tmp_path, text).rows
    assert (row["name"], row.read("lat_deg", parse_number), row["n_m"]) == ("A", 50.5, "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lon\nA,1\n", "no header line has the columns lat_deg"),
        ("name,lat_deg\n", "no rows"),
        ("name,lat_deg\nA,50,5\n", "line 2: the row has 3 cells"),
        ('name,lat_deg\nA,1\n"B,2\nC,3\n', "line 3: a quotation mark is never closed"),
    ],
)
def test_faults_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        table(tmp_path, text)
