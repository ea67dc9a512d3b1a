import json

import msgspec
import numpy as np
import pytest

from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.patches import PatchWriter
from dotwatch.measure.bar.result import Readings
from dotwatch.simulation.faults import NO_NOISE
from tests.support.jobs import make_job, make_press

ZONES = {"zones": 3, "patches": ["paper", "C100", "C50"]}


class Bench:
    def __init__(self, bar=ZONES, **settings):
        self.job = make_job(bar=bar, **settings)
        self.scan = make_press(self.job, noise=NO_NOISE).next_bar()
        self.evaluator = BarEvaluator(self.job, "top")

    def evaluate(self, now_s=0, invalid=None, **replaced):
        spectra = self.scan.reflectance.copy()
        for name, spectrum in replaced.items():
            spectra[int(name.removeprefix("row"))] = spectrum
        return self.evaluator.evaluate(
            Readings(self.scan.wavelength_nm, spectra, invalid or {}), now_s
        )

    def published(self, result, spectra=None):
        patches = PatchWriter(result.layout, self.job.aims).patches(
            result.figures, result.invalid, spectra
        )
        return json.loads(msgspec.json.encode(patches))


def test_a_tint_is_judged_against_its_own_zone_though_the_next_lies_closer():
    result = Bench().evaluate()
    assert result.paper_row[[2, 5, 8]].tolist() == [0, 3, 6]
    assert result.solid_row[[2, 5, 8]].tolist() == [1, 4, 7]


@pytest.mark.parametrize("bad", [np.nan, 0, -1, "paper"])
def test_a_bad_solid_gives_way_to_the_nearest_good_one(bad):
    bench = Bench()
    result = bench.evaluate(row7=bench.scan.reflectance[0] if bad == "paper" else bad)
    assert result.solid_row[8] == 4
    assert result.figures.tvi[8] == pytest.approx(16, abs=0.05)
    assert 8 not in result.invalid


def test_a_reading_marked_invalid_is_no_reference():
    result = Bench().evaluate(invalid={3: "hickey"})
    assert result.invalid == {3: "hickey"}
    assert result.paper_row[5] == 6
    assert np.isnan(result.figures.lab[3]).all()


@pytest.mark.parametrize(("row", "reason"), [("row0", "no_paper"), ("row1", "no_solid")])
def test_a_recent_reference_serves_up_to_the_stated_age(row, reason):
    bench = Bench(["paper", "C100", "C50"], reference_max_age_s=10)
    bench.evaluate(now_s=100)
    assert bench.evaluate(now_s=110, **{row: np.nan}).figures.tvi[2] == pytest.approx(16, abs=0.05)
    assert bench.evaluate(now_s=111, **{row: np.nan}).invalid[2] == reason


def test_plate_curves_move_the_models_area_but_not_tvi():
    plain = Bench().evaluate().figures
    curved = Bench(plate_curves={"C": {50: 45}}).evaluate().figures
    assert curved.tvi[2] == pytest.approx(plain.tvi[2], abs=1e-6)
    assert curved.hardness[2] < plain.hardness[2] - 0.1


def test_any_number_of_spot_inks_is_measured():
    spots = [f"Spot {letter}" for letter in "ABCDEFGHIJKL"]
    bar = ["paper", *(f"{ink} {tone}" for ink in spots for tone in (100, 50))]
    figures = Bench(bar, spot_inks=spots, aims="linear-sctv").evaluate().figures
    np.testing.assert_allclose(figures.sctv[2::2], 50, atol=0.1)


def test_degenerate_patches_are_published_as_null_with_a_reason():
    bench = Bench(["paper", "C100", "C50", "M100", "M50", "K100", "K50"])
    result = bench.evaluate(row2=np.inf, row3=bench.scan.reflectance[0])
    paper, solid, infinite, _, unjudged, _, black = bench.published(
        result, result.readings.reflectance
    )
    assert (infinite["invalid"], infinite["lab"], infinite["tvi"]) == ("not_a_number", None, None)
    assert infinite["spectrum"] == [None] * 36
    assert (unjudged["invalid"], unjudged["hardness"]) == ("solid_like_paper", None)
    assert unjudged["lab"][0] > 60
    assert (black["invalid"], black["area"]) == (None, None)
    assert black["null_reasons"] == dict.fromkeys(["area", "area_inverse_n"], "ink_too_neutral")
    assert (paper["kind"], paper["ink"], paper["tone"], paper["tvi"]) == ("paper", None, 0, None)
    assert solid["lab"] == pytest.approx([56, -35, -53], abs=0.01)
    assert solid["aim_delta_e"] == pytest.approx(0, abs=0.01)


def test_each_published_field_holds_its_own_figure():
    bench = Bench()
    result = bench.evaluate()
    patch = bench.published(result)[2]
    shared = [name for name in patch if hasattr(result.figures, name)]
    assert len(shared) == 12
    for name in shared:
        assert patch[name] == pytest.approx(getattr(result.figures, name)[2].tolist(), abs=6e-4)
    assert "spectrum" not in patch
