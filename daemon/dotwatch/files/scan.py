"""A scanning table's export as one scan of the bar, for drivers that read files."""

from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.files.reader import read_measurements
from dotwatch_drivers.interface import Scan


def read_scan(path: Path) -> Scan:
    """Return the file's spectra in the file's order. This is what `Host.read_file` calls."""
    file = read_measurements(path)
    if file.wavelength_nm is None or file.reflectance is None:
        raise InputError(f"{path} has no spectra from 400 to 700 nm; have the table export them")
    return Scan(file.wavelength_nm, file.reflectance)
