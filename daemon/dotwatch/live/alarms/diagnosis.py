"""Say what changed: the dots' area, their softness, or the ink film."""

from dataclasses import dataclass

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.tolerances import apparent_tone, usual_density_limit
from dotwatch.live.alarms import signals
from dotwatch.live.alarms.baselines import Baseline
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.watch import Watch
from dotwatch.measure.bar.references import Rows, nearest
from dotwatch.messages.alarm import Diagnosis, Evidence
from dotwatch.rounding import rounded

# The causes are weighed against each other in units of a usual tolerance.
_TVI_UNIT = 4.0

_LEAST_CAUSE = 0.6
"""A smaller change than this may be wander."""
_ALONE = 0.45
"""A cause stands alone if the next is under this share of it."""
_TOGETHER = 0.6
"""Two causes are mixed if the lesser has this share of the greater."""
_LEAST_READINGS = 8
"""Patches times bars, before a fitted area is believed."""
_MIXED_BARS = 10
"""Wander can pass for a second cause for some bars."""

# The fit confuses area with softness in highlights and shadows.
_TONE_RANGES = ((0.35, 0.65), (0.2, 0.65), (0.2, 0.8))


@dataclass(frozen=True)
class _Changes:
    """From the baseline, pooled over the patches. The last three are in points of TVI."""

    area: float = np.nan
    inverse_n: float = np.nan
    readings: float = 0.0
    by_area: float = np.nan
    by_softness: float = np.nan
    beyond_film: float = np.nan


def diagnose(
    watch: Watch, subject: Subject, offending: Rows, previous: Diagnosis | None
) -> tuple[Diagnosis | None, Evidence | None]:
    """Weigh the causes of an ink's alarm, from its checks that are out, the worst first."""
    rows = np.unique(watch.checks.row[offending])
    solids, sheet = np.unique(watch.solid_row[rows]), watch.baselines.ok_sheet
    # What has changed since the OK sheet cannot explain a fault that the sheet already had.
    had_fault = sheet is not None and abs(watch.checks.errors(sheet)[offending[0]]) > 1
    baseline = watch.baselines.best(solids, trust_ok_sheet=not had_fault)
    if baseline is None:
        return None, None
    now = watch.smoother.known()
    density = _mean((now - baseline.table)[signals.POOLED_DENSITY, solids])
    changes = _tint_changes(watch, _mid_tones(watch, subject, rows), now, baseline)
    bars = round(float(watch.smoother.count[signals.POOLED_DENSITY, rows].mean()))

    film = abs(density) / usual_density_limit(_mean(baseline.table[signals.DENSITY, solids]))
    diagnosis: Diagnosis | None
    if film >= _LEAST_CAUSE and not _follows_beers_law(watch, solids, now, baseline):
        diagnosis = None
    elif np.isnan(changes.by_area):
        dots = np.nan_to_num(abs(changes.beyond_film)) / _TVI_UNIT
        diagnosis = "ink_film" if film >= _LEAST_CAUSE and dots < _ALONE * film else None
    else:
        causes: dict[Diagnosis, float] = {
            "area": abs(changes.by_area) / _TVI_UNIT,
            "softness": abs(changes.by_softness) / _TVI_UNIT,
            "ink_film": float(np.nan_to_num(film)),
        }
        diagnosis = _weigh(causes, bars, previous)
        if diagnosis != "ink_film" and changes.readings < _LEAST_READINGS:
            diagnosis = None
    if subject.cause == "solid" and not film >= _LEAST_CAUSE:
        diagnosis = None  # Dots cannot be why a solid is wrong.
    evidence = Evidence(
        baseline=baseline.source,
        bars=max(bars, 1),
        area_change=rounded(changes.area, 1),
        inverse_n_change=rounded(changes.inverse_n, 3),
        density_change=rounded(density, 3),
    )
    return diagnosis, evidence


def _weigh(
    causes: dict[Diagnosis, float], bars: int, previous: Diagnosis | None
) -> Diagnosis | None:
    first, second = sorted(causes, key=causes.__getitem__, reverse=True)[:2]
    if causes[first] < _LEAST_CAUSE:
        return None
    share = causes[second] / causes[first]
    if share < _ALONE:
        return first
    if share >= _TOGETHER and causes[second] >= _LEAST_CAUSE and bars >= _MIXED_BARS:
        return "mixed"
    # In between, what has been said stands, so that the advice does not flicker.
    return previous if previous in (first, "mixed") else None


def _mid_tones(watch: Watch, subject: Subject, rows: Rows) -> Rows:
    """Return the ink's most telling tints in the zones of some patches, or else nearest them."""
    layout = watch.layout
    tints = layout.rows("tint", subject.ink)
    for lightest, darkest in _TONE_RANGES:
        usable = tints[(layout.tone[tints] >= lightest) & (layout.tone[tints] <= darkest)]
        here = usable[np.isin(layout.zone[usable], layout.zone[rows])]
        if here.size:
            return here
    if subject.cause == "solid" and usable.size:
        return np.unique(nearest(layout, usable, rows))
    return here


def _tint_changes(watch: Watch, tints: Rows, now: Floats, baseline: Baseline) -> _Changes:
    """Change one term of the baseline's Yule-Nielsen fit at a time, and see what TVI does."""
    if not tints.size:
        return _Changes()
    then, solids = baseline.table, watch.solid_row[tints]
    paper = watch.paper_density(tints, now)
    film, film_now = (table[signals.POOLED_DENSITY, solids] - paper for table in (then, now))
    fit = [[signals.AREA], [signals.AREA_INVERSE_N]], tints
    (area, u), (area_now, u_now) = then[fit], now[fit]
    tone = apparent_tone(area, u, film)
    by_area = apparent_tone(area_now, u, film) - tone

    nominal = 100 * watch.layout.plate_tone[tints], then[signals.INVERSE_N, tints]
    by_film = apparent_tone(*nominal, film_now) - apparent_tone(*nominal, film)
    return _Changes(
        area=_mean(area_now - area),
        inverse_n=_mean(u_now - u),
        readings=float(watch.smoother.count[signals.AREA, tints[np.isfinite(by_area)]].sum()),
        by_area=_mean(by_area),
        by_softness=_mean(apparent_tone(area, u_now, film) - tone),
        beyond_film=_mean((now - then)[signals.POOLED_TVI, tints] - by_film),
    )


def _follows_beers_law(watch: Watch, solids: Rows, now: Floats, baseline: Baseline) -> bool:
    """Dirty or wrong ink changes the density too, but no film brings its colour back."""
    lab, before = now[signals.LAB, solids].T, baseline.table[signals.LAB, solids].T
    moves = watch.films.best_moves(solids, lab, before)
    return not _mean(moves.delta_e_after) > max(2.0, _mean(moves.delta_e) / 2)


def _mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan
