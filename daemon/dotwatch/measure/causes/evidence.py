"""How well a set of causes explains a bar, with the model taken as linear about some amounts.

Each term's amount in a zone is a part that all zones share plus a part of the zone's own. Both are
normal, with a small variance for ordinary wander and a large one for a cause. The amounts are
integrated out, so a cause that is not needed lowers the evidence: that is what prefers the simplest
account (Tipping and Faul's fast marginal likelihood, 2003). Zones meet only through the shared
parts, so the work grows in step with their number.
"""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats, Rows


@dataclass(frozen=True, eq=False)
class Normals:
    """Each zone's normal equations, in units of the noise."""

    matrix: Floats
    vector: Floats
    misfit: float
    """The sum of squares if every amount were 0."""


class Weighing:
    def __init__(self, normals: Normals, own: Floats, shared: Floats) -> None:
        """`own` holds variances by zone and term, and `shared` by term."""
        own_terms, own_gain, own_evidence = _integrated(normals.matrix, normals.vector, own)
        coupling = normals.matrix[:, :, own_terms] @ own_gain
        self._matrix = normals.matrix - coupling @ normals.matrix[:, own_terms]
        vector = normals.vector - (coupling @ normals.vector[:, own_terms, None])[..., 0]
        matrix, total = self._matrix.sum(axis=0), vector.sum(axis=0)
        terms, gains, evidence = _integrated(matrix[None], total[None], shared[None])
        self._terms, self._gain = terms, gains[0]
        common = self._gain @ total[terms]

        self.evidence = own_evidence + evidence - normals.misfit / 2
        """A log likelihood, up to a constant."""
        self.pull = vector - self._matrix[:, :, terms] @ common
        """By zone and term, how hard the rest of the misfit pulls at the amount."""
        self.amounts = own * self.pull
        self.amounts[:, terms] += common
        self._stiffness = matrix - matrix[:, terms] @ self._gain @ matrix[terms]

    def gains_by_zone(self, variance: Floats) -> Floats:
        """The evidence that each term would add, as a cause in one zone alone."""
        coupled = self._matrix[:, :, self._terms]
        stiffness = np.einsum("zkk->zk", self._matrix) - (coupled @ self._gain * coupled).sum(
            axis=2
        )
        return _gain(self.pull, stiffness, variance)

    def gains_everywhere(self, variance: Floats) -> Floats:
        """The evidence that each term would add, as a cause that is the same in every zone."""
        return _gain(self.pull.sum(axis=0), self._stiffness.diagonal(), variance)

    def gain_of_several(self, terms: Rows, variance: Floats) -> float:
        stiffness, pull = self._stiffness[np.ix_(terms, terms)], self.pull.sum(axis=0)[terms]
        return _integrated(stiffness[None], pull[None], variance[None, terms])[2]


def _gain(pull: Floats, stiffness: Floats, variance: Floats) -> Floats:
    sharpening = 1 + variance * np.maximum(stiffness, 0)
    return np.asarray((variance * pull**2 / sharpening - np.log(sharpening)) / 2)


def _integrated(matrix: Floats, vector: Floats, variance: Floats) -> tuple[Rows, Floats, float]:
    """For a stack of systems: the terms that vary, their covariance, and the evidence."""
    terms = np.flatnonzero(variance.any(axis=0))
    spread = np.sqrt(variance[:, terms])
    outer = spread[:, :, None] * spread[:, None]
    scaled = matrix[:, terms[:, None], terms] * outer + np.eye(len(terms))
    covariance, pull = np.linalg.inv(scaled) * outer, vector[:, terms]
    explained = np.einsum("zi,zij,zj->", pull, covariance, pull)
    return terms, covariance, float(explained - np.linalg.slogdet(scaled)[1].sum()) / 2
