"""Everything that is found in a sheet, each part worked out when it is first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from msgspec.structs import replace

from dotwatch.analysis.model_errors import ModelError, model_errors
from dotwatch.analysis.reference import Comparison, Match, Reference
from dotwatch.analysis.sheet import Sheet
from dotwatch.measure.bar.evaluator import reasons
from dotwatch.measure.bar.patches import PatchWriter
from dotwatch.measure.bar.pressroom import Pressroom
from dotwatch.measure.ramps.fitting import fitting_ramp
from dotwatch.messages.bar import Patch, PressroomFigures
from dotwatch.messages.ramp import RampFigures
from dotwatch.models.search import finish

LAB_ONLY = (
    "This file has no spectra. Density, TVI, hardness, n, dot spread, the fitted area, Arney's "
    "models, spread, print contrast and trapping need them: export the spectra to see those."
)

_NEED_SPECTRA = dict.fromkeys(
    (
        *("density", "tvi", "hardness", "hardness_spectral", "inverse_n", "n"),
        *("dot_area_increase", "area", "area_inverse_n", "delta_e"),
    ),
    "no_spectra",
)


@dataclass(frozen=True, eq=False)
class Findings:
    sheet: Sheet
    reference: Reference | None = None
    match: Match | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    """Those of Arney and Yamaguchi's w, v and k that the user knows."""
    ink_order: tuple[str, ...] = tuple("KCMY")

    @cached_property
    def patches(self) -> list[Patch]:
        patches = self._writer.patches(self.sheet.figures, reasons(self.sheet.figures))
        if self.sheet.has_spectra:
            return patches
        return [
            replace(p, null_reasons=_NEED_SPECTRA) if p.kind == "tint" and not p.invalid else p
            for p in patches
        ]

    @cached_property
    def ramps(self) -> list[RampFigures]:
        return [finish(fitting_ramp(ramp, self.fixed)) for ramp in self.sheet.ramps]

    @cached_property
    def pressroom(self) -> PressroomFigures:
        aims, figures = self.reference.aims if self.reference else None, self.sheet.figures
        pressroom = Pressroom(self.sheet.chart.layout, aims, self.ink_order)
        series = pressroom.measure(figures.lab, figures.status_density, figures.tvi)
        return self._writer.pressroom(series)

    @cached_property
    def model_errors(self) -> list[ModelError]:
        return model_errors(self.sheet.ink_ramps.values())

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """By ink."""
        if self.reference is None:
            return {}
        ramps = self.sheet.ink_ramps.values()
        found = (self.reference.compare(ramp, self.match) for ramp in ramps)
        return {comparison.ink: comparison for comparison in found if comparison}

    @cached_property
    def uncompared(self) -> list[str]:
        """Why the tones of some inks could not be compared with the reference."""
        inks_by_cause: dict[str, list[str]] = {}
        for ink, ramp in self.sheet.ink_ramps.items():
            if self.reference and ink not in self.comparisons:
                inks_by_cause.setdefault(self.reference.why_not(ramp, self.match), []).append(ink)
        return [
            f"the tones of {', '.join(inks)} cannot be compared: {cause}"
            for cause, inks in inks_by_cause.items()
        ]

    @cached_property
    def warnings(self) -> list[str]:
        found = [*self.sheet.warnings, *self.uncompared]
        if self.reference and (other := self.reference.sheet):
            found += other.warnings
            ours, theirs = self.sheet.file, other.file
            if ours.condition and theirs.condition and ours.condition != theirs.condition:
                found.append(
                    f"{ours.source} was measured under {ours.condition} and {theirs.source} under "
                    f"{theirs.condition}, so part of their difference is the instrument's light"
                )
        return found

    @property
    def notes(self) -> list[str]:
        return [] if self.sheet.has_spectra else [LAB_ONLY]

    @cached_property
    def _writer(self) -> PatchWriter:
        return PatchWriter(self.sheet.chart.layout, self.reference.aims if self.reference else None)
