"""Colour bars for the simulated press."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from dotwatch.core.columns import PROCESS_INKS


def commercial_bar(
    zones: int = 32, inks: Sequence[str] = PROCESS_INKS, *, lines: bool = False
) -> list[dict[str, Any]]:
    """Return a job's `bar`: every solid in every zone, and two other patches by turns."""
    first = [*(f"{ink} 50" for ink in inks), "paper"]
    later = [f"{ink} {tone}" for tone in (25, 75) for ink in inks]
    if set("CMY") <= set(inks):
        first.append("C50+M40+Y40")
        later += ["M100+Y100", "C100+Y100", "C100+M100"]
    solids = [f"{ink} 100" for ink in inks]
    middle = len(solids) // 2
    firsts, laters = cycle(first), cycle(later)
    targets = cycle([f"{ink} 50 along", f"{ink} 50 across"] for ink in inks)
    bar = []
    for zone in range(1, zones + 1):
        one, other = next(targets) if lines and zone % 4 == 0 else (next(firsts), next(laters))
        bar.append({"zone": zone, "patches": [*solids[:middle], one, *solids[middle:], other]})
    return bar
