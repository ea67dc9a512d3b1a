"""The fit's algebra against plain, slow ways to the same numbers, and its nerve on nonsense."""

import numpy as np
import pytest

from dotwatch.measure.causes.baseline import Baseline
from dotwatch.measure.causes.credit import credited
from dotwatch.measure.causes.evidence import Normals, Shared, Weighing
from dotwatch.measure.causes.search import explain
from dotwatch.simulation.bars import commercial_bar
from dotwatch.simulation.faults import NO_NOISE
from tests.support.jobs import make_job, make_press

ZONES, TERMS, READINGS = 4, 5, 7


@pytest.fixture(scope="module")
def baseline():
    job = make_job(bar=commercial_bar(8))
    scan = make_press(job, noise=NO_NOISE).next_bar()
    return Baseline("ok_sheet", job.layouts["top"], scan.wavelength_nm, scan.reflectance, 20)


def in_full(slopes, readings, own, shared):
    """The log density of all the readings as one normal vector, and the amounts' mean."""
    prior = np.diag(own.ravel())
    for terms, variance, profile in shared:
        for term, its_variance, by_zone in zip(terms, variance, profile.T, strict=True):
            direction = np.outer(by_zone, np.eye(TERMS)[term]).ravel()
            prior += its_variance * np.outer(direction, direction)
    design = np.einsum("zrk,zy->zryk", slopes, np.eye(ZONES)).reshape(readings.size, -1)
    covariance = np.eye(readings.size) + design @ prior @ design.T
    solved = np.linalg.solve(covariance, readings.ravel())
    density = -(readings.ravel() @ solved + np.linalg.slogdet(covariance)[1]) / 2
    return density, (prior @ design.T @ solved).reshape(ZONES, TERMS)


@pytest.mark.parametrize("seed", range(10))
def test_the_evidence_and_its_gains_are_those_of_one_large_normal_density(seed):
    random = np.random.default_rng(seed)
    slopes = random.normal(size=(ZONES, READINGS, TERMS))
    readings = random.normal(0, 3, (ZONES, READINGS))
    own = random.random((ZONES, TERMS)) * (random.random((ZONES, TERMS)) < 0.5)
    own[0, 0], own[1, 0] = 0.7, 0
    *shared, further = (
        Shared(random.choice(TERMS, 2, False), random.random(2), random.normal(size=(ZONES, 2)))
        for _ in range(3)
    )
    vector = np.einsum("zrk,zr->zk", slopes, readings)
    normals = Normals(slopes.swapaxes(1, 2) @ slopes, vector, (readings**2).sum())
    weighing, (density, amounts) = (
        Weighing(normals, own, shared),
        in_full(slopes, readings, own, shared),
    )
    assert weighing.evidence == pytest.approx(density)
    assert weighing.amounts == pytest.approx(amounts)

    def gain(more=(), zone=0, variance=0.7):
        changed = own.copy()
        changed[zone, 0] = variance
        return in_full(slopes, readings, changed, [*shared, *more])[0] - density

    everywhere = Shared(np.array([0]), np.array([0.7]), np.ones((ZONES, 1)))
    assert weighing.gain_of(further) == pytest.approx(gain([further]))
    assert weighing.gains_everywhere(np.full(TERMS, 0.7))[0] == pytest.approx(gain([everywhere]))
    assert weighing.gains_by_zone(np.full(TERMS, 0.7))[1, 0] == pytest.approx(gain(zone=1))
    worth, _ = weighing.worth_by_zone(0, 0.7, np.arange(ZONES) == 0)
    assert worth[:2] == pytest.approx([-gain(variance=0), gain(zone=1)])


@pytest.mark.parametrize("seed", range(3))
def test_the_slopes_are_those_of_the_spectra(baseline, seed):
    model, random = baseline.model, np.random.default_rng(seed)
    amounts = random.uniform(0, 0.02, model.nothing().shape)
    amounts[:, model.terms.film], amounts[:, model.terms.saturation] = random.uniform(0, 0.4, 2)
    amounts[:, model.terms.veil] /= 10
    filters = random.dirichlet(np.ones(len(baseline.wavelength_nm)), 4)
    _, slopes = model.slopes(amounts, filters)
    for term, step in enumerate(1e-6 * np.eye(model.terms.count)):
        rise = (model.spectra(amounts + step) - model.spectra(amounts - step)) @ filters.T
        assert slopes[:, term] == pytest.approx(rise / 2e-6, abs=1e-6), term


@pytest.mark.parametrize("seed", range(12))
def test_a_bar_of_nonsense_gets_finite_amounts_and_is_called_strange(baseline, seed):
    random = np.random.default_rng(seed)
    bar = [
        random.permutation(baseline.spectra),
        random.uniform(0, 1.2, baseline.spectra.shape),
        baseline.spectra * random.lognormal(0, 0.5, baseline.spectra.shape),
        baseline.spectra[:, ::-1].copy(),
    ][seed % 4]
    bar[random.random(len(bar)) < seed / 24] = np.nan
    account = credited(explain(baseline, bar))
    assert np.isfinite(account.amounts).all()
    solids = baseline.layout.rows("solid", "C")
    assert account.strange[solids[np.isfinite(bar[solids, 0])]].mean() > 0.5


@pytest.mark.parametrize("level", [np.nan, 0.0, 2.0])
def test_a_bar_with_no_reading_or_one_level_is_no_error(baseline, level):
    account = credited(explain(baseline, np.full_like(baseline.spectra, level)))
    assert np.isfinite(account.amounts).all()
