"""The form that both kinds of ticket are brought to: press steps, with their resources in parts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from dotwatch.files.table import Origin
from dotwatch.subscribers.link.cip4.document import word

PRINTING = "ConventionalPrinting"
MOST_LOOKUPS = 2_000_000


class Part(NamedTuple):
    """What a resource applies to. None stands for all."""

    signature: str | None = None
    sheet: str | None = None
    side: str | None = None
    separation: str | None = None

    def narrowed(self, element: Element) -> "Part":
        keys = ("SignatureName", "SheetName", "Side", "Separation")
        return Part(*(word(element, key) or own for key, own in zip(keys, self, strict=True)))

    def meets(self, other: "Part") -> bool:
        return all(a is None or b is None or a == b for a, b in zip(self, other, strict=True))

    def covers(self, other: "Part") -> bool:
        return all(a is None or a == b for a, b in zip(self, other, strict=True))


class Piece(NamedTuple):
    """One part of a resource, without what it takes from the wider parts."""

    part: Part
    element: Element


class Colour(NamedTuple):
    name: str
    lab: str | None
    kind: str | None


class Effort:
    """Steps, sheets and parts multiply, so a small ticket could otherwise take hours."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self._lookups = 0

    def spend(self, lookups: int) -> None:
        self._lookups += lookups + 1
        self.origin.limit(self._lookups, MOST_LOOKUPS, "references between its parts")

    def find(self, element: Element, path: str) -> list[Element]:
        """Follow a path of tags, and count all that is looked at on the way."""
        found = [element]
        for tag in path.split("/"):
            self.spend(sum(map(len, found)))
            found = [child for parent in found for child in parent.findall(tag)]
        return found

    def split(self, element: Element, attribute: str) -> list[str]:
        text = element.get(attribute, "")
        self.spend(len(text) // 20)
        return text.split()


@dataclass(frozen=True, eq=False)
class Step:
    """Printing, as one node of a ticket orders it."""

    job_id: str | None
    part_id: str | None
    title: str | None
    customer: str | None
    outline: bool
    """A plan that stands for several processes, until the ticket has a step for each."""
    scope: Sequence[Part]
    """What it prints."""
    resources: Mapping[str, Sequence[Piece]]
    colours: Mapping[str, Colour]
    """By separation."""
    effort: Effort

    def prints(self, part: Part) -> bool:
        self.effort.spend(len(self.scope))
        return any(own.meets(part) for own in self.scope)

    def pieces(self, resource: str, part: Part) -> list[Piece]:
        """Those that apply to all of a part, or to some of it."""
        pieces = self.resources.get(resource, ())
        self.effort.spend(len(pieces))
        return [piece for piece in pieces if piece.part.meets(part)]

    def lineage(self, resource: str, part: Part) -> list[Element]:
        """Those that apply to all of a part, narrowest first: each takes from those after it."""
        covering = [piece for piece in self.pieces(resource, part) if piece.part.covers(part)]
        return [piece.element for piece in sorted(covering, key=lambda p: p.part.count(None))]

    def value(self, resource: str, part: Part, *attributes: str) -> str | None:
        return first(word(element, *attributes) for element in self.lineage(resource, part))


def first(words: Iterable[str | None]) -> str | None:
    return next(filter(None, words), None)


def colour_of(element: Element, separation: str) -> Colour:
    name = word(element, "ActualColorName") or separation
    return Colour(name, word(element, "Lab"), word(element, "ColorType"))
