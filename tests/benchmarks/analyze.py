"""How long `dotwatch analyze` takes beyond start-up, and how that grows with the file.

Run with `python -m tests.benchmarks.analyze`. The targets: 1,617 patches in a second, and ten
times as many in no more than ten times as long.
"""

import contextlib
import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

from dotwatch.cli.main import build_app
from dotwatch.files.writing import write_cgats
from dotwatch.job.layout import Layout, parse_patch
from dotwatch.models import yule_nielsen
from dotwatch.simulation.proof import Proof
from tests.benchmarks.timing import show
from tests.support.jobs import make_job

PATCHES = 1617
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
    fields, rows = ["SAMPLE_ID", *fields], [[at, *row] for at, row in enumerate(rows, 1)]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in (fields, *rows):
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w") as stream:
            write_cgats(stream, {}, fields, rows)
    return str(path)


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def analyze(*arguments):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")):
        build_app()(["analyze", *arguments], standalone_mode=False)


def main():
    with tempfile.TemporaryDirectory() as folder:
        tiny = write_chart(Path(folder, "tiny.txt"), 11)
        analyze(tiny)
        command = [sys.executable, "-m", "dotwatch", "analyze", tiny]
        quiet = {"check": True, "stdout": subprocess.DEVNULL, "timeout": 60}
        starts = [seconds(subprocess.run, command, **quiet) for _ in range(3)]
        print("Start-up")
        show("a new process, on 11 patches", starts, "s")
        for name, suffix, options, rounds in (
            ("CGATS to tables", "txt", [], 7),
            ("CGATS to JSON", "txt", ["--json"], 7),
            ("xlsx to tables", "xlsx", [], 3),
        ):
            files = [write_chart(Path(folder, f"{n}.{suffix}"), n * PATCHES) for n in (1, 10)]
            pairs = [[seconds(analyze, file, *options) for file in files] for _ in range(rounds)]
            one, ten = np.transpose(pairs)
            print(f"Beyond start-up, {name}")
            show(f"{PATCHES:,} patches", one, "s", most=1)
            show(f"{10 * PATCHES:,} patches", ten, "s")
            show("the longer file over the shorter", ten / one, "×", most=10)


if __name__ == "__main__":
    main()
