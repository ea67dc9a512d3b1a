"""A run's alarm history: one episode for each time that an alarm was active."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

import msgspec

from dotwatch.messages.alarm import Alarm
from dotwatch.subscribers.logger.database import Database, from_text, to_text
from dotwatch.subscribers.logger.summary.runs import LoggedRun

# An ink's alarm belongs to its run. An instrument's may stand through several.
_CHANGES = """
SELECT time, action, payload FROM alarms
WHERE press = :press AND time <= :until
    AND (ink IS NULL OR active = 0 OR coalesce(run = :run, job = :job))
    AND (time >= :started OR (alarm, time) IN (
        SELECT alarm, max(time) FROM alarms
        WHERE press = :press AND time < :started GROUP BY alarm))
ORDER BY time, id
"""


@dataclass
class Episode:
    alarm: Alarm
    """As it was last announced at its highest severity."""
    began: datetime
    ended: datetime
    announced: bool
    """False if its event is absent, and only retained state shows it."""
    fault: str | None = None
    """The last that was named, as is `other_ink`."""
    other_ink: str | None = None
    acknowledged: datetime | None = None
    outcome: str | None = None
    """The action that ended it, such as `cleared`. None if it stood at the end of the run."""


def alarm_episodes(
    database: Database,
    run: LoggedRun,
    until: datetime,
    since: datetime | None = None,
    left_out: Collection[str] = (),
) -> list[Episode]:
    """`left_out` names instruments."""
    since = since or run.started
    values = run.key | {"started": to_text(since), "until": to_text(until)}
    episodes: list[Episode] = []
    latest: dict[str, Episode] = {}
    for text, action, payload in database.execute(_CHANGES, values):
        time = max(from_text(text), since)
        alarm = msgspec.json.decode(payload, type=Alarm)
        if alarm.instrument in left_out:
            continue
        episode = latest.get(alarm.id)
        standing = episode is not None and episode.outcome is None
        if alarm.active and not standing:
            episode = latest[alarm.id] = Episode(alarm, time, until, action != "found")
            episodes.append(episode)
        if episode is None:
            continue
        if alarm.active and alarm.severity_code >= episode.alarm.severity_code:
            episode.alarm = alarm
        elif not alarm.active and standing:
            episode.ended, episode.outcome = time, action
        if alarm.active and alarm.fault:
            episode.fault, episode.other_ink = alarm.fault, alarm.other_ink
        if episode.acknowledged is None and (action == "acknowledged" or alarm.state == "ACKED"):
            episode.acknowledged = time
    # A job change ends one run's alarms at the very moment that the next run starts.
    return [each for each in episodes if each.ended > since and each.began != run.ended]


def time_in_alarm(episodes: Iterable[Episode]) -> timedelta:
    """The time during which any was active. They must be in the order in which they began."""
    total, reached = timedelta(), None
    for episode in episodes:
        start = episode.began if reached is None else max(episode.began, reached)
        reached = max(start, episode.ended)
        total += reached - start
    return total
