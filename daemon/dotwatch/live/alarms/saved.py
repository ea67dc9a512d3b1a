"""What survives a restart or a reload, and the format in which it is stored."""

import zlib
from collections import Counter
from datetime import datetime
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import Struct

from dotwatch.core.bands import Floats
from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.live.alarms import signals
from dotwatch.live.alarms.annunciator import Point
from dotwatch.live.alarms.baselines import Baselines
from dotwatch.live.alarms.consequences import settle
from dotwatch.live.alarms.data import DataState
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.tally import Tally
from dotwatch.live.alarms.watch import Standing, Watch
from dotwatch.messages.health import PressState
from dotwatch.settings.alarms import AlarmSettings

_MAGIC = b"dotwatch alarms "
_VERSION = 1
_FLOAT = np.dtype("<f8")


class Latch(NamedTuple):
    metric: str
    basis: str
    key: str
    level: int
    doubted: bool


class WatchState(Struct, kw_only=True):
    """Patches go by key, so that what still holds can be kept when the bar changes."""

    keys: list[str] = []
    density_status: str = ""
    tables: dict[str, bytes] = {}
    """Each has a row for each of `signals` and a column for each key."""
    latched: list[Latch] = []
    standings: list[tuple[Subject, Standing]] = []
    bars_to_capture: int = 0

    def __post_init__(self) -> None:
        size = signals.COUNT * len(self.keys) * _FLOAT.itemsize
        if any(len(table) != size for table in self.tables.values()):
            raise ValueError("a table does not match its patches")


class StationState(Struct, kw_only=True):
    watch: WatchState = msgspec.field(default_factory=WatchState)
    data: DataState = msgspec.field(default_factory=DataState)
    inks: tuple[str, ...] = ()
    ok_sheet_time: datetime | None = None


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
    if int(version) != _VERSION:
        raise ValueError(
            f"the saved alarm state has version {int(version)}, "
            f"but this release of dotwatch reads only version {_VERSION}"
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


def watch_state(watch: Watch, keys: list[str]) -> WatchState:
    tables = _averages(watch)
    if watch.baselines.ok_sheet is not None:
        tables["ok_sheet"] = watch.baselines.ok_sheet
    latches = watch.latches
    return WatchState(
        keys=keys,
        density_status=watch.job.settings.density_status,
        tables={name: table.astype(_FLOAT).tobytes() for name, table in tables.items()},
        latched=[
            Latch(
                *_check_key(watch, keys, check),
                int(latches.level[check]),
                bool(latches.doubted[check]),
            )
            for check in np.flatnonzero(latches.level).tolist()
        ],
        standings=list(watch.standings.items()),
        bars_to_capture=watch.baselines.bars_to_capture,
    )


def restored_watch(
    job: Job, layout: Layout, keys: list[str], settings: AlarmSettings, was: WatchState
) -> Watch:
    columns = {key: column for column, key in enumerate(was.keys)}
    kept = [row for row, key in enumerate(keys) if key in columns]
    old_columns = [columns[keys[row]] for row in kept]
    # Densities and TVI under one status say nothing about those under another.
    tables = was.tables if kept and was.density_status == job.settings.density_status else {}

    def fill(table: Floats, name: str) -> Floats:
        if name in tables:
            old = np.frombuffer(tables[name], _FLOAT).reshape(signals.COUNT, -1)
            table[:, kept] = old[:, old_columns]
        return table

    baselines = Baselines(layout, job.aims)
    if "ok_sheet" in tables:
        baselines.ok_sheet = fill(np.full((signals.COUNT, len(layout)), np.nan), "ok_sheet")
    baselines.start_capture(was.bars_to_capture)
    watch = Watch(job, layout, settings, baselines, settle)
    for name, table in _averages(watch).items():
        fill(table, name)
    watch.errors = watch.checks.errors(watch.smoother.known())
    watch.sizes = abs(watch.errors)

    if latched := {entry[:3]: entry[3:] for entry in was.latched}:
        for check in range(len(watch.checks)):
            if found := latched.get(_check_key(watch, keys, check)):
                watch.latches.level[check], watch.latches.doubted[check] = found
    watch.standings = dict(was.standings)
    watch.take_stock()
    for subject, standing in watch.standings.items():
        if standing.follows and standing.follows not in watch.standings:
            standing.follows = None
            watch.latches.doubt(watch.checks.of_subject[subject])
    return watch


def _averages(watch: Watch) -> dict[str, Floats]:
    return {
        "smoothed": watch.smoother.mean,
        "smoothed_count": watch.smoother.count,
        "earlier": watch.baselines.earlier.mean,
        "earlier_count": watch.baselines.earlier.count,
    }


def _check_key(watch: Watch, keys: list[str], check: int) -> tuple[str, str, str]:
    rule = watch.checks.rule_of(check)
    return rule.metric, rule.basis, keys[watch.checks.row[check]]
