"""How well a set of causes explains a bar, with the model taken as linear about some amounts.

Each term's amount in a zone is a part that all zones share plus a part of the zone's own. Both are
normal, with a small variance for ordinary wander and a large one for a cause. The amounts are
integrated out, so a cause that is not needed lowers the evidence: that is what prefers the simplest
account (Tipping and Faul's fast marginal likelihood, 2003). Zones meet only through the shared
parts, so the work grows in step with their number.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows


@dataclass(frozen=True, eq=False)
class Normals:
    """Each zone's normal equations, in units of the noise."""

    matrix: Floats
    vector: Floats
    misfit: float
    """The sum of squares if every amount were 0."""


class Shared(NamedTuple):
    """Amounts that the zones have in common. A term may have several."""

    terms: Rows
    variance: Floats
    profile: Floats
    """How much of each amount each zone gets."""


class Weighing:
    def __init__(self, normals: Normals, own: Floats, shared: Sequence[Shared]) -> None:
        """`own` holds variances by zone and term."""
        varied = np.flatnonzero(own.any(axis=0))
        rows = normals.matrix[:, varied]
        own_gain, own_evidence = _integrated(
            rows[:, :, varied], normals.vector[:, varied], own[:, varied]
        )
        coupling = rows.swapaxes(1, 2) @ own_gain
        self._matrix = normals.matrix - coupling @ rows
        vector = normals.vector - (coupling @ normals.vector[:, varied, None])[..., 0]

        terms, variance, profile = (np.hstack(each) for each in zip(*shared, strict=True))
        self._coupled = self._matrix[:, :, terms] * profile[:, None]
        matrix = (self._coupled[:, terms] * profile[..., None]).sum(axis=0)
        total = (vector[:, terms] * profile).sum(axis=0)
        self._gain, evidence = _integrated(matrix, total, variance)
        common = self._gain @ total

        self.evidence = own_evidence + evidence - normals.misfit / 2
        """A log likelihood, up to a constant."""
        self.pull = vector - self._coupled @ common
        """By zone and term, how hard the rest of the misfit pulls at the amount."""
        self.amounts = own * self.pull + (profile * common) @ np.eye(own.shape[1])[terms]

    @cached_property
    def _by_zone(self) -> Floats:
        """How far a unit of each term, in each zone alone, would ease its pull."""
        return self._stiffness(np.einsum("zkk->zk", self._matrix), self._coupled)

    def gains_by_zone(self, variance: Floats) -> Floats:
        """The evidence that each term would add, as a cause in one zone alone."""
        return _gain(self.pull, self._by_zone, variance)

    def worth_by_zone(self, term: int, variance: float, has_it: Flags) -> tuple[Floats, Floats]:
        """For a cause that some zones have already: its evidence in each zone, and its amount."""
        pull, stiffness = self.pull[:, term], self._by_zone[:, term]
        without = np.maximum(1 - has_it * variance * stiffness, 1e-9)
        amounts = variance * pull / (without + variance * stiffness)
        return _gain(pull / without, stiffness / without, variance), amounts

    def gains_everywhere(self, variance: Floats) -> Floats:
        """The evidence that each term would add, as a cause that is the same in every zone."""
        stiffness = self._stiffness(np.einsum("zkk->k", self._matrix), self._coupled.sum(axis=0))
        return _gain(self.pull.sum(axis=0), stiffness, variance)

    def gain_of(self, further: Shared) -> float:
        terms, variance, profile = further
        coupled = (self._coupled[:, terms] * profile[..., None]).sum(axis=0)
        alone = self._matrix[:, terms[:, None], terms] * profile[..., None] * profile[:, None]
        stiffness = alone.sum(axis=0) - coupled @ self._gain @ coupled.T
        return _integrated(stiffness, (self.pull[:, terms] * profile).sum(axis=0), variance)[1]

    def _stiffness(self, alone: Floats, coupled: Floats) -> Floats:
        return np.asarray(alone - (coupled @ self._gain * coupled).sum(axis=-1))


def _gain(pull: Floats, stiffness: Floats, variance: Floats | float) -> Floats:
    sharpening = 1 + variance * np.maximum(stiffness, 0)
    return np.asarray((variance * pull**2 / sharpening - np.log(sharpening)) / 2)


def _integrated(matrix: Floats, vector: Floats, variance: Floats) -> tuple[Floats, float]:
    """For a system or a stack of them: the covariance of the amounts, and the evidence."""
    spread = np.sqrt(variance)
    outer = spread[..., None] * spread[..., None, :]
    scaled = matrix * outer + np.eye(variance.shape[-1])
    covariance = np.linalg.inv(scaled) * outer
    explained = (vector[..., None, :] @ covariance @ vector[..., None]).sum()
    return covariance, float(explained - np.linalg.slogdet(scaled)[1].sum()) / 2
