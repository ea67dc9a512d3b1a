"""The thread that reads one instrument, and connects again after any failure."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dotwatch.errors import InputError
from dotwatch.live.instruments.connection import Connection
from dotwatch.live.state.store import StateStore
from dotwatch.messages.health import Instrument, NextPatch
from dotwatch.process import clock
from dotwatch.process.clock import Instant
from dotwatch.settings.model import InstrumentSettings
from dotwatch_drivers import CalibrationError, DeviceError, InstrumentError, Scan, ScanRefused
from dotwatch_drivers.errors import CalibrationUnfinished, Stopped
from dotwatch_input.strict_yaml import unknown

log = logging.getLogger(__name__)

_RETRY_S = (0.1, 0.5, 1.0, 2.0)
_GRACE_S = 3.0
"""A single failure is no alarm if the instrument is back within this time."""
_BETWEEN_STEPS_S = 300.0
"""Polling waits this long for a calibration's next step, as the head is not on the bar."""
_STOPPED = "the instrument was stopped before the step was done; calibrate it again"
_NO_SCAN = Scan(np.arange(400.0, 701, 10), np.empty((0, 31)))


@dataclass(frozen=True, eq=False)
class Arrival:
    """A scan on its way to the pipeline."""

    instrument: str
    scan: Scan
    at: Instant
    begun_s: float
    """When it was asked for, or for an instrument that paces itself, when it came."""
    interrupted: bool
    """Whether readings may have been lost since the last arrival."""
    refusal: str | None = None
    """Why a scan cannot be used, and what to do. `scan` is then empty."""


Deliver = Callable[[Arrival, bool], bool]
"""Hands an arrival over, waiting for room if told that it may. False if it was shed."""
Done = Callable[[str | None], None]
"""Told how a calibration step ended: with an error's text, or None."""


