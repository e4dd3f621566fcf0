import zipfile

import openpyxl
import pytest

from device.model import limits
from device.model.errors import InputError
from drivers.files.point_lists import AxisOrderError
from drivers.files.sources import read_points


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["B5"].number_format = "0000"
    book.save(path)
    return path


def test_a_sheet_gives_its_points_as_the_office_sees_them(tmp_path):
    rows = [[None, "Control"], [], [None, "Matricule", "Est", "Nord", "Altitude"]]
    rows += [[None, "0012", 1000.123456, 2000, "10,5"], [None, 7, 1.125, 2.5], [None, 8.0, 1.5, 2.5, 0]]
    listed = read_points(workbook(tmp_path / "any.dat", Cover=[["Job"]], Points=rows))
    assert [(p.name, p.e, p.h) for p in listed.points] == [
        ("0012", 1000.123456, 10.5),
        ("0007", 1.125, None),
        ("8", 1.5, 0.0),
    ]
    assert "sheet 'Points' is read, and 'Cover' not" in str(listed.notes[-1])


def test_faults_name_the_sheet_and_row(tmp_path):
    with pytest.raises(InputError, match=r"line 2: 'x' is not a number \(sheet 'P'\)"):
        read_points(workbook(tmp_path / "a.xlsx", P=[["name", "e", "n"], ["A", "x", 1]]))
    with pytest.raises(AxisOrderError):
        read_points(workbook(tmp_path / "b.xlsx", Cover=[["Job"]], P=[["A", 1.5, 2.5]]))


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", P=[["name", "e", "n"], ["A", 1, 2]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2 * limits.MEGABYTE))
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_points(path)


def test_a_cut_workbook_is_an_error(tmp_path):
    path = workbook(tmp_path / "a.xlsx", P=[["name", "e", "n"], ["A", 1, 2]])
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        read_points(path)
