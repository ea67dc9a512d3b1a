"""Tones that stand elsewhere than in a column for each ink, and densities beside them."""

import numpy as np
import pytest

from dotwatch.files import read_measurements
from tests.files.samples import cgats, plain, read, refusal, saved

GREYS = [[95, 0, 0], [68, 0, 0], [16, 0, 0]]
LAB = ["L", "a", "b"]


def ramp(names, cells):
    rows = [[*[cell] * len(names), *lab] for cell, lab in zip(cells, GREYS, strict=True)]
    return [*names, *LAB], rows


@pytest.mark.parametrize(
    ("text", "ink"),
    [
        (plain(*ramp(["Tint (%)"], [0, 40, 100])), "Ink"),
        (plain(*ramp(["%"], [0, 40, 100])), "Ink"),
        ("Ink: Black\n" + plain(*ramp(["Tone"], [0, 0.4, 1])), "K"),
        (plain(*ramp(["Patch"], ["Paper", "40 %", "Solid"])), "Ink"),
        (plain(*ramp(["Grey"], [0, 40, 100])), "K"),
        (plain(*ramp(["R", "G", "B"], [255, 153, 0])), "K"),
        (plain(*ramp(["Red", "Green", "Blue"], [255, 153, 0])), "K"),
        (cgats(*ramp(["RGB_R", "RGB_G", "RGB_B"], [100, 60, 0])), "K"),
        (cgats(*ramp(["GRAY"], [0, 102, 255]), keywords='MAX_DEVICE_VALUE "255"'), "K"),
    ],
    ids=range(9),
)
def test_a_ramp_of_one_ink(tmp_path, text, ink):
    file = read(tmp_path, text)
    assert (file.inks, file.tones.tolist(), file.warnings) == ((ink,), [[0], [40], [100]], ())


@pytest.mark.parametrize("ids", [range(1, 101), range(101), range(0, 200, 50)])
def test_ids_that_only_count_are_no_tones(tmp_path, ids):
    assert read(tmp_path, plain(["ID", *LAB], [[n, 50, 0, 0] for n in ids])).tones is None


def test_a_chart_names_the_ink_of_a_lone_ramp(tmp_path):
    measured = saved(tmp_path, plain(*ramp(["Tone"], [0, 40, 100])))
    assert read_measurements(
        str(measured), str(saved(tmp_path, "K\n0\n40\n100\n", "k.csv"))
    ).inks == ("K",)


def test_a_full_scale_that_the_tones_belie_is_refused(tmp_path):
    text = cgats(*ramp(["K"], [0, 40, 100]), keywords="MAX_DEVICE_VALUE 255")
    assert "but the tones end at 100" in refusal(tmp_path, text)


@pytest.mark.parametrize("shown", [(240, 0), (0.94, 0.1)])
def test_a_screens_colours_beside_the_inks_are_no_inks(tmp_path, shown):
    rows = [[tone, *[value] * 3] for tone, value in zip((0, 100), shown, strict=True)]
    assert read(tmp_path, plain(["K", "Red", "Green", "Blue"], rows)).inks == ("K",)


@pytest.mark.parametrize(
    ("field", "keywords"),
    [
        ("SPOT_1", 'SPOT_ID "1 Gold"\nSPOT_ID "1 Silver"'),
        ("1CLR_1", 'PROCESSCOLOR_ID "1 1 Gold"\nPROCESSCOLOR_ID "1 1 Silver"'),
    ],
)
def test_an_ink_with_two_names_is_refused(tmp_path, field, keywords):
    text = cgats([field], [[100]], keywords=keywords)
    assert 'both "Gold" and "Silver"' in refusal(tmp_path, text)


def test_an_empty_tone_is_0_where_that_is_how_the_table_is_written(tmp_path):
    expected = [[0, 0], [100, 0], [0, 50]]
    for text in (
        "Zone;C;M\n1;;\n\n1;100;\n2; ;50\n",
        "C,M\n0,\n100,\n,50\n",
        "Patch,C,M\n# a note,,\n#1,,\n#2,100,\n#3,,50\n",
        "Ink,Tone\npaper,\nC,100\nM,50\n",
        "C,M,L,a,b\n,,95,0,0\n100,,56,-37,-50\n,50,70,36,-9\n",
    ):
        assert read(tmp_path, text).tones.tolist() == expected
    lost = "C,M,L,a,b\n0,0,95,0,0\n100,0,56,-37,-50\n0,,70,36,-9\n"
    assert ":4: the empty cell under M" in refusal(tmp_path, lost)
    assert ":3: the empty cell under Tone" in refusal(tmp_path, "Ink,Tone\nC,100\nC,\n")


@pytest.mark.parametrize(("rows", "line"), [(",\n100,\n,50\n", 2), ("100,\n,\n,50\n", 3)])
def test_an_empty_row_that_may_be_paper_never_shifts_a_layout(tmp_path, rows, line):
    assert f":{line}: an empty row may be a paper patch" in refusal(tmp_path, f"C,M\n{rows}")


@pytest.mark.parametrize(
    "text",
    [
        "CMYK_C,Dc,Dm,Dy,Dv\n0,.06,.05,.04,.05\n50,.5,.2,.1,.3\n100,1.4,.4,.2,.8\n",
        "C;Density (C)\n0;0,06\n50;0,5\n100;1,4\n",
        "C,Cyan density\n0,.06\n50,.5\n100,1.4\n",
        "Ink,Tone,Density\npaper,,.06\nCyan,50,.5\nCyan,100,1.4\n",
        "Tone,Density\n0,.06\n50,.5\n100,1.4\n",
        "Tone,D_RED,D_GREEN,D_BLUE\n0,.06,.05,.04\n50,.5,.2,.1\n100,1.4,.4,.2\n",
        "%,Cyan\n0,.06\n50,.5\n100,1.4\n",
        "Tone,Density C\n0,.06\n50,.5\n100,1.4\n",
        "SPOT_Teal,D_RED,D_VIS,L,a,b\n0,.06,.1,95,0,0\n50,.5,.3,75,-9,0\n100,1.4,.8,50,-40,0\n",
    ],
    ids=range(9),
)
def test_densities_are_those_of_each_inks_own_filter(tmp_path, text):
    file = read(tmp_path, text)
    assert (file.tones.tolist(), file.warnings) == ([[0], [50], [100]], ())
    assert file.density.tolist() == [[0.06], [0.5], [1.4]]


def test_each_ink_keeps_its_own_reading_of_the_paper(tmp_path):
    file = read(tmp_path, "Status T\nTone,C,Y\n0,0.06,0.11\n100,1.4,1.0\n").averaged()
    np.testing.assert_array_equal(file.density, [[0.06, 0.11], [1.4, np.nan], [np.nan, 1]])
    assert file.density_status == "T"


def test_densities_take_their_tones_from_a_chart(tmp_path):
    measured = saved(tmp_path, "ID,D_RED,D_VIS\nb,1.4,0.8\na,0.06,0.07\n")
    file = read_measurements(measured, saved(tmp_path, "ID,C\na,0\nb,100\n", "chart.csv"))
    assert file.density.tolist() == [[1.4], [0.06]]


def test_a_bad_density_refuses_only_a_file_that_has_nothing_else(tmp_path):
    assert ':3: "140" under D_VIS is not a density' in refusal(tmp_path, "K,D_VIS\n0,0\n100,140\n")
    file = read(tmp_path, "K,D_VIS,L,a,b\n0,0,95,0,0\n100,140,16,0,0\n")
    assert file.density is None
    assert "The densities are left out" in file.warnings[0]
