import io
import subprocess
import sys
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.files import limits, read_measurements
from tests.files.samples import FIELDS, ROWS, assert_is_the_chart, cgats, read, refusal, workbook

SHEET = [FIELDS, *([int(row[0]), row[1], *map(float, row[2:])] for row in ROWS)]
NOTES = [["Job 4711"], ["Black", "was late"]]
FIRST_SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return workbook(tmp_path_factory.mktemp("book") / "a.xlsx", Run=SHEET).read_bytes()


def repacked(data, name, change):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return packed.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        SHEET,
        [FIELDS, *ROWS],
        [["Run 1"], [], *([None, *row] for row in SHEET[:3]), [], *([None, *r] for r in SHEET[3:])],
        [FIELDS, [*SHEET[1], None, 'a "note"\nbeside it'], *SHEET[2:]],
        [line.split("\t") for line in cgats().splitlines()],
        [[line] for line in cgats(separator=" ").splitlines()],
        [[",".join(row)] for row in (FIELDS, *ROWS)],
    ],
    ids=["numbers", "text", "offset", "note", "CGATS", "CGATS in a column", "CSV in a column"],
)
def test_a_sheet_gives_the_clean_result(tmp_path, rows):
    file = read_measurements(workbook(tmp_path / "a.xlsx", Run=rows))
    assert_is_the_chart(file)
    assert file.warnings == ()


def test_the_sheet_with_measurements_is_found(tmp_path):
    curves = [["C", "M", "Y", "K"], ["#N/A", 1, 2, 3]]
    file = read_measurements(workbook(tmp_path / "a.xlsx", Notes=NOTES, Curves=curves, Run=SHEET))
    assert_is_the_chart(file)
    assert file.warnings == ()


def test_of_two_such_sheets_the_open_one_is_read_and_the_other_named(tmp_path):
    file = read_measurements(workbook(tmp_path / "a.xlsx", 1, Monday=SHEET[:3], Tuesday=SHEET))
    assert_is_the_chart(file)
    assert 'sheet "Tuesday" is read, and not sheet "Monday"' in file.warnings[0]


def test_an_error_names_the_sheet_and_the_row(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Run=[[], *SHEET, [*SHEET[1][:-1], "#DIV/0!"]])
    with pytest.raises(InputError, match='sheet "Run", row 14: "#DIV/0!" under SPECTRAL_NM700'):
        read_measurements(path)


def test_a_false_sheet_size_changes_nothing(tmp_path, whole):
    for size in (b"A1:B2", b"A1:XFD1048576"):
        changed = repacked(whole, FIRST_SHEET, lambda xml, s=size: xml.replace(b"A1:AK12", s))
        assert_is_the_chart(read(tmp_path, changed))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: xml + b" " * limits.MOST_UNPACKED_BYTES, "bytes when unpacked"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "DOCTYPE"),
        (lambda xml: b"<a>" * 100 + xml + b"</a>" * 100, "nested deeper"),
        (lambda xml: xml.replace(b'<row r="12"', b'<row r="999999999"'), "500,000 rows"),
    ],
)
def test_a_workbook_past_a_limit_is_refused(tmp_path, whole, change, cause):
    assert cause in refusal(tmp_path, repacked(whole, FIRST_SHEET, change))


@given(st.floats(0.01, 0.99))
def test_a_workbook_cut_anywhere_is_refused_as_cut_off(tmp_path, whole, share):
    assert "cut off" in refusal(tmp_path, whole[: int(share * len(whole))])


def test_importing_the_reader_loads_no_heavy_library():
    code = "import sys, dotwatch.files; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120).split()
    assert "dotwatch.files.workbook" in loaded
    assert not {"numba", "scipy", "openpyxl", "colour"} & set(loaded)
