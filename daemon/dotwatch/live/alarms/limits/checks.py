"""Every comparison that a bar is put to, as arrays, so that a whole bar is judged at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.bands import Floats, Rows
from dotwatch.core.colorimetry import ciede2000
from dotwatch.core.colour_parts import colour_at
from dotwatch.core.stages import stage
from dotwatch.job.tolerances import Basis
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.tally import Figure

SLOW_CAUSES = ("spread", "grey", "trapping")

_PLAIN, _DISTANCE, _SPREAD, _CIEDE2000 = range(4)
_FORMULAE = {"spread": _SPREAD, "delta_e_2000": _CIEDE2000}


@dataclass(frozen=True, eq=False)
class Rule:
    """One figure of one type of patch, held to one basis wherever that patch lies."""

    subject: Subject
    metric: str
    basis: Basis
    tone: float | None
    limit: float
    signals: tuple[int, ...]
    """The terms: one for a plain figure, and two or three for a distance or a spread."""
    rows: Rows
    """The patches, with a line for each term."""
    aims: Floats
    """In step with `rows`."""

    @property
    def signed(self) -> bool:
        return len(self.signals) == 1


class Checks:
    """A check is one rule at one patch. Those of a subject, and of a metric, lie together."""

    def __init__(self, rules: Sequence[Rule], zone_of_patch: Rows) -> None:
        self.rules = rules
        sizes = [rule.rows.shape[1] for rule in rules]
        ends = np.cumsum([0, *sizes]).tolist()
        self.spans = [slice(*pair) for pair in pairwise(ends)]
        """Each rule's checks."""
        self.rule = np.repeat(np.arange(len(rules)), sizes)
        self.row = np.zeros(ends[-1], np.intp)
        self._places = np.zeros((ends[-1], 3), np.intp)
        self._aims, self._weights = np.zeros((2, ends[-1], 3))
        for rule, span in zip(rules, self.spans, strict=True):
            terms = len(rule.signals)
            # A term that is not needed repeats the first with no weight, so that it is never NaN.
            self.row[span] = rule.rows[0]
            places = np.array(rule.signals)[:, None] * len(zone_of_patch) + rule.rows
            self._places[span] = places[0, :, None]
            self._places[span, :terms] = places.T
            self._aims[span, :terms] = rule.aims.T
            self._weights[span, :terms] = 1 / rule.limit
        self.zone = zone_of_patch[self.row]
        self.signed = self.each([rule.signed for rule in rules]).astype(bool)
        self.slow = self.each([rule.subject.cause in SLOW_CAUSES for rule in rules]).astype(bool)
        formulae = [_FORMULAE.get(r.metric, _PLAIN if r.signed else _DISTANCE) for r in rules]
        self._formula = self.each(formulae).astype(np.intp)

        self.of_subject: dict[Subject, slice] = {}
        self.of_figure: dict[Figure, slice] = {}
        for subject, group in groupby(zip(rules, self.spans, strict=True), lambda p: p[0].subject):
            pairs = list(group)
            self.of_subject[subject] = slice(pairs[0][1].start, pairs[-1][1].stop)
            for metric, same in groupby(pairs, lambda pair: pair[0].metric):
                spans = [span for _, span in same]
                self.of_figure[subject.ink, metric] = slice(spans[0].start, spans[-1].stop)
        numbers = {subject: number for number, subject in enumerate(self.of_subject)}
        self.subject = self.each([numbers[rule.subject] for rule in rules]).astype(np.intp)
        self._figure_starts = np.array([span.start for span in self.of_figure.values()], np.intp)

    def __len__(self) -> int:
        return len(self.row)

    def each(self, by_rule: Sequence[float]) -> Floats:
        """Spread a value for each rule over its checks."""
        return np.array(by_rule, float)[self.rule]

    def errors(self, table: Floats) -> Floats:
        """Return each check's distance from its aim, in tolerances. A plain one has a sign."""
        errors = np.empty(len(self))
        _errors(self._formula, table.take(self._places), self._aims, self._weights, errors)
        return errors

    def worst_by_subject(self, levels: NDArray[np.int8]) -> list[int]:
        """In the order of `of_subject`."""
        starts = [span.start for span in self.of_subject.values()]
        return list(np.maximum.reduceat(levels, starts).tolist()) if starts else []

    def worst_by_figure(self, sizes: Floats) -> Floats:
        """In the order of `of_figure`. NaN where no check of a figure has a value."""
        return np.asarray(np.fmax.reduceat(sizes, self._figure_starts))

    def rule_of(self, check: int) -> Rule:
        return self.rules[int(self.rule[check])]

    def aim_of(self, check: int) -> float:
        """A distance aims at 0."""
        return float(self._aims[check, 0]) if self.signed[check] else 0.0


@stage("(intp[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[::1])")
def _errors(formula: Rows, values: Floats, aims: Floats, weights: Floats, errors: Floats) -> None:
    for check in range(len(errors)):
        value, aim, weight = colour_at(values, check), colour_at(aims, check), weights[check]
        a = (value[0] - aim[0]) * weight[0]
        b = (value[1] - aim[1]) * weight[1]
        c = (value[2] - aim[2]) * weight[2]
        if formula[check] == _PLAIN:
            errors[check] = a
        elif formula[check] == _DISTANCE:
            errors[check] = np.sqrt(a * a + b * b + c * c)
        elif formula[check] == _SPREAD:
            errors[check] = np.nan if np.isnan(a + b + c) else max(a, b, c) - min(a, b, c)
        else:
            errors[check] = ciede2000(value, aim) * weight[0]
