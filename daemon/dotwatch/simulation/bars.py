"""Colour bars for the simulated press."""

from collections.abc import Sequence
from itertools import cycle, islice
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
    if lines:
        later = [f"{ink} 50 {way}" for ink in inks for way in ("along", "across")] + later
    solids = [f"{ink} 100" for ink in inks]
    middle = len(solids) // 2
    turns = islice(zip(cycle(first), cycle(later)), zones)
    return [
        {"zone": zone, "patches": [*solids[:middle], one, *solids[middle:], other]}
        for zone, (one, other) in enumerate(turns, 1)
    ]
