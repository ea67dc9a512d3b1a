"""Every alarm of one press: bars, problems and commands go in, and messages come out."""

from collections.abc import Mapping
from datetime import datetime
from typing import get_args

import numpy as np
from msgspec.structs import replace

from dotwatch.errors import InputError
from dotwatch.job.job import Job
from dotwatch.live.alarms import saved as stored
from dotwatch.live.alarms import wording
from dotwatch.live.alarms.data import DataState
from dotwatch.live.alarms.finding import Problem, Subject
from dotwatch.live.alarms.lifecycle.annunciator import Annunciator
from dotwatch.live.alarms.outfit import Outfit, outfits_for
from dotwatch.live.alarms.output import Output, OutTray
from dotwatch.live.alarms.saved import PanelState, StationState
from dotwatch.live.alarms.station import COLOUR_CAUSES, DATA, INSTRUMENT, Station
from dotwatch.live.alarms.tally import Tally
from dotwatch.measure.bar.result import BarResult
from dotwatch.messages import topics
from dotwatch.messages.health import PressState
from dotwatch.process.clock import Instant
from dotwatch.settings.alarms import AlarmSettings
from dotwatch.words import counted
from dotwatch_input.strict_yaml import unknown

__all__ = ["AlarmPanel", "Output", "Problem"]

_SAVE_EVERY_S = 60.0

# NaN stands for a missing figure throughout, so arithmetic on it is no cause for a warning.
_quietly = np.errstate(all="ignore")


