"""Read a JDF 1.x or XJDF 2 ticket as its press runs, one for each sheet."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from msgspec import Struct

from dotwatch.errors import InputError
from dotwatch.files.table import Origin
from dotwatch.files.text import quoted
from dotwatch.subscribers.link.cip4.document import parse
from dotwatch.subscribers.link.cip4.jdf import jdf_steps
from dotwatch.subscribers.link.cip4.sides import Lab, Side, side_of
from dotwatch.subscribers.link.cip4.steps import PRINTING, Effort, Part, Step, first
from dotwatch.subscribers.link.cip4.xjdf import xjdf_steps

MOST_TICKET_BYTES = 16_000_000
MOST_SHEETS = 100

_READERS = {"JDF": jdf_steps, "XJDF": xjdf_steps}
# The first of these that names any sheets or sides is believed. Plates are the best evidence.
_WITNESSES = ("ExposedMedia", "Layout", "Component", "InkZoneProfile", "Ink", "ColorantControl")


class PressRun(Struct, frozen=True, kw_only=True):
    """One sheet. None stands wherever the ticket does not say."""

    name: str
    """The job's id and the sheet's name."""
    job_id: str
    title: str | None
    customer: str | None
    signature: str | None
    sheet: str | None
    work_style: str | None
    inks: tuple[str, ...] | None
    """This and the next three sum up the sides."""
    spot_inks: dict[str, Lab | None]
    bars: tuple[str, ...] | None
    zones: int | None
    sides: tuple[Side, ...]
    """A side that goes through the press twice is here twice."""


def read_ticket(path: Path, source: str | None = None) -> list[PressRun]:
    """Errors call the file `source`, or else by its path."""
    source = source or str(path)
    try:
        with path.open("rb") as file:
            data = file.read(MOST_TICKET_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {source}: {reason}") from error
    return press_runs(data, source)


def press_runs(data: bytes, source: str) -> list[PressRun]:
    origin = Origin(source)
    origin.limit(len(data), MOST_TICKET_BYTES, "bytes")
    root = parse(data, origin)
    if root.tag in ("JMF", "XJMF"):
        raise origin.error(f"this is a message ({root.tag}), and not a job ticket")
    if root.tag not in _READERS:
        found = quoted(root.tag.rpartition("}")[2])
        raise origin.error(f"this is not a JDF or XJDF ticket: its root element is {found}")
    steps = _READERS[root.tag](root, Effort(origin))
    if not steps:
        raise origin.error(f"the ticket has no press step ({PRINTING}); export it for the press")
    sheets = _steps_by_sheet(steps, origin)
    namesakes = Counter(sheet.sheet for sheet in sheets)
    runs = []
    for sheet, own in sheets.items():
        if (job_id := own[0].job_id) is None:
            raise origin.error("the ticket has no JobID")
        signature = sheet.signature if namesakes[sheet.sheet] > 1 or not sheet.sheet else None
        name = " ".join(filter(None, (job_id, signature, sheet.sheet)))
        runs.append(_run(name, job_id, sheet, own))
    return runs


def _steps_by_sheet(steps: Sequence[Step], origin: Origin) -> dict[Part, list[Step]]:
    """An outline counts only for the sheets that no real step prints."""
    sheets: dict[Part, list[Step]] = {}
    for step in sorted(steps, key=lambda step: step.outline):
        step.effort.spend(len(sheets))
        taken = list(sheets) if step.outline else []
        for sheet in _sheets(step):
            if not any(map(sheet.meets, taken)):
                sheets.setdefault(sheet, []).append(step)
            origin.limit(len(sheets), MOST_SHEETS, "sheets")
            step.effort.spend(len(taken))
    return sheets


def _named_parts(step: Step, within: Part) -> Iterable[list[Part]]:
    for resource in _WITNESSES:
        yield [part for part, _ in step.pieces(resource, within) if step.prints(part)]
    yield [part for part in step.scope if part.meets(within)]


def _sheets(step: Step) -> list[Part]:
    for parts in _named_parts(step, Part()):
        if sheets := [Part(part.signature, part.sheet) for part in parts if part.sheet]:
            return list(dict.fromkeys(sheets))
    return list(dict.fromkeys(Part(part.signature) for part in step.scope))


def _sides(step: Step, sheet: Part) -> list[Part]:
    for parts in _named_parts(step, sheet):
        named = {part.side for part in parts}
        if sides := [sheet._replace(side=side) for side in ("Front", "Back") if side in named]:
            return sides
    return [sheet]


def _run(name: str, job_id: str, sheet: Part, steps: Sequence[Step]) -> PressRun:
    sides = [side_of(step, side) for step in steps for side in _sides(step, sheet)]
    return PressRun(
        name=name,
        job_id=job_id,
        title=steps[0].title,
        customer=first(step.customer for step in steps),
        signature=sheet.signature,
        sheet=sheet.sheet,
        work_style=steps[0].value("ConventionalPrintingParams", sheet, "WorkStyle"),
        inks=tuple(dict.fromkeys(ink for side in sides for ink in side.inks or ())) or None,
        spot_inks={ink: lab for side in sides for ink, lab in side.spot_inks.items()},
        bars=tuple(dict.fromkeys(bar for side in sides for bar in side.bars or ())) or None,
        zones=max((side.zones for side in sides if side.zones), default=None),
        sides=tuple(sides),
    )
