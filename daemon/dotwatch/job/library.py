"""The bars, aims and spot inks that an engineer has named, for jobs to choose from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from dotwatch.core.colorimetry import delta_e
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files import Measurements
from dotwatch.job.aims import Aims
from dotwatch.job.bars import Patches, read_bar
from dotwatch.job.base_aims import base_aims
from dotwatch.job.checks import check_ink_keys, check_names, check_spot_inks
from dotwatch.job.sources import JobFiles, read_spelt
from dotwatch.job.spec import InkAimSettings, LibraryAims, LibraryInk, LibrarySettings
from dotwatch_input.strict_yaml import Place, read_yaml
from dotwatch_input.values import Lab

_SAME_INK = 3.0
"""The ΔE within which the samples of a file without tone values pass for one ink's solid."""

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Library:
    """Held in memory whole, so that a job made of its names needs no file."""

    bars: Mapping[str, Patches] = field(default_factory=dict)
    aims: Mapping[str, LibraryAims] = field(default_factory=dict)
    bases: Mapping[str, Measurements] = field(default_factory=dict)
    """The characterisation files of `aims`, by the same names."""
    inks: Mapping[str, InkAimSettings] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


EMPTY = Library()


def look_up(name: object, entries: Mapping[str, _T]) -> _T | None:
    """In any letter case, as names are typed by hand and come from tickets."""
    if not isinstance(name, str):
        return None
    found = (entry for key, entry in entries.items() if key.lower() == name.lower())
    return entries.get(name) or next(found, None)


def load_library(place: Place | None, folder: Path) -> Library:
    """`place` is the section `library`: its keys, or the path of a file that holds them."""
    if place is None:
        return EMPTY
    if isinstance(place.node.value, str) and place.node.value:
        with place.blamed():
            path = JobFiles(folder).find(place.node.value, "the library file")
        place, folder = read_yaml(path), path.parent
    settings, files = place.decode(LibrarySettings, "the library"), JobFiles(folder)
    warnings: list[str] = []
    check_spot_inks((ink, place["inks"][ink]) for ink in settings.inks)
    bars = {
        name: read_bar(bar, place["bars"][name], files, (), warnings)
        for name, bar in settings.bars.items()
    }
    inks = {
        name: _ink(name, ink, place["inks"][name], files, warnings)
        for name, ink in settings.inks.items()
    }
    aims, bases = {}, {}
    for name, entry in settings.aims.items():
        own = aims[name] = LibraryAims(base=entry) if isinstance(entry, str) else entry
        base = _checked_base(own, place["aims"][name], files, tuple(inks), warnings)
        if base.reference is not None:
            bases[name] = base.reference.measurements
    return Library(bars, aims, bases, inks, tuple(dict.fromkeys(warnings)))


def _checked_base(
    own: LibraryAims, place: Place, files: JobFiles, spot_inks: Sequence[str], warnings: list[str]
) -> Aims:
    inks = (*PROCESS_INKS, *spot_inks)
    check_names("ink", own.inks, inks, place["inks"])
    check_ink_keys(own, inks, place)
    with place["base"].blamed():
        return base_aims(own.base or "none", own, files, spot_inks, warnings)


def _ink(
    name: str, ink: LibraryInk | Lab, place: Place, files: JobFiles, warnings: list[str]
) -> InkAimSettings:
    if isinstance(ink, tuple):
        return InkAimSettings(lab=ink)
    if ink.file is None:
        return ink
    with place["file"].blamed():
        file = read_spelt(files.find(ink.file, "the measurement file"), [name], warnings)
        if file.lab is None:
            raise InputError(f"{file.source} has neither spectra nor Lab")
        lightness, a, b = file.lab[_solid_rows(name, file, file.lab)].mean(axis=0).tolist()
    return replace(ink, file=None, lab=(lightness, a, b))


def _solid_rows(name: str, file: Measurements, lab: np.ndarray) -> list[int]:
    """The ink's solids if the file has tones, else the samples of its name, else all there are."""
    read = np.isfinite(lab).all(axis=1)
    if file.tones is not None and (name in file.inks or len(file.inks) == 1):
        own = file.tones[:, file.inks.index(name) if name in file.inks else 0]
        rows = _where(read & (own == 100) & (file.tones.sum(axis=1) == 100))
    else:
        rows = _where(read & [sample.lower() == name.lower() for sample in file.sample_ids])
        if not rows and read.any() and delta_e(lab[read], lab[read][0]).max() < _SAME_INK:
            rows = _where(read)
    if not rows:
        raise InputError(
            f'{file.source} has no solid of "{name}"; give a file with that solid alone, '
            "or with a sample or an ink of that name"
        )
    return rows


def _where(flags: Iterable[bool]) -> list[int]:
    return [row for row, flag in enumerate(flags) if flag]
