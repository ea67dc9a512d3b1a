"""One reader for measurement files, characterisation data and charts."""

from dotwatch.files.measurements import Measurements
from dotwatch.files.reader import read_measurements

__all__ = ["Measurements", "read_measurements"]
