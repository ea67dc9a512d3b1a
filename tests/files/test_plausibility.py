"""Readings that contradict their own tones, and odd ones that are real."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.files import read_measurements
from tests.files.samples import plain, read, saved, workbook
from tests.support.needs import KBA, data_file

LAB = ["L", "a", "b"]
PAPER, BLACK_STOCK, KRAFT, WHITE = (95, 1, -4), (22, 0, -1), (58, 9, 24), (88, -1, -2)
SOLIDS = {"C": (56, -37, -50), "M": (48, 75, -4), "Y": (89, -4, 93), "K": (16, 0, 0)}
TENS = np.arange(0, 101, 10)
# Raw measurements of offset, toner and inkjet, and the flattest and steepest reference data.
REAL = (
    KBA,
    "spectral/indigo_ramps_exported.csv",
    "spectral/IT8.7-4_random_i1iO2_M1.txt",
    "lab/IFRA26S.txt",
    "lab/FOGRA43L.txt",
)


def colours(shares, solid=SOLIDS["C"], paper=PAPER):
    return np.add(paper, np.multiply.outer(np.divide(shares, 100), np.subtract(solid, paper)))


def ramp(folder, column, lab, tones=TENS):
    return read(folder, plain([column, *LAB], np.column_stack([tones, lab]).round(2)))


@cache
def real_ramps():
    """Each ink at the chart's tones that lie nearest to every tenth."""
    found = []
    for name in REAL:
        file = read_measurements(data_file(name)).averaged()
        for place, ink in enumerate(file.inks):
            alone = np.flatnonzero(file.tones.sum(axis=1) == file.tones[:, place])
            rows = np.unique([alone[abs(file.tones[alone, place] - t).argmin()] for t in TENS])
            rows = rows[file.tones[rows, place].argsort()]
            found.append((ink, file.tones[rows, place], file.lab[rows]))
    return found


@pytest.mark.parametrize(
    "misread",
    [
        lambda lab: lab[::-1],
        lambda lab: np.roll(lab, 1, axis=0),
        lambda lab: np.roll(lab, -1, axis=0),
        lambda lab: np.vstack([lab[0], lab[:-1]]),
        lambda lab: np.vstack([lab[0], lab[:0:-1]]),
        lambda lab: lab[[0, 1, 2, 7, 4, 5, 6, 3, *range(8, len(lab))]],
    ],
    ids=["backwards", "late", "early", "begun on the margin", "all but paper", "two swapped"],
)
def test_a_real_ramp_that_is_misread_is_caught(tmp_path, misread):
    for ink, tones, lab in real_ramps():
        assert ramp(tmp_path, ink, lab, tones).warnings == ()
        file = ramp(tmp_path, ink, misread(lab), tones)
        assert "line " in file.contradictions[0], (ink, lab[-1])
        assert set(file.contradictions) <= set(file.warnings)


@given(st.sampled_from("CMYK"), st.floats(-15, 25), st.integers(0, 999))
def test_any_gain_with_noise_passes_forwards_and_fails_backwards(tmp_path, ink, gain, seed):
    shares = TENS + gain * TENS * (100 - TENS) / 2500
    lab = colours(shares, SOLIDS[ink]) + np.random.default_rng(seed).normal(0, 0.3, (11, 3))
    assert ramp(tmp_path, ink, lab).warnings == ()
    assert "read backwards" in ramp(tmp_path, ink, lab[::-1]).contradictions[0]


@pytest.mark.parametrize(
    ("tones", "shares"),
    [
        ([0, 2, 5, 25, 50, 75, 95, 100], [0, 0, 14, 42, 70, 92, 112, 100]),
        ([0, 1, 2, 3, 5, 50, 100], [0, 11, 8, 9, 12, 68, 100]),
        ([0, 20, 40, 60, 80, 100], [0, 55, 86, 99, 103, 100]),
    ],
    ids=["flexo's shadows", "flexo's highlights", "an inkjet with no ink limit"],
)
def test_odd_ramps_that_really_print_pass(tmp_path, tones, shares):
    assert ramp(tmp_path, "C", colours(shares), tones).warnings == ()


