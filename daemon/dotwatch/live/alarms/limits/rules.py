"""Work out what a job, and an OK sheet if there is one, ask of a bar."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats, Rows, known_mean
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.job.tolerances import Print
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.checks import Rule
from dotwatch.measure.bar.pressroom import Pressroom
from dotwatch.measure.bar.references import nearest

NO_INK = "no_ink"
"""The metric of a solid that looks like the paper. It needs no aim."""

_NO_INK_LIMIT = 0.4
_LAB = (signals.L, signals.A, signals.B)


def tints_by_tone(layout: Layout, ink: str) -> dict[float, Rows]:
    tints = layout.rows("tint", ink)
    tones = np.array([layout.patches[row].tone for row in tints], float)
    return {tone: tints[tones == tone] for tone in np.unique(tones).tolist()}


def rules_for(job: Job, layout: Layout, ok_sheet: Floats | None) -> list[Rule]:
    """The paper comes first and the figures of several inks last, as cause precedes effect."""
    return list(_Planner(job, layout, ok_sheet).rules())


def _signed_print(ok_sheet: Floats, layout: Layout, subject: Subject, tints: Rows) -> Print | None:
    """How some tints print on the OK sheet."""
    if subject.cause != "tone":
        return None
    return Print.on_paper(
        known_mean(ok_sheet[signals.TVI, tints]),
        known_mean(ok_sheet[signals.DENSITY, layout.rows("solid", subject.ink)]),
        known_mean(ok_sheet[signals.L, layout.rows("paper")]),
    )


class _Planner:
    def __init__(self, job: Job, layout: Layout, ok_sheet: Floats | None) -> None:
        self._job, self._aims, self._layout, self._ok_sheet = job, job.aims, layout, ok_sheet

    def rules(self) -> Iterator[Rule]:
        yield from self._colour(Subject(None, "paper"), "paper", 0.0, self._layout.rows("paper"))
        for ink in self._layout.inks:
            yield from self._solid(ink)
            yield from self._tone(ink)
        blank = np.full((len(self._layout), 4), np.nan)
        pressroom = Pressroom(self._layout, self._aims, self._job.settings.ink_order)
        series = pressroom.measure(blank[:, :3], blank, blank[:, 0])
        yield from self._spread(series["spread"].rows)
        yield from self._grey(series["grey_balance"].rows)
        yield from self._trapping(series["trapping"].rows)

    def _both(
        self,
        subject: Subject,
        metric: str,
        tone: float | None,
        terms: tuple[int, ...],
        rows: Rows,
        aim: ArrayLike | None,
        ok_sheet_terms: tuple[int, ...] | None = None,
    ) -> Iterator[Rule]:
        """Yield the rule for deviation from the aim, and that for variation from the OK sheet."""
        if not rows.size:
            return
        place = metric, subject.ink, 100.0 if tone is None else tone
        tolerances, variation = self._job.tolerances, self._job.variation
        if aim is not None:
            lines = np.broadcast_to(rows, (len(terms), rows.shape[-1]))
            aims = np.broadcast_to(np.reshape(aim, (-1, 1)), lines.shape)
            own = self._aims.print_of(subject.ink or "", place[2])
            limit = tolerances.limit(*place, float(aims[0, 0]), own)
            yield Rule(subject, metric, "aim", tone, limit, terms, lines, aims)
        if self._ok_sheet is not None:
            terms = ok_sheet_terms or terms
            lines = np.broadcast_to(rows, (len(terms), rows.shape[-1]))
            aims = self._ok_sheet[np.array(terms)[:, None], lines]
            if not (known := np.isfinite(aims).all(axis=0)).any():
                return
            lines, aims = lines[:, known], aims[:, known]
            # Where the OK sheet is the only aim, the job's tolerance for the aim holds for it.
            borrowed = tolerances.stated(*place) if aim is None else None
            own = _signed_print(self._ok_sheet, self._layout, subject, lines[0])
            usual = variation.limit(*place, float(aims[0].mean()), own)
            limit = variation.stated(*place) or borrowed or usual
            yield Rule(subject, metric, "ok_sheet", tone, limit, terms, lines, aims)

    def _colour(self, subject: Subject, metric: str, tone: float, rows: Rows) -> Iterator[Rule]:
        aim = self._aims.colour(self._layout.patches[rows[0]]) if rows.size else None
        return self._both(subject, metric, tone, _LAB, rows, aim)

    def _plain(self, subject: Subject, metric: str, tone: float, rows: Rows) -> Iterator[Rule]:
        aim = self._aims.figure(subject.ink or "", metric, tone)
        return self._both(subject, metric, tone, (signals.OF_METRIC[metric],), rows, aim)

    def _solid(self, ink: str) -> Iterator[Rule]:
        subject, rows = Subject(ink, "solid"), self._layout.rows("solid", ink)
        yield from self._plain(subject, "density", 100.0, rows)
        for metric in self._job.colour_metrics(ink):
            yield from self._colour(subject, metric, 100.0, rows)
        if rows.size and self._layout.rows("paper").size:
            terms = (signals.NO_INK,), rows[None], np.zeros((1, len(rows)))
            yield Rule(subject, NO_INK, "aim", 100.0, _NO_INK_LIMIT, *terms)

    def _tone(self, ink: str) -> Iterator[Rule]:
        curves = self._aims.curves
        by_tvi = (ink, "tvi") in curves or (ink in PROCESS_INKS and (ink, "sctv") not in curves)
        tints = tints_by_tone(self._layout, ink)
        for metric in ("tvi" if by_tvi else "sctv", "hardness", "inverse_n"):
            for tone, rows in tints.items():
                yield from self._plain(Subject(ink, "tone"), metric, tone, rows)

    def _spread(self, cyan: Rows) -> Iterator[Rule]:
        if not cyan.size:
            return
        layout = self._layout
        tone = layout.patches[cyan[0]].tones[0][1]
        rows = np.array([nearest(layout, layout.named(f"{ink}{tone:g}"), cyan) for ink in "CMY"])
        aims = np.array([self._aims.figure(ink, "tvi", tone) for ink in "CMY"], float)
        aim = aims if np.isfinite(aims).all() else None
        terms = (signals.SLOW_TVI,) * 3
        yield from self._both(Subject(None, "spread"), "spread", tone, terms, rows, aim)

    def _grey(self, greys: Rows) -> Iterator[Rule]:
        subject, cast = Subject(None, "grey"), (signals.SLOW_A, signals.SLOW_B)
        by_name = [(self._layout.patches[rows[0]], rows) for rows in self._by_name(greys).values()]
        aim = None if self._job.grey_limit is None else 0.0
        for patch, rows in by_name:
            yield from self._both(
                subject, "grey", patch.tones[0][1], (signals.GREY,), rows, aim, cast
            )
        for patch, rows in by_name:
            colour = self._aims.colour(patch)
            place = "grey_lightness", patch.tones[0][1], (signals.L,), rows
            yield from self._both(subject, *place, colour[0] if colour else None)

    def _trapping(self, overprints: Rows) -> Iterator[Rule]:
        aims = self._reference_trapping() if overprints.size else {}
        for name, rows in self._by_name(overprints).items():
            terms = (signals.TRAPPING,)
            yield from self._both(
                Subject(None, "trapping"), "trapping", None, terms, rows, aims.get(name)
            )

    def _reference_trapping(self) -> Mapping[str, float]:
        chart, settings = self._aims.reference, self._job.settings
        if chart is None or chart.measurements.reflectance is None:
            return {}
        figures = chart.figures(settings.density_status)
        pressroom = Pressroom(chart.layout, None, settings.ink_order)
        found = pressroom.measure(figures.lab, figures.status_density, figures.tvi)["trapping"]
        pairs = zip(found.rows.tolist(), found.values.tolist(), strict=True)
        return {chart.layout.patches[row].name: value for row, value in pairs if np.isfinite(value)}

    def _by_name(self, rows: Rows) -> dict[str, Rows]:
        names = np.array([self._layout.patches[row].name for row in rows])
        return {name: rows[names == name] for name in dict.fromkeys(names.tolist())}
