"""Find the simplest set of causes that accounts for a bar.

Causes are added one at a time, the best first, while the evidence grows. Then each is taken out in
turn, to see whether it is still needed and whether another would do as well.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.measure.causes.account import (
    CONTAMINATION,
    DOTS,
    FILM,
    HEAD,
    STOCK,
    TONE_OF_DOTS,
    TONING,
    Account,
    Cause,
)
from dotwatch.measure.causes.baseline import Baseline
from dotwatch.measure.causes.evidence import Normals, Weighing
from dotwatch.measure.causes.misfit import Misfit

MOST_INKS = 12
"""The work grows with the fourth power of their number. A bar with more gets no account."""

# All in units of log likelihood.
_COST = {FILM: 4.0, DOTS: 4.0, STOCK: 4.0, HEAD: 4.0, TONING: 5.0, CONTAMINATION: 7.0}
"""What a cause must add to the evidence. Of the many contaminations, one fits by luck."""
_COST_OF_A_ZONE = 3.0
_CLEARLY_BETTER = 3.0

_NOTABLE_GAIN = 0.02
"""Dots are free to differ from the aims. They count as a cause from about 2 points of tone."""
_STARVED = -0.7

_MOST_CAUSES = 10
_WEIGHED_EXACTLY = 3
_MOST_STEPS = 6

_Name = tuple[str, str | None, str | None]


@dataclass(frozen=True, eq=False)
class _Suspect:
    name: _Name
    """The kind, the ink and the other ink."""
    terms: Rows
    zones: Flags | None = None
    """None for one that is the same in all."""

    @property
    def cost(self) -> float:
        return _COST[self.name[0]] + (
            0 if self.zones is None else _COST_OF_A_ZONE * self.zones.sum()
        )


class _Found(NamedTuple):
    causes: dict[_Name, list[_Name]]
    """Each with its rivals."""
    weighing: Weighing
    worth: float


def explain(baseline: Baseline, bar: Floats, bars: int = 1) -> Account:
    """`bar` is the mean of so many `bars`, with NaN for a patch that has no good reading."""
    if len(baseline.layout.inks) > MOST_INKS:
        return Account(baseline, bar, bars, (), np.empty((0, 0)), bar, np.full(len(bar), np.nan))
    with np.errstate(all="ignore"):
        return _Search(baseline, bar, bars).run()


class _Search:
    def __init__(self, baseline: Baseline, bar: Floats, bars: int) -> None:
        self._baseline, self._bar, self._model = baseline, bar, baseline.model
        self._bars = bars
        self._misfit = Misfit(baseline, bar, bars)
        terms, inks = self._model.terms, self._model.inks
        self._names: dict[int, _Name] = {}
        for number, ink in enumerate(inks):
            for term, other in zip(terms.mix[number].tolist(), inks, strict=True):
                self._names[term] = (
                    (FILM, ink, None) if other == ink else (CONTAMINATION, ink, other)
                )
            self._names[terms.toning[number]] = TONING, ink, None
            self._names[terms.area[number]] = self._names[terms.softness[number]] = DOTS, ink, None
        self._names[terms.lamp] = HEAD, None, None
        self._costs = np.full(terms.count, np.inf)
        self._costs[list(self._names)] = [_COST[name[0]] for name in self._names.values()]
        self._only_added = np.isin(
            np.arange(terms.count),
            [t for t, n in self._names.items() if n[0] in (TONING, CONTAMINATION)],
        )
        self._set_variances()
        self._amounts = self._model.nothing()
        self._normals: Normals = self._misfit.normals(self._amounts)

    def _set_variances(self) -> None:
        """Of each term as a cause, as wander in a zone, and as wander that all zones share."""
        terms = self._model.terms
        cause, own, shared = np.zeros((3, terms.count))
        cause[terms.mix], cause[terms.toning] = 0.1, 0.05
        cause[terms.film], cause[terms.area], cause[terms.softness] = 0.4, 0.12, 0.4
        cause[terms.veil], cause[terms.lamp] = 0.03, 0.15
        cause[terms.stock], cause[terms.stock[0]] = 0.08, 0.15
        # Only the surface's reflection tells a lamp from a grey stock.
        cause[terms.surface] = 1e-6 + self._model.surface * self._misfit.paper_change / 5
        own[terms.film], own[terms.area], own[terms.softness] = 0.015, 0.007, 0.02
        if self._baseline.is_own:
            shared[:], shared[terms.lamp], shared[terms.veil] = own, 0.003, 0.0001
        else:
            # Every press's inks, paper, gloss and dots differ a little from a standard's.
            shared[terms.mix] = 0.012 / np.maximum(self._model.absorbance.mean(axis=1), 1.5)
            shared[terms.film], shared[terms.area], shared[terms.softness] = 0.03, 0.06, 0.15
            own[terms.area], own[terms.softness] = 0.06, 0.15
            shared[terms.stock], shared[terms.veil] = 0.012, 0.0015
        self._as_cause, self._shared = cause**2, shared**2
        self._own = np.tile(own**2, (len(self._model.zones), 1))

    def run(self) -> Account:
        best = self._from([])
        if any(name[0] == HEAD for name in best.causes):
            # Light added to every patch is the best first guess at thin films of every ink, too.
            films = self._model.terms.film.tolist()
            other = self._from([_Suspect(self._names[term], np.array([term])) for term in films])
            lead = best.worth - other.worth
            if not any(name[0] == HEAD for name in other.causes):
                if lead < 0:
                    best = other
                elif lead < _CLEARLY_BETTER:
                    best.causes[HEAD, None, None].append((FILM, None, None))
        return self._account(best.causes, best.weighing)

    def _from(self, chosen: list[_Suspect]) -> _Found:
        weighing = self._settled(chosen) if chosen else self._weigh(chosen)
        for _ in range(_MOST_CAUSES):
            best = max(self._tried(chosen, weighing), key=lambda pair: pair[0], default=None)
            if best is None or best[0] <= 0:
                break
            chosen.append(best[1])
            weighing = self._settled(chosen)
        rivals: dict[_Name, list[_Name]] = {}
        for name in dict.fromkeys(suspect.name for suspect in chosen):
            others = [suspect for suspect in chosen if suspect.name != name]
            its = [suspect for suspect in chosen if suspect.name == name]
            without = self._weigh(others)
            worth = weighing.evidence - without.evidence - min(suspect.cost for suspect in its)
            tried = [(gain, [s]) for gain, s in self._tried(others, without) if s.name != name]
            best_worth, best_ones = max([(worth, its), *tried], key=lambda pair: pair[0])
            close = best_worth - _CLEARLY_BETTER * self._misfit.roughness
            rivals[best_ones[0].name] = [
                s[0].name for gain, s in [(worth, its), *tried] if gain > close
            ]
            if best_ones is not its or best_worth <= 0:
                chosen = [*others, *best_ones] if best_worth > 0 else others
                weighing = self._settled(chosen)
        # Inks often run thin or heavy together, as in makeready, so each further film costs less.
        films = sum(suspect.name[0] == FILM for suspect in chosen)
        cost = sum(suspect.cost for suspect in chosen) - max(films - 1, 0) * _COST[FILM] / 2
        causes = {suspect.name: rivals.get(suspect.name, []) for suspect in chosen}
        return _Found(causes, weighing, weighing.evidence - cost)

    def _weigh(self, suspects: list[_Suspect]) -> Weighing:
        own, shared = self._own.copy(), self._shared.copy()
        for suspect in suspects:
            if suspect.zones is None:
                shared[suspect.terms] += self._as_cause[suspect.terms]
            else:
                own[np.ix_(suspect.zones, suspect.terms)] += self._as_cause[suspect.terms]
        if any(suspect.name[0] == STOCK for suspect in suspects):
            lamp = self._model.terms.lamp
            shared[lamp] = self._shared[lamp]  # nothing could tell the two's shares apart
        return Weighing(self._normals, own, shared)

    def _settled(self, suspects: list[_Suspect]) -> Weighing:
        """Gauss-Newton, until the model is as good as linear between one step and the next."""
        terms, weighing = self._model.terms, self._weigh(suspects)
        for _ in range(_MOST_STEPS):
            amounts = weighing.amounts.clip(terms.least, terms.most)
            if (abs(amounts - self._amounts) < 0.08 * np.sqrt(self._as_cause)).all():
                break
            self._amounts, self._normals = amounts, self._misfit.normals(amounts)
            weighing = self._weigh(suspects)
        return weighing

    def _tried(
        self, chosen: list[_Suspect], weighing: Weighing
    ) -> Iterator[tuple[float, _Suspect]]:
        """Yield the likeliest further causes, each with what it adds beyond its cost."""
        terms, pull = self._model.terms, weighing.pull
        everywhere = weighing.gains_everywhere(self._as_cause) - self._costs
        everywhere[self._only_added & (pull.sum(axis=0) < 0)] = -np.inf
        for term in np.argsort(-everywhere)[:_WEIGHED_EXACTLY].tolist():
            if np.isfinite(everywhere[term]):
                yield everywhere[term], _Suspect(self._names[term], np.array([term]))
        shapes = terms.stock[:1], terms.stock
        several = [_Suspect((STOCK, None, None), np.append(each, terms.surface)) for each in shapes]
        if self._baseline.is_own or pull[:, terms.veil].sum() > 0:
            several.append(_Suspect((HEAD, None, None), np.array([terms.veil, terms.lamp])))
        for suspect in several:
            yield weighing.gain_of_several(suspect.terms, self._as_cause) - suspect.cost, suspect
        if len(pull) == 1:
            return

        by_zone = np.maximum(weighing.gains_by_zone(self._as_cause) - _COST_OF_A_ZONE, 0)
        by_zone[(self._only_added & (pull < 0)) | (np.arange(terms.count) >= terms.veil)] = 0
        roughly = by_zone.sum(axis=0) - self._costs
        for term in np.argsort(-roughly)[:_WEIGHED_EXACTLY].tolist():
            if roughly[term] > max(roughly.max() / 2, everywhere[term], 0):
                suspect = _Suspect(self._names[term], np.array([term]), by_zone[:, term] > 0)
                gain = self._weigh([*chosen, suspect]).evidence - weighing.evidence
                yield gain - suspect.cost, suspect

    def _account(self, found: dict[_Name, list[_Name]], weighing: Weighing) -> Account:
        model, terms = self._model, self._model.terms
        amounts = weighing.amounts.clip(terms.least, terms.most)
        if not self._baseline.is_own:
            gains = abs(amounts[:, np.array([terms.area, terms.softness]).T] @ TONE_OF_DOTS)
            gains = (gains * (amounts[:, terms.film] > _STARVED)).max(axis=0)
            for ink in compress(model.inks, gains > _NOTABLE_GAIN):
                found.setdefault((DOTS, ink, None), [])
        causes = []
        for name, rivals in found.items():
            whole = {HEAD: [terms.veil, terms.lamp], STOCK: [*terms.stock, terms.surface]}.get(
                name[0]
            )
            own = (
                [term for term, its in self._names.items() if its == name]
                if whole is None
                else whole
            )
            others = dict.fromkeys(rival[:2] for rival in rivals if rival[:2] != name[:2])
            causes.append(Cause(*name, np.array(own), tuple(others)))
        fitted = model.spectra(amounts)
        unexplained = self._misfit.unexplained(fitted)
        return Account(
            self._baseline, self._bar, self._bars, tuple(causes), amounts, fitted, unexplained
        )
