"""What the counts say: shares in tolerance, and the production verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import add
from typing import Literal

from dotwatch.subscribers.logger.summary.judging import VARIATION_METRICS
from dotwatch.subscribers.logger.summary.tally import Count, Subject
from dotwatch.words import ink_name

LEAST_PERCENT = 68
"""ISO 12647-2's share of the run that must lie within the variation limits."""
FEWEST_BARS = 10
"""For a verdict. This, and that they be half of the run, is our choice."""

Outcome = Literal["not met", "undecided", "met", "no OK sheet"]
_WORST_FIRST: tuple[Outcome, ...] = ("not met", "undecided", "met", "no OK sheet")


class Counts(dict[Subject, Count]):
    def add(self, more: Iterable[tuple[Subject, Count]]) -> None:
        for subject, count in more:
            self[subject] = Count(*map(add, self.get(subject, Count()), count))

    def sum(self, unit: str, ink: str | None = None, metric: str | None = None) -> Count:
        chosen = [
            count
            for subject, count in self.items()
            if subject.unit == unit and subject.is_of(ink, metric)
        ]
        return Count(*map(sum, zip(*chosen, strict=True)))

    @property
    def readings(self) -> Count:
        return self.sum("reading")

    @property
    def without_aim(self) -> tuple[int, int]:
        """The solids and tints of which no figure had an aim, and all solids and tints."""
        kinds = [self.sum("patch", metric=kind) for kind in ("solid", "tint")]
        return sum(kind.total - kind.aimed for kind in kinds), sum(kind.total for kind in kinds)

    @property
    def bars(self) -> Count:
        return self.get(Subject("bar"), Count())


def summed(several: Iterable[Counts]) -> Counts:
    counts = Counts()
    for each in several:
        counts.add(each.items())
    return counts


@dataclass(frozen=True)
class Verdict:
    """Modelled on ISO 12647-2's check of the production run against the OK sheet."""

    outcome: Outcome
    bars: Count
    figures: dict[Subject, Count]
    """Each ink's solid, and each of its tones."""
    doubt: str | None = None
    """Why it is undecided."""

    def weakest_of(
        self, ink: str | None = None, metric: str | None = None
    ) -> tuple[Subject, Count] | None:
        chosen = [item for item in self.figures.items() if item[0].is_of(ink, metric)]
        return min(chosen, key=lambda item: item[1].in_variation / item[1].compared, default=None)


def production_verdict(counts: Counts, bars_missing: int, bars_unread: int) -> Verdict:
    """`bars_unread` are those that would have been read while the daemon was down."""
    bars = counts.bars
    figures = {
        key: count for key, count in counts.items() if key.unit == "reading" and count.compared
    }

    def passes(bars_taken_as_out: int) -> bool:
        return all(
            100 * count.in_variation * bars.compared
            >= LEAST_PERCENT * count.compared * (bars.compared + bars_taken_as_out)
            for count in figures.values()
        )

    if not figures:
        return Verdict("no OK sheet", bars, figures)
    if not passes(0):
        return Verdict("not met", bars, figures)
    doubt = None
    if bars.compared < FEWEST_BARS:
        doubt = f"fewer than {FEWEST_BARS} colour bars followed the OK sheet"
    elif 2 * bars.compared < bars.total:
        doubt = "most of the run had no OK sheet"
    elif lacking := _hardly_compared(counts):
        doubt = f"for most of the run the OK sheet had no value for {', '.join(lacking)}"
    elif not passes(bars_missing):
        doubt = "the colour bars that the log lacks could change it"
    elif not passes(bars_missing + bars_unread):
        doubt = "what was printed while dotwatch was down could change it"
    return Verdict("undecided" if doubt else "met", bars, figures, doubt)


def _hardly_compared(counts: Counts) -> list[str]:
    """An ink that the OK sheet missed would otherwise pass unseen, however it was printed."""
    compared: dict[str, bool] = {}
    for key, count in counts.items():
        if key.unit == "reading" and key.metric in VARIATION_METRICS:
            name = f"{ink_name(key.ink)} {'solid' if key.tone == 100 else 'tints'}"
            compared[name] = compared.get(name, False) or 2 * count.compared >= count.total
    return [name for name, mostly in compared.items() if not mostly]


def worst_outcome(verdicts: Iterable[Verdict]) -> Outcome:
    """Of a run's instruments. One with no OK sheet leaves the others' success undecided."""
    outcomes = {verdict.outcome for verdict in verdicts if verdict.bars.total}
    if outcomes == {"met", "no OK sheet"}:
        return "undecided"
    return min(outcomes, key=_WORST_FIRST.index, default="no OK sheet")
