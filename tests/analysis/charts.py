"""Measurement files from the simulated press."""

import csv
from pathlib import Path

from dotwatch.models import lab_of
from tests.support.jobs import make_job, make_press

TONES = (10, 25, 40, 50, 60, 75, 90, 100)
RAMPS = ["paper", *(f"{ink}{tone}" for ink in "CMYK" for tone in TONES)]


def write_chart(name, patches=RAMPS, *, aims="pc1", columns=("tones", "spectra"), **press):
    job = make_job(bar=list(patches), aims=aims)
    scan = make_press(job, **press).next_bar()
    tones = [[dict(p.tones).get(ink, 0) for ink in "CMYK"] for p in job.layouts["top"].patches]
    parts = {
        "tones": ([f"CMYK_{ink}" for ink in "CMYK"], tones),
        "spectra": ([f"nm{nm:g}" for nm in scan.wavelength_nm], scan.reflectance.round(5)),
        "lab": (["LAB_L", "LAB_A", "LAB_B"], lab_of(scan.wavelength_nm, scan.reflectance)),
    }
    with Path(name).open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["SAMPLE_ID", *(field for part in columns for field in parts[part][0])])
        for row in range(len(tones)):
            writer.writerow([row + 1, *(cell for part in columns for cell in parts[part][1][row])])
    return name
