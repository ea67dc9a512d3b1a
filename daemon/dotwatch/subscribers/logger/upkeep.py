"""The logger's work between messages, in steps so short that logging goes on."""

import math
import time
from collections.abc import Iterator
from datetime import datetime, timedelta

from dotwatch.subscribers.logger.database import Database
from dotwatch.subscribers.logger.pruning import prune
from dotwatch.subscribers.logger.summary.stretches import file_bars

INTERVAL_S = 5.0
PRUNING_INTERVAL_S = 60.0

_SLICE_S = 0.02


class Upkeep:
    def __init__(self, database: Database, keep: timedelta | None) -> None:
        self._database = database
        self._keep = keep
        self._chores: Iterator[None] | None = None
        self._due_s = self._pruning_due_s = -math.inf

    def step(self, now: datetime) -> bool:
        """Work for a moment if anything is due. Return False while there is more to do."""
        began_s = time.monotonic()
        if self._chores is None and began_s < self._due_s:
            return True
        self._database.tend()
        # Chores that fail begin again at the next step.
        chores, self._chores = self._chores or self._round(now), None
        for _ in chores:
            if time.monotonic() > began_s + _SLICE_S:
                self._chores = chores
                return False
        self._due_s = time.monotonic() + INTERVAL_S
        return True

    def _round(self, now: datetime) -> Iterator[None]:
        """Pruning comes first, as it may be what makes room for the rest."""
        if self._keep is not None and time.monotonic() >= self._pruning_due_s:
            yield from prune(self._database, now - self._keep)
            self._pruning_due_s = time.monotonic() + PRUNING_INTERVAL_S
        yield from self._database.migrate()
        yield from file_bars(self._database)
