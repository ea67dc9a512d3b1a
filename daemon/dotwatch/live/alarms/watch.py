"""One instrument's colour: smoothed, compared with its aims, and latched."""

from collections.abc import Callable

import numpy as np
from msgspec import Struct

from dotwatch.core.bands import Floats
from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.job.tolerances import Basis
from dotwatch.live.alarms import signals
from dotwatch.live.alarms.baselines import Baselines
from dotwatch.live.alarms.checks import Checks
from dotwatch.live.alarms.drift import Drift
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.key_moves import Films
from dotwatch.live.alarms.latches import Latches
from dotwatch.live.alarms.rules import NO_INK, rules_for
from dotwatch.live.alarms.tally import Figure
from dotwatch.measure.bar.references import Flags, Rows, nearest_papers, nearest_solids
from dotwatch.measure.bar.result import BarResult
from dotwatch.settings.alarms import AlarmSettings

_SETTLE_EVERY_BARS = 4
"""How often a consequence is looked at again."""


class Standing(Struct, kw_only=True):
    """A subject that is out of tolerance."""

    level: int = 0
    """The worst that it has been."""
    own: bool = False
    """Whether it is annunciated. If not, it follows another or waits to see whether it does."""
    follows: Subject | None = None


class Watch:
    def __init__(
        self,
        job: Job,
        layout: Layout,
        settings: AlarmSettings,
        baselines: Baselines,
        settle: Callable[["Watch", set[Subject]], None],
    ):
        self._settle = settle
        self.job, self.layout, self.baselines = job, layout, baselines
        self.smoother = signals.Smoother(len(layout), settings.smoothing)
        self.films = Films(layout)
        self.checks = checks = Checks(rules_for(job, layout, baselines.ok_sheet), layout.zone)
        self.latches = Latches(checks, settings)
        self.drift = Drift(checks, settings.drift_horizon_bars)
        self.standings: dict[Subject, Standing] = {}
        """The subjects that are out of tolerance."""
        self.errors: Floats = np.full(len(checks), np.nan)
        """Each check's smoothed distance from its aim, in tolerances."""
        self.sizes: Floats = abs(self.errors)
        self.just_read = np.zeros(len(checks), bool)

        self.paper_row, self.solid_row = nearest_papers(layout), nearest_solids(layout)
        colours = [job.aims.colour(patch) or (np.nan,) * 3 for patch in layout.patches]
        self._aim_colours: Floats = np.array(colours, float)

        self._bars = 0
        self._on_delay_bars = settings.on_delay_bars
        self._figure_subjects = checks.subject[[span.start for span in checks.of_figure.values()]]
        self._bars_read, self._bars_judged, self._bars_good = np.zeros(
            (3, len(checks.of_figure)), int
        )

    def observe(self, result: BarResult, table: Floats, *, running: bool) -> bool:
        """Judge a bar and its `signals` table. Return whether the trends were fitted anew."""
        self._bars += 1
        self.smoother.add(table)
        self.films.remember(result)
        if not len(self.checks):
            return False
        latest = self.checks.errors(table)
        self.just_read = np.isfinite(latest)
        np.copyto(self.errors, self.checks.errors(self.smoother.mean), where=self.just_read)
        self.sizes, latest_sizes = abs(self.errors), abs(latest)
        worst = self.checks.worst_by_figure(latest_sizes)
        self._bars_read += worst >= 0
        changed = self.latches.update(self.sizes, latest_sizes)
        risen = self.take_stock() if changed else set()
        if not running:
            return False

        unheard = [standing for standing in self.standings.values() if not standing.own]
        waiting = any(standing.follows not in self.standings for standing in unheard)
        if risen or (changed and waiting) or (unheard and self._bars % _SETTLE_EVERY_BARS == 0):
            self._settle(self, risen)
        self._bars_judged += worst >= 0
        self._bars_good += worst <= 1
        if (learning := self.baselines.still_learning).any():
            out = (latest_sizes > 1) | (self.sizes > 1) | (self.latches.level > 0)
            self.baselines.earlier.add(table, learning & ~self._sharing_a_solid(out))
        return self.drift.add(latest)

    def take_stock(self) -> set[Subject]:
        """Bring the standings into line with the latches, and return the subjects that rose."""
        risen, before, self.standings = set(), self.standings, {}
        for subject, span in self.checks.of_subject.items():
            if level := int(self.latches.level[span].max()):
                standing = self.standings[subject] = before.get(subject, Standing())
                standing.level = max(standing.level, level)
                if subject not in before:
                    risen.add(subject)
        self.smoother.pool(self._sharing_a_solid(self.latches.level > 0))
        return risen

    def pause(self) -> None:
        """The press has left production, so nothing is annunciated."""
        for standing in self.standings.values():
            standing.own, standing.follows = False, None

    def resume(self) -> None:
        """Judge the new sheets on their own, not on those of the makeready."""
        self.smoother.restart()
        self.latches.doubt(slice(None))
        self.drift.restart()

    def judged(self) -> list[Subject]:
        """Return the subjects that have been read for long enough to be called normal."""
        subjects = list(self.checks.of_subject)
        enough = self._figure_subjects[self._bars_read >= self._on_delay_bars]
        return [subjects[number] for number in dict.fromkeys(enough.tolist())]

    def take_counts(self) -> list[tuple[Figure, int, int]]:
        """Return each figure's bars judged and bars in tolerance, since the last call."""
        counts = self._bars_judged.tolist(), self._bars_good.tolist()
        self._bars_judged[:] = self._bars_good[:] = 0
        return [
            row for row in zip(self.checks.of_figure, *counts, strict=True) if row[0][1] != NO_INK
        ]

    def offending(self, subject: Subject) -> Rows:
        """Return the subject's checks that are latched, or past their limits now."""
        span = self.checks.of_subject[subject]
        out = (self.latches.level[span] > 0) | (self.latches.past_limit[span] > 0)
        return np.flatnonzero(out) + int(span.start)

    def aim_colours(self, basis: Basis, rows: Rows) -> Floats:
        """Return a Lab for each patch, or NaN."""
        if basis == "aim":
            return self._aim_colours[rows]
        if self.baselines.ok_sheet is None:
            return np.full((len(rows), 3), np.nan)
        return np.asarray(self.baselines.ok_sheet[signals.LAB, rows].T)

    def paper_density(self, tints: Rows, smoothed: Floats) -> Floats:
        """The visual density will do for any ink: it only sets the scale of a small correction."""
        return np.asarray(smoothed[signals.DENSITY, self.paper_row[tints]])

    def _sharing_a_solid(self, checks: Flags) -> Flags:
        """Flag the solids and tints that go with any of the flagged checks of an ink."""
        flagged = np.zeros(len(self.layout), bool)
        flagged[self.solid_row[self.checks.row[checks & ~self.checks.slow]]] = True
        return flagged[self.solid_row]
