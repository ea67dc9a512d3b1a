"""Tables of patches: colours, tints and the pressroom's figures."""

from collections.abc import Sequence

from dotwatch.analysis.findings import Findings
from dotwatch.analysis.reference import TOLERANCES, Comparison, nearest_curve
from dotwatch.analysis.table import Cell, Row, Table
from dotwatch.messages.bar import Patch, PressroomFigure
from dotwatch.words import MISSING, number

_TINT_COLUMNS = {
    "TVI": ("tvi", 1),
    "Col. TVI": ("colorimetric_tvi", 1),
    "SCTV": ("sctv", 1),
    "Hardness": ("hardness", 2),
    "n": ("n", 2),
    "Area": ("area", 1),
    "Area's u": ("area_inverse_n", 2),
}
_NEUTRAL_TONES = (25, 50, 75)


def description(findings: Findings) -> str:
    sheet = findings.sheet
    parts = [f"{len(sheet.file.sample_ids):,} patches, {len(findings.patches):,} distinct"]
    if sheet.has_spectra:
        parts.append(f"spectra, density status {sheet.status}")
    elif sheet.file.density is None:
        parts.append("Lab only")
    else:
        held = "densities only" if sheet.file.lab is None else "Lab and densities"
        parts.append(f"{held}, status {sheet.density_status}")
    if sheet.file.paper_relative:
        parts.append("relative to the paper")
    if sheet.file.condition:
        parts.append(f"measured under {sheet.file.condition}")
    if findings.reference:
        parts.append(f"compared with {findings.reference.aims.source}")
    return "; ".join(parts)


def colours(findings: Findings) -> Table:
    layout = findings.sheet.chart.layout
    overprints = [
        row
        for name in ("M100+Y100", "C100+Y100", "C100+M100", "C100+M100+Y100")
        for row in layout.named(name)
    ]
    solids = [row for ink in layout.inks for row in layout.rows("solid", ink)]
    trapping = {figure.index: figure.value for figure in findings.pressroom.trapping}
    rows: list[Row] = []
    for row in (*layout.rows("paper"), *solids, *overprints):
        patch = findings.patches[row]
        off, limit = patch.aim_delta_e, TOLERANCES.limit("paper" if patch.tone == 0 else "delta_e")
        judged = off is not None and patch.kind != "overprint"
        rows.append(
            [
                Cell(patch.name, lab=patch.lab),
                *_lab(patch),
                number(patch.density if patch.kind == "solid" or not patch.lab else None, 2),
                number(trapping.get(row), 0),
                number(off),
                number(patch.aim_delta_e00),
                number(patch.aim_delta_h, signed=True),
                verdict((off or 0) <= limit) if judged else "",
            ]
        )
    header = ["Patch", "L*", "a*", "b*", "Density", "Trapping", "ΔE*ab", "ΔE00", "ΔH", ""]
    note = f"Trapping is in percent, for the ink order {', '.join(findings.ink_order)}."
    return Table.of("Paper and solids", header, rows, note if any(trapping.values()) else "")


def mid_tones(findings: Findings) -> Table:
    contrasts = findings.pressroom.print_contrast
    rows: list[Row] = []
    for ink, ramp in findings.sheet.ink_ramps.items():
        patch = min(_tints(findings, ink), key=lambda p: (bool(p.invalid), abs((p.tone or 0) - 50)))
        of_ink = [c for c in contrasts if findings.patches[c.index].ink == ink]
        contrast = _nearest(findings, of_ink, 75)
        rows.append(
            [
                Cell(patch.name, lab=patch.lab),
                *_tint_figures(patch),
                number(contrast.value if contrast else None, 0),
                _letter(None if findings.sheet.file.contradictions else nearest_curve(ramp)),
            ]
        )
    notes = []
    if findings.sheet.has_spectra:
        notes.append("Area and its u are fitted together.")
    if findings.sheet.has_spectra or findings.sheet.file.density is not None:
        notes.append(
            "Contrast is print contrast near 75 %. Curve is the nearest ISO 12647-2 TVI curve, "
            "if every step is within its tolerance."
        )
    for spread in findings.pressroom.spread:
        if spread.value is not None:
            notes.append(
                f"Mid-tone spread: {spread.value:.1f} (limit {TOLERANCES.limit('spread'):g})."
            )
    header = ["Patch", *_TINT_COLUMNS, "Contrast", "Curve"]
    return Table.of("Mid-tones", header, rows, " ".join(notes))


def tints(findings: Findings, ink: str) -> Table:
    rows: list[Row] = [
        [
            Cell(f"{patch.tone:g}", lab=patch.lab),
            *_lab(patch),
            number(patch.density, 2),
            *_tint_figures(patch),
            Cell(patch.invalid or "", "bad"),
        ]
        for patch in _tints(findings, ink)
    ]
    header = ["Tone", "L*", "a*", "b*", "Density", *_TINT_COLUMNS, "Invalid"]
    return Table.of(f"Tints of {ink}", header, rows)


def neutrals(findings: Findings) -> Table:
    """G7's greys and the black tints that lie nearest to the quarter tones."""
    layout, densities = findings.sheet.chart.layout, findings.pressroom.neutral_density
    balance = {figure.index: figure.value for figure in findings.pressroom.grey_balance}
    densities = [density for density in densities if density.value is not None]
    greys = [d for d in densities if _is_g7_grey(layout.patches[d.index].tones)]
    blacks = [d for d in densities if d.index not in balance]
    chosen = (_nearest(findings, scale, at) for scale in (greys, blacks) for at in _NEUTRAL_TONES)
    rows: list[Row] = [
        [
            Cell(figure.name, lab=findings.patches[figure.index].lab),
            number(figure.value, 2),
            number(figure.aim, 2),
            number(balance.get(figure.index)),
        ]
        for figure in dict.fromkeys(filter(None, chosen))
    ]
    header = ["Patch", "Neutral print density", "G7's aim", "Grey balance"]
    note = "Grey balance is the distance in a*, b* from the aim." if greys else ""
    return Table.of("Neutrals", header, rows, note)


def verdict(within: bool) -> Cell:
    return Cell("ok", "good") if within else Cell("out", "bad")


def _letter(curve: Comparison | None) -> str:
    if curve is None:
        return MISSING
    return "none" if curve.outside.any() else curve.aim_name.removeprefix("curve ")


def _is_g7_grey(tones: Sequence[tuple[str, float]]) -> bool:
    if len(tones) != 3:
        return False
    c, m, y = (tone for _, tone in tones)
    # CGATS TR 015's grey triplets, which charts round to whole percents.
    balanced = 0.747 * c - 0.00041 * c**2 + 0.0000294 * c**3
    return c >= 10 and max(abs(m - balanced), abs(y - balanced)) < 0.6


def _nearest(
    findings: Findings, figures: Sequence[PressroomFigure], tone: float
) -> PressroomFigure | None:
    patches = findings.sheet.chart.layout.patches
    return min(figures, key=lambda f: abs(patches[f.index].tones[0][1] - tone), default=None)


def _tints(findings: Findings, ink: str) -> list[Patch]:
    rows = findings.sheet.chart.layout.rows("tint", ink)
    return sorted((findings.patches[row] for row in rows), key=lambda patch: patch.tone or 0)


def _lab(patch: Patch) -> list[str]:
    return [number(value) for value in patch.lab] if patch.lab else [MISSING] * 3


def _tint_figures(patch: Patch) -> list[str]:
    return [number(getattr(patch, name), decimals) for name, decimals in _TINT_COLUMNS.values()]
