"""The files that a job or the library names."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.files import Measurements, read_measurements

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


def looks_like_a_file(name: str) -> bool:
    return "." in name or "/" in name


def read_spelt(path: Path, spot_inks: Iterable[str], warnings: list[str]) -> Measurements:
    """Read a measurement file, with its spot inks spelt as these are."""
    file = read_measurements(path)
    warnings += file.warnings
    spelling = {ink.lower(): ink for ink in spot_inks}
    return replace(file, inks=tuple(spelling.get(ink.lower(), ink) for ink in file.inks))
