"""When an instrument was last calibrated, and whether that will still do."""

import logging
from datetime import datetime
from typing import Literal

import msgspec

from dotwatch.live.state.records import load_record, save_record
from dotwatch.live.state.store import StateStore
from dotwatch.messages.health import Calibration
from dotwatch.process import clock
from dotwatch.settings.model import InstrumentSettings
from dotwatch_drivers import CalibrationStep, Driver

log = logging.getLogger(__name__)

_BY_HAND = CalibrationStep("confirm", "Calibrate on the instrument itself, as its manual says.")


class _Saved(msgspec.Struct, frozen=True):
    version: Literal[1] = 1
    time: datetime | None = None
    serial: str | None = None
    failure: str | None = None


class CalibrationRecord:
    def __init__(self, settings: InstrumentSettings, store: StateStore, driver: Driver) -> None:
        self.steps = {s.name: s.instruction for s in driver.calibration_steps or (_BY_HAND,)}
        self.due: str | None = None
        """The instrument's own request for a calibration."""
        self._interval_h = settings.calibration_interval_h
        self._store, self._key = store, f"calibration/{settings.id}"
        self._saved = load_record(store, self._key, _Saved) or _Saved()
        # The wall clock gives the age once, so that a later step of it changes nothing.
        now = clock.now()
        age_s = (now.utc - (self._saved.time or now.utc)).total_seconds()
        self._calibrated_s = now.monotonic_s - max(age_s, 0)

    def carry_out(self, driver: Driver, step: str, serial: str | None) -> bool:
        """Run a step, and return whether it was the last. A failure is the caller's to note."""
        if driver.calibration_steps:
            driver.calibrate(step)
        if finished := step == list(self.steps)[-1]:
            now = clock.now()
            self._calibrated_s, self.due = now.monotonic_s, None
            self._save(_Saved(time=now.utc, serial=serial))
        return finished

    def note_failure(self, failure: str | None) -> None:
        self._save(msgspec.structs.replace(self._saved, failure=failure))

    def note_serial(self, serial: str | None) -> None:
        if self._saved.time and serial != self._saved.serial:
            log.warning("instrument %s has taken the place of %s", serial, self._saved.serial)
            self._save(_Saved())

    def problem(self, now_s: float) -> str | None:
        if self._saved.failure or self.due or self._interval_h is None:
            return self._saved.failure or self.due
        if self._saved.time is None:
            return "it has not been calibrated yet"
        if now_s - self._calibrated_s > self._interval_h * 3600:
            return f"its calibration is more than {self._interval_h:g} h old"
        return None

    def message(self, now_s: float) -> Calibration:
        state: Literal["unknown", "ok", "overdue", "failed"] = (
            "ok" if self._saved.time else "unknown"
        )
        if reason := self.problem(now_s):
            state = "failed" if self._saved.failure else "overdue"
        return Calibration(state=state, time=self._saved.time, steps=self.steps, reason=reason)

    def _save(self, saved: _Saved) -> None:
        if saved != self._saved:
            self._saved = saved
            save_record(self._store, self._key, saved)
