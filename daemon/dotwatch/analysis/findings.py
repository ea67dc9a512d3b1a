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

DENSITIES_AND_LAB = (
    "This file has no spectra, so density and TVI come from its own densities. Hardness, n, dot "
    "spread, the fitted area and Arney's models need spectra: export them to see those."
)
DENSITIES_ONLY = (
    "This file has densities alone. Colours, SCTV, grey balance and Hermite curves need Lab, and "
    "hardness, n and the other models need spectra: export the spectra to see them all."
)
CONTRADICTED = (
    "This file's readings contradict each other, as the warnings say. Its figures may be wrong, "
    "so its tones are compared with no aim, and it gives no plate curves."
)

_NULL_REASONS = dict.fromkeys(
    (
        *("density", "tvi", "hardness", "hardness_spectral", "inverse_n", "n"),
        *("dot_area_increase", "area", "area_inverse_n", "delta_e"),
    ),
    "no_spectra",
) | dict.fromkeys(("lab", "sctv", "colorimetric_tvi"), "no_colour")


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
        return patches if self.sheet.has_spectra else list(map(_with_reasons, patches))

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
        if self.reference is None or self.sheet.file.contradictions:
            return {}
        ramps = self.sheet.ink_ramps.values()
        found = (self.reference.compare(ramp, self.match) for ramp in ramps)
        return {comparison.ink: comparison for comparison in found if comparison}

    @cached_property
    def uncompared(self) -> list[str]:
        """Why the tones of some inks could not be compared with the reference."""
        if self.sheet.file.contradictions:
            return []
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
        if self.reference is None:
            return found
        if other := self.reference.sheet:
            found += other.warnings
        ours, theirs = self.sheet.file, self.reference.aims
        if ours.condition and theirs.condition and ours.condition != theirs.condition:
            found.append(
                f"{ours.source} was measured under {ours.condition} and {theirs.source} under "
                f"{theirs.condition}, so part of their difference is the instrument's light"
            )
        return found

    @property
    def notes(self) -> list[str]:
        file = self.sheet.file
        found = []
        if file.density is not None:
            found.append(DENSITIES_ONLY if file.lab is None else DENSITIES_AND_LAB)
        elif file.reflectance is None:
            found.append(LAB_ONLY)
        return [*found, CONTRADICTED] if file.contradictions else found

    @cached_property
    def _writer(self) -> PatchWriter:
        return PatchWriter(self.sheet.chart.layout, self.reference.aims if self.reference else None)


def _with_reasons(patch: Patch) -> Patch:
    """Say why a patch of a file without spectra lacks each figure."""
    if patch.kind != "tint" or patch.invalid:
        return patch
    reasons = {name: why for name, why in _NULL_REASONS.items() if getattr(patch, name) is None}
    return replace(patch, null_reasons=reasons)
