"""Find the simplest set of causes that accounts for a bar.

Causes are added one at a time, the best first, while the evidence grows. Then each is taken out in
turn, to see whether it is still needed and whether another would do as well.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.measure.causes.account import DOTS, FILM, TONE_OF_DOTS, Account, Cause
from dotwatch.measure.causes.baseline import Baseline
from dotwatch.measure.causes.evidence import Normals, Weighing
from dotwatch.measure.causes.misfit import Misfit
from dotwatch.measure.causes.suspects import COST, OF_HEAD, OF_STOCK, Name, Suspect, Suspects

MOST_INKS = 12
"""The work grows with the fourth power of their number. A bar with more gets no account."""

_CLEARLY_BETTER = 3.0
"""In log likelihood."""

_NOTABLE_GAIN = 0.025
"""Dots wander, and are free to differ from the aims. From about 2.5 points it is a cause."""
_GAIN_OF_A_FILM = 0.05
"""More ink spreads the dots, and makes their edges opaque. That much of it is the film's doing."""
_STARVED = -0.7

_MOST_CAUSES = 10
_MOST_STEPS = 6


class _Found(NamedTuple):
    chosen: list[Suspect]
    causes: dict[Name, list[Name]]
    """Each with its rivals."""
    weighing: Weighing


def explain(baseline: Baseline, bar: Floats, bars: int = 1, *, films_only: bool = False) -> Account:
    """`bar` is the mean of so many `bars`, with NaN for a patch that has no good reading.

    With `films_only` there is no search: every ink's film is fitted, and nothing else.
    """
    if len(baseline.layout.inks) > MOST_INKS:
        unfitted, none = np.full(len(bar), np.nan), np.zeros(len(bar), bool)
        return Account(baseline, bar, bars, (), np.empty((0, 0)), bar, unfitted, none)
    with np.errstate(all="ignore"):
        search = _Search(baseline, bar, bars)
        return search.films() if films_only else search.run()


def _worth(chosen: list[Suspect], weighing: Weighing) -> float:
    # Inks often run thin or heavy together, as in makeready, so each further film costs less.
    films = len({suspect.name for suspect in chosen if suspect.name[0] == FILM})
    cost = sum(suspect.cost for suspect in chosen) - max(films - 1, 0) * COST[FILM] / 2
    return weighing.evidence - cost


