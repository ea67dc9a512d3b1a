"""What survives a restart or a reload, and the format in which it is stored."""

import zlib
from collections import Counter
from datetime import datetime
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import Struct

from dotwatch.core.bands import Floats
from dotwatch.errors import InputError
from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.live.alarms.data import DataState
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.lifecycle.annunciator import Point
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.tally import Tally
from dotwatch.live.alarms.watch import ColourWatch
from dotwatch.live.alarms.why.baselines import EarlierBars, OkSheet
from dotwatch.live.alarms.why.inquiry import Standing
from dotwatch.live.alarms.why.recent import Stretch
from dotwatch.messages.health import PressState

_MAGIC = b"dotwatch alarms "
_VERSION = 2
"""Version 1 has no spectra, and four more rows at the end of each table."""
_FLOAT, _SHORT_FLOAT = np.dtype("<f8"), np.dtype("<f4")


class Latch(NamedTuple):
    metric: str
    basis: str
    key: str
    level: int
    doubted: bool


class SavedSpectra(Struct):
    wavelength_nm: list[float]
    table: bytes
    """A row for each band and a column for each key."""
    bars: int


class WatchState(Struct, kw_only=True):
    """Patches go by key, so that what still holds can be kept when the bar changes."""

    keys: list[str] = []
    density_status: str = ""
    tables: dict[str, bytes] = {}
    """Each has a row for each of `signals` and a column for each key."""
    spectra: dict[str, SavedSpectra] = {}
    earlier_faults: frozenset[Subject] = frozenset()
    latched: list[Latch] = []
    standings: list[tuple[Subject, Standing]] = []
    bars_to_capture: int = 0

    def __post_init__(self) -> None:
        row = len(self.keys) * _FLOAT.itemsize
        sizes = [len(table) in (signals.COUNT * row, 18 * row) for table in self.tables.values()]
        sizes += [2 * len(s.table) == len(s.wavelength_nm) * row for s in self.spectra.values()]
        if not all(sizes):
            raise ValueError("a table does not match its patches")


class StationState(Struct, kw_only=True):
    watch: WatchState = msgspec.field(default_factory=WatchState)
    data: DataState = msgspec.field(default_factory=DataState)
    inks: tuple[str, ...] = ()
    ok_sheet_time: datetime | None = None
    washing: bool = False

    def only_ok_sheet(self) -> "StationState":
        watch = WatchState(
            keys=self.watch.keys,
            density_status=self.watch.density_status,
            tables={k: v for k, v in self.watch.tables.items() if k == "ok_sheet"},
            spectra={k: v for k, v in self.watch.spectra.items() if k == "ok_sheet"},
        )
        return StationState(watch=watch, ok_sheet_time=self.ok_sheet_time)


class PanelState(Struct, kw_only=True):
    tally: Tally
    press_state: PressState = "running"
    points: dict[str, Point] = {}
    stations: dict[str, StationState] = {}


def encode(state: PanelState) -> bytes:
    """A line that names the version, then MessagePack under zlib, whose checksum guards it."""
    return b"%s%d\n%s" % (_MAGIC, _VERSION, zlib.compress(msgspec.msgpack.encode(state), 1))


def decode(saved: bytes) -> PanelState:
    header, _, body = saved.partition(b"\n")
    version = header.removeprefix(_MAGIC)
    if not (header.startswith(_MAGIC) and version.isdigit() and len(version) < 9):
        raise ValueError("the saved alarm state is damaged: it has no header")
    if not 1 <= int(version) <= _VERSION:
        raise ValueError(
            f"the saved alarm state has version {int(version)}, "
            f"but this release of dotwatch reads only up to version {_VERSION}"
        )
    try:
        return msgspec.msgpack.decode(zlib.decompress(body), type=PanelState)
    except (zlib.error, msgspec.DecodeError) as error:
        raise ValueError(f"the saved alarm state is damaged: {error}") from error


def patch_keys(layout: Layout) -> list[str]:
    """Name each patch by its zone, its name, and its count among those that share both."""
    seen: Counter[tuple[int, str]] = Counter()
    keys = []
    for patch in layout.patches:
        seen[patch.zone, patch.name] += 1
        keys.append(f"{patch.zone}/{patch.name}/{seen[patch.zone, patch.name]}")
    return keys


