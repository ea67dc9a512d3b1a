"""The dialects of real instruments and publishers. Counts and colours are the files' own."""

import numpy as np
import pytest

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from tests.files.samples import plain, saved
from tests.support.needs import FOGRA51, KBA, data_file

# Patches, measurement condition and the paper's Lab.
SPECTRAL = {
    "FOGRA51_Spectral.txt": (1617, "M1", (95.0, 1.5, -6.0)),
    "APTEC_PC10_CardBoard_2023_v1_Spectral.txt": (1617, "M1", (95.1, 1.0, -1.1)),
    "kba162-p2p51-curve5-run1.txt": (300, None, (94.6, 2.2, -4.6)),
    "G7_T1617_P2_1_M1.txt": (1617, "M1", (93.7, 1.8, -7.0)),
    "G7_T1617_P2_1_M2.txt": (1617, "M2", None),
    "IT8.7-4_random_i1iO2_M1.txt": (1617, "M1", (93.9, 2.1, -5.3)),
    "R2_11-4-23.txt": (1617, None, (96.5, 1.2, -3.8)),
    "R2_11-4-23_lam.txt": (1617, None, (94.6, 1.2, -3.7)),
    "argyll_chemical_proof.ti3": (2376, None, (96.7, 0.5, -1.0)),
    "indigo_ramps_exported.csv": (96, None, (94.4, 1.5, -6.4)),
    "westland_halftone_exported.csv": (121, None, None),
}


def real(name, chart=None):
    return read_measurements(data_file(name), chart and data_file(chart))


@pytest.mark.parametrize("name", SPECTRAL)
def test_a_spectral_set_gives_its_patches_and_its_paper(name):
    count, condition, paper = SPECTRAL[name]
    file = real(f"spectral/{name}")
    assert (len(file.reflectance), file.condition, file.warnings) == (count, condition, ())
    if paper:
        averaged = file.averaged()
        np.testing.assert_allclose(averaged.lab[~averaged.tones.any(axis=1)], [paper], atol=0.06)


def test_every_colorimetric_set_gives_whole_ramps():
    paths = sorted(data_file("lab").iterdir())
    assert len(paths) >= 27
    for path in paths:
        file = read_measurements(path)
        assert len(file.lab) in (928, 1485, 1617, 3534), path
        assert file.inks[:4] == ("C", "M", "Y", "K")
        alone = file.tones[(file.tones > 0).sum(axis=1) <= 1]
        assert all(len(set(ramp)) >= 15 and ramp.max() == 100 for ramp in alone.T), path
        assert bool(file.warnings) == ("CMYKOGV" in path.name)


def test_seven_inks_have_the_files_names():
    file = real("lab/APTEC_CMYKOGV_Coated_LinearCTV_2025_M1.txt")
    assert file.inks == ("C", "M", "Y", "K", "Orange", "Green", "Red")
    assert file.lab[file.tones[:, 4].argmax()].tolist() == [67.601, 61.699, 81.801]
    assert "NUMBER_OF_SETS is 1624, but there are 3534 rows" in file.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "within"),
    [
        ("lab/TR002.ti3", "lab/TR002_Char_Data.csv", 0),
        ("spectral/indigo_ramps_exported.csv", "spectral/indigo_tvi_calibration.xlsx", 0.001),
        (FOGRA51, "lab/FOGRA51.txt", 0.05),
    ],
)
def test_the_same_data_in_two_formats_agrees(first, second, within):
    first, second = real(first), real(second)
    np.testing.assert_array_equal(first.tones, second.tones)
    np.testing.assert_allclose(first.lab, second.lab, atol=within)


@pytest.mark.parametrize(
    ("name", "count", "has_tones", "has_spectra", "first_lab"),
    [
        ("barbieri_lfp_70.txt", 70, True, True, (21.939, 5.501, -15.316)),
        ("colorport_one_patch.txt", 1, True, True, (43, 56, 16)),
        ("patchtool_fd9_no_device_values.txt", 620, False, True, (89.7383, 1.1496, -6.9924)),
        # Its spectra stop at 680 nm.
        ("colour-cxf_sample.cxf", 144, False, False, (17.64167, 1.076669, 0.3338588)),
        ("P2P51_i1iSis.rwxf", 300, True, False, None),
        ("P2P51_target.txt", 300, True, False, None),
    ],
)
def test_a_dialect_gives_what_it_has(name, count, has_tones, has_spectra, first_lab):
    file = real(f"dialects/{name}")
    assert len(file.sample_ids) == count
    assert (file.tones is not None, file.reflectance is not None) == (has_tones, has_spectra)
    assert file.lab is None if first_lab is None else abs(file.lab[0] - first_lab).max() < 1


def test_a_file_with_no_field_list_is_refused():
    with pytest.raises(InputError, match=r"colorburst0\.txt:2: the data has no field list"):
        real("dialects/colorburst0.txt")


def test_a_real_run_finds_its_tones_in_the_real_chart(tmp_path):
    run = real(KBA)
    rows = [[sample, *lab] for sample, lab in zip(run.sample_ids, run.lab, strict=True)]
    stripped = saved(tmp_path, plain(["SAMPLE_ID", "L", "a", "b"], rows))
    for chart in ("P2P51_target.txt", "P2P51_i1iSis.rwxf"):
        file = read_measurements(stripped, data_file(f"dialects/{chart}"))
        np.testing.assert_allclose(file.tones, run.tones, atol=0.5)


def test_the_wrong_chart_of_the_right_length_is_refused(tmp_path):
    run = real("spectral/IT8.7-4_random_i1iO2_M1.txt")
    stripped = saved(tmp_path, plain("Lab", run.lab))
    with pytest.raises(InputError, match="do not follow the tones"):
        read_measurements(stripped, data_file(FOGRA51))