class _Search:
    def __init__(self, baseline: Baseline, bar: Floats, bars: int) -> None:
        self._baseline, self._bar, self._model = baseline, bar, baseline.model
        self._bars = bars
        self._misfit = Misfit(baseline, bar, bars)
        self._suspects = Suspects(baseline, self._misfit)
        self._amounts = self._model.nothing()
        self._normals: Normals = self._misfit.normals(self._amounts)

    def films(self) -> Account:
        films = self._suspects.films()
        return self._account({film.name: [] for film in films}, self._settled(films))

    def run(self) -> Account:
        best = self._from([])
        if head := next((suspect for suspect in best.chosen if suspect.name == OF_HEAD), None):
            # Light added to every patch is the best first guess at thin films of every ink, too.
            other = self._from(self._suspects.films(head.profile))
            lead = _worth(best.chosen, best.weighing) - _worth(other.chosen, other.weighing)
            if OF_HEAD not in other.causes:
                if lead < 0:
                    best = other
                elif lead < _CLEARLY_BETTER:
                    best.causes[OF_HEAD].append((FILM, None, None))
        # A stock would do the same if the surface reflected nothing, and stocks change more often.
        if any(map(self._suspects.is_a_coloured_lamp, best.chosen)):
            best.causes[OF_HEAD].append(OF_STOCK)
        return self._account(best.causes, best.weighing)

    def _from(self, chosen: list[Suspect]) -> _Found:
        weighing = self._settled(chosen) if chosen else self._weigh(chosen)
        for _ in range(_MOST_CAUSES):
            best = max(self._tried(chosen, weighing), key=lambda pair: pair[0], default=None)
            if best is None or best[0] <= 0:
                break
            chosen.append(best[1])
            weighing = self._settled(chosen)
        return self._pruned(chosen, weighing)

    def _pruned(self, chosen: list[Suspect], weighing: Weighing) -> _Found:
        """Take each cause out in turn, and put back whichever then does best, if any."""
        rivals: dict[Name, list[Name]] = {}
        for name in dict.fromkeys(suspect.name for suspect in chosen):
            others = [suspect for suspect in chosen if suspect.name != name]
            its = [suspect for suspect in chosen if suspect.name == name]
            without, before = self._weigh(others), others
            # The others may take over its zones.
            others = [self._suspects.placed(suspect, without) for suspect in others]
            if not all(map(Suspect.has_zones_of, others, before)):
                without = self._weigh(others)
            worth = weighing.evidence - without.evidence - min(suspect.cost for suspect in its)
            worth += sum(now.cost - was.cost for now, was in zip(others, before, strict=True))
            tried = [(gain, [s]) for gain, s in self._tried(others, without) if s.name != name]
            best_worth, best_ones = max([(worth, its), *tried], key=lambda pair: pair[0])
            close = best_worth - _CLEARLY_BETTER * self._misfit.roughness
            rivals[best_ones[0].name] = [
                s[0].name for gain, s in [(worth, its), *tried] if gain > close
            ]
            if best_ones is not its or best_worth <= 0:
                instead = [*others, *best_ones] if best_worth > 0 else others
                was = self._amounts, self._normals
                found = self._settled(instead)
                # Seen from a film so thick that more would not show, less seems not to either.
                if _worth(instead, found) > _worth(chosen, weighing) - _CLEARLY_BETTER:
                    chosen, weighing = instead, found
                else:
                    (self._amounts, self._normals), rivals[name] = was, []
        causes = {suspect.name: rivals.get(suspect.name, []) for suspect in chosen}
        return _Found(chosen, causes, weighing)

    def _weigh(self, suspects: list[Suspect]) -> Weighing:
        return Weighing(self._normals, *self._suspects.variances(suspects))

    def _settled(self, suspects: list[Suspect]) -> Weighing:
        """Gauss-Newton, until the model is as good as linear between one step and the next.

        The suspects' zones are chosen anew on the way.
        """
        terms, weighing = self._model.terms, self._weigh(suspects)
        for _ in range(_MOST_STEPS):
            amounts = weighing.amounts.clip(terms.least, terms.most)
            placed = [self._suspects.placed(suspect, weighing) for suspect in suspects]
            moved = abs(amounts - self._amounts) >= 0.08 * np.sqrt(self._suspects.as_cause)
            if not moved.any() and all(map(Suspect.has_zones_of, placed, suspects)):
                break
            self._amounts, self._normals = amounts, self._misfit.normals(amounts)
            suspects[:] = placed
            weighing = self._weigh(suspects)
        return weighing

    def _tried(self, chosen: list[Suspect], weighing: Weighing) -> list[tuple[float, Suspect]]:
        return list(self._suspects.tried(chosen, weighing, self._weigh))

    def _account(self, found: dict[Name, list[Name]], weighing: Weighing) -> Account:
        model, terms = self._model, self._model.terms
        amounts = weighing.amounts.clip(terms.least, terms.most)
        gains = abs(amounts[:, np.array([terms.area, terms.softness]).T] @ TONE_OF_DOTS)
        films = amounts[:, terms.film]
        gains = (gains * (films > _STARVED) - _GAIN_OF_A_FILM * abs(films)).max(axis=0)
        for ink in compress(model.inks, gains > _NOTABLE_GAIN):
            found.setdefault((DOTS, ink, None), [])
        causes = []
        for name, rivals in found.items():
            dots = DOTS, name[1], None
            names = [name, dots] if name[0] == FILM and dots not in found else [name]
            own = [t for each in names for t, its in self._suspects.names.items() if its == each]
            others = dict.fromkeys(rival[:2] for rival in rivals if rival[:2] != name[:2])
            causes.append(Cause(*name, np.array(own), tuple(others)))
        fitted = model.spectra(amounts)
        unexplained = self._misfit.unexplained(fitted)
        return Account(
            self._baseline,
            self._bar,
            self._bars,
            tuple(causes),
            amounts,
            fitted,
            unexplained,
            np.zeros(len(fitted), bool),
        )
