"""One instrument's driver, with the daemon's services behind it."""

import logging
import threading
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path

import msgspec

from dotwatch.files.scan import read_scan
from dotwatch.live.instruments.calibration import CalibrationRecord
from dotwatch.live.state.store import StateStore
from dotwatch.settings.model import InstrumentSettings
from dotwatch_drivers import CalibrationError, Host, Identity, Scan, ScanRefused
from dotwatch_drivers.capture import Recorder, replayed_memory
from dotwatch_drivers.errors import CalibrationUnfinished
from dotwatch_drivers.registry import find_plugin

log = logging.getLogger(__name__)


class Connection:
    """Used by one thread. Each `open` starts with a new driver."""

    def __init__(
        self, settings: InstrumentSettings, folder: Path, store: StateStore, stop: threading.Event
    ) -> None:
        self.identity: Identity | None = None
        """What the instrument last said about itself."""
        self._settings = settings
        replayed = replayed_memory(settings.port)
        memory = store.memory(f"driver/{settings.id}/") if replayed is None else replayed
        self._recorder = None
        if capture := settings.capture:
            self._recorder = Recorder(Path(capture.file), int(capture.max_mb * 1e6), memory)
        tap = self._recorder.tap if self._recorder else None
        self._host = Host(
            stop=stop, memory=memory, folder=folder, tap=tap, read_file=self._read_file
        )
        self._make_driver = find_plugin(settings.driver).driver
        self._driver = self._make_driver(settings.port, settings.options, self._host)
        self._refused_to_read = False
        self.by_patch = self._driver.by_patch
        self.calibration = CalibrationRecord(settings, store, self._driver)

    @property
    def paced_by_instrument(self) -> bool:
        return self._driver.paced_by_instrument

    @property
    def notice(self) -> str | None:
        return self._driver.notice

    def open(self) -> None:
        if self._recorder:
            self._recorder.connecting()
        self._driver = self._make_driver(self._settings.port, self._settings.options, self._host)
        # Checked here, where a third party's slip is this instrument's fault and no more.
        self.identity = msgspec.convert(asdict(self._driver.connect()), Identity)
        self.calibration.note_serial(self.identity.serial)

    def read(self, patch_count: int, condition: str | None = None) -> Scan | None:
        """A scan under another measurement condition than the given one is refused."""
        self._driver.job_condition = condition
        try:
            scan = self._driver.read(patch_count)
        except CalibrationError as error:
            self._refused_to_read = True
            self.calibration.note_failure(str(error))
            raise
        self.calibration.due = self._driver.calibration_due
        if scan is None:
            return None
        self.by_patch = not scan.whole_bar
        if self._refused_to_read:
            # Someone has calibrated it on the instrument itself.
            self._refused_to_read = False
            self.calibration.note_failure(None)
        if self._recorder:
            self._recorder.scanned()
        if condition and scan.condition and scan.condition != condition:
            raise ScanRefused(
                f"it was measured under {scan.condition}, but the job is under {condition}; "
                f"measure under {condition}, or give the job the condition {scan.condition} and "
                "aims that were measured so"
            )
        # A driver may well count in NumPy's integers, which JSON cannot carry.
        sheet = None if scan.sheet is None else int(scan.sheet)
        return replace(scan, sheet=sheet, missed=int(scan.missed))

    def calibrate(self, step: str) -> bool:
        """Carry out one step, and return whether it was the last."""
        serial = self.identity.serial if self.identity else None
        try:
            with self._recorder.calibrating() if self._recorder else nullcontext():
                return self.calibration.carry_out(self._driver, step, serial)
        except CalibrationUnfinished:
            raise
        except CalibrationError as error:
            self._refused_to_read = False
            self.calibration.note_failure(str(error))
            raise

    def close(self) -> None:
        try:
            self._driver.close()
        except Exception:
            log.exception("%s: the driver failed to close", self._settings.id)
        if self._recorder:
            self._recorder.close()

    def _read_file(self, path: Path) -> Scan:
        return read_scan(path, self._driver.job_condition)
