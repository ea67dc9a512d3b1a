"""The pressroom's words for inks, zones, figures and times."""

from collections.abc import Iterable, Sequence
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
    "delta_e_2000": "ΔE00",
}
_NORMAL = {
    "tone": "{ink} tone is in tolerance.",
    "solid": "{ink} solid is in tolerance.",
    "toning": "{ink} is not toning.",
    "head": "Nothing points to the head of {instrument}.",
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


def listed(things: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(things[:-1]), things[-1])))


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{round(seconds / 3600, 1):g} h"


def where(zones: Iterable[int], layout: Layout, sound: Iterable[int] | None = None) -> str:
    """Return ` in zones 3-6 and 9`, or nothing for a bar with one zone.

    A range runs on through zones that have no say, which are all but the `sound` ones.
    """
    on_bar, out = set(layout.zone.tolist()), set(zones)
    sound = (on_bar if sound is None else set(sound)) - out
    if len(on_bar) == 1:
        return ""
    if len(out) == 1:
        return f" in zone {min(out)}"
    if on_bar == out:
        return " in all zones"
    if not sound and max(out) - min(out) >= (max(on_bar) - min(on_bar)) / 2:
        return " across the sheet"
    groups = groupby(sorted(out | sound), out.__contains__)
    runs = [list(run) for is_out, run in groups if is_out]
    if len(runs) > _MOST_RANGES:
        return f" here and there in zones {min(out)}-{max(out)}"
    return " in zones " + listed([f"{r[0]}-{r[-1]}" if r[1:] else f"{r[0]}" for r in runs])
