"""Which command makes the daemon follow the press. No I/O, and time is passed in."""

import re
import secrets
from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from dotwatch.messages.commands import REPLY_TIMEOUT_S, ChangeJob, Reply, SetPressState
from dotwatch.messages.health import Status
from dotwatch.messages.link import Offer, SignalFeed
from dotwatch.process.clock import Instant
from dotwatch.subscribers.link.cip4.signal import JobOnPress, Signal
from dotwatch.subscribers.link.offers import Pass, matching
from dotwatch.subscribers.link.settings import SignalSettings

BY = "link"
RETRY_S = 10.0


class _Sent(NamedTuple):
    command: ChangeJob | SetPressState
    at_s: float
    job: JobOnPress | None


class Follower:
    """Acts on changes and not on each signal, so what an operator sets in between holds."""

    def __init__(self, settings: SignalSettings, now: Instant) -> None:
        self._settings = settings
        self._heard = now
        self._signal: Signal | None = None
        self._status: Status | None = None
        self._sent: _Sent | None = None
        self._state_owed = False
        self._retry_s = -inf
        self._job: JobOnPress | None = None
        self._job_owed = False
        self._started: str | None = None
        """The last ticket that was started for the press's present job."""
        self._other_device_s = -inf
        self._notes: dict[str, str] = {}

    def hear(self, signal: Signal, now: Instant) -> None:
        last = self._signal
        if last is None or not self._live(now) or signal.state != last.state:
            self._state_owed, self._retry_s = True, -inf
        if last and last.device and signal.device and signal.device != last.device:
            self._other_device_s = now.monotonic_s
        if signal.job is not None and signal.job != self._job:
            if self._job is None or signal.job.job_id != self._job.job_id:
                self._started = None
            self._job, self._job_owed = signal.job, self._settings.start_jobs
        self._signal, self._heard = signal, now

    def see(self, status: Status) -> None:
        if status.state != "online":
            self._state_owed |= self._sent is not None
            self._sent = None
            return
        if self._status is not None and status.run != self._status.run:
            # A job starts in makeready. Were the press running already, no change would end that.
            self._state_owed = True
            ours = self._sent is not None and isinstance(self._sent.command, ChangeJob)
            if not ours and status.job != self._started:
                self._settle_job()
        self._status = status

    def answered(self, reply: Reply, now: Instant) -> None:
        if self._sent is None or reply.id != self._sent.command.id:
            return
        (command, _, job), self._sent = self._sent, None
        if isinstance(command, ChangeJob):
            self._state_owed = True
            if job == self._job:
                self._started = command.job["name"] if reply.ok and command.job else None
                self._settle_job()
                if not reply.ok:
                    self._notes["job"] = f"The press's job was not started: {reply.error}"
        elif reply.ok:
            self._notes.pop("state", None)
        else:
            self._notes["state"] = f"The press's state was not taken: {reply.error}"
            self._state_owed, self._retry_s = True, now.monotonic_s + RETRY_S

    def next_command(
        self, passes: Sequence[Pass], offers: Mapping[str, Offer], now: Instant
    ) -> ChangeJob | SetPressState | None:
        """Ask only while the daemon is online. There is one command at a time, to keep order."""
        if self._sent is not None:
            if now.monotonic_s - self._sent.at_s < REPLY_TIMEOUT_S:
                return None
            self._sent, self._state_owed = None, True
        if self._signal is None or self._status is None or not self._live(now):
            return None
        command: ChangeJob | SetPressState
        request = secrets.token_hex(8)
        if offer := self._job_to_start(passes, offers):
            command = ChangeJob(id=request, by=BY, job=offer.job, makeready=True)
        elif self._state_owed and now.monotonic_s >= self._retry_s:
            command = SetPressState(id=request, by=BY, state=self._signal.state)
            self._state_owed = False
        else:
            return None
        self._sent = _Sent(command, now.monotonic_s, self._job)
        return command

    def feed(self, now: Instant) -> SignalFeed:
        if not self._live(now):
            return SignalFeed(state="silent", silent_since=self._heard.utc)
        if self._signal is None:
            return SignalFeed(state="waiting")
        notes = list(self._notes.values())
        if now.monotonic_s - self._other_device_s < self._settings.silent_after_s:
            notes.append("Several devices send signals. Name this press's in the link's settings.")
        settled = not self._state_owed and self._sent is None
        differs = self._status is not None and self._status.press_state != self._signal.state
        return SignalFeed(
            state="live",
            press_state=self._signal.state,
            words=self._signal.words,
            overruled=settled and differs,
            notes=tuple(notes),
        )

    def _live(self, now: Instant) -> bool:
        return now.monotonic_s - self._heard.monotonic_s <= self._settings.silent_after_s

    def _settle_job(self) -> None:
        self._job_owed = False
        self._notes.pop("job", None)

    def _job_to_start(self, passes: Sequence[Pass], offers: Mapping[str, Offer]) -> Offer | None:
        """A ticket that is late is still started, unless someone has changed the job meanwhile."""
        if not self._job_owed or self._job is None or self._status is None:
            return None
        job_id, running = self._job.job_id, self._status.job or ""
        names = [each.name for each in matching(self._job, passes)]
        # Another sheet's ticket is ours to follow on from. What an operator has typed in is not.
        from_ticket = running in offers or running == self._started
        typed_in = not from_ticket and re.search(rf"(?<!\w){re.escape(job_id)}(?!\w)", running)
        if typed_in or running in names or names == [self._started]:
            self._settle_job()
        elif len(names) != 1:
            has = "several sheets or sides; choose one under Tickets" if names else "no ticket"
            self._notes["job"] = f"The press is on job {job_id}, which has {has}."
        elif (offer := offers[names[0]]).job is None:
            self._notes["job"] = f"The press is on job {job_id}. {' '.join(offer.notes)}"
        else:
            return offer
        return None
