import numpy as np
import pytest

from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.job.layout import Layout, parse_patch
from dotwatch.measure.bar.pressroom import Pressroom, neutral_density_aim
from tests.support.jobs import make_job
from tests.support.needs import data_file


def measure(names, lab=None, densities=None, tvi=None, **options):
    layout, unknown = Layout(tuple(map(parse_patch, names))), np.full((len(names), 4), np.nan)
    return Pressroom(layout, **options).measure(
        unknown[:, :3] if lab is None else np.array(lab, float),
        unknown if densities is None else np.array(densities),
        unknown[:, 0] if tvi is None else np.array(tvi, float),
    )


def test_spread_is_the_range_of_the_mid_tone_errors():
    aims = make_job(aims={"base": "pc1", "inks": {"Y": {"tvi": {50: 20}}}}).aims
    found = measure(["C50", "M50", "Y50", "K50"], tvi=[19, 15, 20, 40], aims=aims)["spread"]
    assert found.values == pytest.approx([4], abs=0.01)


def test_print_contrast_is_relative_to_the_paper():
    found = measure(
        ["paper", "K100", "K75", "K50"], densities=[[0.1] * 4, [1.7] * 4, [1.1] * 4, [0.5] * 4]
    )
    assert found["print_contrast"].values == pytest.approx([100 * 0.6 / 1.6])


def test_trapping_is_read_through_the_last_inks_filter():
    names = ["paper", "C100", "M100", "C100+M100"]
    densities = [[0.1] * 4, [1.5, 0.5, 0, 0], [0.3, 1.5, 0, 0], [1.56, 1.55, 0, 0]]
    assert measure(names, densities=densities)["trapping"].values == pytest.approx([75])
    magenta_first = measure(names, densities=densities, ink_order=("M", "C"))
    assert magenta_first["trapping"].values == pytest.approx([90])


def test_a_figure_whose_patch_is_missing_is_null():
    found = measure(["paper", "C100", "C100+M100"], densities=[[0.1] * 4, [1.5] * 4, [1.6] * 4])
    assert np.isnan(found["trapping"].values).all()
    assert not found["spread"].rows.size


def test_grey_balance_allows_for_the_papers_fading_cast():
    found = measure(["paper", "C50+M40+Y40"], lab=[[95, 2, -6], [58, 4, 1]])["grey_balance"]
    assert found.values == pytest.approx([5])


@pytest.mark.parametrize(
    ("black", "reflectance_range", "densities"),
    [
        (False, 0.956649, [0.252, 0.539, 0.905, 1.363]),
        (True, 0.978223, [0.222, 0.494, 0.889, 1.662]),
    ],
)
def test_g7_aims_match_the_published_densities(black, reflectance_range, densities):
    found = neutral_density_aim(np.array([25, 50, 75, 100]), 1 - reflectance_range, black=black)
    np.testing.assert_allclose(found, densities, atol=0.001)


def test_gracol_lies_on_its_g7_aims():
    chart = Chart.of(read_measurements(data_file("lab/TR006.ti3")))
    found = measure([patch.name for patch in chart.layout.patches], chart.measurements.lab)
    blacks = np.isin(found["neutral_density"].rows, chart.layout.rows("tint", "K"))
    assert blacks.sum() > 15
    np.testing.assert_allclose(
        found["neutral_density"].values[blacks], found["neutral_density"].aims[blacks], atol=0.025
    )
