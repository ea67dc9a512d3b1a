"""How long `dotwatch analyze` takes beyond start-up, and how that grows with the file.

Run with `python -m tests.benchmarks.analyze`. The targets: 1,617 patches in a second, and ten
times as many in no more than ten times as long.
"""

import contextlib
import io
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from dotwatch.cli.main import build_app
from dotwatch.files.writing import write_cgats
from dotwatch.job.layout import Layout, parse_patch
from dotwatch.models import yule_nielsen
from dotwatch.simulation.proof import Proof
from tests.support.jobs import make_job

PATCHES = 1617
ROUNDS = 7
RAMP = (2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 98, 100)


def write_chart(path, count):
    """Paper and ramps, then random overprints that all differ, so that none is averaged away."""
    random = np.random.default_rng(0)
    inks = [*np.eye(4), (1, 1, 1, 0)]
    ramps = [np.multiply(ink, tone) for tone in reversed(RAMP) for ink in inks]
    tones = np.vstack([np.zeros(4), *ramps, random.integers(1, 101, (count, 4))])[:count]
    proof = Proof(make_job().aims)
    spectra = proof.paper + random.normal(0, 0.001, (count, len(proof.paper)))
    solids = proof.spectra(Layout(tuple(parse_patch(f"{ink}100") for ink in "CMYK")))
    for solid, tone in zip(solids, tones.T, strict=True):
        spectra *= yule_nielsen(proof.paper, solid, tone, 0.45) / proof.paper
    fields = [f"CMYK_{ink}" for ink in "CMYK"] + [f"NM_{nm:g}" for nm in proof.wavelength_nm]
    rows = np.column_stack([tones, (spectra + 0.005).round(4)]).tolist()
    with path.open("w") as stream:
        write_cgats(stream, {}, ["SAMPLE_ID", *fields], ([at, *r] for at, r in enumerate(rows, 1)))
    return str(path)


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def analyze(*arguments):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")):
        build_app()(["analyze", *arguments], standalone_mode=False)


def show(name, times):
    median = statistics.median(times)
    print(f"{name:44} {median:6.3f} s  ({min(times):.3f} to {max(times):.3f})")
    return median


def main():
    with tempfile.TemporaryDirectory() as folder:
        tiny, small, large = (
            write_chart(Path(folder, f"{count}.txt"), count)
            for count in (11, PATCHES, 10 * PATCHES)
        )
        analyze(tiny)
        command = [sys.executable, "-m", "dotwatch", "analyze", tiny]
        quiet = {"check": True, "stdout": subprocess.DEVNULL, "timeout": 60}
        starts = [seconds(subprocess.run, command, **quiet) for _ in range(3)]
        show("Start-up: a new process, on 11 patches", starts)
        for name, options in (("tables", []), ("JSON", ["--json"])):
            pairs = [
                [seconds(analyze, file, *options) for file in (small, large)] for _ in range(ROUNDS)
            ]
            one, ten = (
                show(f"Beyond start-up: {count:,} patches, {name}", times)
                for count, times in zip((PATCHES, 10 * PATCHES), np.transpose(pairs), strict=True)
            )
            met = "met" if one <= 1 and ten <= 10 * one else "MISSED"
            print(f"Ten times the patches take {ten / one:.1f} times as long. Targets {met}.")


if __name__ == "__main__":
    main()
