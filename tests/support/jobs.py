"""Jobs and simulated bars, without a settings file or a port."""

import json
from pathlib import Path

from dotwatch.job.library import load_library
from dotwatch.job.load import load_job
from dotwatch.job.sources import JobFiles
from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.result import Readings
from dotwatch.simulation.press import SimulatedPress
from dotwatch.simulation.proof import Proof
from dotwatch_input.strict_yaml import parse_yaml

SMALL_BAR = ["paper", "C100", "C50", "M100", "M50", "Y100", "Y50", "K100", "K50"]


def make_job(instruments=("top",), folder=Path(), library=None, **settings):
    """Keywords are those of the section `job`."""
    text = json.dumps({"name": "4711", "aims": "pc1", "bar": SMALL_BAR, **settings})
    shelf = load_library(library and parse_yaml(json.dumps(library), "library"), folder)
    return load_job(parse_yaml(text, "job"), JobFiles(folder), instruments, shelf)


def make_press(job, instrument="top", **options):
    """Keywords are `SimulatedPress`'s: faults, noise and seed."""
    return SimulatedPress(job.layouts[instrument], Proof(job.aims), **options)


def measured_bars(job, press, instrument="top"):
    """Yield the press's bars as the core measures them, a second apart."""
    evaluator = BarEvaluator(job, instrument)
    while True:
        scan = press.next_bar()
        yield evaluator.evaluate(Readings(scan.wavelength_nm, scan.reflectance), press.bars_printed)
