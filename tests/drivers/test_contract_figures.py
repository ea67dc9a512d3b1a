"""Real spectra through every driver, against figures computed apart from dotwatch."""

import csv
import itertools
from contextlib import closing, suppress

import numpy as np
import pytest

from dotwatch.core.bands import to_10nm
from dotwatch.core.columns import channel_of
from dotwatch.core.figures import compute_figures
from dotwatch.core.weights import weights_for
from dotwatch.files import read_measurements
from dotwatch.files.scan import read_scan
from dotwatch_drivers import DeviceError, Host, Line, Scan
from dotwatch_drivers.folder import FolderSimulator
from dotwatch_drivers.registry import find_plugin
from tests.drivers.workbench import WAVELENGTH_NM, Workbench
from tests.support.needs import data_file
from tests.support.waiting import wait_for

DRIVERS = (
    "dtp41",
    "spectrolino",
    "ocean-sts",
    "ocean-usb2000",
    "cr30",
    "argyll",
    "cm700d",
    "xrite-530",
    "frame",
)
MOST_HARDNESS, MOST_TVI = 0.01, 0.2


class RealTints:
    """Each reference tint from 10 % to 90 % of four printed charts, with its paper and solid."""

    def __init__(self):
        with data_file("expected.csv").open() as file:
            expected = list(csv.DictReader(file))
        self.hardness = np.array([float(row["hardness"] or "nan") for row in expected])
        self.tvi = np.array([float(row["tvi"]) for row in expected])
        spectra, self._columns = [], []

        def add(chart, ink, tone, paper_row=-1, solid_row=-1):
            tones = [tone * (ink == name) for name in chart.inks]
            (spectrum,) = chart.reflectance[(abs(chart.tones - tones) < 0.01).all(axis=1)]
            spectra.append(spectrum)
            self._columns.append((tone / 100, channel_of(ink), paper_row, solid_row))
            return len(spectra) - 1

        self._tints = []
        for name, rows in itertools.groupby(expected, lambda row: row["file"]):
            chart = read_measurements(data_file(f"spectral/{name}")).averaged()
            paper = add(chart, None, 0)
            for ink, ramp in itertools.groupby(rows, lambda row: row["ink"]):
                solid = add(chart, ink, 100, paper)
                self._tints += [add(chart, ink, float(row["tone"]), paper, solid) for row in ramp]
        self.bar = Scan(WAVELENGTH_NM, np.array(spectra))

    def figures(self, scans):
        """Return the hardness and TVI of the tints, from scans that add up to the bar."""
        readings = np.vstack([scan.reflectance for scan in scans])
        wavelength_nm, spectra = to_10nm(scans[0].wavelength_nm, readings)
        columns = zip(*self._columns, strict=True)
        figures = compute_figures(weights_for(wavelength_nm), spectra, *columns)
        return figures.hardness[self._tints], figures.tvi[self._tints]


def through(mode, bar, folder):
    count = len(bar.reflectance)
    with Workbench(mode, folder, lambda: bar) as bench:
        bench.simulator.trigger_s = 0
        driver = bench.calibrated()
        return [bench.scan(driver, count) for _ in range(1 if bench.mode.whole_bar else count)]


def through_a_folder(bar, folder):
    plugin = find_plugin("folder")
    driver = plugin.driver(str(folder), plugin.options(settle_s=0.05), Host(read_file=read_scan))
    with FolderSimulator(lambda: bar, folder, interval_s=0.1), closing(driver):
        driver.connect()

        def read():
            # On a busy machine the export can stall for so long that the driver refuses it.
            with suppress(DeviceError):
                return driver.read(len(bar.reflectance))

        return [wait_for(read, "an export")]


def test_the_same_real_spectra_give_the_same_hardness_and_tvi_through_every_driver(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(Line, "pause", lambda *_: None)
    tints = RealTints()
    figures = {"reference": (tints.hardness, tints.tvi)}
    for name in DRIVERS:
        figures[name] = tints.figures(through(name, tints.bar, tmp_path))
    figures["folder"] = tints.figures(through_a_folder(tints.bar, tmp_path / "exports"))
    for name, (hardness, tvi) in figures.items():
        print(
            f"{name}: {len(tvi)} tints, hardness within "
            f"{np.nanmax(abs(hardness - tints.hardness)):.4f}, TVI {abs(tvi - tints.tvi).max():.3f}"
        )
    for one, other in itertools.combinations(figures, 2):
        (hardness, tvi), (other_hardness, other_tvi) = figures[one], figures[other]
        pair = f"{one} against {other}"
        assert hardness == pytest.approx(other_hardness, abs=MOST_HARDNESS, nan_ok=True), pair
        assert tvi == pytest.approx(other_tvi, abs=MOST_TVI), pair
