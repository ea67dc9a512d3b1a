"""Turn a job's settings, and the files that they name, into a `Job`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files import Measurements, read_measurements
from dotwatch.job.aims import Aims, file_aims, preset_aims, with_own_aims
from dotwatch.job.job import Job
from dotwatch.job.layout import MOST_PATCHES, BarPatch, Layout, parse_patch
from dotwatch.job.presets import PRESETS
from dotwatch.job.spec import AimSettings, BarSettings, JobSettings, PatchGroup
from dotwatch_input.strict_yaml import Place, read_yaml, unknown

YAML_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class JobFiles:
    """Where a job's relative paths start."""

    folder: Path | None
    confined: bool = False
    """For a job that came over the network, which may name no file outside the folder."""

    def find(self, name: str, what: str) -> Path:
        if self.folder is None:
            raise InputError(f'"{name}" would be a file, but the settings name no jobs_dir')
        path = self.folder / name
        if "\0" in name or (self.confined and not lies_in(self.folder, path)):
            raise InputError(f'"{name}" lies outside the jobs folder')
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name too long)
            raise InputError(f"{what} {path} is not there; check its name")
        return path


def lies_in(folder: Path, path: Path) -> bool:
    """With links followed. `Path.resolve` would raise on a loop of them."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def load_job(place: Place, files: JobFiles, instrument_ids: Sequence[str]) -> Job:
    settings = place.decode(JobSettings, '"job"')
    _check_spot_inks(settings, place["spot_inks"])
    _check_names("instrument", settings.bars, instrument_ids, place["bars"])
    layouts = {}
    warnings: list[str] = []
    for instrument in instrument_ids:
        own = instrument in settings.bars
        bar = settings.bars[instrument] if own else settings.bar
        if bar is None:
            raise place.error(f'the job has no bar for instrument "{instrument}"; add "bar"')
        layout = _layout(
            bar, place["bars"][instrument] if own else place["bar"], settings, files, warnings
        )
        layouts[instrument] = replace(layout, plate_curves=settings.plate_curves)

    on_bars = (ink for layout in layouts.values() for ink in layout.inks)
    inks = list(dict.fromkeys((*PROCESS_INKS, *settings.spot_inks, *on_bars)))
    for key in ("tolerances", "variation"):
        _check_names("ink", getattr(settings, key).inks, inks, place[key]["inks"])
    _check_names("ink", settings.ink_order, inks, place["ink_order"])
    _check_names("ink", settings.plate_curves, inks, place["plate_curves"])
    _check_plate_curves(settings, place["plate_curves"])
    aims = _aims(settings, place["aims"], files, inks, warnings)
    return Job(settings, layouts, aims, tuple(dict.fromkeys(warnings)))


def _read(path: Path, settings: JobSettings, warnings: list[str]) -> Measurements:
    """Read a file that the job names, with its spot inks spelt as the job spells them."""
    file = read_measurements(path)
    warnings += file.warnings
    spelling = {ink.lower(): ink for ink in settings.spot_inks}
    return replace(file, inks=tuple(spelling.get(ink.lower(), ink) for ink in file.inks))


def _check_names(what: str, names: Iterable[str], known: Sequence[str], place: Place) -> None:
    for name in names:
        if name not in known:
            raise place[name].error(unknown(what, name, known))


def _check_spot_inks(settings: JobSettings, place: Place) -> None:
    taken = {"paper", *(ink.lower() for ink in PROCESS_INKS)}
    for index, ink in enumerate(settings.spot_inks):
        if ink.lower() in taken:
            raise place[index].error(f'the name "{ink}" is taken; give each spot ink its own')
        taken.add(ink.lower())


def _check_plate_curves(settings: JobSettings, place: Place) -> None:
    for ink, curve in settings.plate_curves.items():
        nominal, plate = zip(*sorted({0.0: 0.0, 100.0: 100.0, **curve}.items()), strict=True)
        if list(plate) != sorted(set(plate)) or (plate[0], plate[-1]) != (nominal[0], nominal[-1]):
            raise place[ink].error(f"the plate curve of {ink} must rise all the way from 0 to 100")


def _layout(
    bar: BarSettings, place: Place, settings: JobSettings, files: JobFiles, warnings: list[str]
) -> Layout:
    with place.blamed():
        if not isinstance(bar, str):
            layout = _listed(bar, place, settings.spot_inks)
        elif (path := files.find(bar, "the layout file")).suffix.lower() in YAML_SUFFIXES:
            document = read_yaml(path)
            listed = document.decode(tuple[str | PatchGroup, ...], "a layout")
            layout = _listed(listed, document, settings.spot_inks)
        else:
            layout = Layout.of_chart(_read(path, settings, warnings))
        _check_length(len(layout))
        if not layout.patches:
            raise InputError("the bar has no patches")
        for ink in layout.inks:
            if layout.rows("tint", ink).size and not layout.rows("solid", ink).size:
                solid = BarPatch.of([(ink, 100)]).name
                raise InputError(f"the bar has tints of {ink} but no solid; add {solid}")
            if layout.rows("tint", ink).size and not layout.rows("paper").size:
                raise InputError("the bar has tints but no unprinted patch; add paper")
    return layout


def _check_length(patch_count: int) -> None:
    if patch_count > MOST_PATCHES:
        raise InputError(f"the bar has more than the limit of {MOST_PATCHES:,} patches")


def _listed(
    bar: PatchGroup | tuple[str | PatchGroup, ...], place: Place, spot_inks: Sequence[str]
) -> Layout:
    """A bare patch lies in the zone of the one before it, and `zones` counts on from there."""
    entries = (
        [(bar, place)]
        if isinstance(bar, PatchGroup)
        else [(e, place[i]) for i, e in enumerate(bar)]
    )
    patches: list[BarPatch] = []
    for entry, entry_place in entries:
        last_zone = patches[-1].zone if patches else 0
        if isinstance(entry, str):
            named, zones = [(entry, entry_place)], [last_zone or 1]
        else:
            named = [(name, entry_place["patches"][i]) for i, name in enumerate(entry.patches)]
            zones = (
                [entry.zone] if entry.zone else [last_zone + 1 + i for i in range(entry.zones or 0)]
            )
        _check_length(len(patches) + len(named) * len(zones))
        group = []
        for name, name_place in named:
            with name_place.blamed():
                group.append(parse_patch(name, spot_inks))
        patches += [replace(patch, zone=zone) for zone in zones for patch in group]
    return Layout(tuple(patches))


def _aims(
    settings: JobSettings, place: Place, files: JobFiles, inks: Sequence[str], warnings: list[str]
) -> Aims:
    own = settings.aims if isinstance(settings.aims, AimSettings) else None
    name = (own.base or "none") if own else str(settings.aims)
    with place["base"].blamed():
        if name.lower() in PRESETS:
            aims = preset_aims(name.lower(), PRESETS[name.lower()], inks)
        elif "." in name or "/" in name:
            measurements = _read(files.find(name, "the characterisation file"), settings, warnings)
            _check_condition(settings, measurements.condition, name)
            aims = file_aims(measurements, settings.density_status)
        else:
            raise InputError(unknown("preset", name, PRESETS))
    if own is None:
        return aims
    _check_names("ink", own.inks, inks, place["inks"])
    return with_own_aims(aims, own)


def _check_condition(settings: JobSettings, condition: str | None, name: str) -> None:
    if settings.condition and condition and settings.condition != condition:
        raise InputError(
            f"{name} was measured under {condition}, but the job's condition is "
            f"{settings.condition}; use aims that were measured the same way"
        )
