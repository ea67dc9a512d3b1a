import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.interpolate import CubicSpline

from dotwatch.analysis.correction import plate_curve
from dotwatch.analysis.reference import Comparison
from dotwatch.analysis.response import Response
from dotwatch.simulation.faults import NO_NOISE
from tests.analysis.charts import write_chart
from tests.support.needs import FOGRA51, KBA, data_file


def curve_a(tone):
    """ISO 12647-2:2013."""
    return 100 * np.polyval([-0.3650, 0.6730, -1.0108, 0.7029, 0], tone / 100)


def read_curves(name):
    header, *rows = csv.reader(Path(name).read_text().splitlines())
    return dict(zip(header, np.array(rows, float).T, strict=True))


def response(document, ink, figure):
    tints = [p for p in document["patches"] if (p["kind"], p["ink"]) == ("tint", ink)]
    points = [(p["tone"], p[figure] + (p["tone"] if figure == "tvi" else 0)) for p in tints]
    return np.array(sorted([(0, 0), (100, 100), *points])).T


def test_the_curves_bring_the_kba_run_within_half_a_point_of_curve_a(analyze):
    document = analyze(data_file(KBA), "--json", "--reference", "pc1", "--curves", "c.csv").json
    curves = read_curves("c.csv")
    for ink in "CMYK":
        tones, printed = response(document, ink, "tvi")
        plate = np.interp(tones, curves["tone"], curves[ink])
        # Nobody knows the response between its steps, so both usual guesses must do.
        for corrected in (np.interp(plate, tones, printed), CubicSpline(tones, printed)(plate)):
            assert corrected - tones == approx(curve_a(tones), abs=0.5)
        assert (plate[0], plate[-1]) == (0, 100)
        assert (np.diff(curves[ink]) > 0).all()
    verdicts = {entry["ink"]: entry["within_tolerance"] for entry in document["comparison"]}
    assert verdicts == {"C": False, "M": True, "Y": False, "K": False}


def test_fogra51_lies_on_curve_a_and_needs_no_correction(analyze):
    document = analyze(data_file(FOGRA51), "--json", "--reference", "curve-a").json
    assert len(document["comparison"]) == 4
    for entry in document["comparison"]:
        assert entry["plate_curve"] == approx(range(101), abs=0.25)


@pytest.mark.parametrize(("match", "within"), [("tvi", 0.2), ("sctv", 0.3), ("hermite", 1.0)])
def test_each_match_brings_a_heavy_press_to_a_reference_file(analyze, match, within):
    write_chart("heavy.csv", aims="curve-c", noise=NO_NOISE)
    write_chart("aim.csv", aims="curve-a", noise=NO_NOISE)
    arguments = "--reference", "aim.csv", "--match", match, "--curves", "c.csv"
    heavy = analyze("heavy.csv", "--json", *arguments).json
    assert {entry["metric"] for entry in heavy["comparison"]} == {match}
    curves, aim = read_curves("c.csv"), analyze("aim.csv", "--json").json
    # The Hermite curves smooth the lightnesses that SCTV is measured in.
    figure = "tvi" if match == "tvi" else "sctv"
    for ink in "CMYK":
        tones, wanted = response(aim, ink, figure)
        press = CubicSpline(*response(heavy, ink, figure))
        assert abs(press(tones) - wanted).max() > 4
        assert press(curves[ink][tones.astype(int)]) == approx(wanted, abs=within)


def test_a_lab_only_file_is_matched_by_sctv_and_never_by_a_presets_density_tvi(analyze):
    write_chart("lab.csv", columns=("tones", "lab"))
    refused = analyze("lab.csv", "--reference", "pc1", "--curves", "c.csv").refusal
    assert "TVI, which needs spectra" in refused
    document = analyze("lab.csv", "--json", "--reference", "linear-sctv", "--curves", "c.csv").json
    printed = np.interp(read_curves("c.csv")["K"][[30, 50]], *response(document, "K", "sctv"))
    assert printed == approx([30, 50], abs=0.3)


def test_tvi_is_colorimetric_on_both_sides_when_one_file_has_no_spectra(analyze):
    write_chart("lab.csv", columns=("tones", "lab"))
    found = analyze(write_chart("run.csv"), "--json", "--reference", "lab.csv", "--match", "tvi")
    cyan = found.json["comparison"][0]
    assert cyan["metric"] == "colorimetric_tvi"
    assert cyan["plate_curve"] == approx(range(101), abs=0.02)


def test_cgats_and_csv_hold_the_same_curves(analyze):
    analyze(write_chart("run.csv"), "--reference", "pc5", "--curves", "c.csv", "--curves", "c.txt")
    head, body = Path("c.txt").read_text().split("BEGIN_DATA\n")
    assert "SAMPLE_ID\tTONE\tCMYK_C\tCMYK_M\tCMYK_Y\tCMYK_K" in head
    table = np.loadtxt(body.splitlines()[:-1])
    assert table.T[1:].tolist() == [curve.tolist() for curve in read_curves("c.csv").values()]


def test_a_reference_measured_in_other_light_is_a_warning(analyze):
    m1, m2 = (data_file(f"spectral/G7_T1617_P2_1_{condition}.txt") for condition in ("M1", "M2"))
    assert "under M1 and G7_T1617_P2_1_M2.txt under M2" in analyze(m1, "--reference", m2).err


wild = st.dictionaries(st.integers(1, 99), st.floats(-20, 120), min_size=1, max_size=25).map(
    lambda points: Response(*np.array(sorted(points.items())).T)
)


@given(wild, wild)
def test_a_curve_never_falls_and_keeps_its_ends_whatever_was_measured(measured, aim):
    curve = plate_curve(Comparison("C", "tvi", measured, aim.curve, "aim"))
    assert (curve[0], curve[-1]) == (0, 100)
    assert (np.diff(curve) >= 0).all()
