"""A run's readings as CSV, and its mean colour bar as CGATS."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TextIO

import numpy as np

from dotwatch import __version__
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files.writing import tone_field, write_cgats, write_csv
from dotwatch.rounding import rounded_list
from dotwatch.subscribers.logger.database import Database, id_list
from dotwatch.subscribers.logger.packing import FIGURES
from dotwatch.subscribers.logger.summary.runs import OF_RUN, LoggedRun
from dotwatch.subscribers.logger.summary.stretches import OF_SOURCE
from dotwatch.subscribers.report.runs import instruments_of

_LAB = FIGURES.index("lab_l")
_COLUMNS = [
    *("press", "job", "run", "instrument", "number", "sheet", "press_state"),
    *("position", "name", "kind", "ink", "tone", "zone"),
    *(*FIGURES[:_LAB], "invalid", *FIGURES[_LAB:]),
]
_CHOSEN = f"{OF_RUN} AND instrument = coalesce(:instrument, instrument)"
_IN_PRODUCTION = f"{OF_SOURCE} AND press_state = 'running'"
_USABLE = "invalid IS NULL AND lab_l IS NOT NULL"
_NO_SLUR_TARGET = "(kind <> 'tint' OR ink IS NOT NULL)"
"""No tone values describe its lines, so a reader would take it for a repeat of another patch."""
_BARS_A_QUERY = 50


def export_csv(database: Database, run: LoggedRun, instrument: str | None, stream: TextIO) -> None:
    """Write every patch of every bar, makeready included, as the rows come."""
    _check_unpruned(database, run)
    values = run.key | {"instrument": instrument}
    query = f"SELECT DISTINCT wavelength_nm FROM bars WHERE {_CHOSEN} AND wavelength_nm IS NOT NULL"
    grids = {text: json.loads(text) for (text,) in database.execute(query, values)}
    bands = sorted({band for grid in grids.values() for band in grid})

    def rows() -> Iterator[list[Any]]:
        for some in _bar_ids(database, _CHOSEN, values):
            for *row, grid, spectrum in database.execute(
                f"""SELECT replace(time, ' ', 'T') || 'Z', {", ".join(_COLUMNS)},
                        wavelength_nm, spectrum
                    FROM bars JOIN patches ON bar = id WHERE id IN {some} AND bar IN {some}
                    ORDER BY time, id, position"""
            ):
                if bands:
                    levels = json.loads(spectrum or "[]")
                    row += map(dict(zip(grids.get(grid, ()), levels, strict=False)).get, bands)
                yield row

    write_csv(stream, ["time", *_COLUMNS, *_band_names(bands)], rows())


def export_cgats(
    database: Database, run: LoggedRun, instrument: str | None, stream: TextIO
) -> None:
    """Write each patch of each zone once, as its mean in production."""
    _check_unpruned(database, run)
    instruments = instruments_of(database, run, instrument)
    if len(instruments) > 1:
        raise InputError(
            "a CGATS file holds one instrument's bar; "
            f"add --instrument with one of {', '.join(map(repr, instruments))}"
        )
    values = run.key | {"instrument": instruments[0]}
    patches = database.execute(
        f"""SELECT name, zone, max(ink), count(*), avg(lab_l), avg(lab_a), avg(lab_b), avg(density)
            FROM bars JOIN patches ON bar = id WHERE {_IN_PRODUCTION} AND {_USABLE}
                AND {_NO_SLUR_TARGET}
            GROUP BY name, zone ORDER BY min(position)""",
        values,
    ).fetchall()
    if not patches:
        raise InputError("no usable bar was read while the press was running; use --csv instead")
    inks = dict.fromkeys([*PROCESS_INKS, *run.inks, *(row[2] for row in patches if row[2])])
    bands, spectra = _mean_spectra(database, values)
    rows = (
        [
            number,
            name,
            *_tones(name, inks),
            zone,
            count,
            *(None if mean is None else round(mean, 4) for mean in means),
            *spectra.get((name, zone), [None] * len(bands)),
        ]
        for number, (name, zone, _, count, *means) in enumerate(patches, start=1)
    )
    fields = [
        *("SAMPLE_ID", "SAMPLE_NAME"),
        *map(tone_field, inks),
        *("ZONE", "READINGS", "LAB_L", "LAB_A", "LAB_B", "DENSITY"),
        *_band_names(bands),
    ]
    condition, status = database.execute(
        f"SELECT condition, density_status FROM bars WHERE {_IN_PRODUCTION} "
        "ORDER BY time DESC LIMIT 1",
        values,
    ).fetchone()
    keywords = {
        "ORIGINATOR": f"dotwatch {__version__}",
        "DESCRIPTOR": "The mean colour bar of one run, in CIELAB for D50 and 2 degrees",
        "CREATED": f"{run.started:%Y-%m-%d}",
        "JOB": run.job,
        "RUN": run.id,
        "PRESS": run.press_name,
        "INSTRUMENTATION": instruments[0],
        "DENSITY_STATUS": status,
    }
    if condition is not None:
        keywords["MEASUREMENT_SOURCE"] = f"MeasurementCondition={condition}"
    write_cgats(stream, keywords, fields, rows)


def bars_pruned(database: Database, run: LoggedRun) -> int:
    (kept,) = database.execute(f"SELECT count(*) FROM bars WHERE {OF_RUN}", run.key).fetchone()
    return int(run.bars - kept)


def _check_unpruned(database: Database, run: LoggedRun) -> None:
    if bars_pruned(database, run) == run.bars:
        raise InputError("--keep-days has deleted this run's patches; only its page can be made")


def _bar_ids(database: Database, condition: str, values: Mapping[str, object]) -> Iterator[str]:
    """Yield a few at a time, so that no answer is large."""
    query = f"SELECT id FROM bars WHERE {condition} ORDER BY time, id"
    ids = [bar_id for (bar_id,) in database.execute(query, values)]
    return (id_list(ids[at : at + _BARS_A_QUERY]) for at in range(0, len(ids), _BARS_A_QUERY))


def _mean_spectra(
    database: Database, values: dict[str, str]
) -> tuple[list[float], dict[tuple[str, int], list[float | None]]]:
    """Return none unless every bar has the same bands, since Lab is the mean of them all."""
    query = f"SELECT DISTINCT wavelength_nm FROM bars WHERE {_IN_PRODUCTION}"
    (grid,), *others = database.execute(query, values)
    if grid is None or others:
        return [], {}
    bands = json.loads(grid)
    sums: dict[tuple[str, int], Any] = defaultdict(lambda: np.zeros((2, len(bands))))
    for some in _bar_ids(database, _IN_PRODUCTION, values):
        query = f"SELECT name, zone, spectrum FROM patches WHERE bar IN {some} AND {_USABLE}"
        for name, zone, spectrum in database.execute(query):
            levels = np.array(json.loads(spectrum or "[]"), float)
            if len(levels) == len(bands):
                sums[name, zone] += np.where(np.isnan(levels), 0, levels), ~np.isnan(levels)
    with np.errstate(invalid="ignore"):
        return bands, {key: rounded_list(total / count, 5) for key, (total, count) in sums.items()}


def _band_names(bands: Iterable[float]) -> list[str]:
    return [f"SPECTRAL_NM{band:g}" for band in bands]


def _tones(patch: str, inks: Iterable[str]) -> list[float]:
    """Read each ink's tone from a name such as `C50+Orange 40`."""
    tones = dict.fromkeys(inks, 0.0)
    any_ink = "|".join(map(re.escape, sorted(tones, key=len, reverse=True)))
    for ink, tone in re.findall(rf"(?:^|\+)({any_ink}) ?([0-9]+(?:\.[0-9]+)?)(?=\+|$)", patch):
        tones[ink] = float(tone)
    return list(tones.values())
