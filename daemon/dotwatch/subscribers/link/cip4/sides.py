"""What a press step puts on one side of a sheet: its inks, bars and zones."""

import math
import re
from xml.etree.ElementTree import Element

from msgspec import Struct

from dotwatch.files.limits import MOST_INKS
from dotwatch.files.text import printable, quoted
from dotwatch.subscribers.link.cip4.document import LONGEST_NAME, word
from dotwatch.subscribers.link.cip4.steps import Colour, Part, Step
from dotwatch.words import PROCESS_INK_NAMES

MOST_ZONES = 999

Lab = tuple[float, float, float]

_PROCESS = {name.lower(): ink for ink, name in PROCESS_INK_NAMES.items()}
# Prinect's marks name the units by letter, whichever inks are in them.
_PROCESS_LETTERS = {"B": "K"} | {ink: ink for ink in PROCESS_INK_NAMES}
_PLACEHOLDER = re.compile(r"[BCMYXZUV]|[SL][0-9]{1,2}")
_NEVER_PRINTED = re.compile(r"proof ?colou?r|all|none", re.IGNORECASE)


class Side(Struct, frozen=True, kw_only=True):
    """None stands wherever the ticket does not say."""

    side: str | None
    inks: tuple[str, ...] | None
    """In the ticket's order, with the process inks as C, M, Y and K."""
    spot_inks: dict[str, Lab | None]
    bars: tuple[str, ...] | None
    """The strip types."""
    zones: int | None
    coverage: dict[str, tuple[float, ...]]
    """By ink, one value for each zone."""
    device: str | None
    part_id: str | None


def side_of(step: Step, part: Part) -> Side:
    inks = _inks(step, part)
    coverage = _coverage(step, part)
    return Side(
        side=part.side and part.side.lower(),
        inks=tuple(inks) or None,
        spot_inks={ink: _lab(step, c) for ink, c in inks.items() if ink not in PROCESS_INK_NAMES},
        bars=_strip_types(step, part) or None,
        zones=max(map(len, coverage.values()), default=None) or _stated_zones(step, part),
        coverage=coverage,
        device=step.value("Device", part, "DeviceID"),
        part_id=step.part_id,
    )


def _colour(step: Step, separation: str) -> Colour:
    return step.colours.get(separation) or Colour(separation, None, None)


def _ink(colour: Colour) -> str:
    return _PROCESS.get(colour.name.lower(), colour.name)


def _inks(step: Step, part: Part) -> dict[str, Colour]:
    """The colorant order can serve a whole job, and lists colours that get no plate."""
    controls = step.lineage("ColorantControl", part)
    order = next(filter(None, (_order(step, control) for control in controls)), [])
    plates = _separations(step, "ExposedMedia", part)
    if plates:
        names = [name for name in order if name in plates] + list(plates)
    else:
        names = order or list(_separations(step, "Ink", part))
    step.effort.spend(len(names))
    colours = [_colour(step, name) for name in names]
    by_letter = not any(colour.name.lower() in _PROCESS for colour in colours)
    inks: dict[str, Colour] = {}
    for colour in colours:
        if by_letter and colour.name in _PROCESS_LETTERS:
            inks.setdefault(_PROCESS_LETTERS[colour.name], colour)
        elif _is_ink(colour, bool(plates)):
            inks.setdefault(_ink(colour), colour)
    step.effort.origin.limit(len(inks), MOST_INKS, "inks on a side")
    return inks


def _is_ink(colour: Colour, has_plate: bool) -> bool:
    if _NEVER_PRINTED.fullmatch(colour.name) or colour.kind == "DieLine":
        return False
    return has_plate or not _PLACEHOLDER.fullmatch(colour.name)


def _order(step: Step, control: Element) -> list[str]:
    """JDF has an element for it, and XJDF an attribute."""
    specs = step.effort.find(control, "ColorantOrder/SeparationSpec")
    names = [spec.get("Name", "") for spec in specs] or step.effort.split(control, "ColorantOrder")
    return list(filter(None, (printable(name[:LONGEST_NAME]) for name in names)))


def _separations(step: Step, resource: str, part: Part) -> dict[str, None]:
    return {p.part.separation: None for p in step.pieces(resource, part) if p.part.separation}


def _numbers(step: Step, text: str, what: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, text.split()))
        if all(map(math.isfinite, numbers)):
            return numbers
    except ValueError:
        pass
    raise step.effort.origin.error(f"{what} is {quoted(text)}, which is not made of numbers")


def _lab(step: Step, colour: Colour) -> Lab | None:
    if colour.lab is None:
        return None
    what = f"the Lab of {quoted(colour.name)}"
    match _numbers(step, colour.lab, what):
        case (lightness, a, b) if 0 <= lightness <= 120 and max(abs(a), abs(b)) <= 200:
            return lightness, a, b
    raise step.effort.origin.error(f"{what} is {quoted(colour.lab)}, which is no colour")


def _strip_types(step: Step, part: Part) -> tuple[str, ...]:
    marks = ("MarkObject", "PlacedObject/MarkObject")
    paths = [("Layout", f"{mark}/ColorControlStrip") for mark in marks]
    paths.append(("QualityControlParams", "ColorMeasurement/ColorControlStrip"))
    types = [
        word(strip, "StripType")
        for resource, path in paths
        for element in step.lineage(resource, part)
        for strip in step.effort.find(element, path)
    ]
    return tuple(dict.fromkeys(filter(None, types)))


def _coverage(step: Step, part: Part) -> dict[str, tuple[float, ...]]:
    coverage = {}
    for own, element in step.pieces("InkZoneProfile", part):
        if own.separation and (texts := step.effort.split(element, "ZoneSettingsX")):
            step.effort.origin.limit(len(texts), MOST_ZONES, "zones")
            values = _numbers(step, " ".join(texts), f"the coverage of {quoted(own.separation)}")
            step.effort.spend(len(values))
            # Prinect writes 3e-15 for none.
            coverage[_ink(_colour(step, own.separation))] = tuple(round(v, 6) for v in values)
    return coverage


def _stated_zones(step: Step, part: Part) -> int | None:
    match step.value("InkZoneCalculationParams", part, "Zones"):
        case None | "0":
            return None
        case text if re.fullmatch(r"\+?0*[1-9][0-9]{0,2}", text):
            return int(text)
        case text:
            raise step.effort.origin.error(
                f"the number of zones is {quoted(text)}, and not 1 to {MOST_ZONES}"
            )
