"""What a station needs for one job and OK sheet, made ahead since a long bar takes a while."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dotwatch.job.job import Job
from dotwatch.live.alarms.ink_figures import InkFigures
from dotwatch.live.alarms.saved import ok_sheets_for, patch_keys
from dotwatch.live.alarms.watch import ColourWatch
from dotwatch.live.alarms.why.baselines import OkSheet
from dotwatch.settings.alarms import AlarmSettings


@dataclass(frozen=True, eq=False)
class Outfit:
    """Any thread may make one. It serves one station, once."""

    keys: list[str]
    watch: ColourWatch
    inks: InkFigures

    @classmethod
    def of(
        cls, job: Job, instrument: str, settings: AlarmSettings, ok_sheet: OkSheet | None = None
    ) -> "Outfit":
        with np.errstate(all="ignore"):
            watch = ColourWatch(job, instrument, settings, ok_sheet)
            return cls(patch_keys(watch.layout), watch, InkFigures(watch, instrument))


def outfits_for(job: Job, settings: Mapping[str, AlarmSettings]) -> dict[str, Outfit]:
    return {name: Outfit.of(job, name, settings[name]) for name in job.layouts}


def outfits_held_to(
    saved: bytes, job: Job, settings: Mapping[str, AlarmSettings]
) -> dict[str, Outfit]:
    """For each kept OK sheet that fits the job. `InputError` says why none does."""
    sheets = ok_sheets_for(job, saved)
    return {name: Outfit.of(job, name, settings[name], sheet) for name, sheet in sheets.items()}
