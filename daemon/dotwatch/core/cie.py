"""A program that writes colour-science's D50, 2° weights to its output, as rows of doubles.

It takes the first and last wavelength and the step. `weights` runs it in a process of its own,
as importing colour-science costs 100 MB for good, and changes NumPy's print options.
"""

import sys

import colour

if __name__ == "__main__":
    first_nm, last_nm, step_nm = map(int, sys.argv[1:])
    fine = colour.SpectralShape(first_nm, last_nm, 1)
    factors = colour.colorimetry.tristimulus_weighting_factors_ASTME2022(
        colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"].copy().align(fine),
        colour.SDS_ILLUMINANTS["D50"].copy().align(fine),
        colour.SpectralShape(first_nm, last_nm, step_nm),
    )
    sys.stdout.buffer.write(factors.T.astype(float).tobytes())
