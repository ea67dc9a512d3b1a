import numba
import numpy as np

from dotwatch.core.lanes import WIDTH, exp, expm1, load, log, log1p, store


@numba.njit
def elementary(x, out):
    for row in range(len(x)):
        store(out[0], row, exp(load(x, row)))
        store(out[1], row, expm1(load(x, row)))
        store(out[2], row, log(abs(load(x, row))))
        store(out[3], row, log1p(abs(load(x, row))))


def test_the_elementary_functions_agree_with_numpy_to_single_precision():
    sizes = np.geomspace(1e-9, 40, 200 * WIDTH)
    x = np.concatenate([sizes, -sizes]).astype(np.float32).reshape(-1, WIDTH)
    out = np.empty((4, *x.shape), np.float32)
    elementary(x, out)
    exact = x.astype(float)
    wanted = [np.exp(exact), np.expm1(exact), np.log(abs(exact)), np.log1p(abs(exact))]
    np.testing.assert_allclose(out, wanted, rtol=3e-6)
