"""Small files, made after real ones, whose right results are known."""

import csv
from pathlib import Path

import numpy as np
import pytest

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.files.scan import read_scan
from dotwatch_input.strict_yaml import read_yaml
from tests.support.jobs import make_job
from tests.support.needs import FOGRA51, data_file


def case(name):
    return data_file(f"../cases/files/{name}")


def by_name(found):
    return {patch["name"]: patch for patch in found["patches"]}


@pytest.mark.parametrize(
    ("name", "patch", "figure", "value"),
    [
        ("control-magenta.txt", "M50", "sctv", 53.7),
        ("control-cyan.txt", "C50", "tvi", 18.9),
        ("control-bar-d50.txt", "C50", "colorimetric_tvi", 16.6),
        ("cmyk-red-green-blue.txt", "C50", "colorimetric_tvi", 16.6),
        ("cmyk-red-green-blue.txt", "Green 50", "sctv", 51.6),
        ("spot-id.txt", "House Orange 50", "tone", 50),
        ("tone-as-sample-id.txt", "Ink 50", "sctv", 51.6),
        ("tone-column-one-ink.csv", "Ink 50", "sctv", 51.6),
        ("gray-column.txt", "K50", "sctv", 46.6),
        ("max-device-255.txt", "M40", "tone", 40),
        ("densities-only.txt", "C50", "tvi", 16.7),
        ("densities-by-tone.txt", "C50", "tvi", 16.7),
        ("densities-by-tone.txt", "K100", "density", 1.7),
    ],
)
def test_an_ordinary_file_gives_its_figure(analyze, name, patch, figure, value):
    found = analyze(case(name), "--json").json
    assert by_name(found)[patch][figure] == pytest.approx(value, abs=0.06)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("d65-in-measurement-source.txt", "export them for D50 and 2°"),
        ("d65-in-title-rows.txt", "export them for D50 and 2°"),
        ("unprinted-chart.ti2", "This is a chart: give it as --chart"),
        ("channel-number-twice.txt", 'both "Cyan" and "Magenta"'),
    ],
)
def test_a_file_that_would_be_misread_is_refused(analyze, name, cause):
    assert cause in analyze(case(name)).refusal
    with pytest.raises(InputError):
        make_job(aims=str(case(name)))


@pytest.mark.parametrize(
    ("name", "preset", "cause"),
    [
        ("repeat-misread.txt", "linear-sctv", 'line 13 (sample "5") and line 14 (sample "6")'),
        ("strip-backwards.txt", "pc1", "the strip was read backwards"),
    ],
)
def test_a_file_that_contradicts_itself_gives_no_curves_or_aims(analyze, name, preset, cause):
    given = case(name), "--reference", preset
    assert cause in analyze(*given, "--curves", "c.csv").refusal
    assert not Path("c.csv").exists()
    found = analyze(*given, "--json").json
    assert found["comparison"] == []
    assert cause in found["warnings"][0]
    shown = analyze(*given)
    assert "Plate" not in shown.out
    assert "contradict each other" in shown.out
    assert cause in analyze(case("control-cyan.txt"), "--reference", case(name)).refusal
    with pytest.raises(InputError, match="gives no aims"):
        make_job(aims=str(case(name)))


@pytest.mark.parametrize(
    ("name", "reference", "warning"),
    [
        ("m2-against-pc1.txt", "pc1", "under M2 and pc1 under M1"),
        ("m3-illuminant-mode.txt", "ref-m1.txt", "under M3 and ref-m1.txt under M1"),
        ("control-m3.txt", "ref-m1.txt", "under M3 and ref-m1.txt under M1"),
        ("paper-relative.txt", "pc1", "relative to the paper"),
    ],
)
def test_unlike_measurements_draw_a_warning(analyze, name, reference, warning):
    reference = case(reference) if "." in reference else reference
    assert warning in analyze(case(name), "--reference", reference).err


def test_relative_colours_are_not_judged_and_are_no_aims(analyze):
    found = analyze(case("paper-relative.txt"), "--reference", case("ref-m1.txt"), "--json").json
    assert {patch["aim_delta_e"] for patch in found["patches"]} == {None}
    assert all(ink["within_tolerance"] for ink in found["comparison"])
    aims = make_job(aims=str(case("paper-relative.txt"))).aims
    assert (aims.colours, aims.figure("C", "density", 100)) == ({}, None)
    assert aims.figure("C", "tvi", 50) == pytest.approx(18.9, abs=0.1)


def test_a_real_profile_equals_its_data_set_as_a_file_and_as_aims():
    inside = read_measurements(case("CGATS21_CRPC6.icc"))
    published = read_measurements(data_file("lab/ISO15339-CRPC6.txt"))
    np.testing.assert_array_equal(inside.tones, published.tones)
    np.testing.assert_allclose(inside.lab, published.lab, atol=0.006)
    aims = make_job(aims=str(case("CGATS21_CRPC6.icc"))).aims
    assert (aims.condition, aims.colours["C100"]) == ("M1", (56, -37, -50))


def test_each_scan_carries_its_condition():
    for condition in ("M0", "M1", "M2", "M3"):
        assert read_scan(case(f"folder-conditions/sheet_{condition}.txt")).condition == condition


def test_a_job_in_a_cyrillic_code_page_is_refused_for_that():
    with pytest.raises(InputError, match=r"yaml:1: .* encoding .* save the file as UTF-8"):
        read_yaml(case("../pressroom/job-cp1251.yaml"))


def test_fogra51s_densities_alone_give_its_tvi_curves_and_aims(analyze):
    """The densities come from the standard's weights, and all four inks lie on curve A."""
    with data_file("iso5-3-status.csv").open() as stream:
        table = list(csv.DictReader(line for line in stream if not line.startswith("#")))
    names = "w_E_red", "w_E_green", "w_E_blue", "w_visual"
    weights = np.array([[float(row[name] or 0) for name in names] for row in table])
    file = read_measurements(data_file(FOGRA51))
    # The weights run from 340 to 770 nm, and the spectra from 380 to 730.
    density = -np.log10(np.pad(file.reflectance, ((0, 0), (4, 4)), "edge") @ weights / 100)
    header = "Density status: Status E\nC,M,Y,K,D_RED,D_GREEN,D_BLUE,D_VIS"
    np.savetxt("d.csv", np.hstack([file.tones, density]), "%.4f", ",", header=header, comments="")

    found = analyze("d.csv", "--reference", "pc1", "--json", "--curves", "plates.csv").json
    assert (found["warnings"], found["density_status"]) == ([], "E")
    assert "densities alone" in found["notes"][0]
    plates = np.loadtxt("plates.csv", delimiter=",", skiprows=1)
    assert abs(plates[:, 1:] - plates[:, :1]).max() < 0.3
    from_spectra = analyze(data_file(FOGRA51), "--reference", "pc1", "--json").json
    for figure in ("spread", "print_contrast", "trapping"):
        ours, theirs = ([f["value"] for f in d["pressroom"][figure]] for d in (found, from_spectra))
        assert ours == pytest.approx(theirs, abs=0.1)
        assert ours

    aims = make_job(aims=str(Path("d.csv").resolve())).aims
    assert aims.figure("Y", "tvi", 50) == pytest.approx(16, abs=0.1)
    assert aims.figure("Y", "density", 100) == pytest.approx(1.265, abs=0.002)
    other = make_job(aims=str(Path("d.csv").resolve()), density_status="T").aims
    assert other.figure("Y", "density", 100) is None
