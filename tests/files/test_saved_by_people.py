"""However a file was saved, it gives the clean file's result or a message with the cause."""

import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from tests.files.samples import (
    FIELDS,
    ROWS,
    assert_is_the_chart,
    cgats,
    plain,
    read,
    refusal,
    saved,
)


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def through_a_spreadsheet(rows, **dialect):
    stream = io.StringIO()
    width = max(map(len, rows))
    csv.writer(stream, **dialect).writerows(row + [""] * (width - len(row)) for row in rows)
    return stream.getvalue()


def with_cell(value, row=2, column=8):
    return [[value if (r, c) == (row, column) else cell for c, cell in enumerate(cells)]
            for r, cells in enumerate(ROWS)]  # fmt: skip


QUOTED_NAMES = [[row[0], f'"Patch {row[1]}"', *row[2:]] for row in ROWS]
CELLS = [line.split("\t") for line in cgats().splitlines()]
SAVINGS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    **{e: lambda text, e=e: text.encode(e) for e in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{e: lambda text, e=e: text.encode(e, "replace") for e in ("cp1252", "mac-roman", "gbk")},
    "CR": lambda text: text.replace("\n", "\r"),
    "CRLF and Ctrl-Z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "no last line end": str.rstrip,
    "small letters": str.lower,
    "empty rows": lambda text: text.replace("\n", "\n \n,,;\t\n"),
    "code fence": lambda text: f"```text\n{text}```\n",
}
FORMS = {
    "CGATS with spaces": cgats(rows=QUOTED_NAMES, separator="   "),
    "CGATS with tabs and spaces": cgats(separator="\t\t "),
    "CGATS with unquoted names": cgats(rows=[[r[0], f"Patch #{r[0]}", *r[2:]] for r in ROWS]),
    "CGATS with empty names": cgats(rows=[[row[0], "", *row[2:]] for row in ROWS]),
    "CGATS with decimal commas": commas(cgats()),
    "CGATS with spaces and decimal commas": commas(cgats(separator=" ")),
    "CGATS with semicolons and decimal commas": commas(cgats(separator=";")),
    "CGATS with comments": cgats().replace("\n3\t", " # 2 was damp\n#3\t0\t0\n3\t"),
    "CGATS with wrapped rows": re.sub(r"((?:\S+\t){12})", "\\1\n", cgats()),
    "CGATS with its fields on one line": cgats()
    .replace("FORMAT\nSAMPLE", "FORMAT SAMPLE")
    .replace("\nEND_DATA_F", " END_DATA_F"),
    "CGATS with doubled quotes": cgats(rows=QUOTED_NAMES, separator=" ").replace('"', '""'),
    "CGATS with a column of notes": through_a_spreadsheet(
        [[*row, *[""] * (len(FIELDS) - len(row)), "note"] for row in CELLS]
    ),
    "CGATS saved as CSV": through_a_spreadsheet(CELLS),
    "CGATS saved with every cell quoted": through_a_spreadsheet(CELLS, quoting=csv.QUOTE_ALL),
    "CGATS saved as one column": through_a_spreadsheet(
        [[line] for line in cgats(rows=QUOTED_NAMES, separator=" ").splitlines()]
    ),
    "CGATS with a calibration table": cgats() + cgats(["CMYK_I", "CMYK_C"], [[0, 0], [1, 1]]),
    "semicolons and decimal commas": commas(plain(separator=";")),
    "quoted decimal commas": through_a_spreadsheet([FIELDS, *([*map(commas, r)] for r in ROWS)]),
    "tabs": plain(separator="\t"),
    "spaces": plain(separator=" "),
    "a space after each comma": plain(rows=QUOTED_NAMES, separator=", "),
    "title rows": "sep=,\nJob 4711, K plate\nBlack\nDate,1,2,3\n\n" + plain(),
    "a row of units": plain(rows=[["", "", *["%"] * 35], *ROWS]),
    "a repeated header": plain(rows=[*ROWS[:4], FIELDS, *ROWS[4:]]),
    "a line break in a name": plain(rows=with_cell('"two\nlines"', column=1)),
    "reversed columns": plain(FIELDS[::-1], [row[::-1] for row in ROWS]),
    "columns whose names hold other names": plain(
        ["", "OLD_SAMPLE_ID", "CMYK_C_AIM", "STDEV_NM400", "C", "D_RED", *FIELDS],
        [["x", "y", "7", "8", "1.4", "n/a", *row] for row in ROWS],
    ),
    "names as words": plain(
        ["Sample ID", "Name", "Cyan (%)", "Magenta %", "y", "Black"]
        + [f"{name[-3:]} nm" for name in FIELDS[6:]]
    ),
    "R_400": plain([name.replace("SPECTRAL_NM", "R_") for name in FIELDS]),
    "percent signs": plain(rows=[[*r[:2], *(f"{t} %" for t in r[2:6]), *r[6:]] for r in ROWS]),
    "ids with a point": plain(rows=[[f"{row[0]}.0", *row[1:]] for row in ROWS]),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_encodings_and_line_ends_change_nothing(tmp_path, saving):
    for text in (cgats(), "Prüfung\n" + plain()):
        file = read(tmp_path, SAVINGS[saving](text))
        assert_is_the_chart(file)
        assert file.warnings == ()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(tmp_path, form):
    file = read(tmp_path, FORMS[form])
    assert_is_the_chart(file)
    assert file.warnings == ()


@pytest.mark.parametrize("name", ["a.xlsx", "a.cxf", "a.csv", "a"])
def test_the_name_does_not_decide_the_format(tmp_path, name):
    assert_is_the_chart(read_measurements(saved(tmp_path, cgats(), name)))


def test_a_wrong_row_count_is_only_a_warning(tmp_path):
    file = read(tmp_path, cgats().replace("SETS 11", "SETS 5"))
    assert_is_the_chart(file)
    assert "NUMBER_OF_SETS is 5, but there are 11 rows" in file.warnings[0]


def test_a_row_of_averages_is_left_out_with_a_warning(tmp_path):
    file = read(tmp_path, plain(rows=[*ROWS, ["Average", *ROWS[5][1:]]]))
    assert_is_the_chart(file)
    assert "press.txt:13: a row of totals" in file.warnings[0]


def test_a_guessed_code_page_is_mentioned_only_where_it_spells_a_name(tmp_path):
    file = read(tmp_path, "SPOT_Grün,K\n100,0\n".encode("cp1252"))
    assert file.inks == ("K", "Grün")
    assert "Windows-1252" in file.warnings[0]


@pytest.mark.parametrize("value", ["NaN", "inf", "n/a", "#DIV/0!", "about 3", "1_0", "1e999", ""])
@pytest.mark.parametrize("row", [0, 2])
def test_a_cell_that_is_no_number_is_refused_with_its_line_and_column(tmp_path, value, row):
    message = refusal(tmp_path, plain(rows=with_cell(value, row)))
    assert f"press.txt:{row + 2}: " in message
    assert "under SPECTRAL_NM420 is not a number" in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (plain(rows=[]), "no patches"),
        (cgats(rows=[]), "no patches"),
        ("Dear Sir,\nthe K plate is late.\n", "no tone values, spectra, Lab or XYZ"),
        (commas(plain()), ":2: the row has 68 values for 37 columns"),
        (cgats(rows=[*ROWS[:2], ROWS[2][1:], *ROWS[3:]]), ":12: the row has 36 values for 37"),
        (plain()[:-40], ":12: the row has 32 values for 37 columns; the file may be cut off"),
        (plain()[:-3], ":12: the file seems cut off in its last number"),
        (plain(rows=with_cell('"open', column=1)), ":4: a quote is opened and never closed"),
        (plain([*FIELDS, "nm400"], [[*row, 0.5] for row in ROWS]), "mean the same"),
        (cgats().encode("utf-16")[:-1], "is cut off or is not valid UTF-16"),
        (plain().encode() + bytes(4096), "still being written"),
        (bytes(range(256)) * 4, "is not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "an old xls workbook"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


def test_an_absent_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.txt", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_measurements(path)


@given(st.integers(5, len(cgats()) - 2))
def test_a_cgats_file_cut_anywhere_is_refused_as_cut_off(tmp_path, length):
    assert "cut off" in refusal(tmp_path, cgats()[:length])


@given(
    st.permutations(range(len(FIELDS))), st.sampled_from([plain, cgats]), st.sampled_from("\t;, ")
)
def test_columns_may_stand_in_any_order(tmp_path, order, form, separator):
    fields, *rows = ([row[column] for column in order] for row in (FIELDS, *ROWS))
    assert_is_the_chart(read(tmp_path, form(fields, rows, separator)))
