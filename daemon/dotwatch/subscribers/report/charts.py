"""The report's trends, tone curves and maps of zones over time."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta
from statistics import fmean

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from dotwatch.pages.colours import FAINT, OUT_OF_TOLERANCE, WITHIN_TOLERANCE
from dotwatch.pages.plots import plot
from dotwatch.subscribers.logger.summary.aims import COLOUR_METRICS
from dotwatch.subscribers.logger.summary.judging import METRICS
from dotwatch.subscribers.report.production import Figure, Production, Sums
from dotwatch.subscribers.report.wording import figure_name
from dotwatch.words import ink_name, printable

MAP_KEY = (
    ("#1d4f91", "too low"),
    ("#c5d8ee", "low, in tolerance"),
    ("#eceeef", "near the aim"),
    ("#f4d2c0", "high, in tolerance"),
    (OUT_OF_TOLERANCE, "too high"),
)
_MAP_BOUNDS = (-2, -1, -0.5, 0.5, 1, 2)
"""In tolerances from the aim."""

_TRENDS = (("density",), COLOUR_METRICS, ("tvi", "sctv"), ("hardness",))
_LONGEST_NAME = 20


def trend_chart(production: Production, ink: str, colour: str) -> Markup:
    """One row for an ink. Every ink's row has the same columns."""
    figures = production.figures[ink]
    anywhere = {metric for of_ink in production.figures.values() for metric in of_ink}
    columns = [choices for choices in _TRENDS if anywhere.intersection(choices)]
    if not columns:
        return Markup()
    with plot(len(columns), len(columns), row_height_in=1.65) as chart:
        for panel, choices in zip(chart.panels, columns, strict=True):
            metric = next((choice for choice in choices if choice in figures), None)
            if metric is None:
                panel.set_axis_off()
                continue
            _draw_trend(panel, metric, figures[metric], len(production.step_times), colour)
            _label_times(panel, production.step_times, most=3)
        return chart.svg(f"{ink_name(ink)} through the run")


def tone_curves(production: Production, colours: Mapping[str, str]) -> Markup | None:
    curves = [
        (ink, metric, figures[metric])
        for ink, figures in production.figures.items()
        for metric in ("tvi", "sctv")
        if metric in figures and len(figures[metric].cells) > 1
    ]
    if not curves:
        return None
    with plot(len(curves), 4, row_height_in=1.9) as chart:
        for panel, (ink, metric, figure) in zip(chart.panels, curves, strict=True):
            tones = sorted(figure.cells)
            for tone in tones:
                if aims := figure.latest_aims(tone):
                    aim, tolerance = fmean(each.value for each in aims), aims[0].tolerance
                    panel.bar(tone, 2 * tolerance, 7, aim - tolerance, color=WITHIN_TOLERANCE)
                    panel.hlines(aim, tone - 3.5, tone + 3.5, color=FAINT, linewidth=0.8)
            ends = (0, 0) if metric == "tvi" else (0, 100)
            means = [ends[0], *(figure.overall(tone).mean for tone in tones), ends[1]]
            panel.plot([0, *tones, 100], means, "o-", color=colours[ink], markevery=slice(1, -1))
            panel.set(xlim=(0, 100), xlabel="Tone, %", title=_title(ink, METRICS[metric].label))
        return chart.svg("Each ink's mean tone curve against its aims")


def zone_maps(production: Production) -> Markup | None:
    """For each ink, its solid on the left and its tints on the right."""
    chosen = [
        (ink, next((m for m in choices if m in figures and figures[m].readings), None))
        for ink, figures in production.figures.items()
        for choices in (("density", *COLOUR_METRICS), ("tvi", "sctv"))
    ]
    maps = {
        (ink, metric): _worst_by_cell(production.figures[ink][metric])
        for ink, metric in chosen
        if metric is not None
    }
    if not maps:
        return None
    chosen = [(ink, metric) for ink, metric in chosen if any(ink == shown for shown, _ in maps)]
    zones = sorted({zone for cells in maps.values() for _, zone in cells})
    height_in = min(2.2, 0.75 + 0.09 * len(zones))
    with plot(len(chosen), 2, row_height_in=height_in) as chart:
        for panel, (ink, metric) in zip(chart.panels, chosen, strict=True):
            if metric is None:
                panel.set_axis_off()
                continue
            _draw_map(panel, maps[ink, metric], zones, len(production.step_times))
            _label_times(panel, production.step_times, most=5)
            panel.set_title(_title(ink, METRICS[metric].label))
        return chart.svg("Each ink's zones through the run, against the tolerance")


