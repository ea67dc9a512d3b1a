"""Many runs at once: the list, and the page that compares jobs, presses or months."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, timedelta

from dotwatch.pages.render import render_page
from dotwatch.subscribers.logger.database import Database
from dotwatch.subscribers.logger.summary import stretches
from dotwatch.subscribers.logger.summary.judging import METRICS
from dotwatch.subscribers.logger.summary.runs import OF_RUN, LoggedRun
from dotwatch.subscribers.logger.summary.stretches import Source
from dotwatch.subscribers.logger.summary.tally import Count, Subject
from dotwatch.subscribers.report import wording
from dotwatch.subscribers.report.conformance import LEAST_PERCENT, Counts
from dotwatch.subscribers.report.runs import instruments_of
from dotwatch.subscribers.report.standing import Standing, standing_of
from dotwatch.subscribers.report.wording import local, share, share_at_least
from dotwatch.words import MISSING, ink_name, printable

MOST_UNFILED_PATCHES = 3_000_000
"""A log that no logger has summarised yet could take hours, so its older runs are left open."""


@dataclass(frozen=True)
class Listed:
    run: LoggedRun
    standing: Standing | None
    """None if it is not summarised yet."""
    by_month: dict[str, Counts]


@dataclass
class Group:
    """A row of the comparison."""

    counts: Counts = field(default_factory=Counts)
    standings: list[Standing] = field(default_factory=list)
    incomplete: int = 0

    @property
    def outcomes(self) -> Counter[str]:
        return Counter(standing.outcome for standing in self.standings)

    @property
    def time_in_alarm(self) -> timedelta:
        return sum((standing.time_in_alarm for standing in self.standings), timedelta())

    @property
    def weakest(self) -> tuple[Subject, Count] | None:
        """The figure that was least often in tolerance, unless all always were."""
        short = [
            (key, count)
            for key, count in self.counts.items()
            if key.unit == "reading" and count.in_tolerance < count.aimed
        ]
        return min(short, key=lambda item: item[1].in_tolerance / item[1].aimed, default=None)


def run_list(database: Database, runs: list[LoggedRun], instrument: str | None = None) -> str:
    headings = "Run,Press,Customer,In tolerance,No aim,Verdict,Alarms,Record,Started,Ended,Bars,Job"
    rows = [tuple(headings.split(","))]
    for listed in _listed(database, runs, instrument):
        run, standing = listed.run, listed.standing
        judged = (MISSING, MISSING, MISSING, MISSING, "not summarised")
        if standing is not None:
            readings = standing.counts.readings
            judged = (
                share(readings.in_tolerance, readings.aimed),
                share_at_least(*standing.counts.without_aim),
                standing.outcome,
                str(standing.alarms),
                "whole" if standing.is_whole else "INCOMPLETE",
            )
        times = (
            local(at, "%Y-%m-%d %H:%M") if at else "not yet" for at in (run.started, run.ended)
        )
        buyer = run.customer or MISSING
        rows.append((run.id, run.press_name, buyer, *judged, *times, str(run.bars), run.job))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(printable("  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def comparison_page(
    database: Database, runs: list[LoggedRun], by: str, instrument: str | None = None
) -> str:
    """Compare `jobs`, `presses` or `months`."""
    everything = _listed(database, runs, instrument)
    groups: dict[str, Group] = defaultdict(Group)
    whole = Group()
    for listed in everything:
        if (standing := listed.standing) is None:
            continue
        run = listed.run
        if by == "months":
            home, parts = f"{run.started.astimezone(UTC):%Y-%m}", listed.by_month
        else:
            home = run.job if by == "jobs" else run.press_name
            parts = {home: standing.counts}
        for name, counts in parts.items():
            groups[name].counts.add(counts.items())
        whole.counts.add(standing.counts.items())
        for group in (groups[home], whole):
            group.standings.append(standing)
        for group in (*(groups[name] for name in {home, *parts}), whole):
            group.incomplete += not standing.is_whole
    return render_page(
        "dotwatch.subscribers.report",
        "comparison.html",
        by=by,
        groups=groups if by == "jobs" else dict(sorted(groups.items())),
        whole=whole,
        runs=runs,
        not_summarised=sum(listed.standing is None for listed in everything),
        metrics={n: m for n, m in METRICS.items() if whole.counts.sum("reading", None, n).aimed},
        least_percent=LEAST_PERCENT,
        ink_name=ink_name,
        **wording.FOR_TEMPLATES,
    )


def _listed(database: Database, runs: list[LoggedRun], instrument: str | None) -> list[Listed]:
    unfiled, budget = stretches.with_unfiled(database), MOST_UNFILED_PATCHES
    listed = []
    for run in reversed(runs):
        names = [name for name in instruments_of(database, run) if instrument in (None, name)]
        sources = (Source(run.press, run.id, name) for name in names)
        waiting = {source: unfiled[source] for source in sources if source in unfiled}
        work = sum(bars * stretches.patches_in(database, last) for bars, last in waiting.values())
        if work > budget:
            listed.append(Listed(run, None, {}))
        elif names:
            budget -= work
            by_instrument = {name: Counts() for name in names}
            by_month: dict[str, Counts] = defaultdict(Counts)
            for name, month, counts in _counts(database, run, waiting):
                if name in names:
                    by_instrument[name].add(counts)
                    by_month[month].add(counts)
            listed.append(Listed(run, standing_of(database, run, by_instrument), by_month))
    return listed[::-1]


def _counts(
    database: Database, run: LoggedRun, with_unfiled: Iterable[Source]
) -> Iterator[tuple[str, str, list[tuple[Subject, Count]]]]:
    """Yield them with their instrument and month."""
    stored = database.execute(
        f"""SELECT instrument, substr(day, 1, 7), {", ".join(Subject._fields)},
                {", ".join(f"sum({name})" for name in Count._fields)}
            FROM conformance WHERE {OF_RUN} GROUP BY 1, 2, 3, 4, 5, 6""",
        run.key,
    )
    for name, month, *row in stored.fetchall():
        yield name, month, [(Subject(*row[:4]), Count(*row[4:]))]
    for source in with_unfiled:
        bars = stretches.bars_of(database, source, stretches.UNFILED)
        for _, stretch in stretches.tallied(database, source, bars, stretches.MOST_BARS):
            yield source.instrument, stretch.first_time[:7], list(stretch.tally.counted().items())
