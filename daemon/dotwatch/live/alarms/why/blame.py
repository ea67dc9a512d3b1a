"""Share out each check's error among the causes, by measuring the bar without them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from dotwatch.core.bands import Flags, Floats
from dotwatch.core.colorimetry import delta_e
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.checks import Checks
from dotwatch.measure.bar.result import BarResult
from dotwatch.measure.causes.account import FILM, Account, Cause

# In tolerances.
NEARLY_OUT = 0.8
_LEAST_SHARE = 0.4
CLEARLY_OUT = 1.15

_SWAMPED = 12.0
"""A film that moves a mixture by this ΔE changes its trapping too, in ways that no model has."""
_MOST_OF_IT = 0.65
_MODEL_ERROR = 0.3
"""Taking a cause out may leave this share of its effect behind."""


@dataclass(frozen=True, eq=False)
class Blame:
    """What one cause has to do with each check."""

    cause: Cause
    answers_for: Flags
    """It did most of the harm, or would have put the check's patch out by itself."""
    leads: Flags
    """It did more of the harm than any other, and the check would be in without them all."""
    share: Floats
    """In tolerances."""


class Trial:
    """One account of a bar, put to the checks."""

    def __init__(
        self, account: Account, checks: Checks, measure: Callable[[Floats], BarResult]
    ) -> None:
        self.account, self._checks = account, checks
        self.measured_baseline = measure(account.baseline.spectra)

        @cache
        def measured(without: frozenset[Cause], generous: bool) -> BarResult:
            return measure(
                account.bar * (account.correction(without, generous=generous) if without else 1)
            )

        self._measured = measured
        self._errors = cache(
            lambda without: checks.errors(signals.read(measured(without, bool(without))))
        )

    def errors(self, without: Iterable[Cause] = ()) -> Floats:
        return self._errors(frozenset(without))

    def measured(self, without: Iterable[Cause] = ()) -> BarResult:
        return self._measured(frozenset(without), False)

    @cached_property
    def baseline_errors(self) -> Floats:
        return self._checks.errors(signals.read(self.measured_baseline))

    @cached_property
    def blames(self) -> list[Blame]:
        causes, checks = set(self.account.causes), self._checks
        if not causes:
            return []
        now, rest = self.errors(), np.nan_to_num(self.errors(causes))
        had_it = abs(self.baseline_errors) > NEARLY_OUT
        allowance = np.where(had_it, 0, _MODEL_ERROR * abs(now - rest))
        explained = abs(rest) <= 1 + allowance

        alone = np.array([self.errors(causes - {cause}) for cause in self.account.causes])
        lacking = np.array([self.errors({cause}) for cause in self.account.causes])
        # The mean of its effect as the first cause and as the last, towards the way that is out.
        first, last = alone - rest, now - lacking
        shares = np.where(np.isnan(first + last), np.fmax(first, last), (first + last) / 2)
        shares = np.nan_to_num(shares * np.sign(now))
        leads = explained & (shares == shares.max(axis=0)) & (shares > _LEAST_SHARE / 4)
        for lead, cause in zip(leads, self.account.causes, strict=True):
            if cause.kind == FILM:
                pair = (
                    self._measured(frozenset(each), bool(each)).figures.lab
                    for each in ((), {cause})
                )
                lead |= checks.slow & (delta_e(*pair)[checks.row] > _SWAMPED)
        most = np.maximum(_MOST_OF_IT * shares.clip(0).sum(axis=0), _LEAST_SHARE)
        margin = CLEARLY_OUT + _MODEL_ERROR / 2 * np.nan_to_num(abs(now - alone))
        guilty = (abs(alone) > margin) & (abs(alone) - abs(rest) > abs(alone) / 3)
        return [
            Blame(
                cause,
                (lead & (share >= most)) | out | (explained & np.isin(checks.row, checks.row[out])),
                lead,
                share,
            )
            for cause, lead, share, out in zip(
                self.account.causes, leads, shares, guilty, strict=True
            )
        ]