class AlarmPanel:
    """Each command returns a sentence for its reply, or raises `InputError`."""

    def __init__(
        self,
        settings: Mapping[str, AlarmSettings],
        job: Job,
        run: str,
        now: Instant,
        saved: bytes | None = None,
        tally: Tally | None = None,
    ) -> None:
        """`settings` go by instrument.

        `saved` is an earlier `save()`. If it is damaged or too new, ValueError is raised.
        `tally` is an earlier value of that property, which counts if it is later than `saved`.
        """
        fresh = Tally(job=job.name, run=run, started=now.utc)
        was = PanelState(tally=fresh) if saved is None else stored.decode(saved)
        if tally is not None and tally.run == was.tally.run and tally.bars > was.tally.bars:
            was = replace(was, tally=tally)
        self._settings, self._now = settings, now
        self._press_state = was.press_state
        self._outlet = OutTray(was.tally.job, was.tally.run)
        self._annunciator = Annunciator(was.points, self._outlet, was.tally, now)
        self._reported: dict[tuple[str, str], Problem | None] = {}
        self._saved_s = now.monotonic_s
        self._start(job, run, was.stations, outfits_for(job, settings))

    @property
    def press_state(self) -> PressState:
        return self._press_state

    @property
    def ok_sheet_time(self) -> datetime | None:
        times = (station.ok_sheet_time for station in self._stations.values())
        return max(filter(None, times), default=None)

    @property
    def active_count(self) -> int:
        return len(self._annunciator.active)

    @property
    def tally(self) -> Tally:
        for station in self._stations.values():
            station.update_tally()
        return self._annunciator.tally

    @property
    def needs_saving(self) -> bool:
        return self._outlet.unsaved or self._now.monotonic_s - self._saved_s >= _SAVE_EVERY_S

    @_quietly
    def observe(self, instrument: str, result: BarResult, now: Instant) -> None:
        self._advance(now)
        self._annunciator.tally.bars += self._press_state == "running"
        self._stations[instrument].observe(result, now)

    def refuse(self, instrument: str, problem: Problem, now: Instant) -> None:
        """Note a whole scan that could not be judged."""
        self._advance(now)
        self._stations[instrument].refuse(problem, now)

    def ok_sheets(self) -> bytes | None:
        """Return every instrument's OK sheet, to be kept for a repeat order."""
        sheets = {
            name: s.state().only_ok_sheet() for name, s in self._stations.items() if s.ok_sheet_time
        }
        nothing = Tally(job=self._job.name, run=self._outlet.run, started=self._now.utc)
        return stored.encode(PanelState(tally=nothing, stations=sheets)) if sheets else None

    @_quietly
    def adopt_ok_sheets(self, outfits: Mapping[str, Outfit], now: Instant) -> None:
        """Hold this run to an earlier one's, from `outfits_held_to`."""
        self._advance(now)
        for instrument, outfit in outfits.items():
            self._stations[instrument].refit(outfit, "adopted", now)

    def tick(self, now: Instant) -> None:
        self._advance(now)
        for station in self._stations.values():
            station.tick(now)

    def report(self, instrument: str, cause: str, problem: Problem | None, now: Instant) -> None:
        """State a condition that was found elsewhere, for an instrument or `topics.DAEMON`."""
        key, station = (instrument, cause), self._stations.get(instrument)
        if key in self._reported and self._reported[key] == problem:
            return
        if station is None and instrument != topics.DAEMON:
            return  # The last word of an instrument that a reload has removed.
        self._advance(now)
        self._reported[key] = problem
        subject = Subject(None, cause)
        point = self._annunciator.points.get(topics.alarm_id(instrument, *subject))
        held = point is not None and point.severity is not None
        self._annunciator.report(instrument, subject, problem)
        if station and subject == INSTRUMENT and held != (problem is not None):
            station.instrument_changed(now)

    def acknowledge(self, alarm_id: str, now: Instant) -> str:
        """`alarm_id` may be `all`."""
        self._advance(now)
        return self._annunciator.acknowledge(alarm_id)

    def shelve(self, alarm_id: str, duration_s: float, now: Instant) -> str:
        longest_s = min(settings.longest_shelve_s for settings in self._settings.values())
        if not 0 < duration_s <= longest_s:
            raise InputError(
                f"an alarm can be shelved for up to {wording.duration(longest_s)}; "
                f"give a time above 0 and within that, or raise alarms.longest_shelve_s"
            )
        self._advance(now)
        return self._annunciator.shelve(alarm_id, duration_s)

    def unshelve(self, alarm_id: str, now: Instant) -> str:
        self._advance(now)
        return self._annunciator.unshelve(alarm_id)

    @_quietly
    def set_press_state(self, state: PressState, now: Instant) -> str:
        if state not in get_args(PressState):
            raise InputError(unknown("press state", state, get_args(PressState)))
        self._advance(now)
        self._press_state, self._outlet.unsaved = state, True
        for station in self._stations.values():
            station.set_running(state == "running", now)
        if state == "running":
            return "The press is running, and colour is watched."
        doing = "stopped" if state == "stopped" else "in makeready"
        return f"The press is {doing}, and colour alarms are suppressed."

    @_quietly
    def capture_ok_sheet(self, bars: int | None, now: Instant) -> str:
        """An earlier OK sheet holds until the new one is complete, which an event tells."""
        if bars is not None and bars < 1:
            raise InputError("an OK sheet needs at least 1 bar")
        self._advance(now)
        self._outlet.unsaved = True
        awaited = max(station.capture_ok_sheet(bars, now) for station in self._stations.values())
        if not awaited:
            return "The sheet that was just measured is the OK sheet."
        return f"Capturing the OK sheet from the next {counted(awaited, 'bar')}."

    @_quietly
    def clear_ok_sheet(self, now: Instant) -> str:
        self._advance(now)
        stations = [s for s in self._stations.values() if s.ok_sheet_time or s.capturing]
        for station in stations:
            station.hold_to(None, "cleared", now)
        self._outlet.unsaved = True
        return "Discarded the OK sheet." if stations else "There was no OK sheet."

    def change_job(
        self,
        job: Job,
        run: str,
        now: Instant,
        settings: Mapping[str, AlarmSettings] | None = None,
        outfits: Mapping[str, Outfit] | None = None,
    ) -> None:
        """With the same run, whatever still holds is kept."""
        self._advance(now)
        self._settings = settings or self._settings
        self._start(job, run, self._station_states(), outfits or outfits_for(job, self._settings))

    @_quietly
    def take_output(self) -> Output:
        for station in self._stations.values():
            station.publish(self._now)
        self._annunciator.publish()
        return self._outlet.take()

    def save(self, now: Instant) -> bytes:
        self._advance(now)
        state = PanelState(
            stations=self._station_states(),
            tally=self._annunciator.tally,
            press_state=self._press_state,
            points=self._annunciator.points,
        )
        self._outlet.unsaved, self._saved_s = False, now.monotonic_s
        return stored.encode(state)

    def _advance(self, now: Instant) -> None:
        # A bar may carry the time at which it was read, a little before the last tick.
        if now.monotonic_s >= self._now.monotonic_s:
            self._now = now
            self._annunciator.advance(now)

    def _station_states(self) -> dict[str, StationState]:
        return {instrument: station.state() for instrument, station in self._stations.items()}

    @_quietly
    def _start(
        self, job: Job, run: str, was: dict[str, StationState], outfits: Mapping[str, Outfit]
    ) -> None:
        annunciator, outlet, now = self._annunciator, self._outlet, self._now
        self._job = job
        present = {*job.layouts, topics.DAEMON}
        annunciator.remove(lambda point: point.instrument not in present)
        self._reported = {key: last for key, last in self._reported.items() if key[0] in present}
        for instrument, state in was.items():
            for ink in state.inks:
                outlet.retain(topics.ink(instrument, ink), None)
        if run != outlet.run:
            annunciator.remove(lambda point: point.subject.cause in (*COLOUR_CAUSES, DATA.cause))
            outlet.send(topics.SUMMARY, annunciator.tally.summary(now.utc))
            annunciator.tally = Tally(job=job.name, run=run, started=now.utc)
            was = {
                name: StationState(data=DataState(gaps_s=s.data.gaps_s)) for name, s in was.items()
            }
        outlet.job, outlet.run, outlet.unsaved = job.name, run, True
        annunciator.tally.job = job.name
        annunciator.republish()
        self._stations = {
            instrument: Station(
                instrument,
                job,
                self._settings[instrument],
                annunciator,
                outlet,
                now,
                was.get(instrument, StationState()),
                outfits[instrument],
                running=self._press_state == "running",
            )
            for instrument in job.layouts
        }
