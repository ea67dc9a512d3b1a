"""Read a bar as it is written: every patch on the plate, whether or not a job uses it."""

from collections.abc import Sequence
from dataclasses import replace

from dotwatch.errors import InputError
from dotwatch.job.layout import MOST_PATCHES, BarPatch, Layout, parse_patch
from dotwatch.job.sources import YAML_SUFFIXES, JobFiles, read_spelt
from dotwatch.job.spec import MOST_SLOTS, BarSettings, PatchGroup
from dotwatch_input.strict_yaml import Place, read_yaml

SLOTS = {f"spot{number}": number for number in range(1, MOST_SLOTS + 1)}
"""The inks that stand on a house bar for whichever spot inks a job has."""
NO_INK = ""
"""The ink of a patch `skip`, which no job has in use."""

Patches = tuple[BarPatch, ...]


def read_bar(
    bar: BarSettings, place: Place, files: JobFiles, spot_inks: Sequence[str], warnings: list[str]
) -> Patches:
    inks = (*SLOTS, *spot_inks)
    with place.blamed():
        if not isinstance(bar, str):
            patches = _listed(bar, place, inks)
        elif (path := files.find(bar, "the layout file")).suffix.lower() in YAML_SUFFIXES:
            document = read_yaml(path)
            listed = document.decode(tuple[str | PatchGroup, ...], "a layout")
            patches = _listed(listed, document, inks)
        else:
            patches = Layout.of_chart(read_spelt(path, inks, warnings)).patches
        _check_length(len(patches))
        if not patches:
            raise InputError("the bar has no patches")
        _check_references(Layout(patches))
    return patches


def _check_length(patch_count: int) -> None:
    if patch_count > MOST_PATCHES:
        raise InputError(f"the bar has more than the limit of {MOST_PATCHES:,} patches")


def _check_references(layout: Layout) -> None:
    for ink in layout.inks:
        if layout.rows("tint", ink).size and not layout.rows("solid", ink).size:
            solid = BarPatch.of([(ink, 100)]).name
            raise InputError(f"the bar has tints of {ink} but no solid; add {solid}")
        if layout.rows("tint", ink).size and not layout.rows("paper").size:
            raise InputError("the bar has tints but no unprinted patch; add paper")


def _listed(
    bar: PatchGroup | tuple[str | PatchGroup, ...], place: Place, spot_inks: Sequence[str]
) -> Patches:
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
            listed = entry_place["patches"]
            named = [(name, listed[i]) for i, name in enumerate(entry.patches)]
            zones = (
                [entry.zone] if entry.zone else [last_zone + 1 + i for i in range(entry.zones or 0)]
            )
        _check_length(len(patches) + len(named) * len(zones))
        group = []
        for name, name_place in named:
            with name_place.blamed():
                skipped = name.strip().lower() == "skip"
                group.append(
                    BarPatch(((NO_INK, 100.0),)) if skipped else parse_patch(name, spot_inks)
                )
        patches += [replace(patch, zone=zone) for zone in zones for patch in group]
    return tuple(patches)
