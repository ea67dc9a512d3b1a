"""The press steps of JDF 1.x, in which nodes nest and link to trees of resources."""

from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from dotwatch.subscribers.link.cip4.document import word
from dotwatch.subscribers.link.cip4.steps import (
    PRINTING,
    Colour,
    Effort,
    Part,
    Piece,
    Step,
    colour_of,
    first,
)

# Before JDF 1.3 a layout has elements of its own in place of parts.
_OLD_LAYOUT = {"Signature": "signature", "Sheet": "sheet", "Surface": "side"}


def jdf_steps(root: Element, effort: Effort) -> list[Step]:
    ticket = _Ticket(root, effort)
    return [
        ticket.step(nodes)
        for nodes in _nodes((root,))
        if PRINTING in (nodes[0].get("Type"), *nodes[0].get("Types", "").split())
    ]


def _nodes(nodes: tuple[Element, ...]) -> Iterator[tuple[Element, ...]]:
    """Yield each node, followed by its ancestors."""
    yield nodes
    for child in nodes[0].iterfind("JDF"):
        yield from _nodes((child, *nodes))


def _pieces(element: Element, wider: Part) -> Iterator[Piece]:
    part = wider.narrowed(element)
    if element.tag in _OLD_LAYOUT and (name := word(element, "Name")):
        part = part._replace(**{_OLD_LAYOUT[element.tag]: name})
    yield Piece(part, element)
    for child in element:
        if child.tag == element.tag or child.tag in _OLD_LAYOUT:
            yield from _pieces(child, part)


def _parts(link: Element) -> list[Part]:
    parts = link.findall("Part") or link.findall("AmountPool/PartAmount/Part")
    return [Part().narrowed(part) for part in parts] or [Part()]


class _Ticket:
    def __init__(self, root: Element, effort: Effort) -> None:
        self._effort = effort
        self._split: dict[Element, list[Piece]] = {}
        # Prinect repeats an id on a resource's parts, so only the pools are looked in.
        self._by_id = {
            resource.get("ID"): resource for pool in root.iter("ResourcePool") for resource in pool
        }
        self._makers = {
            link.get("rRef"): node
            for node in root.iter("JDF")
            for link in node.iterfind("ResourceLinkPool/InkZoneProfileLink[@Usage='Output']")
        }

    def step(self, nodes: tuple[Element, ...]) -> Step:
        node, root = nodes[0], nodes[-1]
        resources: dict[str, list[Piece]] = defaultdict(list)
        scopes: dict[str, list[Part]] = defaultdict(list)
        for link, resource in self._links(node):
            # A second pass takes in the sheets of the first, which are not what it prints.
            if resource.tag == "Component" and link.get("Usage") != "Output":
                continue
            parts, pieces = _parts(link), self._pieces(resource)
            self._effort.spend((len(parts) - 1) * len(pieces))
            resources[resource.tag] += [p for p in pieces if any(map(p.part.meets, parts))]
            scopes[resource.tag] += [part for part in parts if any(part)]
            if resource.tag == "InkZoneProfile" and link.get("rRef") in self._makers:
                resources["InkZoneCalculationParams"] += self._zone_settings(link.get("rRef"))
        for kind in ("ColorantControl", "ColorPool", "Layout"):
            if kind not in resources:
                inherited = next(self._inherited(nodes, kind), None)
                resources[kind] = [] if inherited is None else self._pieces(inherited)
        return Step(
            # A nested node's own JobID can be an unfilled template.
            job_id=first(word(each, "JobID") for each in reversed(nodes)),
            part_id=word(node, "JobPartID"),
            title=word(root, "DescriptiveName"),
            customer=first(map(self._customer, self._inherited(nodes, "CustomerInfo"))),
            outline=node.get("Type") == "ProcessGroup",
            scope=scopes["ExposedMedia"] or scopes["Component"] or scopes["NodeInfo"] or [Part()],
            resources=resources,
            colours=self._colours(resources),
            effort=self._effort,
        )

    def _pieces(self, resource: Element) -> list[Piece]:
        """Every step of a job links to the same few trees."""
        if resource not in self._split:
            self._split[resource] = list(_pieces(resource, Part()))
        self._effort.spend(len(self._split[resource]))
        return self._split[resource]

    def _links(self, node: Element) -> Iterator[tuple[Element, Element]]:
        for link in self._effort.find(node, "ResourceLinkPool/*"):
            if (resource := self._by_id.get(link.get("rRef", ""))) is not None:
                yield link, resource

    def _within(self, element: Element, kind: str) -> list[Element]:
        """An element may hold a resource, or refer to one."""
        self._effort.spend(len(element))
        referred = (self._by_id.get(ref.get("rRef", "")) for ref in element.iterfind(f"{kind}Ref"))
        return [*element.iterfind(kind), *(each for each in referred if each is not None)]

    def _inherited(self, nodes: tuple[Element, ...], kind: str) -> Iterator[Element]:
        for node in nodes:
            yield from (resource for _, resource in self._links(node) if resource.tag == kind)
            yield from node.iterfind(kind)

    def _zone_settings(self, profile_id: str | None) -> list[Piece]:
        """They belong to the node that works the profile out, and differ from press to press."""
        kind = "InkZoneCalculationParams"
        linked = self._inherited((self._makers[profile_id],), kind)
        return [piece for resource in linked for piece in self._pieces(resource)]

    def _colours(self, resources: dict[str, list[Piece]]) -> dict[str, Colour]:
        pools = [piece.element for piece in resources["ColorPool"]]
        for control in resources["ColorantControl"]:
            pools += self._within(control.element, "ColorPool")
        return {
            name: colour_of(colour, name)
            for pool in dict.fromkeys(pools)
            for colour in self._within(pool, "Color")
            if (name := word(colour, "Name"))
        }

    def _customer(self, info: Element) -> str | None:
        contacts = self._within(info, "Contact")
        ours = [each for each in contacts if "Customer" in self._effort.split(each, "ContactTypes")]
        companies = [c for owner in (*ours, info) for c in self._within(owner, "Company")]
        named = first(word(company, "OrganizationName") for company in companies)
        return named or word(info, "DescriptiveName", "CustomerID")