class Poller:
    """Other threads may call any method, and set `patch_count` and `condition`."""

    def __init__(
        self,
        settings: InstrumentSettings,
        folder: Path,
        store: StateStore,
        patch_count: int,
        deliver: Deliver,
        after: Sequence["Poller"] = (),
    ) -> None:
        """It connects only `after` those have let go of their ports."""
        self._after = list(after)
        self.settings = settings
        self.patch_count = patch_count
        self.condition: str | None = None
        """The job's measurement condition."""
        self._deliver = deliver
        self._stop, self._wake = threading.Event(), threading.Event()
        self._connection = Connection(settings, folder, store, self._stop)
        self.calibration = self._connection.calibration
        self._steps: queue.Queue[tuple[str, Done]] = queue.Queue(maxsize=1)
        self._resume_s = 0.0
        self._connected = self._has_read = False
        self._interrupted = True
        self._error: Exception | None = None
        self._refusal: str | None = None
        self._failures, self._failing_since_s = 0, 0.0
        self._scans = self._missed = self._errors = self._reconnects = 0
        self._thread = threading.Thread(target=self._run, name=settings.id, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def ask_to_stop(self) -> None:
        self._stop.set()
        self._wake.set()
        self._refuse_step(_STOPPED)

    def join(self, timeout_s: float = 5.0) -> None:
        if self.alive:
            self._thread.join(timeout_s)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def check(self) -> None:
        if not self.alive:
            raise RuntimeError(f"the thread of instrument {self.settings.id} has died")

    @property
    def working(self) -> bool:
        """Whether the latest read went well. Until there has been one, nothing is known."""
        return self._has_read and self._error is None

    def fault(self, now_s: float) -> str | None:
        """What keeps the instrument from measuring, once that has lasted. Calibration apart."""
        error = self._error
        lasting = self._failures > 1 or now_s - self._failing_since_s > _GRACE_S
        return str(error) if error and lasting and not isinstance(error, CalibrationError) else None

    def calibrate(self, step: str | None, done: Done) -> None:
        steps = self.calibration.steps
        if step is None and len(steps) > 1:
            raise InputError(f'name the step; "{self.settings.id}" has {", then ".join(steps)}')
        if step is not None and step not in steps:
            raise InputError(unknown("step", step, steps))
        try:
            self._steps.put_nowait((step or next(iter(steps)), done))
        except queue.Full:
            raise InputError(f'"{self.settings.id}" is busy with another step; wait') from None
        self._wake.set()

    def message(self, now: Instant, next_patch: NextPatch | None = None) -> Instrument:
        identity, error = self._connection.identity, self._error
        return Instrument(
            time=now.utc,
            id=self.settings.id,
            driver=self.settings.driver,
            port=self.settings.port,
            connected=self._connected,
            error=str(error) if error else None,
            model=identity.model if identity else None,
            serial=identity.serial if identity else None,
            firmware=identity.firmware if identity else None,
            baud=identity.baud if identity else None,
            calibration=self.calibration.message(now.monotonic_s),
            scans=self._scans,
            missed=self._missed,
            errors=self._errors,
            reconnects=self._reconnects,
            pace=self.settings.pace,
            notice=self._connection.notice,
            next_patch=next_patch if self._connection.by_patch else None,
        )

    def _run(self) -> None:
        while self._after:
            self._after.pop().join()
        while not self._stop.is_set():
            opened = False
            try:
                self._connection.open()
                opened = self._connected = True
                self._poll()
            except Stopped:
                break
            except Exception as error:  # a driver's own bug must not end the daemon either
                self._note_failure(error)
                if not opened:
                    self._refuse_step(str(self._error))
            finally:
                self._connection.close()
            self._rest(_RETRY_S[min(self._failures, len(_RETRY_S)) - 1])

    def _poll(self) -> None:
        while not self._stop.is_set():
            self._serve_calibration()
            if (pause_s := self._resume_s - time.monotonic()) > 0:
                self._rest(pause_s)
                continue
            began_s = time.monotonic()
            scan, refusal = self._read()
            paced = self._connection.paced_by_instrument
            if scan is not None:
                now = clock.now()
                begun_s = now.monotonic_s if paced else began_s
                arrival = Arrival(self.settings.id, scan, now, begun_s, self._interrupted, refusal)
                self._interrupted = not self._deliver(arrival, not paced) or (
                    self._interrupted and refusal is not None
                )
                self._scans += 1
                self._missed += scan.missed
            self._has_read = True
            if self._error is not None:
                log.info("%s: measuring again", self.settings.id)
                self._error, self._failures = None, 0
                self._reconnects += 1
            if not paced:
                self._rest(began_s + self.settings.poll_interval_s - time.monotonic())

    def _read(self) -> tuple[Scan | None, str | None]:
        last, self._refusal = self._refusal, None
        try:
            return self._connection.read(self.patch_count, self.condition), None
        except ScanRefused as error:
            self._errors += 1
            self._refusal = str(error)
            if self._refusal != last:
                log.warning("%s: a scan was refused: %s", self.settings.id, error)
            return _NO_SCAN, self._refusal

    def _serve_calibration(self) -> None:
        try:
            step, done = self._steps.get_nowait()
        except queue.Empty:
            return None
        self._interrupted, self._resume_s = True, 0.0
        try:
            finished = self._connection.calibrate(step)
        except CalibrationUnfinished as error:
            return done(str(error))
        except Exception as error:
            done(_STOPPED if isinstance(error, Stopped) else str(error) or repr(error))
            raise
        self._resume_s = 0.0 if finished else time.monotonic() + _BETWEEN_STEPS_S
        return done(None)

    def _refuse_step(self, why: str) -> None:
        with suppress(queue.Empty):
            self._steps.get_nowait()[1](why)

    def _note_failure(self, error: Exception) -> None:
        if not isinstance(error, InstrumentError | InputError):
            error = InstrumentError(f"the driver failed: {error!r}")
            if str(error) != str(self._error):
                log.exception("%s: the driver failed", self.settings.id)
        elif str(error) != str(self._error):
            log.warning("%s: %s", self.settings.id, error)
        if self._error is None:
            self._failing_since_s = time.monotonic()
        self._connected = isinstance(error, DeviceError)
        self._error = error
        self._failures += 1
        self._errors += 1
        self._interrupted = True

    def _rest(self, duration_s: float) -> None:
        if duration_s > 0 and not self._stop.is_set() and self._steps.empty():
            self._wake.wait(duration_s)
            self._wake.clear()
