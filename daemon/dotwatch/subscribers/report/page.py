"""Put a run's figures, charts and alarms on one page."""

import math
import sqlite3
from dataclasses import dataclass
from datetime import datetime, timedelta

from markupsafe import Markup

from dotwatch.messages.job import Summary
from dotwatch.pages.colours import ink_colour, swatch
from dotwatch.pages.render import render_page
from dotwatch.subscribers.logger.database import from_text
from dotwatch.subscribers.report import charts
from dotwatch.subscribers.report.episodes import alarm_episodes, time_in_alarm
from dotwatch.subscribers.report.particulars import Particulars, particulars
from dotwatch.subscribers.report.production import METRICS, Production, sum_up
from dotwatch.subscribers.report.runs import LoggedRun, instruments_of
from dotwatch.words import MISSING, ink_name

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


def job_page(database: sqlite3.Connection, run: LoggedRun, instrument: str | None = None) -> str:
    everyone = instruments_of(database, run)
    sections = [_section(database, run, name) for name in instruments_of(database, run, instrument)]
    sections.sort(key=lambda section: -section.facts.readings)
    left_out = set(everyone).difference(section.instrument for section in sections)
    until = run.ended or _last_heard(database, run)
    episodes = [
        episode
        for episode in alarm_episodes(database, run, until)
        if episode.alarm.instrument not in left_out
    ]
    inks = [of_ink for section in sections for of_ink in section.production.figures.values()]
    return render_page(
        "dotwatch.subscribers.report",
        "job.html",
        run=run,
        until=until,
        sections=sections,
        several=len(everyone) > 1,
        bars_missing=_bars_missing(None if left_out else run.summary, sections),
        figures=[figure for of_ink in inks for figure in of_ink.values()],
        uses_sctv=any("sctv" in of_ink for of_ink in inks),
        episodes=episodes,
        most_episodes=MOST_EPISODES,
        time_in_alarm=time_in_alarm(episodes),
        metrics=METRICS,
        map_key=charts.MAP_KEY,
        ink_name=ink_name,
        figure_name=charts.figure_name,
        share=share,
        duration=duration,
        local=_local,
    )


def share(part: int, whole: int) -> str:
    """Round down, so that 100 % means every one."""
    if not whole:
        return MISSING
    return "100 %" if part == whole else f"{1000 * part // whole / 10:.1f} %"


def duration(span: timedelta) -> str:
    minutes, seconds = divmod(math.ceil(span.total_seconds()), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def _bars_missing(summary: Summary | None, sections: list[Section]) -> int:
    """Bar numbers show holes. Only the daemon's summary shows that the log began late."""
    in_holes = sum(section.facts.bars_missing for section in sections)
    in_production = sum(section.production.bars for section in sections)
    return max(in_holes, summary.bars - in_production if summary else 0)


def _local(time: datetime, form: str = "%-d %B %Y, %H:%M") -> str:
    return time.astimezone().strftime(form)


def _last_heard(database: sqlite3.Connection, run: LoggedRun) -> datetime:
    query = "SELECT max(last_time) FROM received WHERE press = :press"
    return from_text(database.execute(query, run.key).fetchone()[0])


def _section(database: sqlite3.Connection, run: LoggedRun, instrument: str) -> Section:
    production, facts = sum_up(database, run, instrument), particulars(database, run, instrument)
    colours = {ink: ink_colour(ink, facts.solids.get(ink)) for ink in production.figures}
    return Section(
        instrument,
        production,
        facts,
        swatches=colours | {ink: swatch(lab) for ink, lab in facts.solids.items()},
        trends={ink: charts.trend_chart(production, ink, colours[ink]) for ink in colours},
        tone_curves=charts.tone_curves(production, colours),
        zone_maps=charts.zone_maps(production),
    )
