"""From press runs to jobs that the daemon can start, by way of its library."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dotwatch.messages.library import Library, LibraryBar
from dotwatch.messages.link import Offer
from dotwatch.subscribers.link.cip4.sides import Side
from dotwatch.subscribers.link.cip4.signal import JobOnPress
from dotwatch.subscribers.link.cip4.ticket import PressRun
from dotwatch.subscribers.link.settings import TicketSettings

# Leaves room, in a job's name of 200 characters, for what tells two passes apart.
_LONGEST_RUN_NAME = 160
_LONGEST_PART_ID = 24


@dataclass(frozen=True)
class Pass:
    """A sheet's way through the press once, which is what the daemon calls a job."""

    name: str
    run: PressRun
    sides: tuple[Side, ...]


def passes_of(files: Iterable[Sequence[PressRun]], devices: Collection[str]) -> list[Pass]:
    """Take files with the oldest first, and return the newest first.

    A ticket that is sent again replaces the earlier one.
    """
    latest: dict[tuple[str | None, ...], tuple[int, Pass]] = {}
    for age, runs in enumerate(files):
        for each in (each for run in runs for each in _passes(run)):
            side = each.sides[0]
            if not devices or side.device is None or side.device in devices:
                latest[each.name, each.run.signature, side.part_id] = age, each
    named: dict[str, tuple[int, Pass]] = {}
    for age, each in latest.values():
        name = each.name
        if name in named:
            mark = each.sides[0].part_id or each.run.signature or ""
            name = f"{name} {mark[-_LONGEST_PART_ID:]}".strip()
        named[name if name not in named else f"{name} {len(named)}"] = age, each
    in_order = sorted(named.items(), key=lambda item: -item[1][0])
    return [Pass(name, each.run, each.sides) for name, (_, each) in in_order]


def _passes(run: PressRun) -> Iterator[Pass]:
    name = run.name[:_LONGEST_RUN_NAME].strip()
    alike = len({(side.inks, side.bars, side.part_id) for side in run.sides}) == 1
    if (
        alike
        and len(run.sides) > 1
        and run.work_style in ("Perfecting", "WorkAndTurn", "WorkAndTumble")
    ):
        yield Pass(name, run, run.sides)
        return
    for side in run.sides:
        plain = side.side is None or (side.side == "front" and len(run.sides) == 1)
        yield Pass(name if plain else f"{name} {side.side}", run, (side,))


def matching(job: JobOnPress, passes: Sequence[Pass]) -> list[Pass]:
    """Return the passes that a signal can mean. A ticket that says otherwise is ruled out."""
    found = [
        each
        for each in passes
        if each.run.job_id == job.job_id
        and _agree(job.sheet, each.run.sheet)
        and any(_agree(job.side, side.side) for side in each.sides)
    ]
    # Systems number the parts of a job in their own ways, so these only choose among the rest.
    return [each for each in found if each.sides[0].part_id == job.part_id] or found


def _agree(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other


class _CannotStart(Exception):
    """The text is for the operator."""


def offer_of(each: Pass, settings: TicketSettings, library: Library) -> Offer:
    notes: list[str] = []
    try:
        job = _job(each, settings, library, notes)
    except _CannotStart as reason:
        job, notes = None, [str(reason)]
    return Offer(
        name=each.name,
        title=each.run.title,
        customer=each.run.customer,
        inks=each.sides[0].inks or (),
        job=job,
        notes=tuple(notes),
    )


def _job(
    each: Pass, settings: TicketSettings, library: Library, notes: list[str]
) -> dict[str, Any]:
    side = each.sides[0]
    bar = _house_bar(side, settings, library)
    job: dict[str, Any] = {"name": each.name, "bar": bar.name, "aims": settings.aims}
    if each.run.customer:
        job["customer"] = each.run.customer
    if side.inks is None:
        notes.append("The ticket names no inks, so all on the bar are watched.")
    else:
        job |= _inks(side, bar, settings.aims, library, notes)
    count = bar.zones[1] - bar.zones[0] + 1
    if side.zones == count and (bare := _bare_zones(each.sides)):
        job["zones"] = f"{bar.zones[0] + bare}-{bar.zones[1] - bare}"
    elif side.zones not in (None, count):
        notes.append(f"The ticket is for {side.zones} zones, and the bar “{bar.name}” has {count}.")
    if each.run.work_style == "Perfecting" and len(each.sides) < len(each.run.sides):
        notes.append("The sides differ. Every instrument is held to this side's inks and bar.")
    return job


def _house_bar(side: Side, settings: TicketSettings, library: Library) -> LibraryBar:
    if side.bars is None:
        if (name := settings.default_bar) is None:
            raise _CannotStart("The ticket names no colour bar, and the link has no default_bar.")
    elif (name := next(filter(None, map(settings.bars.get, side.bars)), None)) is None:
        types = " or ".join(f"“{strip}”" for strip in side.bars[:4])
        raise _CannotStart(
            f"Unknown strip type {types}: map it to a house bar under bars in the link's settings."
        )
    for bar in library.bars:
        if bar.name.casefold() == name.casefold():
            return bar
    raise _CannotStart(f"The link's settings name the bar “{name}”, which is not in the library.")


def _inks(
    side: Side, bar: LibraryBar, aims: str, library: Library, notes: list[str]
) -> dict[str, Any]:
    """The library's aim for a spot ink is the plant's own choice, and wins over the ticket's."""
    known = {ink.name.casefold(): ink.name for ink in library.inks}
    known |= {ink.casefold(): ink for ink in bar.inks}
    aimed = {ink.name.casefold() for ink in library.inks}
    free = list(bar.slots)
    inks, slots, labs = [], {}, {}
    for written in side.inks or ():
        ink = known.get(written.casefold(), written)
        if ink in inks:
            continue
        if ink not in bar.inks:
            if written not in side.spot_inks or not free:
                notes.append(f"{ink} is not watched: the bar has no place for it.")
                continue
            slots[str(free.pop(0))] = ink
        inks.append(ink)
        if written in side.spot_inks and ink.casefold() not in aimed:
            if lab := side.spot_inks[written]:
                labs[ink] = {"lab": lab}
            else:
                notes.append(f"{ink} has no Lab in the ticket or the library.")
    if not inks:
        raise _CannotStart(f"The bar “{bar.name}” has no place for any of the ticket's inks.")
    return {"inks": inks, "slots": slots, "aims": {"base": aims, "inks": labs} if labs else aims}


def _bare_zones(sides: Sequence[Side]) -> int:
    """Count the zones that get no ink at both ends, since a ticket may count from either."""
    profiles = [values for side in sides for values in side.coverage.values()]
    whole = all(ink in sides[0].coverage for ink in sides[0].inks or ())
    if not whole or len({len(values) for values in profiles}) != 1:
        return 0
    inked = [zone for zone, values in enumerate(zip(*profiles, strict=True)) if any(values)]
    return min(inked[0], len(profiles[0]) - 1 - inked[-1]) if inked else 0
