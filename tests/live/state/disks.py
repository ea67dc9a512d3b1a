"""Disks that really fail, even for root."""

import resource
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.support.needs import ROOT, program


@contextmanager
def no_room(most_bytes=0):
    """The kernel refuses to write any file of this process past that size."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def run_read_only(folder, script):
    """Return what a Python script prints, run where `folder` is mounted read-only."""
    private = [program("unshare", "util-linux"), "--map-root-user", "--mount"]
    mount = ["sh", "-c", 'mount --bind -o ro "$0" "$0" && exec "$@"', folder]
    if subprocess.run([*private, *mount, "true"], capture_output=True).returncode:
        pytest.skip("this kernel allows no mount namespace")
    command = [*private, *mount, sys.executable, "-c", script, folder]
    return subprocess.check_output(command, text=True, cwd=ROOT)
