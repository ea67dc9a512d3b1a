"""Find which patch each reading belongs to, when readings may be missed, doubled or reversed.

This is the forward-backward algorithm in least costs. A state is the patch that was read last
and the direction of travel: the first half of the states run along the bar, and the second half
back. A reading is placed only if every other account of it costs clearly more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats, Rows

CLEARLY = 1.5
EXTRA, UNCERTAIN = -1, -2
"""In place of a state, for a reading that belongs to no patch, or to one of several."""

_MISSED = 3.0
_EACH_FURTHER_MISSED = 1.5
_MOST_MISSED = 7
_DOUBLED = 3.0
_STRAY = 6.0
_REVERSED = 3.0
_LOST = 16.0  # carrying on from anywhere at all
_STARTED_ELSEWHERE = 2.0


@dataclass(frozen=True, eq=False)
class Step:
    """The costs of having reached each state with one more reading."""

    misfit: Floats
    as_extra: float
    before: Floats
    as_patch: Floats

    @property
    def after(self) -> Floats:
        costs = np.minimum(self.as_patch, self.before + self.as_extra)
        return np.asarray(costs - costs.min())


class Alignment:
    def __init__(self, patch_count: int) -> None:
        self._count = count = patch_count
        self.patch_of_state = np.concatenate([np.arange(count), np.arange(count)[::-1]])
        stride = np.arange(1, _MOST_MISSED + 2)[:, None]
        missed = np.where(stride > 1, _MISSED + _EACH_FURTHER_MISSED * (stride - 2), 0)
        backwards, place = np.divmod(np.arange(2 * count), count)

        def moves(reached: Rows, *, onwards: bool) -> tuple[Rows, Floats]:
            # Beyond the end of a bar lies another bar, in either direction.
            turned = (reached < 0) | (reached >= count)
            states, costs = [], []
            for other in (0, 1):
                states.append(np.where(turned, other, backwards) * count + reached % count)
                costs.append(missed + _REVERSED * turned * (other if onwards else backwards))
            return np.vstack(states), np.vstack(costs)

        self._sources = moves(place - stride, onwards=False)
        self._targets = moves(place + stride, onwards=True)

    def at_start(self, *, for_sure: bool) -> Floats:
        """The costs before a bar's first reading."""
        costs = np.full(2 * self._count, np.inf if for_sure else _STARTED_ELSEWHERE)
        costs[self._count - 1] = 0
        return costs

    def anywhere(self) -> Floats:
        return np.zeros(2 * self._count)

    def at_end(self) -> Floats:
        """The costs of a scan that ends in each state."""
        unread = self._count - 1 - np.arange(2 * self._count) % self._count
        costs = np.where(unread, _MISSED + _EACH_FURTHER_MISSED * (unread - 1), 0)
        return np.asarray(np.minimum(costs, _LOST))

    def is_last(self, state: int) -> bool:
        return state % self._count == self._count - 1

    def is_reversed(self, state: int) -> bool:
        return state >= self._count

    def follows(self, state: int, earlier: int) -> bool:
        """Whether a state lies further along the same bar."""
        return state > earlier and self.is_reversed(state) == self.is_reversed(earlier)

    def step(self, before: Floats, misfit: Floats, *, repeats_last: bool) -> Step:
        by_state = misfit[self.patch_of_state]
        as_patch = _cheapest(before, *self._sources) + by_state
        return Step(by_state, _DOUBLED if repeats_last else _STRAY, before, as_patch)

    def states(self, steps: Sequence[Step], ahead: Floats) -> list[int]:
        """Return each reading's state, `EXTRA` or `UNCERTAIN`, given the costs after the last."""
        found = []
        for step in reversed(steps):
            by_state = step.as_patch + ahead
            state = int(by_state.argmin())
            as_extra = float((step.before + ahead).min()) + step.as_extra
            others = by_state[self.patch_of_state != self.patch_of_state[state]]
            if as_extra + CLEARLY < by_state[state]:
                found.append(EXTRA)
            else:
                certain = by_state[state] + CLEARLY < others.min(initial=as_extra)
                found.append(state if certain else UNCERTAIN)
            ahead = np.minimum(
                _cheapest(ahead + step.misfit, *self._targets), ahead + step.as_extra
            )
        return found[::-1]


def _cheapest(costs: Floats, states: Rows, penalties: Floats) -> Floats:
    return np.asarray(np.minimum((costs[states] + penalties).min(axis=0), costs.min() + _LOST))