@pytest.mark.parametrize("stock", [BLACK_STOCK, KRAFT, (45, 62, 38)])
@pytest.mark.parametrize("column", ["SPOT_White", "SPOT_Deckweiß", "White", "CMYKW_W"])
def test_white_ink_on_a_dark_stock_passes(tmp_path, column, stock):
    file = ramp(tmp_path, column, colours(TENS, WHITE, stock))
    assert (len(file.inks), file.warnings) == (1, ())


def test_an_opaque_ink_on_black_passes_also_with_a_chart(tmp_path):
    assert ramp(tmp_path, "Y", colours(TENS, (78, 0, 70), BLACK_STOCK)).warnings == ()
    measured = saved(tmp_path, plain(LAB, colours(TENS, WHITE, BLACK_STOCK)))
    chart = saved(tmp_path, plain(["SPOT_White"], TENS[:, None]), "chart.csv")
    assert read_measurements(measured, chart).warnings == ()


def test_white_in_blacks_column_passes_if_the_stock_or_the_header_shows_it(tmp_path):
    assert not ramp(tmp_path, "K", colours(TENS, WHITE, KRAFT)).contradictions
    text = plain(["K", *LAB], np.column_stack([TENS, colours(TENS, WHITE, BLACK_STOCK)]))
    assert "call its column SPOT_White" in read(tmp_path, text).contradictions[0]
    assert read(tmp_path, f"White ink on black board\n{text}").warnings == ()


def test_an_unnamed_ink_may_be_white_but_a_stock_is_hardly_green(tmp_path):
    file = ramp(tmp_path, "Tone", colours(TENS, WHITE, BLACK_STOCK))
    assert not file.contradictions
    assert "unless the ink is white" in file.warnings[0]
    assert ramp(tmp_path, "Tone", colours(TENS, (49, -70, 20))[::-1]).contradictions


def test_a_tint_of_another_ink_is_named(tmp_path):
    lab = colours(TENS)
    lab[5] = colours(50, SOLIDS["M"])
    assert "C50 in line 7 is not the colour of its solid" in ramp(tmp_path, "C", lab).warnings[0]


def test_strips_in_the_wrong_order_are_caught_and_a_lone_odd_ink_is_only_doubted(tmp_path):
    def bar(first, second):
        rows = [[0, 0, *PAPER], [100, 0, *SOLIDS[first]], [0, 100, *SOLIDS[second]]]
        return read(tmp_path, plain(["C", "M", *LAB], rows))

    assert "C100 in line 3 is magenta" in bar("M", "C").contradictions[0]
    assert not bar("C", "Y").contradictions
    assert "M100 in line 4 is yellow" in bar("C", "Y").warnings[0]


def test_shuffled_overprints_are_caught(tmp_path):
    file = read_measurements(data_file("lab/FOGRA51.txt")).averaged()
    mixed, lab = np.flatnonzero((file.tones > 0).sum(axis=1) > 1), file.lab.copy()
    lab[mixed] = np.random.default_rng(1).permutation(lab[mixed])
    shuffled = read(tmp_path, plain([*"CMYK", *LAB], np.column_stack([file.tones, lab])))
    assert "do not follow the tones" in shuffled.contradictions[0]


def test_one_misread_among_many_repeats_is_named_by_its_row_in_a_workbook(tmp_path):
    rows = [["Name", "M", *LAB], ["P", 0, *PAPER]]
    rows += [[f"Z{zone}", 100, 48, 75 - 15 * (zone == 7), -4] for zone in range(1, 20)]
    (found,) = read_measurements(workbook(tmp_path / "run.xlsx", run=rows)).contradictions
    assert "M100 lie 15 ΔE apart" in found
    assert 'row 9 (sample "Z7")' in found


def test_only_the_first_few_of_many_contradictions_are_named(tmp_path):
    rows = [[tone, lightness, 0, 0] for tone in range(1, 100) for lightness in (30, 60)]
    assert len(read(tmp_path, plain(["K", *LAB], rows)).contradictions) == 5


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("C,0,1.4 C,50,0.5 C,100,0.06", "read backwards"),
        ("C,0,0.06 C,25,0.9 C,50,0.5 C,100,1.4", "C25 in line 3 lies further"),
        ("C,0,0.06 C,100,1.4 C,100,0.8", "repeats of C100"),
    ],
)
def test_densities_are_checked_too(tmp_path, rows, cause):
    file = read(tmp_path, "\n".join(["Ink,Tone,Density", *rows.split()]))
    assert cause in file.contradictions[0]
