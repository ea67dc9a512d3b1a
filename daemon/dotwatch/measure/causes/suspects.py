"""The causes that are worth trying on a bar, and how likely each is before the bar is seen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dotwatch.core.bands import Flags, Floats, Rows
from dotwatch.measure.causes.account import CONTAMINATION, DOTS, FILM, HEAD, STOCK, TONING
from dotwatch.measure.causes.baseline import Baseline
from dotwatch.measure.causes.evidence import Shared, Weighing
from dotwatch.measure.causes.misfit import Misfit

# All in units of log likelihood.
COST = {FILM: 4.0, DOTS: 4.0, STOCK: 4.0, HEAD: 4.0, TONING: 5.0, CONTAMINATION: 7.0}
"""What a cause must add to the evidence. Of the many contaminations, one fits by luck."""
_COST_OF_A_ZONE = 3.0
_COST_OF_A_RARITY = 6.0
"""For a fault of the head that has a colour, and one of the head or stock in some zones only."""

_LEAST_PATCHES = 4
"""Light that is added to fewer, or taken from them, is as likely a blemish."""
_WEIGHED_EXACTLY = 3

Name = tuple[str, str | None, str | None]
"""The kind, the ink and the other ink."""
OF_HEAD: Name = HEAD, None, None
OF_STOCK: Name = STOCK, None, None


@dataclass(frozen=True, eq=False)
class Suspect:
    name: Name
    terms: Rows
    profile: Floats | None = None
    """About how much of it each zone has. None for one that is the same in all.

    The first term is free in each zone that has any. The others, its colour, follow the profile.
    """
    rare: bool = False

    @property
    def zones(self) -> Flags:
        """Empty for one that is the same in all."""
        return np.zeros(0, bool) if self.profile is None else self.profile != 0

    def has_zones_of(self, other: "Suspect") -> bool:
        return np.array_equal(self.zones, other.zones)

    @property
    def cost(self) -> float:
        zones = self.zones.sum()
        rarities = self.rare + bool(zones and self.name[1] is None)
        return float(COST[self.name[0]] + _COST_OF_A_ZONE * zones + _COST_OF_A_RARITY * rarities)


_Weigh = Callable[[list[Suspect]], Weighing]


class Suspects:
    def __init__(self, baseline: Baseline, misfit: Misfit) -> None:
        model, self._is_own = baseline.model, baseline.is_own
        self._terms = terms = model.terms
        self._patches = np.bincount(model.zone, misfit.used)
        self.names: dict[int, Name] = {}
        """Of each term."""
        for number, ink in enumerate(model.inks):
            for term, other in zip(terms.mix[number].tolist(), model.inks, strict=True):
                self.names[term] = (
                    (FILM, ink, None) if other == ink else (CONTAMINATION, ink, other)
                )
            self.names[terms.saturation[number]] = FILM, ink, None
            self.names[terms.toning[number]] = TONING, ink, None
            self.names[terms.area[number]] = self.names[terms.softness[number]] = DOTS, ink, None
        self.names |= dict.fromkeys(terms.hidden.tolist(), OF_STOCK)
        self._costs = np.full(terms.count, np.inf)
        self._costs[list(self.names)] = [COST[name[0]] for name in self.names.values()]
        self._shares = np.append(terms.hidden, terms.saturation)
        """They refine a cause that is there already, alike in all its zones."""
        self._only_added = np.isfinite(self._costs)
        self._only_added[np.hstack([terms.film, terms.area, terms.softness])] = False
        self._only_added[terms.veil[0]] = not baseline.is_own
        self.names |= dict.fromkeys([*terms.veil, *terms.lamp], OF_HEAD)
        self.names |= dict.fromkeys([*terms.stock, terms.surface], OF_STOCK)

        # Dust takes some light, as well as adding it.
        self._of_sheet: tuple[tuple[Rows, list[int]], ...] = (
            (terms.veil, [terms.lamp[0]]),
            (terms.lamp, []),
            (terms.stock, [terms.surface]),
        )
        self._set_variances(baseline, misfit)

    def _set_variances(self, baseline: Baseline, misfit: Misfit) -> None:
        """Of each term as a cause, as wander in a zone, and as wander that all zones share."""
        model, terms = baseline.model, self._terms
        cause, own, shared = np.zeros((3, terms.count))
        cause[terms.mix], cause[terms.toning] = 0.1, 0.05
        cause[terms.film], cause[terms.area], cause[terms.softness] = 0.4, 0.12, 0.4
        cause[terms.of_sheet] = np.array([[0.01], [0.08], [0.08]])
        cause[terms.of_sheet[:, 0]] = 0.03, 0.15, 0.15
        cause[self._shares] = 0.4
        # Only the surface's reflection tells a lamp from a stock.
        cause[terms.surface] = 1e-6 + model.surface * misfit.paper_change / 5
        own[terms.film], own[terms.area], own[terms.softness] = 0.015, 0.007, 0.02
        if baseline.is_own:
            shared[:], shared[terms.lamp[0]], shared[terms.veil[0]] = own, 0.003, 0.0001
        else:
            # Every press's inks, paper, gloss and dots differ a little from a standard's.
            shared[terms.mix] = 0.012 / np.maximum(model.absorbance.mean(axis=1), 1.5)
            shared[terms.film], shared[terms.area], shared[terms.softness] = 0.03, 0.06, 0.15
            own[terms.area], own[terms.softness] = 0.06, 0.15
            shared[terms.stock], shared[terms.veil[0]] = 0.012, 0.0015
        self.as_cause: Floats = cause**2
        self._own, self._shared = np.tile(own**2, (len(model.zones), 1)), shared**2

    def films(self, profile: Floats | None = None) -> list[Suspect]:
        """Every ink's film, in some zones or all."""
        films = self._terms.film.tolist()
        return [Suspect(self.names[term], np.array([term]), profile) for term in films]

    def is_a_coloured_lamp(self, suspect: Suspect) -> bool:
        return bool(self._terms.lamp[-1] in suspect.terms)

    def variances(self, suspects: Sequence[Suspect]) -> tuple[Floats, list[Shared]]:
        """What `Weighing` needs, for the wander and some causes."""
        own, everywhere, shared = self._own.copy(), self._shared.copy(), []
        for suspect in suspects:
            variance = self._beside(suspects, suspect)
            if suspect.profile is None:
                everywhere[suspect.terms] += variance[suspect.terms]
            else:
                own[suspect.zones, suspect.terms[0]] += variance[suspect.terms[0]]
                shared.append(self._part(suspect.terms[1:], variance, suspect.profile))
        return own, [self._part(np.flatnonzero(everywhere), everywhere), *shared]

    def placed(self, suspect: Suspect, weighing: Weighing) -> Suspect:
        """Choose a suspect's zones again, from a weighing that has it.

        At first sight, the wander that all zones share takes up a part of it.
        """
        if suspect.profile is None:
            return suspect
        term = int(suspect.terms[0])
        worth, amounts = weighing.worth_by_zone(term, self.as_cause[term], suspect.zones)
        amounts[(worth <= _COST_OF_A_ZONE) | (self._only_added[term] & (amounts < 0))] = 0
        if amounts.any():
            return replace(suspect, profile=amounts / abs(amounts).max())
        # Its first part has come to nothing, so its greatest takes the lead.
        sizes = abs(weighing.amounts[:, suspect.terms]).max(axis=0)
        return replace(suspect, terms=suspect.terms[np.argsort(-sizes)])

    def tried(
        self, chosen: list[Suspect], weighing: Weighing, weigh: _Weigh
    ) -> Iterator[tuple[float, Suspect]]:
        """Yield the likeliest further causes, each with what it adds beyond its cost."""
        pull, as_cause = weighing.pull, self.as_cause
        barred = self._only_added & (pull.sum(axis=0) < 0)
        there = {suspect.name for suspect in chosen}
        barred[self._shares] |= [self.names[term] not in there for term in self._shares.tolist()]
        everywhere = np.where(barred, -np.inf, weighing.gains_everywhere(as_cause) - self._costs)
        for term in np.argsort(-everywhere)[:_WEIGHED_EXACTLY].tolist():
            if np.isfinite(everywhere[term]):
                yield everywhere[term], Suspect(self.names[term], np.array([term]))
        for parts, more in self._of_sheet:
            for form in [] if barred[parts[0]] else self._forms(parts, more, parts[0]):
                gain = weighing.gain_of(self._part(form.terms, self._beside(chosen, form)))
                everywhere[parts] = np.maximum(everywhere[parts], gain - form.cost)
                yield gain - form.cost, form
        if len(pull) > 1:
            yield from self._tried_in_zones(chosen, weighing, weigh, everywhere)

    def _tried_in_zones(
        self, chosen: list[Suspect], weighing: Weighing, weigh: _Weigh, everywhere: Floats
    ) -> Iterator[tuple[float, Suspect]]:
        """`everywhere` has what each term would add if it were the same in all zones."""

        def in_zones(term: int) -> tuple[Suspect, Weighing]:
            first = Suspect(self.names[term], np.array([term]), np.sign(by_zone[:, term]))
            better = self.placed(first, found := weigh([*chosen, first]))
            return better, found if better.has_zones_of(first) else weigh([*chosen, better])

        by_zone = np.maximum(weighing.gains_by_zone(self.as_cause) - _COST_OF_A_ZONE, 0)
        by_zone[self._only_added & (weighing.pull < 0)] = by_zone[:, self._shares] = 0
        # One that is in some zones already gets any others from `placed`.
        by_zone[:, [suspect.terms[0] for suspect in chosen if suspect.zones.size]] = 0
        roughly = by_zone.sum(axis=0) - self._costs
        for term in np.argsort(-roughly)[:_WEIGHED_EXACTLY].tolist():
            if roughly[term] > max(roughly.max() / 2, everywhere[term], 0):
                suspect, found = in_zones(term)
                yield found.evidence - weighing.evidence - suspect.cost, suspect
        for parts, more in self._of_sheet:
            gains = by_zone[:, parts].sum(axis=0) * (self._is_own | (parts == parts[0]))
            term = int(parts[gains.argmax()])
            # One part may be little of the whole.
            if gains.max() > max(roughly.max() / 8, everywhere[term] / 2, _COST_OF_A_RARITY):
                part, found = in_zones(term)
                if self._patches[part.zones].sum() < _LEAST_PATCHES:
                    continue
                for form in self._forms(parts, more, term):
                    suspect = replace(form, profile=part.profile)
                    rest = self._part(form.terms[1:], self._beside(chosen, part), part.profile)
                    gain = found.evidence + found.gain_of(rest) - weighing.evidence
                    yield gain - suspect.cost, suspect

    def _forms(self, parts: Rows, more: list[int], first: int) -> list[Suspect]:
        """A fault of the head or the stock with a colour, and without if its first part is even."""
        name, others = self.names[first], parts[parts != first]
        coloured = Suspect(name, np.array([first, *others, *more]), rare=name == OF_HEAD)
        even = Suspect(name, np.array([first, *more]))
        return [even, coloured] if first == parts[0] else [coloured]

    def _beside(self, others: Sequence[Suspect], suspect: Suspect) -> Floats:
        """`as_cause`, but with no lamp where the stock has changed: nothing could part the two."""
        variance = self.as_cause.copy()
        stocks = (other for other in others if self._terms.stock[0] in other.terms)
        if any(map(suspect.has_zones_of, stocks)):
            variance[self._terms.lamp] = 0
        return variance

    def _part(self, terms: Rows, variance: Floats, profile: Floats | None = None) -> Shared:
        profile = np.ones(len(self._own)) if profile is None else profile
        return Shared(terms, variance[terms], profile[:, None].repeat(len(terms), axis=1))
