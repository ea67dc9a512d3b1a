"""From bytes to a tree of CIP4's own elements. Nothing that a document refers to is opened."""

from xml.etree.ElementTree import Element, ParseError, fromstring

from dotwatch.files.markup import vet_xml
from dotwatch.files.table import Origin
from dotwatch.files.text import decode, printable

LONGEST_NAME = 200

_CIP4 = "{http://www.cip4.org/jdfschema"
_PACKAGES = {
    b"PK\x03\x04": "a ZIP package",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"mime-version:": "a MIME package",
}


def parse(data: bytes, origin: Origin) -> Element:
    """Tags lose CIP4's namespace. A vendor's keep theirs, and so match nothing."""
    for start, what in _PACKAGES.items():
        if data[:20].lower().startswith(start.lower()):
            raise origin.error(f"this is {what}, and only plain XML is read")
    if data.strip() and b"<" not in data[:1000]:
        raise origin.error("this is not XML")
    text = decode(data, origin.file)[0].lstrip()
    vet_xml(text, origin)
    try:
        root = fromstring(text)
    except ParseError as error:
        raise origin.error(f"the XML is damaged ({error}); export it again") from None
    for element in root.iter():
        if element.tag.lower().startswith(_CIP4):
            element.tag = element.tag.partition("}")[2]
    return root


def word(element: Element | None, *attributes: str) -> str | None:
    """Return the first of these attributes that says anything, fit to be shown."""
    if element is None:
        return None
    texts = (printable(element.get(attribute, "")[:LONGEST_NAME]) for attribute in attributes)
    return next(filter(None, texts), None)
