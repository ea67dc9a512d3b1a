"""Put a run's figures, charts and alarms on one page."""

from dataclasses import dataclass

from markupsafe import Markup

from dotwatch.pages.colours import ink_colour, swatch
from dotwatch.pages.render import render_page
from dotwatch.subscribers.logger.database import Database, from_text
from dotwatch.subscribers.logger.summary.episodes import alarm_episodes
from dotwatch.subscribers.logger.summary.judging import METRICS
from dotwatch.subscribers.logger.summary.runs import OF_RUN, LoggedRun
from dotwatch.subscribers.report import charts, conformance, wording
from dotwatch.subscribers.report.particulars import Particulars, particulars
from dotwatch.subscribers.report.production import Production, sum_up
from dotwatch.subscribers.report.runs import instruments_of
from dotwatch.subscribers.report.standing import standing_of
from dotwatch.words import ink_name

MOST_EPISODES = 200


@dataclass(frozen=True)
class Section:
    """One instrument's part of the page."""

    instrument: str
    production: Production
    facts: Particulars
    swatches: dict[str, str]
    trends: dict[str, Markup]
    tone_curves: Markup | None
    zone_maps: Markup | None


def job_page(database: Database, run: LoggedRun, instrument: str | None = None) -> str:
    everyone = instruments_of(database, run)
    sections = [_section(database, run, name) for name in instruments_of(database, run, instrument)]
    sections.sort(key=lambda section: -section.production.counts.sum("patch").total)
    left_out = set(everyone).difference(section.instrument for section in sections)
    standing = standing_of(database, run, {s.instrument: s.production.counts for s in sections})
    episodes = alarm_episodes(database, run, standing.until, left_out=left_out)
    query = f"SELECT max(until) FROM pruned_incidents WHERE {OF_RUN}"
    (pruned_until,) = database.execute(query, run.key).fetchone()
    return render_page(
        "dotwatch.subscribers.report",
        "job.html",
        run=run,
        until=standing.until,
        standing=standing,
        sections=sections,
        several=len(everyone) > 1,
        pruned_until=pruned_until and from_text(pruned_until),
        shown={
            name for s in sections for of_ink in s.production.figures.values() for name in of_ink
        },
        episodes=episodes,
        most_episodes=MOST_EPISODES,
        metrics=METRICS,
        least_percent=conformance.LEAST_PERCENT,
        fewest_bars=conformance.FEWEST_BARS,
        map_key=charts.MAP_KEY,
        ink_name=ink_name,
        **wording.FOR_TEMPLATES,
    )


def _section(database: Database, run: LoggedRun, instrument: str) -> Section:
    production = sum_up(database, run, instrument)
    colours = {ink: ink_colour(ink, production.solids.get(ink)) for ink in production.inks}
    return Section(
        instrument,
        production,
        particulars(database, run, instrument),
        swatches=colours | {ink: swatch(lab) for ink, lab in production.solids.items()},
        trends={
            ink: charts.trend_chart(production, ink, colours[ink]) for ink in production.figures
        },
        tone_curves=charts.tone_curves(production, colours),
        zone_maps=charts.zone_maps(production),
    )
