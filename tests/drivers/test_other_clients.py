"""Programs written for the real instruments must be able to use our simulators."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dotwatch.core.bands import to_10nm
from dotwatch_drivers import Scan
from dotwatch_drivers.ocean_sts import PLUGIN as STS
from dotwatch_drivers.ocean_sts import codec
from dotwatch_drivers.ocean_sts.codec import Kind
from tests.drivers.other_clients import SPECTRUM, STRIP, WAVELENGTH_NM
from tests.support.needs import ROOT, missing, program


def in_private_dev(client, driver, folder):
    (folder / "dev").mkdir()
    as_root = [] if os.geteuid() == 0 else ["--user", "--map-root-user"]
    script = Path(__file__).with_name("private_dev.sh")
    unshare = [program("unshare", "util-linux"), *as_root, "--mount", "--net"]
    private = [*unshare, "sh", script, folder / "dev"]
    trial = subprocess.run([*private, "true"], capture_output=True, text=True, timeout=60)
    if trial.returncode:
        missing(f"needs the right to make a private /dev: {trial.stderr.strip()}")
    command = [sys.executable, "-m", "tests.drivers.other_clients", client, driver, folder]
    done = subprocess.run(
        [*private, *command], cwd=ROOT, capture_output=True, text=True, timeout=170
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_argylls_chartread_reads_a_strip_in_the_right_order(tmp_path):
    program("chartread", "argyll")
    percent = np.array(in_private_dev("chartread", "dtp41", tmp_path))
    # The chart has nine patches, and the rest of its strip is padding.
    assert percent == pytest.approx(100 * STRIP[:9, 2:33], abs=0.006)


def test_seabreeze_reads_the_right_counts(tmp_path):
    found = in_private_dev("seabreeze", "ocean-sts", tmp_path)
    assert found["serial"] == "S00001"

    # The simulator's noise is seeded, so a twin gives the very counts that went to the library.
    twin = STS.simulator(lambda: Scan(WAVELENGTH_NM, SPECTRUM[None]), STS.options())
    twin.receive(codec.encode(codec.setter(Kind.SET_INTEGRATION, 20_000)))
    for view, lamp, scans in (("dark", 0, 10), ("white", 1, 10), ("patch", 1, 1)):
        twin.receive(codec.encode(codec.setter(Kind.SET_LAMP, lamp)))
        twin.receive(codec.encode(codec.setter(Kind.SET_SCANS, scans)))
        reply = codec.decode(twin.receive(codec.encode(codec.Message(Kind.SPECTRUM))))
        assert found[view] == codec.decode_counts(reply.data).tolist()

    # And with the library's wavelengths and coefficients, they are the counts of our patch.
    def linear(view):
        signal = np.subtract(found[view], found["dark"])
        return signal / np.polyval(found["nonlinearity"][::-1], signal)

    band_nm, bands = to_10nm(found["wavelength_nm"], linear("patch") / linear("white"))
    assert bands[np.isin(band_nm, WAVELENGTH_NM)] == pytest.approx(SPECTRUM, abs=0.001)
