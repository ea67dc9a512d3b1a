import csv
import io
import re
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.files import read_measurements
from dotwatch.files.writing import write_cgats, write_csv
from tests.files.samples import FIELDS, NAMES, SPECTRA, TONES, assert_is_the_chart, read, saved
from tests.support.needs import program

ROWS = [[row + 1, NAMES[row], *TONES[row], *SPECTRA[row]] for row in range(len(TONES))]
AWKWARD = st.lists(st.sampled_from([*"=+-@'\",;\t\r\n #aü", "END_DATA"]), max_size=8).map("".join)


def as_csv(fields, rows):
    stream = io.StringIO(newline="")
    write_csv(stream, fields, rows)
    return stream.getvalue()


def as_cgats(fields, rows, **keywords):
    stream = io.StringIO(newline="")
    write_cgats(stream, keywords, fields, rows)
    return stream.getvalue()


@pytest.mark.parametrize("write", [as_csv, as_cgats])
def test_what_is_written_reads_back(tmp_path, write):
    assert_is_the_chart(read(tmp_path, write(FIELDS, iter(ROWS))))


def test_numbers_stay_numbers_and_nothing_is_an_empty_cell():
    row = [-1.5, np.float32(-0.25), "-3.10", np.int64(-2), None, float("nan"), "-2+3", True]
    assert as_csv(["=h"], [row]) == "'=h\r\n-1.5,-0.25,-3.10,-2,,,'-2+3,true\r\n"


@given(AWKWARD, st.sampled_from(",;\t"))
def test_no_cell_is_a_formula_whatever_separator_a_spreadsheet_expects(text, separator):
    written = [as_csv([text, "x"], [[1, text]])]
    if separator != ",":
        written.append(as_cgats([text, "x"], [[1, text]], DESCRIPTOR=text))
    for document in written:
        for row in csv.reader(io.StringIO(document, newline=""), delimiter=separator):
            assert not any(re.match(r" *[=+\-@]", cell) for cell in row)


@pytest.mark.parametrize("write", [as_csv, as_cgats])
@given(AWKWARD)
def test_any_text_stays_in_its_cell(tmp_path, write, text):
    file = read(tmp_path, write(["SAMPLE_ID", "CMYK_K"], [[text, 40], ["last", 100]]))
    assert file.tones.tolist() == [[40], [100]]
    assert file.sample_ids[1] == "last"


@pytest.mark.parametrize("write", [as_csv, as_cgats])
@pytest.mark.parametrize(
    "name", ["=1+1", "'=x", "a;@b", 'the "red", # 2', "END_DATA", "#1", "Grün"]
)
def test_names_come_back_as_they_were(tmp_path, write, name):
    file = read(tmp_path, write(["SAMPLE_ID", f"SPOT_{name}"], [[name, 40]]))
    assert (file.sample_ids, file.inks) == ((name,), (name,))


def test_a_keywords_value_cannot_add_a_line(tmp_path):
    text = as_cgats(FIELDS, ROWS, DESCRIPTOR='"\nBEGIN_DATA\nEND_DATA', MEASUREMENT_CONDITION="M2")
    file = read(tmp_path, text)
    assert_is_the_chart(file)
    assert file.condition == "M2"


def test_argyll_reads_our_cgats_and_we_read_its_ti3(tmp_path):
    saved(tmp_path, as_cgats(FIELDS, ROWS, DESCRIPTOR='A "quoted" word'))
    command = [program("txt2ti3", "argyll"), "press.txt", "converted"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=60)
    assert_is_the_chart(read_measurements(tmp_path / "converted.ti3"))
