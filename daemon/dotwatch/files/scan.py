"""A scanning table's export as one scan of the bar, for drivers that read files."""

from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.files.formats import read_table
from dotwatch.files.reader import read_as_stated
from dotwatch_drivers.interface import Scan


def read_scan(path: Path, condition: str | None = None) -> Scan:
    """Return the file's spectra in the file's order. This is what `Host.read_file` calls.

    Of readings under several conditions, those under `condition` are taken if there are any.
    Readings that contradict each other are not refused: on a press, they are what alarms are for.
    """
    file, _ = read_as_stated(path.name, read_table(path), condition)
    if file.wavelength_nm is None or file.reflectance is None:
        raise InputError(f"{path} has no spectra from 400 to 700 nm; have the table export them")
    if file.paper_relative:
        raise InputError(
            f"{path} has spectra relative to the paper; set the table's white base to absolute"
        )
    return Scan(file.wavelength_nm, file.reflectance, condition=file.condition)
