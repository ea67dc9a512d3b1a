"""The kernel against two baselines, on the same real patches at the same accuracy."""

import os
import re
import subprocess
import sys
from functools import partial

import numpy as np
from llvmlite import binding

from dotwatch.core import compiled
from dotwatch.core.figures import compute_figures
from dotwatch.core.weights import weights_for
from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from tests.benchmarks.baselines import Bar, with_colour_and_scipy, with_numpy
from tests.benchmarks.timing import in_turns, show
from tests.support.needs import DATA, FOGRA51, KBA

FILES = (KBA, FOGRA51, "spectral/G7_T1617_P2_1_M1.txt", "spectral/R2_11-4-23.txt")
PATCHES = 200
LOOSER = {"tvi": 0.05, "sctv": 0.05, "colorimetric_tvi": 0.05, "dot_area_increase": 0.05}
LOOSER |= {"model_delta_e": 0.05, "area": 0.2, "area_inverse_n": 0.005}


def real_bar():
    """From each of four prints: its paper, its solids, and its tints from 10 to 90 %."""
    parts, start = [], 0
    for name in FILES:
        chart = Chart.of(read_measurements(DATA / name))
        layout = chart.layout
        tints = np.flatnonzero((layout.tone >= 0.1) & (layout.tone <= 0.9))
        rows = [chart.paper_row(), *map(chart.solid_row, "CMYK"), *tints]
        channel = layout.channel[rows]
        spectra = chart.measurements.reflectance[rows]
        parts.append(
            (spectra, layout.tone[rows], channel, 0 * channel + start, start + 1 + channel)
        )
        start += len(rows)
    wavelength_nm = chart.measurements.wavelength_nm
    columns = (np.concatenate(column)[:PATCHES] for column in zip(*parts, strict=True))
    return Bar(weights_for(wavelength_nm), *columns), wavelength_nm


def check_agreement(bar, baseline):
    figures = compute_figures(*bar)
    for name, values in baseline.items():
        found = getattr(figures, name)
        found = found if name in ("lab", "density") else found[bar.tints]
        np.testing.assert_allclose(
            found, values, atol=LOOSER.get(name, 0.002), rtol=0, err_msg=name
        )


def vector_share():
    """Of the kernel's fused multiply-adds, the share on each kind of register."""
    kernel = compiled.compile_kernel(cached=False)
    assembly = kernel.inspect_asm(kernel.signatures[0])
    found = re.findall(r"vfn?m(?:add|sub)\d+(p|s)[sd].*?%([xyz]mm)", assembly)
    kinds = [register if packed == "p" else "scalar" for packed, register in found]
    kinds += ["NEON"] * len(re.findall(r"fml[as]\s+v\d+\.4s", assembly))
    return ", ".join(f"{kinds.count(kind)} {kind}" for kind in sorted(set(kinds)))


def against_numpy():
    """Return the kernel's speed as a multiple of NumPy's, in each round."""
    bar, _ = real_bar()
    check_agreement(bar, with_numpy(bar, all_models=False))
    ways = {
        way: partial(way, *given, all_models=False)
        for way, given in ((compute_figures, bar), (with_numpy, [bar]))
    }
    times = in_turns(ways, rounds=31)
    return times[with_numpy] / times[compute_figures]


def compare():
    bar, wavelength_nm = real_bar()
    candidates = {
        "kernel": partial(compute_figures, *bar, all_models=False),
        "NumPy": partial(with_numpy, bar, all_models=False),
        "colour-science and SciPy": partial(with_colour_and_scipy, bar, wavelength_nm),
        "kernel, every model": partial(compute_figures, *bar),
        "NumPy, every model": partial(with_numpy, bar, all_models=True),
    }
    for name, candidate in candidates.items():
        if "kernel" not in name:
            check_agreement(bar, candidate())
    times = in_turns(candidates)
    print(f"  A bar of {PATCHES} real patches, {len(bar.tints)} of them tints. All figures agree.")
    for name, seconds in times.items():
        show(name, 1e6 * seconds, "µs")
    show("kernel against NumPy", times["NumPy"] / times["kernel"], "×", least=4)
    slowest = times["colour-science and SciPy"]
    show("kernel against colour-science and SciPy", slowest / times["kernel"], "×", least=3000)
    every = times["NumPy, every model"] / times["kernel, every model"]
    show("kernel against NumPy, every model", every, "×", least=4)
    print(f"  Fused multiply-adds in the assembly: {vector_share()}", flush=True)


def main():
    if not DATA.exists():
        print("Skipped: the kernel's benchmark needs the real prints in ../shared/data")
        return
    environment = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    settings = {f"As this processor ({binding.get_host_cpu_name()}) allows": {}}
    if binding.get_host_cpu_features().get("avx512f"):
        settings["With AVX-512 switched off, for the kernel and for NumPy"] = {
            "NUMBA_CPU_NAME": "x86-64-v3",
            "NUMBA_CPU_FEATURES": "",
            "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
            "OPENBLAS_CORETYPE": "Haswell",
        }
    for title, variables in settings.items():
        print(title, flush=True)
        command = [sys.executable, "-c", f"from {__spec__.name} import compare; compare()"]
        subprocess.run(command, env=environment | variables, check=True, timeout=600)


if __name__ == "__main__":
    main()
