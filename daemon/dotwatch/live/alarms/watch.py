"""One instrument's colour under one OK sheet: whether it is out, why, and the keys' moves."""

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.job import Job
from dotwatch.job.tolerances import Basis
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.judge import Judge
from dotwatch.live.alarms.why.baselines import OkSheet
from dotwatch.live.alarms.why.inquiry import Inquiry
from dotwatch.live.alarms.why.key_moves import FilmMoves, Films
from dotwatch.measure.bar.result import BarResult
from dotwatch.measure.causes.baseline import Baseline
from dotwatch.settings.alarms import AlarmSettings

_MOVES_FROM_BARS = 3


class ColourWatch:
    def __init__(
        self, job: Job, instrument: str, settings: AlarmSettings, ok_sheet: OkSheet | None
    ) -> None:
        self.job, self.layout, self.ok_sheet = job, job.layouts[instrument], ok_sheet
        self.judge = Judge(job, self.layout, settings, ok_sheet.table if ok_sheet else None)
        self.inquiry = Inquiry(job, instrument, settings, self.judge.checks, ok_sheet)
        self.latest: Floats = np.full((signals.COUNT, len(self.layout)), np.nan)
        """The signals of the latest sheet. NaN for whatever it did not give."""
        self._films = Films(self.layout)
        self._moves: dict[Basis, FilmMoves | None] = {}
        self._anchors: dict[Basis, tuple[Baseline, FilmMoves]] = {}
        self._moves_from_bars = min(settings.on_delay_bars, _MOVES_FROM_BARS)
        colours = [job.aims.colour(patch) or (np.nan,) * 3 for patch in self.layout.patches]
        aimed = np.array(colours, float)
        signed = ok_sheet.table[signals.LAB].T if ok_sheet else aimed
        self._colours = {
            "aim": np.where(np.isnan(aimed), signed, aimed),
            "ok_sheet": np.where(np.isnan(signed), aimed, signed),
        }

    def observe(self, result: BarResult, *, running: bool) -> bool:
        """Return whether the trends were fitted anew."""
        self.latest = signals.read(result)
        self._moves.clear()
        refitted = self.judge.observe(self.latest, running=running)
        self.inquiry.observe(result, self.judge.breaches, running=running)
        return refitted

    def pass_over(self) -> None:
        """Note a sheet that was not judged."""
        self.latest = np.full_like(self.latest, np.nan)

    def moves(self, basis: Basis) -> FilmMoves | None:
        """Towards one basis, or the other where that has no colour, from the latest sheets."""
        basis = basis if self.ok_sheet else "aim"
        recent = self.inquiry.recent
        if basis not in self._moves and recent.latest:
            spectra = recent.last(recent.steady_bars(self._moves_from_bars)).spectra
            spectra *= self.inquiry.clean_head(self.judge.breaches)
            weights, colours = recent.latest.weights, self._colours[basis]
            moves = self._films.best_moves(weights, spectra, colours)
            if own := self.inquiry.baseline(recent.latest.readings.wavelength_nm):
                if self._anchors.get(basis, (None,))[0] is not own:
                    self._anchors[basis] = (
                        own,
                        self._films.best_moves(weights, own.spectra, colours),
                    )
                moves = moves.anchored_by(self._anchors[basis][1])
            self._moves[basis] = moves
        return self._moves.get(basis)
