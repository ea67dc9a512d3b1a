"""What the job form needs: the search of earlier jobs."""

from dotwatch.messages import topics
from dotwatch.messages.library import EarlierJob, EarlierJobs
from dotwatch.subscribers.console.press import Press

MOST_FOUND = 30


def earlier_jobs(press: Press, search: str) -> list[EarlierJob]:
    """The latest that have every word in their number or their customer."""
    listed, words = press.latest(topics.EARLIER_JOBS, EarlierJobs), search.casefold().split()

    def matches(job: EarlierJob) -> bool:
        text = f"{job.name} {job.customer or ''}".casefold()
        return all(word in text for word in words)

    return list(filter(matches, listed.jobs if listed else ()))[:MOST_FOUND]
