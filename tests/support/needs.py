"""What some tests need from outside the project. Absent, they skip; under CI, they fail."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
KBA = "spectral/kba162-p2p51-curve5-run1.txt"
FOGRA51 = "spectral/FOGRA51_Spectral.txt"


def missing(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def data_file(name):
    """Return a path under the reference data, which lies beside the checkout."""
    if not (DATA / name).exists():
        missing(f"needs the reference data ../shared/data/{name}")
    return DATA / name


def program(name, package=None):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if found is None:
        missing(f"needs {name}, from the system package {package or name}")
    return found
