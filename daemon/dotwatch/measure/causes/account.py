"""The causes that were found in a bar, and how the bar would look without some of them."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.measure.causes.baseline import Baseline

FILM, DOTS, TONING, CONTAMINATION = "ink_film", "dots", "toning", "contamination"
HEAD, STOCK = "head", "stock"

TONE_OF_DOTS = np.array([1, 1 / 3])
"""About what a change of area, and one of softness, add to a mid-tone."""

_MODEL_ERROR = 0.25


@dataclass(frozen=True, eq=False)
class Cause:
    kind: str
    ink: str | None
    other_ink: str | None
    terms: Rows
    """Its columns among the account's amounts."""
    rivals: tuple[tuple[str, str | None], ...] = ()
    """The kinds and inks of other causes that would account for nearly as much."""


@dataclass(frozen=True, eq=False)
class Account:
    baseline: Baseline
    bar: Floats
    bars: int
    """How many were averaged into it."""
    causes: tuple[Cause, ...]
    amounts: Floats
    """By zone and term, with the wander."""
    fitted: Floats
    unexplained: Floats
    """For each patch, the share of its change that is left over. NaN if it was not fitted."""
    strange: Flags
    """The solids and paper that have changed as no credible cause would. None against aims."""

    def correction(self, causes: Collection[Cause], *, generous: bool = False) -> Floats:
        """What to multiply the spectra by, to take some causes out of them.

        If `generous`, what the fit leaves of a patch goes too, as far as it may be the error of
        the model of an ink's film or dots. The other causes are foreseen exactly.
        """
        model, amounts = self.baseline.model, self.amounts.copy()
        inexact = [
            cause for cause in causes if generous and cause.kind in (FILM, DOTS, CONTAMINATION)
        ]
        for cause in inexact:
            amounts[:, cause.terms] = 0
        effect = np.log(model.spectra(amounts) / self.fitted) if inexact else 0 * self.fitted
        for cause in causes:
            amounts[:, cause.terms] = 0
        whole = (
            np.exp(effect) if len(inexact) == len(causes) else model.spectra(amounts) / self.fitted
        )
        left = np.nan_to_num(np.log(np.maximum(self.bar, 1e-3) / self.fitted))
        left[np.isnan(self.unexplained)] = 0
        size, left_size = (
            np.linalg.norm(each * self.fitted**0.5, axis=1) for each in (effect, left)
        )
        share = np.minimum(_MODEL_ERROR * size / (left_size + 1e-9), 1)
        return np.asarray(whole * np.exp(-share[:, None] * left))

    def strange_inks(self, among: Flags) -> set[str]:
        """Those whose solids, among some patches, are mostly strange."""
        layout, found = self.baseline.layout, set()
        for ink in layout.inks:
            solids = layout.rows("solid", ink)
            if 2 * self.strange[solids[among[solids]]].sum() > among[solids].sum():
                found.add(ink)
        return found

    def sizes(self, cause: Cause) -> Floats:
        """For each patch, how much of a cause there is in its zone."""
        model, amounts = self.baseline.model, self.amounts[:, cause.terms]
        if cause.kind == HEAD:
            veil, lamp, _ = model.of_sheet(self.amounts)
            sizes = (np.expm1(lamp) if self.head_is_lamp else veil).mean(axis=1)
        elif cause.kind == STOCK:
            *_, stock = model.of_sheet(self.amounts)
            sizes = abs(stock).mean(axis=1)
        else:
            sizes = amounts @ TONE_OF_DOTS if cause.kind == DOTS else amounts[:, 0]
        return np.asarray(sizes[model.zone])

    @property
    def head_is_lamp(self) -> bool:
        """Whether the light has changed in proportion, and not by a constant."""
        veil, lamp, _ = abs(self.baseline.model.of_sheet(self.amounts)).mean(axis=2).max(axis=1)
        return bool(veil < lamp / 40)
