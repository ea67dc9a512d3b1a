"""The weights that turn a spectrum into XYZ and status reflectances."""

import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import FIT_RANGE_NM, STEP_NM, WEIGHTED_RANGE_NM, Floats
from dotwatch.core.cache import cache_folder
from dotwatch.core.status import RESPONSES, Status

_FIRST_CIE_NM = 360
_CIE_SHAPE = (3, (WEIGHTED_RANGE_NM[1] - _FIRST_CIE_NM) // STEP_NM + 1)


@dataclass(frozen=True, eq=False)
class Weights:
    """Weights for one range of 10 nm bands. Each row sums to 1."""

    xyz: Floats
    """Rows for X/Xn, Y/Yn and Z/Zn, under D50 and the 2° observer."""
    status: Floats
    """Rows for the red, green, blue and visual channels."""
    fit: slice
    """The bands from 400 to 700 nm, over which models are fitted."""
    packed: NDArray[np.float32]
    """`xyz` above `status`, as the kernel takes them."""


def weights_for(wavelength_nm: Floats, status: Status = "E") -> Weights:
    """Return the weights for wavelengths that `to_10nm` gave."""
    return _weights(int(wavelength_nm[0]), len(wavelength_nm), status)


def white_xyz() -> Floats:
    """The XYZ of a perfect white under these weights, with Y = 100."""
    return np.asarray(_tristimulus_weights().sum(axis=1))


def forget_weights() -> None:
    """Drop the weights held in memory, after the cache that they came from was discarded."""
    _tristimulus_weights.cache_clear()
    _weights.cache_clear()


@lru_cache(maxsize=32)
def _weights(first_nm: int, count: int, status: Status) -> Weights:
    def fold(start_nm: int, values: Floats) -> Floats:
        # Weights beyond either end go to the end band, as the ICC recommends.
        bands = np.arange(len(values)) + (start_nm - first_nm) // STEP_NM
        return np.bincount(bands.clip(0, count - 1), values, count) / float(values.sum())

    xyz = np.array([fold(_FIRST_CIE_NM, row) for row in _tristimulus_weights()])
    channels = np.array([fold(nm, np.array(values)) for nm, values in RESPONSES[status]])
    start, last = ((nm - first_nm) // STEP_NM for nm in FIT_RANGE_NM)
    packed = np.vstack([xyz, channels]).astype(np.float32)
    return Weights(xyz, channels, slice(start, last + 1), packed)


@cache
def _tristimulus_weights() -> Floats:
    """colour-science's weights, kept on disk because importing it takes over a second."""
    folder = cache_folder()
    if folder is None:
        return _from_colour_science()
    path = folder / "d50-2deg.weights"
    with suppress(OSError, ValueError):
        return np.frombuffer(path.read_bytes()).reshape(_CIE_SHAPE)
    weights = _from_colour_science()
    with suppress(OSError):
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(weights.tobytes())
        draft.replace(path)
    return weights


def _from_colour_science() -> Floats:
    """ASTM E2022's weights for 10 nm data, from the CIE's tables."""
    shape = map(str, (_FIRST_CIE_NM, WEIGHTED_RANGE_NM[1], STEP_NM))
    command = [sys.executable, "-P", str(Path(__file__).with_name("cie.py")), *shape]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, process_group=0)
    if done.returncode:
        raise RuntimeError(f"colour-science failed:\n{done.stderr.decode(errors='replace')}")
    return np.frombuffer(done.stdout).reshape(_CIE_SHAPE)
