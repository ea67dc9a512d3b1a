import numpy as np
import pytest

from dotwatch.errors import InputError
from dotwatch.simulation.faults import NO_NOISE, PressFault, parse_fault
from tests.support.jobs import SMALL_BAR, make_job, make_press, measured_bars


def first_bar(job, *faults):
    return next(measured_bars(job, make_press(job, noise=NO_NOISE, faults=faults))).figures


@pytest.mark.parametrize(
    ("preset", "tvi", "cyan"), [("pc1", 16, (56, -35, -53)), ("pc5", 22, (59, -22, -48))]
)
def test_a_healthy_press_prints_on_aim(preset, tvi, cyan):
    figures = first_bar(make_job(aims=preset))
    np.testing.assert_allclose(figures.tvi[2::2], tvi, atol=0.1)
    np.testing.assert_allclose(figures.lab[1], cyan, atol=0.05)


@pytest.mark.parametrize(
    ("kind", "size", "tvi", "area", "u"),
    [("area", 4, 4.1, 4.1, 0), ("softness", 4, 3.9, 0, -0.11), ("ink_film", 15, 1.2, 0.2, 0.01)],
)
def test_each_fault_has_the_signature_that_it_has_on_fogra51(kind, size, tvi, area, u):
    healthy, faulty = first_bar(make_job()), first_bar(make_job(), PressFault("C", kind, size))
    assert faulty.tvi[2] - healthy.tvi[2] == pytest.approx(tvi, abs=0.2)
    assert faulty.area[2] - healthy.area[2] == pytest.approx(area, abs=0.2)
    assert faulty.area_inverse_n[2] - healthy.area_inverse_n[2] == pytest.approx(u, abs=0.02)


def test_a_fault_keeps_to_its_ink_zones_and_bars():
    job = make_job(bar={"zones": 3, "patches": SMALL_BAR})
    bars = measured_bars(
        job, make_press(job, noise=NO_NOISE, faults=[parse_fault("M:area:+6:zones=2:bars=1")])
    )
    assert [np.flatnonzero(next(bars).figures.tvi > 17).tolist() for _ in range(3)] == [
        [],
        [13],
        [],
    ]


def test_the_wander_has_its_stated_size_and_memory():
    job = make_job()
    bars = measured_bars(job, make_press(job))
    tvi = np.array([next(bars).figures.tvi[2] for _ in range(1500)])
    assert tvi.std() == pytest.approx(np.sqrt(0.6**2 + 0.6**2 + 0.25**2), rel=0.15)
    assert np.corrcoef(tvi[1:], tvi[:-1])[0, 1] == pytest.approx(0.74, abs=0.07)


def test_a_misspelt_fault_is_explained():
    with pytest.raises(InputError, match="area, softness, ink_film"):
        parse_fault("C:gain:5")
