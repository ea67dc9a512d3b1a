"""The press step of XJDF 2, which is one flat list of resources."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from dotwatch.subscribers.link.cip4.document import word
from dotwatch.subscribers.link.cip4.steps import (
    PRINTING,
    Effort,
    Part,
    Piece,
    Step,
    colour_of,
    first,
)


def xjdf_steps(root: Element, effort: Effort) -> list[Step]:
    if PRINTING not in root.get("Types", "").split():
        return []
    resources: dict[str, list[Piece]] = defaultdict(list)
    for group in root.iterfind("ResourceSet"):
        for resource in group.iterfind("Resource"):
            parts = [Part().narrowed(part) for part in resource.iterfind("Part")] or [Part()]
            for payload in resource:
                if payload.tag == group.get("Name"):
                    effort.spend(len(parts))
                    resources[payload.tag] += [Piece(part, payload) for part in parts]
    step = Step(
        job_id=word(root, "JobID"),
        part_id=word(root, "JobPartID"),
        title=word(root, "DescriptiveName"),
        customer=_customer(root),
        outline=False,
        scope=[Part()],
        resources=resources,
        colours={
            part.separation: colour_of(element, part.separation)
            for part, element in resources["Color"]
            if part.separation
        },
        effort=effort,
    )
    return [step]


def _customer(root: Element) -> str | None:
    contacts = root.iterfind(
        "ResourceSet[@Name='Contact']/Resource/Part[@ContactType='Customer']/.."
    )
    named = first(word(each.find("Contact/Company"), "OrganizationName") for each in contacts)
    return named or word(root.find("ResourceSet/Resource/CustomerInfo"), "CustomerID")
