"""Compare a sheet's tone response with a preset's or another file's."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from dotwatch.analysis.response import Metric, Response, ToneCurve, response_of
from dotwatch.analysis.sheet import Sheet
from dotwatch.core.bands import Floats
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.job.aims import Aims, file_aims, preset_aims
from dotwatch.job.presets import PRESETS, TVI_CURVES
from dotwatch.job.spec import ToleranceSettings
from dotwatch.job.tolerances import Tolerances
from dotwatch.measure.ramps.steps import Steps
from dotwatch_input.strict_yaml import unknown

Match = Literal["tvi", "sctv", "hermite"]

TOLERANCES = Tolerances(ToleranceSettings(), "aim")


@dataclass(frozen=True, eq=False)
class Comparison:
    """One ink against its aim."""

    ink: str
    metric: Metric
    measured: Response
    aim: ToneCurve
    aim_name: str

    @property
    def differences(self) -> Floats:
        return self.measured.values - self.aim(self.measured.tones)

    def limits(self, tones: Floats) -> Floats:
        return np.array([TOLERANCES.limit("tvi", self.ink, tone) for tone in tones])

    @property
    def outside(self) -> np.ndarray:
        """Whether each step is out of tolerance."""
        return abs(self.differences) > self.limits(self.measured.tones)


@dataclass(frozen=True, eq=False)
class Reference:
    aims: Aims
    sheet: Sheet | None = None
    """None for a preset."""

    @classmethod
    def named(cls, name: str, judged: Sheet) -> "Reference":
        sheet = None
        if (preset := name.lower()) in PRESETS:
            aims = preset_aims(preset, PRESETS[preset], judged.chart.layout.inks)
        elif "." in name or "/" in name or os.path.isfile(name):  # noqa: PTH113 (long names)
            sheet = Sheet.of(read_measurements(Path(name)), judged.status)
            aims = file_aims(sheet.file, sheet.status)
        else:
            raise InputError(f"--reference: {unknown('preset', name, PRESETS)}")
        return cls(replace(aims, colours={}) if judged.file.paper_relative else aims, sheet)

    def compare(self, ramp: Steps, match: Match | None = None) -> Comparison | None:
        """Return None if the two have no such figure in common.

        Without a `match`, process inks go by TVI where they can, and others by SCTV where they can.
        """
        metrics: tuple[Metric, ...]
        if match is None:
            metrics = ("tvi", "sctv") if ramp.ink in PROCESS_INKS else ("sctv", "tvi")
        else:
            metrics = ("tvi", "colorimetric_tvi") if match == "tvi" else (match,)
        for metric in metrics:
            measured = response_of(ramp, metric)
            if measured and (aim := self._aim(ramp.ink, metric)):
                return Comparison(ramp.ink, metric, measured, aim, self.aims.source)
        return None

    def why_not(self, ramp: Steps, match: Match | None) -> str:
        """Say why `compare` gave nothing."""
        name = self.aims.source
        if self.sheet is not None:
            if ramp.ink not in self.sheet.ink_ramps:
                return f"{name} has no ramp of this ink"
            ramps = ramp, self.sheet.ink_ramps[ramp.ink]
            if any(np.isnan(each.paper_lab).any() for each in ramps):
                return "densities alone give only TVI, which both files must have"
            return "a Hermite curve needs two or more tints and a clear solid in both files"
        if match == "hermite":
            return "a preset has no Hermite curves; give a file as the reference"
        stated = [metric for metric in ("tvi", "sctv") if (ramp.ink, metric) in self.aims.curves]
        if not stated:
            return f"{name} has no tone aim for this ink; give a file or linear-sctv"
        if np.isnan(ramp.paper_lab).any():
            return "densities alone give only TVI; match that, to a TVI curve or a file"
        if match is None or match in stated:
            return (
                f"{name} aims for TVI, which needs spectra or densities; give a file or linear-sctv"
            )
        return f"{name} aims for {stated[0].upper()}; use --match {stated[0]}"

    def _aim(self, ink: str, metric: Metric) -> ToneCurve | None:
        if self.sheet is not None:
            ramp = self.sheet.ink_ramps.get(ink)
            response = response_of(ramp, metric) if ramp else None
            return response.curve if response else None
        stated = self.aims.curves.get((ink, metric))
        if stated is None:
            return None
        return lambda tones: (
            np.array([stated(tone) for tone in tones]) + (tones if metric == "tvi" else 0)
        )


def nearest_curve(ramp: Steps) -> Comparison | None:
    """Compare a process ink with whichever lettered TVI curve it follows best."""
    candidates = [
        Reference(preset_aims(f"curve {letter}", PRESETS[f"curve-{letter.lower()}"])).compare(ramp)
        for letter in TVI_CURVES
    ]
    return min(filter(None, candidates), key=lambda c: np.square(c.differences).sum(), default=None)
