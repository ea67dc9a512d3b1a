"""Read a measurement file."""

import re
from pathlib import Path

import numpy as np

from dotwatch.core.bands import to_10nm
from dotwatch.core.colorimetry import spectra_to_lab
from dotwatch.core.weights import weights_for
from dotwatch.errors import InputError
from dotwatch.files.measurements import Measurements


def read_measurements(path: Path) -> Measurements:
    """Read a CGATS file with CMYK tones and spectra from 0 to 1."""
    text = path.read_text(encoding="latin-1")
    head = re.search(r"BEGIN_DATA_FORMAT(.*)END_DATA_FORMAT", text, re.S)
    body = re.search(r"BEGIN_DATA\s*\n(.*)END_DATA", text, re.S)
    if head is None or body is None:
        raise InputError(f"{path} is not a whole CGATS file")
    names, rows = head[1].split(), [line.split() for line in body[1].strip().splitlines()]
    bands = {int(m[1]): i for i, n in enumerate(names) if (m := re.search(r"(?i)nm_?(\d+)$", n))}
    tones = np.array([[row[names.index(f"CMYK_{ink}")] for ink in "CMYK"] for row in rows], float)
    given = np.array([[row[column] for column in bands.values()] for row in rows], float)
    wavelength_nm, spectra = to_10nm(list(bands), given)
    lab = spectra_to_lab(weights_for(wavelength_nm), spectra)
    ids = tuple(row[0] for row in rows)
    return Measurements(path.name, ids, tuple("CMYK"), tones, wavelength_nm, spectra, lab)
