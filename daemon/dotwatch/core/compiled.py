"""Compile the kernel or load it from the cache, and prove it on a known answer before use."""

import logging
from collections.abc import Callable
from functools import cache

import numpy as np

from dotwatch.core import columns, kernel
from dotwatch.core.bands import Floats, Rows
from dotwatch.core.cache import cache_folder, discard_cache
from dotwatch.core.stages import compile_function
from dotwatch.core.weights import forget_weights, weights_for

Kernel = Callable[..., tuple[Floats, Rows]]

log = logging.getLogger(__name__)

_SIGNATURE = "(f8[:, ::1], f4[:, ::1], intp, f8[::1], intp[::1], intp[::1], intp[::1], b1)"


@cache
def compiled_kernel() -> Kernel:
    """Return the kernel, ready to run."""
    for _attempt in range(2 if cache_folder() else 0):
        try:
            return prove(compile_kernel(cached=True))
        except Exception as error:  # a damaged pickle can raise anything
            log.warning("compiling the kernel anew, as its cache is unusable: %r", error)
            discard_cache()
            forget_weights()
    return prove(compile_kernel(cached=False))


def compile_kernel(*, cached: bool) -> Kernel:
    return compile_function(kernel.measure_bar, _SIGNATURE, cached=cached)


def prove(candidate: Kernel) -> Kernel:
    """Run a half tone made with n = 2 from a paper of 0.81 and a solid of 0.09, which is 0.36."""
    wavelength_nm = np.arange(400.0, 701.0, 10.0)
    spectra = np.outer([0.81, 0.09, 0.36], np.ones(len(wavelength_nm)))
    # A ramp across the bands shows up weights that are in the wrong place.
    spectra = np.vstack([spectra, np.linspace(0.1, 0.7, len(wavelength_nm))])
    tone, channel = np.array([0, 1, 0.5, 0]), np.zeros(4, np.intp)
    weights = weights_for(wavelength_nm).packed
    table, _ = candidate(spectra, weights, 0, tone, channel, channel, channel + 1, True)
    found = [*table[[columns.LAB, columns.TVI, columns.INVERSE_N], 2], *table[:3, 3]]
    expected = [116 * 0.36 ** (1 / 3) - 16, 12.5, 0.5, *_RAMP_LAB]
    if not np.allclose(found, expected, atol=0.01):
        raise ArithmeticError(f"the kernel's self-test gave {found}, not {expected}")
    return candidate


_RAMP_LAB = (70.927, 9.184, 30.008)  # by colour-science's sd_to_XYZ
