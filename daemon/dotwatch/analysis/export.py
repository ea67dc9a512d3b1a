"""The findings for other programs: JSON and CSV."""

from collections.abc import Iterator
from typing import TextIO

import msgspec
from msgspec import UNSET, Struct, UnsetType

from dotwatch.analysis.correction import plate_curve
from dotwatch.analysis.findings import Findings
from dotwatch.analysis.model_errors import ModelError
from dotwatch.analysis.reference import Comparison
from dotwatch.core.columns import MODELS
from dotwatch.files.writing import write_csv
from dotwatch.messages.bar import Patch, PressroomFigures
from dotwatch.messages.ramp import RampFigures

FORMAT_VERSION = 1


class InkComparison(Struct, frozen=True):
    ink: str
    metric: str
    tones: list[float]
    measured: list[float]
    aim: list[float]
    limit: list[float]
    within_tolerance: bool
    plate_curve: list[float]


class Document(Struct, frozen=True, kw_only=True):
    version: int = FORMAT_VERSION
    source: str
    condition: str | None
    density_status: str
    reference: str | None
    patches: list[Patch]
    ramps: list[RampFigures]
    pressroom: PressroomFigures
    comparison: list[InkComparison]
    model_errors: list[ModelError] | UnsetType
    notes: list[str]
    warnings: list[str]


def as_json(findings: Findings, *, with_errors: bool) -> bytes:
    sheet = findings.sheet
    document = Document(
        source=_unicode(sheet.file.source),
        condition=sheet.file.condition,
        density_status=sheet.density_status,
        reference=_unicode(findings.reference.aims.source) if findings.reference else None,
        patches=findings.patches,
        ramps=findings.ramps,
        pressroom=findings.pressroom,
        comparison=list(map(_compared, findings.comparisons.values())),
        model_errors=findings.model_errors if with_errors else UNSET,
        notes=findings.notes,
        warnings=list(map(_unicode, findings.warnings)),
    )
    return msgspec.json.encode(document) + b"\n"


def _unicode(text: str) -> str:
    """A file's name may hold bytes of another code page, which JSON cannot carry."""
    return text.encode(errors="replace").decode()


def _compared(comparison: Comparison) -> InkComparison:
    tones = comparison.measured.tones
    columns = tones, comparison.measured.values, comparison.aim(tones), comparison.limits(tones)
    tones, measured, aim, limit = (column.round(3).tolist() for column in columns)
    return InkComparison(
        comparison.ink,
        comparison.metric,
        tones,
        measured,
        aim,
        limit,
        not comparison.outside.any(),
        plate_curve(comparison).tolist(),
    )


_SPREAD_OUT = {
    "lab": ("lab_l", "lab_a", "lab_b"),
    "delta_e": tuple(f"delta_e_{model}" for model in MODELS),
}
_FIELDS = [name for name in Patch.__struct_fields__ if name not in ("zone", "spectrum")]


def write_patches(stream: TextIO, findings: Findings) -> None:
    """Write a row for each patch, with the fields of the JSON."""
    header = [column for name in _FIELDS for column in _SPREAD_OUT.get(name, (name,))]
    write_csv(stream, header, map(_cells, findings.patches))


def _cells(patch: Patch) -> Iterator[object]:
    for name in _FIELDS:
        value = getattr(patch, name)
        if name in _SPREAD_OUT:
            parts = msgspec.structs.astuple(value) if isinstance(value, Struct) else value
            yield from parts or [None] * len(_SPREAD_OUT[name])
        elif isinstance(value, dict):
            yield " ".join(f"{figure}:{reason}" for figure, reason in value.items())
        else:
            yield value
