"""The illuminant, the condition and the white base, wherever a file states them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.files.scan import read_scan
from tests.files.samples import BANDS, SPECTRA, cgats, plain, read, refusal, saved, workbook
from tests.files.test_damage import assert_sound_or_refused

FIELDS = ["CMYK_K", "LAB_L", "LAB_A", "LAB_B"]
ROWS = [[0, 95, 1, -4], [100, 16, 0, 0]]


def forms(name, value):
    """As a keyword, a comment, a title row in one cell and in two, and a column."""
    words = name.replace("_", " ").capitalize()
    yield cgats(FIELDS, ROWS, keywords=f'{name} "{value}"')
    yield cgats(FIELDS, ROWS, keywords=f"# {words}: {value}")
    yield f"{words}: {value}\n" + plain(FIELDS, ROWS)
    yield f"{words};{value};;\n" + plain(FIELDS, ROWS, ";")
    if "=" not in value and name not in ("DESCRIPTOR", "INFO"):
        yield plain([*FIELDS, words], [[*row, value] for row in ROWS], "\t")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ILLUMINANT", "D65"),
        ("ILLUMINANT", "F11"),
        ("ILLUMINANT", "C"),
        ("OBSERVER", "10°"),
        ("OBSERVER", "CIE 1964"),
        ("MEASURING_CONDITIONS", "[D50,10,ANSI T,No,Abs]"),
        ("MEASURING_CONDITIONS", "[A,2,DIN,No,Abs]"),
        ("INSTRUMENTATION", "D50, 10 degree, geometry 45/0"),
        ("COLORIMETRY", "D65"),
        ("INFO", "Mode=Reflection,Illuminant=D50,Observer=10,Density=Status T"),
        ("DESCRIPTOR", "Lab values for D65/2"),
    ],
)
def test_another_illuminant_or_observer_is_refused(tmp_path, name, value):
    for text in forms(name, value):
        assert "export them for D50 and 2°" in refusal(tmp_path, text), text


@pytest.mark.parametrize("title", ["Lab D65/10", "Sheet 3, D65, 10°", "D65", "Ill/Obs,D65/10"])
def test_a_bare_title_may_state_it(tmp_path, title):
    assert "D50 and 2°" in refusal(tmp_path, f"{title}\n{plain(FIELDS, ROWS)}")


def test_a_columns_name_may_state_it(tmp_path):
    assert '"D65"' in refusal(tmp_path, plain(["K", "L*(D65)", "a*(D65)", "b*(D65)"], ROWS))
    names = ["K", *(f"{axis}* (D50/2°)" for axis in "Lab")]
    assert read(tmp_path, plain(names, ROWS)).lab[0, 0] == 95


def test_a_d65_that_may_be_a_name_draws_a_warning(tmp_path):
    (warning,) = read(tmp_path, cgats(FIELDS, ROWS, keywords='DESCRIPTOR "Box D65"')).warnings
    assert 'taken as D50, though it says "Box D65"' in warning


@pytest.mark.parametrize(
    ("name", "value", "condition"),
    [
        ("MEASUREMENT_CONDITION", "M2", "M2"),
        ("MEASUREMENT_MODE", "m1 (D50)", "M1"),
        ("ILLUMINANT_MODE", "M0 (A)", "M0"),
        ("MESSBEDINGUNG", "M1", "M1"),
        ("DESCRIPTOR", "Run 4, measured under M2", "M2"),
        ("FILTER", "Pol", "M3"),
        ("FILTER", "UVcut", "M2"),
        ("INSTRUMENT_FILTER", "POLARIZED", "M3"),
        ("POLARISATION_FILTER", "Yes", "M3"),
        ("MEASURING_CONDITIONS", "[D50,2,ANSI T,Pol,Abs]", "M3"),
        ("INFO", "MeasurementCondition=M2 Filter=Pol", "M3"),
        ("INFO", "MeasurementCondition=M1 DensityFilter=Pol", "M1"),
        ("POLARIZATION", "no", None),
        ("INSTRUMENTATION", "D50, 2 degree, no polarisation filter", None),
        ("INSTRUMENTATION", "unpolarised, without UV cut", None),
        ("INSTRUMENTATION", "Spectro M0/M1/M2", None),
        ("INFO", "Illumination=D50 ObserverAngle=2 Filter=D65", None),
        ("MEASUREMENT_SOURCE", "Illuminant A", None),
        ("ILLUMINATION", "45/0, 10 mm", None),
        ("OBSERVER", "A. Smith", None),
        ("DESCRIPTOR", "M1 motorway poster for Pol, stored at 10 °C", None),
        ("PRESS", "M3", None),
        ("DESCRIPTOR", "Size A/2, screens at 10°", None),
        ("ILLUMINANT", "D50, 2020-10-12", None),
    ],
)
def test_the_condition_is_found_and_nothing_else_is_taken_for_it(tmp_path, name, value, condition):
    for text in forms(name, value):
        file = read(tmp_path, text)
        assert (file.condition, file.warnings) == (condition, ()), text


def test_a_header_that_states_two_conditions_draws_a_warning(tmp_path):
    file = read(tmp_path, cgats(FIELDS, ROWS, keywords="FILTER M2\nMEASUREMENT_CONDITION M1"))
    assert file.condition == "M1"
    assert "states M1 and M2" in file.warnings[0]


def test_a_column_that_numbers_the_readings_hides_none_and_is_no_condition(tmp_path):
    rows = [[f"M{n}", n, ("M0", "M1")[n % 2], *ROWS[0]] for n in range(1200)]
    file = read(tmp_path, plain(["Measurement", "Source id", "Condition", *FIELDS], rows))
    assert (len(file.lab), file.condition) == (600, "M1")


def test_a_workbooks_title_rows_count(tmp_path):
    path = workbook(tmp_path / "a.xlsx", run=[["Illuminant", "D65"], FIELDS, *ROWS])
    assert "D65" in refusal(tmp_path, path.read_bytes())


@pytest.mark.parametrize(
    ("paper", "keywords", "relative"),
    [
        ([100, 0, 0], "", True),
        ([99.6, 0.1, 0.3], 'WHITE_BASE "Paper"', True),
        ([99.6, 0.1, 0.3], "", False),
        ([95, 1, -4], 'MEASUREMENT_SOURCE "WhiteBase=Paper"', False),
    ],
)
def test_the_paper_shows_whether_colours_are_relative(tmp_path, paper, keywords, relative):
    file = read(tmp_path, cgats(FIELDS, [[0, *paper], ROWS[1]], keywords=keywords))
    assert (file.paper_relative, len(file.warnings)) == (relative, relative)


def test_a_scan_takes_the_jobs_condition_and_is_never_relative(tmp_path):
    rows = [
        [mode, *spectrum] for mode, spectrum in zip(["M0", "M1", "M2"], SPECTRA[:3], strict=True)
    ]
    path = saved(tmp_path, plain(["Measurement mode", *BANDS], rows))
    assert [read_scan(path, job).condition for job in (None, "M2", "M3")] == ["M1", "M2", "M1"]
    assert read_scan(path, "M2").reflectance.tolist() == [SPECTRA[2].tolist()]
    path = saved(tmp_path, cgats(BANDS, SPECTRA / SPECTRA[0], keywords='WHITE_BASE "Paper"'))
    with pytest.raises(InputError, match="relative to the paper"):
        read_scan(path)


WORDS = "ILLUMINANT Filter M1 M3 D65 D50 Pol no 10 SPOT_ID MAX_DEVICE_VALUE WhiteBase Paper 1e999"


@given(st.lists(st.sampled_from([*WORDS.split(), *' \t\n=:,"#/\x1b']), max_size=30).map("".join))
def test_any_header_is_read_soundly_or_refused(tmp_path, header):
    assert_sound_or_refused(tmp_path, cgats(FIELDS, ROWS, keywords=header))
    assert_sound_or_refused(tmp_path, f"{header}\n{plain(FIELDS, ROWS)}")
