"""A table that exports each sheet under several conditions."""

import numpy as np
import pytest

from dotwatch_drivers import Scan
from dotwatch_drivers.folder.sheets import Sheets


def given(files, wanted, late_s=0):
    """Each file is a condition and its time. It is read `late_s` after that, or with the last."""
    sheets, found = Sheets(apart_s=10), []
    waiting = [(condition, float(time)) for condition, time in map(str.split, files.split(","))]
    for now_s in range(200):
        present = [file for file in waiting if file[1] <= now_s]
        if present and present[0][1] + late_s <= now_s:
            condition, written_s = waiting.pop(0)
            scan = Scan(np.empty(0), np.empty(0), condition=condition.strip("-") or None)
            sheets.add(scan, written_s, now_s)
            present.pop(0)
        while scan := sheets.take(wanted, now_s, files_wait=bool(present)):
            found.append(scan.condition)
    return found


@pytest.mark.parametrize("late_s", [0, 2, 100])
@pytest.mark.parametrize(
    ("files", "wanted", "expected"),
    [
        ("M0 0, M1 0, M2 0, M0 30, M1 30, M2 30", "M1", ["M1", "M1"]),
        ("M0 0, M1 0, M2 0, M0 3, M1 3, M2 3", "M2", ["M2", "M2"]),
        ("M0 0, M2 6, M1 12", "M1", ["M1"]),
        ("M0 0, M1 0, M2 0, M2 30, M0 30, M1 30", None, ["M1", "M1"]),
        ("M0 0, M2 0, M2 30, M0 30", None, ["M0", "M0"]),
        ("M0 0, M2 0", "M1", ["M0"]),
        ("M1 0, M3 60", "M1", ["M1", "M3"]),
        ("M3 0, M3 1, - 2, - 2, M1 3", "M1", ["M3", "M3", None, None, "M1"]),
    ],
)
def test_each_sheet_gives_one_scan_under_the_best_condition(files, wanted, expected, late_s):
    assert given(files, wanted, late_s) == expected
