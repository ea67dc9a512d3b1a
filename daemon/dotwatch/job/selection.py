"""Choose the patches of a house bar that one job prints: by its inks, its slots and its zones."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dotwatch.errors import InputError
from dotwatch.job.bars import NO_INK, SLOTS, Patches
from dotwatch.job.layout import BarPatch, Layout, Strip
from dotwatch.job.spec import JobSettings
from dotwatch_input.strict_yaml import Place


def with_slots_filled(bar: Patches, settings: JobSettings) -> Patches:
    """A patch of an empty slot gets `NO_INK`."""
    on_bar = inks_of(bar)
    # A spot ink that the bar calls by its own name needs no slot.
    unplaced = (ink for ink in settings.spot_inks if ink not in on_bar)
    numbers = sorted(SLOTS[ink] for ink in on_bar if ink in SLOTS)
    slots = settings.slots or dict(zip(numbers, unplaced, strict=False))
    fillings = {
        slot: slots.get(number, NO_INK)
        for slot, number in SLOTS.items()
        if slot not in settings.spot_inks
    }
    return tuple(_filled(patch, fillings) for patch in bar)


def _filled(patch: BarPatch, fillings: Mapping[str, str]) -> BarPatch:
    if not any(ink in fillings for ink, _ in patch.tones):
        return patch
    tones = ((fillings.get(ink, ink), tone) for ink, tone in patch.tones)
    return replace(patch, tones=BarPatch.of(tones).tones)


def inks_of(patches: Iterable[BarPatch]) -> tuple[str, ...]:
    return tuple(ink for ink in Layout(tuple(patches)).inks if ink != NO_INK)


def judged_layout(bar: Patches, settings: JobSettings, place: Place, warnings: list[str]) -> Layout:
    """`bar` has its slots filled, and `place` is the job's."""
    with place["zones"].blamed():
        on_sheet = _on_sheet(bar, settings.zone_span)
    in_use = set(settings.inks or inks_of(bar))
    rows = [row for row in on_sheet if in_use.issuperset(ink for ink, _ in bar[row].tones)]
    rows = _without_stranded_tints(bar, rows, warnings)
    if not rows or (inks_of(bar) and not inks_of(bar[row] for row in rows)):
        key = "zones" if settings.zones else "inks" if settings.inks else "bar"
        raise place[key].error("no patch of the job's inks is left on the bar to judge")
    positions = {row: position for position, row in enumerate(on_sheet)}
    strips = [Strip(len(bar), tuple(rows))]
    if len(on_sheet) < len(bar):
        strips.append(Strip(len(on_sheet), tuple(positions[row] for row in rows)))
    return Layout(tuple(bar[row] for row in rows), settings.plate_curves, tuple(strips))


def _on_sheet(bar: Patches, span: tuple[int, int] | None) -> list[int]:
    lowest, highest = min(patch.zone for patch in bar), max(patch.zone for patch in bar)
    first, last = span or (lowest, highest)
    if first < lowest or last > highest:
        raise InputError(f"the bar has zones {lowest} to {highest}; give zones within those")
    return [row for row, patch in enumerate(bar) if first <= patch.zone <= last]


def _without_stranded_tints(bar: Patches, rows: list[int], warnings: list[str]) -> list[int]:
    """A narrow sheet can cut off the paper or the solid that a tint needs. The rest still serve."""
    left = Layout(tuple(bar[row] for row in rows))
    stranded: set[int] = set()
    for ink in left.inks:
        tints = left.rows("tint", ink)
        if tints.size and not left.rows("paper").size:
            warnings.append("the job's zones hold no paper patch, so no tint is judged")
        elif tints.size and not left.rows("solid", ink).size:
            warnings.append(f"the job's zones hold no solid of {ink}, so its tints are not judged")
        else:
            continue
        stranded.update(tints.tolist())
    return [row for position, row in enumerate(rows) if position not in stranded]
