"""The findings as one self-contained page."""

from collections.abc import Callable, Sequence
from functools import partial

from markupsafe import Markup
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dotwatch.analysis import patch_tables, plots, ramp_tables
from dotwatch.analysis.findings import Findings
from dotwatch.analysis.reference import Comparison, nearest_curve
from dotwatch.measure.ramps.steps import Steps
from dotwatch.pages.colours import swatch
from dotwatch.pages.plots import plot
from dotwatch.pages.render import render_page

Painter = Callable[[Axes], None]


def report_page(findings: Findings) -> str:
    tvi_aims = [(ramp, _tvi_aim(findings, ramp)) for ramp in findings.sheet.ink_ramps.values()]
    return render_page(
        "dotwatch.analysis",
        "report.html",
        findings=findings,
        plots=_tone_plots(findings, tvi_aims) | _model_plots(findings),
        tvi_aims=[aim for _, aim in tvi_aims if aim],
        patch_tables=patch_tables,
        ramp_tables=ramp_tables,
        swatch=swatch,
    )


def _tone_plots(
    findings: Findings, tvi_aims: list[tuple[Steps, Comparison | None]]
) -> dict[str, Markup | None]:
    compared = [(findings.sheet.ink_ramps[ink], c) for ink, c in findings.comparisons.items()]
    not_by_tvi = [(ramp, c) for ramp, c in compared if not c.metric.endswith("tvi")]
    return {
        "tvi": _figure("TVI against tone", _each(plots.tone_response, tvi_aims)),
        "matched": _figure("Tones against the reference", _each(plots.tone_response, not_by_tvi)),
        "correction": _figure("Plate correction curves", _each(plots.correction, compared)),
    }


def _model_plots(findings: Findings) -> dict[str, Markup | None]:
    spectral = [(r, r.spectra) for r in findings.sheet.ink_ramps.values() if r.spectra]
    ramps = [ramp for ramp, _ in spectral]
    softness = [
        *_each(plots.hardness, [(ramps, findings.ramps)]),
        *_each(plots.inverse_n, [(ramps,)]),
    ]
    fitted = zip(findings.sheet.ramps, findings.ramps, strict=True)
    hermite = _each(plots.hermite, [(ramp,) for ramp, fit in fitted if fit.hermite])
    return {
        "hardness": _figure("Hardness and n", softness if ramps else [], 2, same_scale=False),
        "paths": _figure(
            "Paths in a* and b*", _each(plots.chroma_path, spectral), same_scale=False
        ),
        "spectra": _figure("Spectra and models", _each(plots.mid_tone_spectrum, spectral)),
        "residuals": _figure("Errors by wavelength", _each(plots.mid_tone_residuals, spectral)),
        "errors": _figure("Errors by tone", _each(plots.model_error, [(ramp,) for ramp in ramps])),
        "hermite": _figure("Hermite curves", hermite, 5 if len(hermite) == 5 else 4),
    }


def _each(draw: Callable[..., None], arguments: Sequence[tuple[object, ...]]) -> list[Painter]:
    def paint(given: tuple[object, ...], panel: Axes) -> None:
        draw(panel, *given)

    return [partial(paint, given) for given in arguments]


def _tvi_aim(findings: Findings, ramp: Steps) -> Comparison | None:
    if findings.sheet.file.contradictions:
        return None
    return findings.reference.compare(ramp, "tvi") if findings.reference else nearest_curve(ramp)


def _figure(
    description: str, painters: Sequence[Painter], columns: int = 4, *, same_scale: bool = True
) -> Markup | None:
    if not painters:
        return None
    with plot(len(painters), columns, 2.9 if columns == 2 else 2.5) as drawing:
        legend: dict[str, Artist] = {}
        for panel, paint in zip(drawing.panels, painters, strict=True):
            paint(panel)
            handles, labels = panel.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        if same_scale:
            lows, highs = zip(*(panel.get_ylim() for panel in drawing.panels), strict=True)
            for panel in drawing.panels:
                panel.set_ylim(min(lows), max(highs))
        if legend:
            drawing.figure.legend(
                legend.values(), list(legend), loc="outside lower center", ncols=8
            )
        return drawing.svg(description)
