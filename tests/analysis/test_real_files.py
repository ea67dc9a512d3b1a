import re

import pytest
from pytest import approx

from dotwatch.analysis.findings import Findings
from dotwatch.analysis.model_errors import MODEL_NAMES, model_errors
from dotwatch.analysis.sheet import Sheet
from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from tests.support.needs import FOGRA51, KBA, ROOT, data_file

REFUSED = {
    "P2P51_i1iSis.rwxf": "no spectra, Lab or XYZ",
    "P2P51_target.txt": "no spectra, Lab or XYZ",
    "colorburst0.txt": "no field list",
    "colorport_one_patch.txt": "no paper patch",
    "colour-cxf_sample.cxf": "no tone values",
    "patchtool_fd9_no_device_values.txt": "no tone values",
}
# Mean and largest ΔE of Murray-Davies, hardness, and area with u, computed with SciPy.
HEADLINE = {
    FOGRA51: (2.55, 5.08, 0.42, 0.93, 0.30, 0.58),
    KBA: (2.29, 5.11, 0.84, 2.86, 0.30, 0.65),
    "spectral/G7_T1617_P2_1_M1.txt": (1.92, 3.62, 0.38, 1.68, 0.37, 0.65),
    "spectral/R2_11-4-23.txt": (4.25, 9.15, 1.38, 3.13, 0.46, 1.50),
}


def findings_of(name):
    return Findings(Sheet.of(read_measurements(data_file(name))))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("folder", ["spectral", "lab", "dialects"])
def test_every_real_file_is_analysed_or_refused_for_its_true_reason(folder):
    paths = sorted(data_file(folder).iterdir())
    assert len(paths) > 5
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                findings_of(path)
            continue
        findings = findings_of(path)
        assert not any(patch.invalid for patch in findings.patches), path
        assert findings.ramps or path.name == "barbieri_lfp_70.txt"
        assert all(ramp.hermite.delta_e < 3 for ramp in findings.ramps), path


@pytest.mark.parametrize(("column", "name"), list(enumerate(HEADLINE)))
def test_model_errors_are_the_known_headline_and_the_manuals_tables(column, name):
    errors = {
        error.model: error for error in model_errors(findings_of(name).sheet.ink_ramps.values())
    }
    fitted = [errors[model].fitted for model in ("murray_davies", "hardness", "area")]
    found = [value for summary in fitted for value in (summary.mean, summary.largest)]
    assert found == approx(HEADLINE[name], abs=0.011)

    manual = (ROOT / "docs/models.md").read_text().partition("## Errors on real prints")[2]
    for model, error in errors.items():
        rows = re.findall(rf"^\| {MODEL_NAMES[model]} \|(.*)", manual, re.M)
        for row, summary in zip(rows, (error.fitted, error.left_out), strict=True):
            stated = map(float, re.findall(r"[\d.]+", row.split("|")[column]))
            assert list(stated) == approx([summary.mean, summary.largest], abs=0.02), model


def test_a_tint_left_out_cannot_help_to_predict_itself():
    ramp = findings_of(FOGRA51).sheet.ink_ramps["C"]
    ramp.figures.tvi[ramp.tones == 50] += 30
    ramp.figures.lab[ramp.tones == 50] = ramp.figures.lab[ramp.tones == 85]
    tvi = next(error for error in model_errors([ramp]) if error.model == "murray_davies")
    assert tvi.fitted.largest < 6
    assert tvi.left_out.largest > 20


def test_hermite_curves_fit_fogra27_better_than_birkett_and_spontellis_table_1():
    errors = {ramp.ink: ramp.hermite.delta_e for ramp in findings_of("lab/FOGRA27L.txt").ramps}
    assert errors == approx(
        {"C": 0.152, "M": 0.388, "Y": 0.277, "K": 0.039, "CMY": 0.209}, abs=6e-4
    )
    theirs = {"C": 0.208, "M": 0.442, "Y": 0.354, "K": 0.130, "CMY": 0.313}
    assert all(errors[ink] < theirs[ink] for ink in theirs)


def test_the_seven_ink_set_that_was_calibrated_to_linear_sctv_is_found_linear():
    tints = [
        patch
        for patch in findings_of("lab/APTEC_CMYKOGV_Coated_LinearCTV_2025_M1.txt").patches
        if patch.kind == "tint"
    ]
    assert len({patch.ink for patch in tints}) == 7
    assert [patch.sctv for patch in tints] == approx([patch.tone for patch in tints], abs=0.07)
