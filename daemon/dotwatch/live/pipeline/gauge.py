"""One instrument's way from a scan to a `bar` message, for one job."""

import logging
from typing import Any, cast

from msgspec import UNSET

from dotwatch.errors import InputError
from dotwatch.live.instruments.poller import Arrival
from dotwatch.live.pipeline.runs import Run
from dotwatch.measure.bar.assembler import WRONG_COUNT, BarAssembler
from dotwatch.measure.bar.by_hand import PulledAssembler
from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.patches import PatchWriter
from dotwatch.measure.bar.result import BarResult
from dotwatch.measure.ramps.live import LiveRamps
from dotwatch.messages.bar import Bar
from dotwatch.messages.health import NextPatch
from dotwatch.process.clock import Instant
from dotwatch.settings.model import InstrumentSettings, PublishSettings

log = logging.getLogger(__name__)


class Gauge:
    def __init__(self, run: Run, settings: InstrumentSettings, publish: PublishSettings) -> None:
        job, instrument = run.job, settings.id
        self.layout = job.layouts[instrument]
        self.ramps = LiveRamps(job, instrument, publish.ramp_interval_s)
        self.unusable: str | None = None
        """Why the latest scan could not be measured."""
        self._run = run
        self._instrument = instrument
        self._with_spectra = publish.spectra
        assembler = PulledAssembler if settings.pace == "pulled" else BarAssembler
        self._assembler = assembler(self.layout, job.aims)
        self._condition: str | None = None
        self._evaluator = BarEvaluator(job, instrument)
        self._writer = PatchWriter(self.layout, job.aims)

    def follow(self, earlier: "Gauge") -> None:
        """Keep a spot instrument's place in the bar, if a reload has left the job as it was."""
        self.unusable = earlier.unusable
        if (
            earlier._run.id == self._run.id
            and earlier._run.job.settings == self._run.job.settings
            and earlier.layout.patches == self.layout.patches
            and type(earlier._assembler) is type(self._assembler)
        ):
            self._assembler = earlier._assembler

    def next_patch(self) -> NextPatch | None:
        assembler = self._assembler
        return assembler.next_patch() if isinstance(assembler, PulledAssembler) else None

    def retake(self, *, whole_bar: bool) -> str:
        if not isinstance(self._assembler, PulledAssembler):
            raise InputError(f'"{self._instrument}" is not read by hand; its pace is inline')
        (self._assembler.start_again if whole_bar else self._assembler.take_back)()
        patch = self._assembler.next_patch()
        return f"Read {patch.name} again, patch {patch.number} of {patch.count}"

    def refusal(self, arrival: Arrival, results: list[BarResult]) -> str | None:
        """After `measure`: why nothing of the scan could be judged, and what to do."""
        if any(WRONG_COUNT in result.readings.invalid.values() for result in results):
            counts = " or ".join(str(strip.count) for strip in self.layout.strips)
            return (
                f"it has {len(arrival.scan.reflectance)} patches, but the job's bar has {counts}; "
                "check the job's bar and zones, and scan the sheet again"
            )
        return arrival.refusal or self.unusable

    def measure(self, arrival: Arrival) -> list[BarResult]:
        """Return the bars that this scan completes."""
        if arrival.interrupted or self.unusable:
            self._assembler.interrupt()
        if arrival.refusal is not None:
            return []
        try:
            bars = self._assembler.feed(arrival.scan)
            results = [self._evaluator.evaluate(bar, arrival.at.monotonic_s) for bar in bars]
        except Exception as error:  # a third party's driver may hand over anything
            foreseen = isinstance(error, InputError)
            why = str(error) if foreseen else f"they are malformed ({error!r})"
            if why != self.unusable:
                log.warning("%s: %s", self._instrument, why, exc_info=not foreseen)
            self.unusable = why
            return []
        self.unusable, self._condition = None, arrival.scan.condition
        return results

    def message(self, result: BarResult, at: Instant, number: int, press_state: str) -> Bar:
        """It is for sending only, as its patches and pressroom figures are JSON already."""
        readings, job = result.readings, self._run.job
        spectra = readings.reflectance if self._with_spectra else None
        return Bar(
            time=at.utc,
            instrument=self._instrument,
            job=job.name,
            run=self._run.id,
            number=number,
            sheet=readings.sheet,
            press_state=press_state,
            condition=self._condition or job.settings.condition,
            density_status=job.settings.density_status,
            realigned=readings.realigned,
            patches=cast(Any, self._writer.patches_json(result.figures, result.invalid, spectra)),
            pressroom=cast(Any, self._writer.pressroom_json(result.pressroom)),
            wavelength_nm=readings.wavelength_nm.tolist() if self._with_spectra else UNSET,
        )
