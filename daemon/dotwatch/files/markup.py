"""Look XML over before any parser builds a tree from it."""

from xml.parsers import expat

from dotwatch.files import limits
from dotwatch.files.table import Origin


def vet_xml(document: str | bytes, origin: Origin) -> list[int]:
    """Return each element's line, or refuse XML that is damaged, too deep or has a DTD.

    Without a DTD there are no entities, so none can be fetched or multiplied.
    """
    parser = expat.ParserCreate()
    lines: list[int] = []
    depth = 0

    def start(_name: str, _attributes: object) -> None:
        nonlocal depth
        depth += 1
        lines.append(parser.CurrentLineNumber)
        if depth > limits.MOST_XML_DEPTH or len(lines) > limits.MOST_XML_ELEMENTS:
            origin.limit(len(lines), limits.MOST_XML_ELEMENTS, "XML elements")
            raise origin.error(
                f"the XML is nested deeper than the limit of {limits.MOST_XML_DEPTH} levels",
                lines[-1],
            )

    def end(_name: str) -> None:
        nonlocal depth
        depth -= 1

    def doctype(*_: object) -> None:
        raise origin.error(
            "XML with a DOCTYPE or entities is not read; remove the DOCTYPE",
            parser.CurrentLineNumber,
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise origin.error(
            f"the XML is cut off or damaged ({expat.ErrorString(error.code)}); export it again",
            error.lineno,
        ) from None
    return lines