def _draw_trend(panel: Axes, metric: str, figure: Figure, steps: int, colour: str) -> None:
    by_step: dict[int, list[Sums]] = defaultdict(list)
    for (step, _), cell in figure.cells[figure.mid_tone].items():
        by_step[step].append(cell)
    mean, lowest, highest, aim, tolerance = np.full((5, steps), np.nan)
    for step, cells in by_step.items():
        means = [cell.mean for cell in cells]
        mean[step], lowest[step], highest[step] = fmean(means), min(means), max(means)
        if aims := [cell.aim for cell in cells if cell.aim]:
            aim[step], tolerance[step] = fmean(each.value for each in aims), aims[0].tolerance
    at = np.arange(steps)
    least = aim if metric in COLOUR_METRICS else aim - tolerance
    panel.fill_between(at, least, aim + tolerance, color=WITHIN_TOLERANCE, linewidth=0, step="mid")
    panel.step(at, aim, where="mid", color=FAINT, linewidth=0.7, linestyle="--")
    panel.fill_between(at, lowest, highest, color=colour, alpha=0.25, linewidth=0)
    panel.plot(at, mean, color=colour, linewidth=1.1, marker="o" if steps < 15 else None)
    panel.set_title(figure_name(metric, figure.mid_tone), fontweight="normal")
    panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    # Without an aim to set the scale, the last decimal's noise would fill the panel.
    low, high = panel.get_ylim()
    spare = max(0.0, 20 * 10.0 ** -METRICS[metric].decimals - (high - low)) / 2
    panel.set_ylim(0 if metric in COLOUR_METRICS else low - spare, high + spare)


def _worst_by_cell(figure: Figure) -> dict[tuple[int, int], float]:
    worst: dict[tuple[int, int], float] = {}
    for cells in figure.cells.values():
        for place, cell in cells.items():
            if cell.aim is not None and cell.aim.tolerance > 0:
                away = (cell.mean - cell.aim.value) / cell.aim.tolerance
                worst[place] = max(worst.get(place, 0.0), away, key=abs)
    return worst


def _draw_map(
    panel: Axes, cells: Mapping[tuple[int, int], float], zones: list[int], steps: int
) -> None:
    rows = {zone: row for row, zone in enumerate(zones)}
    grid = np.full((len(zones), steps), np.nan)
    for (step, zone), away in cells.items():
        grid[rows[zone], step] = away
    shades = ListedColormap([colour for colour, _ in MAP_KEY])
    norm = BoundaryNorm(_MAP_BOUNDS, shades.N, clip=True)
    panel.imshow(grid, cmap=shades, norm=norm, aspect="auto", interpolation="none")
    labelled = range(0, len(zones), -(-len(zones) // 8))
    panel.set_yticks(labelled, [str(zones[row]) for row in labelled])
    panel.set_ylabel("Zone")
    panel.grid(visible=False)


def _label_times(panel: Axes, times: list[datetime], most: int) -> None:
    """Steps hold equal numbers of bars, so a night's stop takes up no room."""
    span = times[-1] - times[0]
    form = "%H:%M:%S" if span < timedelta(minutes=20) else "%H:%M"
    if span > timedelta(hours=20):
        form += "\n%-d %b"
    at = sorted({round((tick + 0.5) * len(times) / most - 0.5) for tick in range(most)})
    panel.set_xticks(at, [times[step].astimezone().strftime(form) for step in at])
    panel.set_xlim(-0.5, len(times) - 0.5)


def _title(ink: str, figure: str) -> str:
    name = printable(ink_name(ink))
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    return f"{name}: {figure}"
