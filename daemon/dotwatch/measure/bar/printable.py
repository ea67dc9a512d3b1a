"""Whether a press could have printed a bar that looks wrong, by the physics that names faults."""

from dataclasses import replace

import numpy as np

from dotwatch.core.bands import Flags, Floats
from dotwatch.core.colorimetry import delta_e
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.job.presets import PRESETS
from dotwatch.measure.bar.likeness import SAME_COLOUR, Likeness
from dotwatch.measure.causes.account import DOTS, FILM, Account
from dotwatch.measure.causes.baseline import Baseline, aimed_baseline
from dotwatch.measure.causes.search import explain

_MOST_UNEXPLAINED = 0.22
_MOST_UNEXPLAINED_IN_A_MIXTURE = 0.5  # whose trapping changes with its films
_RECENT_BARS = 3
_ODD = 6.0  # ΔE from any ordinary colour
_A_WIDE_CHANGE, _NEARLY_ALL = 0.25, 0.9
_MOST_CAUSES = 4
_MOST_PATCHES = 0.75


class Printable:
    def __init__(
        self, layout: Layout, aims: Aims, likeness: Likeness, wavelength_nm: Floats
    ) -> None:
        self._layout, self._likeness, self._wavelength_nm = layout, likeness, wavelength_nm
        self._aims = replace(aims, colours={**PRESETS["pc1"].colours, **aims.colours})
        self._asked_lab = np.full((len(layout), 3), np.nan)
        self._answer = np.zeros(len(layout), bool)

    def patches(self, spectra: Floats, lab: Floats) -> Flags:
        """Flag the readings that a few faults account for. Lab is NaN where there is no reading."""
        unread = np.isnan(lab[:, 0])
        if not (unread | (delta_e(lab, self._asked_lab) < SAME_COLOUR)).all():
            self._asked_lab = lab.copy()
            self._answer = self._ask(np.where(unread[:, None], np.nan, spectra), lab)
        return self._answer

    def whole_bar(self, spectra: Floats, lab: Floats) -> bool:
        """Whether that goes for every reading that has changed."""
        changed = ~np.isnan(lab[:, 0]) & ~(delta_e(lab, self._likeness.lab) <= SAME_COLOUR)
        return bool(self.patches(spectra, lab)[changed].all())

    def _ask(self, spectra: Floats, lab: Floats) -> Flags:
        usual, usual_lab = self._likeness.usual(spectra, lab)
        printable = ~np.isnan(lab[:, 0])
        if (moved := delta_e(lab, usual_lab) > SAME_COLOUR).any():
            baseline = Baseline(
                "earlier_bars", self._layout, self._wavelength_nm, usual, _RECENT_BARS
            )
            # Most of the bar moves with every sheet after a wash, and a search would be too slow.
            for films_only in (True, False) if moved.mean() > _A_WIDE_CHANGE else (False,):
                account = explain(baseline, spectra, films_only=films_only)
                printable[moved] = _explained(account, moved)[moved]
                if printable[moved].mean() > _NEARLY_ALL:
                    break
        strangeness = self._likeness.strangeness(lab, np.arange(len(lab)))
        if (odd := ~self._likeness.seen & (strangeness > _ODD)).any():
            baseline = aimed_baseline(self._layout, self._aims, self._wavelength_nm, spectra)
            account = explain(baseline, spectra)
            explained = _explained(account, odd & np.isfinite(account.unexplained))
            # The aims say little of a mixture, so it goes with its inks.
            faulty = {cause.ink for cause in account.causes if cause.kind != DOTS}
            for row in np.flatnonzero(odd & np.isnan(account.unexplained)).tolist():
                explained[row] = bool(faulty & {None, *dict(self._layout.patches[row].tones)})
            printable[odd] = explained[odd]
        return printable


def _explained(account: Account, changed: Flags) -> Flags:
    """Enough causes can account for anything, and so can the right ones for a few patches."""
    mixed = [len(patch.tones) > 1 for patch in account.baseline.layout.patches]
    most = np.where(mixed, _MOST_UNEXPLAINED_IN_A_MIXTURE, _MOST_UNEXPLAINED)
    explained = changed & ~(account.unexplained >= most)  # lines are not fitted
    others = sum(cause.kind not in (FILM, DOTS) for cause in account.causes)
    simple = others <= _MOST_CAUSES and (
        len(account.causes) <= changed.sum() or not account.baseline.is_own
    )
    return explained & (simple and explained.sum() >= _MOST_PATCHES * changed.sum())
