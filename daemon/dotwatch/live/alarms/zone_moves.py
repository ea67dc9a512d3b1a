"""What every ink key should do to reach the OK sheet, or failing that the aims."""

from functools import partial

import numpy as np

from dotwatch.core.bands import Flags, known_means
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.watch import ColourWatch
from dotwatch.messages.ink import ZoneMove
from dotwatch.rounding import rounded_list

_WORTH_A_MOVE = 0.05
"""In density: half the usual tolerance."""
_WORTH_IN_COLOUR = 0.5
_ONCE_THERE = 1.3
"""A key that was there is given so much more room, or noise would take its tick away again."""
_DECIMALS = np.array([3, 2, 1, 1])[:, None]


class ZoneMoves:
    def __init__(self, watch: ColourWatch) -> None:
        self._watch, layout, checks = watch, watch.layout, watch.judge.checks
        solids = [(ink, row) for ink in layout.inks for row in layout.rows("solid", ink).tolist()]
        self._rows = np.array([row for _, row in solids], np.intp)
        cells = sorted({(ink, int(layout.zone[row])) for ink, row in solids})
        self._cells = {cell: number for number, cell in enumerate(cells)}
        self._cell = np.array([self._cells[ink, layout.zone[row]] for ink, row in solids], np.intp)
        self._density_aim = np.array(
            [watch.job.aims.figure(ink, "density", 100) for ink, _ in solids], float
        )
        self._of_solids = np.flatnonzero(checks.each([rule.tone == 100 for rule in checks.rules]))
        self._there = np.zeros(len(solids), bool)

    def by_ink(self, unread: Flags) -> dict[str, tuple[ZoneMove, ...]]:
        watch, rows, checks = self._watch, self._rows, self._watch.judge.checks
        found: dict[str, list[ZoneMove]] = {ink: [] for ink in watch.layout.inks}
        if (moves := watch.moves("ok_sheet")) is None or not rows.size:
            return dict.fromkeys(found, ())
        density, change, now, after = (
            np.where(unread[rows], np.nan, each[rows])
            for each in (moves.density, moves.density_change, moves.delta_e, moves.delta_e_after)
        )
        change = np.where(np.isnan(now), self._density_aim - density, change)
        breaches, own = watch.judge.breaches, self._of_solids
        out, blamed = np.zeros((2, len(watch.layout)), bool)
        out[checks.row[own[abs(breaches.latest[own]) > 1]]] = True
        blamed[checks.row[own[watch.inquiry.blamed_elsewhere(breaches)[own]]]] = True
        change[blamed[rows]] = np.nan
        held = np.isnan(watch.latest[signals.L, rows])
        room = np.where(self._there, _ONCE_THERE, 1)
        settled = (abs(change) < room * _WORTH_A_MOVE) | (now - after < room * _WORTH_IN_COLOUR)
        there = self._there = settled & ~out[rows] & ~held

        mean = partial(known_means, self._cell)  # of the solids that share a zone
        figures = rounded_list([mean(each) for each in (density, change, now, after)], _DECIMALS)
        flags = (mean(there * 1.0) == 1).tolist(), (mean(held * 1.0) > 0).tolist()
        for (ink, zone), *values in zip(self._cells, *figures, *flags, strict=True):
            found[ink].append(ZoneMove(zone, *values))
        return {ink: tuple(moves) for ink, moves in found.items()}
