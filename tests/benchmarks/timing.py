"""Medians with their spread, and targets beside them."""

import time

import numpy as np


def in_turns(candidates, rounds=15, round_s=0.05):
    """Time each function in turn, round after round, so that all see the same machine."""
    calls = {}
    for name, function in candidates.items():
        function()
        began = time.perf_counter()
        function()
        calls[name] = max(int(round_s / (time.perf_counter() - began)), 1)
    seconds = {name: [] for name in candidates}
    for _ in range(rounds):
        for name, function in candidates.items():
            began = time.perf_counter()
            for _ in range(calls[name]):
                function()
            seconds[name].append((time.perf_counter() - began) / calls[name])
    return {name: np.array(times) for name, times in seconds.items()}


def show(what, values, unit="", *, least=None, most=None):
    """Print a median, its quartiles and its target. Return the median."""
    low, median, high = np.percentile(values, [25, 50, 75])
    decimals = 0 if median >= 100 else 1 if median >= 10 else 2
    spread = f"({low:,.{decimals}f} to {high:,.{decimals}f})" if np.size(values) > 1 else ""
    verdict = ""
    if least is not None:
        verdict = f"target {least:,} or more: {'met' if median >= least else 'MISSED'}"
    if most is not None:
        verdict = f"target {most:,} or less: {'met' if median <= most else 'MISSED'}"
    print(
        f"  {what:56} {median:10,.{decimals}f} {unit:4} {spread:22} {verdict}".rstrip(), flush=True
    )
    return median


def show_growth(sizes, most_percent=10):
    """Say whether memory is flat. The first third is left out, as caches fill during it."""
    _, middle, last = map(np.median, np.array_split(sizes, 3))
    growth = 100 * (last / middle - 1)
    show("  its growth from the middle third to the last", growth, "%", most=most_percent)
