"""The pressroom's words for inks, zones, figures and times."""

from collections.abc import Sequence
from itertools import groupby

from dotwatch import words
from dotwatch.job.layout import Layout
from dotwatch.live.alarms.finding import Subject

FIGURES = {
    "tvi": "TVI",
    "sctv": "SCTV",
    "hardness": "dot hardness",
    "inverse_n": "1/n",
    "density": "density",
    "delta_e": "ΔE",
}
_NORMAL = {
    "tone": "{ink} tone is in tolerance.",
    "solid": "{ink} solid is in tolerance.",
    "spread": "Mid-tone spread is in tolerance.",
    "grey": "Grey balance is in tolerance.",
    "trapping": "Trapping is in tolerance.",
    "paper": "The paper's colour is in tolerance.",
    "data": "Nothing is wrong with the readings from {instrument}.",
    "instrument": "{instrument} is connected.",
    "calibration": "{instrument} needs no calibration.",
    "outbox": "The outbox has room.",
    "dropping": "The broker takes every result.",
    "namesake": "No other daemon uses this press's name.",
    "disk": "The disk takes writes.",
    "overload": "The daemon keeps up with its instruments.",
}
_MOST_RANGES = 6


def ink_name(ink: str | None) -> str:
    return words.ink_name(ink or "")


def title(instrument: str, subject: Subject) -> str:
    """Name an alarm within a sentence."""
    return f"the {ink_name(subject.ink)} {subject.cause} alarm of {instrument}".replace("  ", " ")


def normal(instrument: str, subject: Subject) -> str:
    text = _NORMAL.get(subject.cause, "Back to normal.")
    return text.format(ink=ink_name(subject.ink), instrument=instrument)


def number(metric: str, value: float) -> str:
    decimals = 2 if metric in ("density", "hardness", "inverse_n") else 1
    return words.number(value, decimals)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def listed(things: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(things[:-1]), things[-1])))


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{round(seconds / 3600, 1):g} h"


def where(zones: Sequence[int], layout: Layout) -> str:
    """Return ` in zones 3-6 and 9` for sorted zones, or nothing for a bar with one zone."""
    on_bar = set(layout.zone.tolist())
    if len(on_bar) == 1:
        return ""
    if len(zones) == 1:
        return f" in zone {zones[0]}"
    if on_bar == set(zones):
        return " in all zones"
    runs = [[z for _, z in run] for _, run in groupby(enumerate(zones), lambda p: p[1] - p[0])]
    if len(runs) > _MOST_RANGES:
        return f" in {len(zones)} zones from {zones[0]} to {zones[-1]}"
    return " in zones " + listed([f"{r[0]}-{r[-1]}" if r[1:] else f"{r[0]}" for r in runs])
