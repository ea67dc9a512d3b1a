"""A run's readings as CSV, and its mean colour bar as CGATS."""

import json
import re
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from dotwatch import __version__
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files.writing import tone_field, write_cgats, write_csv
from dotwatch.subscribers.report.production import IN_PRODUCTION
from dotwatch.subscribers.report.runs import OF_RUN, LoggedRun, instruments_of

_BAR_COLUMNS = ["press", "job", "run", "instrument", "number", "sheet", "press_state"]
_CHOSEN = f"{OF_RUN} AND instrument = coalesce(:instrument, instrument)"
_USABLE = f"{IN_PRODUCTION} AND invalid IS NULL AND lab_l IS NOT NULL"


def export_csv(
    database: sqlite3.Connection, run: LoggedRun, instrument: str | None, stream: TextIO
) -> None:
    """Write every patch of every bar, makeready included, as the rows come."""
    values = run.key | {"instrument": instrument}
    patch_columns = [
        name
        for (name,) in database.execute("SELECT name FROM pragma_table_info('patches')")
        if name not in ("bar", "null_reasons", "spectrum")
    ]
    query = f"SELECT DISTINCT wavelength_nm FROM bars WHERE {_CHOSEN} AND wavelength_nm NOT NULL"
    grids = {text: json.loads(text) for (text,) in database.execute(query, values)}
    bands = sorted({band for grid in grids.values() for band in grid})
    found = database.execute(
        f"""SELECT replace(time, ' ', 'T') || 'Z', {", ".join(_BAR_COLUMNS + patch_columns)},
                wavelength_nm, spectrum
            FROM bars CROSS JOIN patches ON bar = id WHERE {_CHOSEN} ORDER BY time, id, position""",
        values,
    )

    def rows() -> Iterator[list[Any]]:
        for *row, grid, spectrum in found:
            if bands:
                by_band = dict(zip(grids.get(grid, ()), json.loads(spectrum or "[]"), strict=False))
                row += map(by_band.get, bands)
            yield row

    write_csv(stream, ["time", *_BAR_COLUMNS, *patch_columns, *_band_names(bands)], rows())


def export_cgats(
    database: sqlite3.Connection, run: LoggedRun, instrument: str | None, stream: TextIO
) -> None:
    """Write each patch of each zone once, as its mean in production."""
    instruments = instruments_of(database, run, instrument)
    if len(instruments) > 1:
        raise InputError(
            "a CGATS file holds one instrument's bar; "
            f"add --instrument with one of {', '.join(map(repr, instruments))}"
        )
    values = run.key | {"instrument": instruments[0]}
    patches = database.execute(
        f"""SELECT name, zone, max(ink), count(*), avg(lab_l), avg(lab_a), avg(lab_b), avg(density)
            FROM bars JOIN patches ON bar = id WHERE {_USABLE}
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
            *(spectra.get((name, zone, band)) for band in range(len(bands))),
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
        f"SELECT condition, density_status FROM bars WHERE {IN_PRODUCTION} ORDER BY time DESC",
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


def _mean_spectra(
    database: sqlite3.Connection, values: dict[str, str]
) -> tuple[list[float], dict[tuple[str, int, int], float]]:
    """Return none unless every bar has the same bands, since Lab is the mean of them all."""
    query = f"SELECT DISTINCT wavelength_nm FROM bars WHERE {IN_PRODUCTION}"
    (grid,), *others = database.execute(query, values)
    if grid is None or others:
        return [], {}
    bands = json.loads(grid)
    means = ", ".join(
        f"round(avg(json_extract(spectrum, '$[{band}]')), 5)" for band in range(len(bands))
    )
    found = database.execute(
        f"SELECT name, zone, {means} FROM bars JOIN patches ON bar = id WHERE {_USABLE} "
        "GROUP BY name, zone",
        values,
    )
    return bands, {
        (name, zone, band): mean for name, zone, *row in found for band, mean in enumerate(row)
    }


def _band_names(bands: Iterable[float]) -> list[str]:
    return [f"SPECTRAL_NM{band:g}" for band in bands]


def _tones(patch: str, inks: Iterable[str]) -> list[float]:
    """Read each ink's tone from a name such as `C50+Orange 40`."""
    tones = dict.fromkeys(inks, 0.0)
    any_ink = "|".join(map(re.escape, sorted(tones, key=len, reverse=True)))
    for ink, tone in re.findall(rf"(?:^|\+)({any_ink}) ?([0-9]+(?:\.[0-9]+)?)(?=\+|$)", patch):
        tones[ink] = float(tone)
    return list(tones.values())
