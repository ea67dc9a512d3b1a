"""Which causes of an account deserve belief.

The best account may still be a poor one. A fault that the model lacks is fitted by causes that each
leave much of their patches' change behind, or that undo one another.
"""

from dataclasses import replace

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.measure.causes.account import DOTS, Account
from dotwatch.measure.causes.misfit import Misfit

_MOST_LEFT, _MOST_LEFT_OF_DOTS = 0.3, 0.5
"""Of a cause's effect, or of a patch's change. Tints and mixtures are foreseen less exactly."""
_UNDONE = 0.25
"""The share of its effect that a cause is credited with, when another undoes it."""
_NOTICEABLE = 0.008
"""In the cube root of reflectance: about a unit of L*."""


def credited(account: Account) -> Account:
    """Drop the causes that fit badly, and flag the solids and paper that are then unaccounted for.

    What a dropped cause did counts against the others. Dots stay: their name has its own test.
    """
    if not account.amounts.size:
        return account
    misfit = Misfit(account.baseline, account.bar, account.bars)
    read, fitted = misfit.lightness(account.bar), misfit.lightness(account.fitted)
    effects = {
        cause: fitted - misfit.lightness(account.fitted * account.correction([cause]))
        for cause in account.causes
    }
    sizes = {cause: _squares(effect) for cause, effect in effects.items()}
    total, noise = sum(sizes.values()) + 1e-12, misfit.noise_of_lightness
    change = _squares(read - misfit.lightness(account.baseline.spectra))
    credits = {cause: change.clip(size * _UNDONE**2, size) for cause, size in sizes.items()}
    kept, left = list(account.causes), read - fitted

    plain = np.isin([patch.kind for patch in account.baseline.layout.patches], ("paper", "solid"))
    most = np.where(plain, _MOST_LEFT, _MOST_LEFT_OF_DOTS) ** 2

    def beyond_noise() -> Floats:
        return np.asarray(np.maximum(_squares(left) - noise, 0))

    while doubted := [cause for cause in kept if cause.kind != DOTS]:
        # Each is judged where it does the most, and more than the others.
        weights = np.array([sizes[cause] ** 2 / total for cause in doubted])
        done = (weights * [credits[cause] for cause in doubted]).sum(axis=1)
        shares = weights @ (beyond_noise() / most) / (done + 1e-24)
        if shares.max() <= 1:
            break
        kept.remove(worst := doubted[shares.argmax()])
        left = left + effects[worst]
    # Aims are another press's, so nothing is known to have changed.
    strange = (
        account.baseline.is_own
        & plain
        & (beyond_noise() > np.maximum(most * change, _NOTICEABLE**2))
    )
    return replace(account, causes=tuple(kept), strange=strange)


def _squares(by_filter: Floats) -> Floats:
    return np.asarray((by_filter**2).mean(axis=1))