def watch_state(watch: ColourWatch, keys: list[str], bars_to_capture: int) -> WatchState:
    smoother, latches, earlier = watch.judge.smoother, watch.judge.latches, watch.inquiry.earlier
    tables = {"smoothed": smoother.mean, "smoothed_count": smoother.count}
    stretches = {"earlier": earlier.stretch}
    if watch.ok_sheet:
        tables["ok_sheet"], stretches["ok_sheet"] = watch.ok_sheet.table, watch.ok_sheet.stretch
    return WatchState(
        keys=keys,
        density_status=watch.job.settings.density_status,
        tables={name: table.astype(_FLOAT).tobytes() for name, table in tables.items()},
        spectra={
            name: SavedSpectra(
                s.wavelength_nm.tolist(), s.spectra.T.astype(_SHORT_FLOAT).tobytes(), s.bars
            )
            for name, s in stretches.items()
            if s
        },
        earlier_faults=earlier.faults,
        latched=[
            Latch(
                *_check_key(watch, keys, check),
                int(latches.level[check]),
                bool(latches.doubted[check]),
            )
            for check in np.flatnonzero(latches.level).tolist()
        ],
        standings=list(watch.inquiry.standings.items()),
        bars_to_capture=bars_to_capture,
    )


def restored_ok_sheet(job: Job, keys: list[str], was: StationState) -> OkSheet | None:
    table = _table(job, keys, was.watch, "ok_sheet")
    if table is None or was.ok_sheet_time is None:
        return None
    return OkSheet(was.ok_sheet_time, table, _stretch(keys, was.watch, "ok_sheet"))


def ok_sheets_for(job: Job, saved: bytes) -> dict[str, OkSheet]:
    """By instrument, the kept OK sheets that fit a job. `InputError` says why there is none."""
    try:
        kept = decode(saved).stations
    except ValueError as error:
        raise InputError(
            f"the earlier OK sheet cannot be read ({error}); capture a new one"
        ) from error
    sheets = {
        instrument: sheet
        for instrument in kept.keys() & job.layouts.keys()
        if (sheet := restored_ok_sheet(job, patch_keys(job.layouts[instrument]), kept[instrument]))
        and np.isfinite(sheet.table[signals.L]).mean() >= 0.5
    }
    if not sheets:
        raise InputError(
            "the earlier OK sheet was of another bar, other inks or another density status; "
            "start the job without it, and capture a new one"
        )
    return sheets


def restore(watch: ColourWatch, keys: list[str], was: WatchState) -> None:
    job, judge, inquiry = watch.job, watch.judge, watch.inquiry
    inquiry.resume(dict(was.standings))
    for name, table in (
        ("smoothed", judge.smoother.mean),
        ("smoothed_count", judge.smoother.count),
    ):
        if (old := _table(job, keys, was, name)) is not None:
            table[:] = np.nan_to_num(old)
    judge.errors = judge.checks.errors(judge.smoother.known())
    if (earlier := _stretch(keys, was, "earlier")) and set(keys) <= set(was.keys):
        inquiry.earlier = EarlierBars(inquiry.earlier.least_bars, earlier, was.earlier_faults)
    if latched := {entry[:3]: entry[3:] for entry in was.latched}:
        for check in range(len(judge.checks)):
            if found := latched.get(_check_key(watch, keys, check)):
                judge.latches.level[check], judge.latches.doubted[check] = found


def _table(job: Job, keys: list[str], was: WatchState, name: str) -> Floats | None:
    # Densities and TVI under one status say nothing about those under another.
    if name not in was.tables or was.density_status != job.settings.density_status:
        return None
    table = _by_key(np.frombuffer(was.tables[name], _FLOAT), was.keys, keys)
    return None if table is None else table[: signals.COUNT]


def _stretch(keys: list[str], was: WatchState, name: str) -> Stretch | None:
    if (kept := was.spectra.get(name)) is None:
        return None
    table = _by_key(np.frombuffer(kept.table, _SHORT_FLOAT), was.keys, keys)
    return (
        None if table is None else Stretch(np.array(kept.wavelength_nm), table.T.copy(), kept.bars)
    )


def _by_key(values: Floats, old_keys: list[str], keys: list[str]) -> Floats | None:
    """A table's columns in a new order, with NaN for new patches. None if all are new."""
    old_columns = {key: column for column, key in enumerate(old_keys)}
    columns = np.array([old_columns.get(key, -1) for key in keys])
    if (columns < 0).all():
        return None
    return np.where(
        columns < 0, np.nan, values.reshape(-1, len(old_keys)).astype(float)[:, columns]
    )


def _check_key(watch: ColourWatch, keys: list[str], check: int) -> tuple[str, str, str]:
    checks = watch.judge.checks
    rule = checks.rule_of(check)
    return rule.metric, rule.basis, keys[checks.row[check]]
