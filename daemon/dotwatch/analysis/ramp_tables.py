"""Tables of whole ramps: their curves, their models' errors and their distance from the aim."""

from dotwatch.analysis.correction import plate_curve
from dotwatch.analysis.findings import Findings
from dotwatch.analysis.model_errors import JUDGED_TONES, MODEL_NAMES, ErrorSummary
from dotwatch.analysis.patch_tables import verdict
from dotwatch.analysis.response import METRIC_NAMES
from dotwatch.analysis.table import Row, Table
from dotwatch.messages.ramp import ArneyFigures, ArneyYamaguchiFigures
from dotwatch.words import MISSING, number


def comparison(findings: Findings) -> Table:
    rows: list[Row] = []
    for ink, compared in findings.comparisons.items():
        tones, differences = compared.measured.tones, compared.differences
        worst = abs(differences).argmax()
        rows.append(
            [
                ink,
                METRIC_NAMES[compared.metric],
                number(differences[worst], signed=True),
                f"{tones[worst]:g}",
                f"{compared.outside.sum()} of {len(tones)}",
                verdict(not compared.outside.any()),
                *(number(plate) for plate in plate_curve(compared)[[25, 50, 75]]),
            ]
        )
    header = ["Ink", "By", "Worst", "At tone", "Steps out", "", "Plate 25", "50", "75"]
    note = (
        "The tolerance is 4 points from 30 % to 60 %, and 3 elsewhere. "
        "The last columns give the tone to put on the plate for 25, 50 and 75 %."
    )
    shared = [p.aim_delta_e for p in findings.patches if p.aim_delta_e is not None]
    if shared and findings.reference and findings.reference.sheet:
        note += (
            f" Over the {len(shared):,} patches that both files have, the mean ΔE*ab is "
            f"{sum(shared) / len(shared):.1f} and the largest {max(shared):.1f}."
        )
    return Table.of("Tones against the reference", header, rows, note)


def gain_curves(findings: Findings) -> Table:
    rows = []
    for ramp in findings.ramps:
        tvi, line = ramp.tvi or ramp.colorimetric_tvi, ramp.hardness
        row = [ramp.ink]
        for curve in (tvi, ramp.dot_area_increase):
            values = (curve.gain, curve.lean, curve.bulge) if curve else (None,) * 3
            row += map(number, values)
        row += [number(line.intercept, 2), number(line.slope, 2)] if line else [MISSING] * 2
        if tvi or line:
            rows.append(row)
    tvi_name = "TVI" if any(ramp.tvi for ramp in findings.ramps) else "Col. TVI"
    header = ["Ink", f"{tvi_name} gain", "lean", "bulge", "Spread gain", "lean", "bulge"]
    return Table.of("Gain, lean and bulge", [*header, "Hardness at 0", "slope"], rows)


def hermite_curves(findings: Findings) -> Table:
    rows = []
    for ramp in findings.ramps:
        if curves := ramp.hermite:
            channels = curves.lx, curves.ly, curves.lz
            bows, twists = (
                [number(getattr(channel, name), 3) for channel in channels]
                for name in ("bow", "twist")
            )
            rows.append([ramp.ink, *bows, *twists, number(curves.delta_e, 2)])
    header = ["Ink", "Bow Lx", "Ly", "Lz", "Twist Lx", "Ly", "Lz", "Mean ΔE"]
    return Table.of("Hermite curves", header, rows)


def arney_models(findings: Findings) -> Table:
    rows = [
        [
            ramp.ink,
            ", ".join(number(value, 2) for value in pair.w_and_v),
            _arney_error(pair),
            *(_with_range(triple, name) for name in "wvk"),
            _arney_error(triple),
        ]
        for ramp in findings.ramps
        if (pair := ramp.arney_engeldrum_zeng) and (triple := ramp.arney_yamaguchi)
    ]
    note = (
        "The pair is Arney, Engeldrum and Zeng's w and v, in no order; w, v and k are Arney and "
        "Yamaguchi's, with the values that fit about as well. The nominal tone stands in for the "
        "dot area. A star marks a fit with a parameter at its limit."
    )
    return Table.of("Arney's models", ["Ink", "Pair", "ΔE", "w", "v", "k", "ΔE"], rows, note)


def model_errors(findings: Findings) -> Table:
    rows = [
        [MODEL_NAMES[error.model], *_summary(error.fitted), *_summary(error.left_out)]
        for error in findings.model_errors
    ]
    header = ["Model", "Fitted: mean", "largest", "Left out: mean", "largest"]
    note = (
        f"ΔE*ab over the tints from {JUDGED_TONES[0]} % to {JUDGED_TONES[1]} % of every ink but "
        "black. Left out: every other tint is predicted from the rest."
    )
    return Table.of("Model errors", header, rows, note)


def _arney_error(fit: ArneyFigures) -> str:
    return f"{'*' if fit.at_limit else ''}{fit.delta_e:.2f}"


def _with_range(fit: ArneyYamaguchiFigures, name: str) -> str:
    span = "{:.1f}–{:.1f}".format(*fit.ranges[name]) if name in fit.ranges else "fixed"
    return f"{getattr(fit, name):.2f} ({span})"


def _summary(errors: ErrorSummary | None) -> list[str]:
    return [number(errors.mean, 2), number(errors.largest, 2)] if errors else [MISSING] * 2
