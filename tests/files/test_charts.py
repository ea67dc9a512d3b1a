"""Tone values from a separate chart file."""

import numpy as np
import pytest

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from tests.files.samples import BANDS, FIELDS, ROWS, TONES, cgats, only, plain, saved

CMYK = FIELDS[2:6]
ID, NAME = FIELDS[:2]


def joined(folder, measured, chart):
    return read_measurements(
        saved(folder, cgats(*measured)), chart=saved(folder, plain(*chart), "chart.csv")
    )


def relabelled(column, labels):
    return [
        [*row[:column], label, *row[column + 1 :]] for row, label in zip(ROWS, labels, strict=True)
    ]


@pytest.mark.parametrize("labels", [[ID], [NAME], [ID, NAME]])
def test_patches_are_matched_by_label_in_any_order(tmp_path, labels):
    file = joined(tmp_path, only(*labels, *BANDS, rows=ROWS[:1:-1]), only(ID, NAME, *CMYK))
    np.testing.assert_array_equal(file.tones, TONES[:1:-1])
    assert file.inks == ("C", "M", "Y", "K")


def test_names_match_in_any_case_and_padding(tmp_path):
    rows = relabelled(1, [f"a{number:02}" for number in range(1, 12)])[::-1]
    file = joined(tmp_path, only(NAME, *BANDS), only(NAME, *CMYK, rows=rows))
    np.testing.assert_array_equal(file.tones, TONES)


def test_without_labels_the_order_serves_and_zones_come_along(tmp_path):
    chart = ["ZONE", *CMYK], [[row // 6 + 1, *tones] for row, tones in enumerate(TONES)]
    file = joined(tmp_path, only(ID, *BANDS), chart)
    np.testing.assert_array_equal(file.tones, TONES)
    assert file.zones == (1,) * 6 + (2,) * 5


@pytest.mark.parametrize(
    ("measured", "chart", "cause"),
    [
        (only(*BANDS, rows=ROWS[:5]), only(*CMYK), "it has 5 patches and .* has 11"),
        (only(ID, *BANDS, rows=ROWS[:5]), only(ID, *CMYK), "it has 5 patches and .* has 11"),
        (only(NAME, *BANDS), only(NAME, *CMYK, rows=ROWS[1:]), ':10: no one patch .* name "A1"'),
        (only(ID, *BANDS), only(ID, *CMYK, rows=[*ROWS, ["1", *ROWS[1][1:]]]), 'id "1"'),
        (
            only(ID, NAME, *BANDS),
            only(ID, NAME, *CMYK, rows=relabelled(0, range(11, 0, -1))),
            "point to different patches",
        ),
        (only(*BANDS), only(*CMYK, rows=ROWS[::-1]), "colours do not follow the tones"),
        (only(*FIELDS), only(*CMYK, rows=ROWS[::-1]), "its own tone values differ"),
        (only(*BANDS), only(*BANDS), "chart.csv: the chart has no tone values"),
    ],
)
def test_any_doubt_is_an_error(tmp_path, measured, chart, cause):
    with pytest.raises(InputError, match=cause):
        joined(tmp_path, measured, chart)
