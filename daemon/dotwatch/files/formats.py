"""Tell a file's format from its content, and pick its table."""

from dataclasses import replace
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.files import limits
from dotwatch.files.cells import lines_of
from dotwatch.files.cgats import cgats_tables, starts_like_cgats
from dotwatch.files.cxf import cxf_table
from dotwatch.files.delimited import plain_tables
from dotwatch.files.fields import worth
from dotwatch.files.header import is_unprinted
from dotwatch.files.icc import is_profile, profile_text
from dotwatch.files.table import Candidate, Origin, Table
from dotwatch.files.text import decode, quoted
from dotwatch.files.workbook import sheet_texts

NO_COLUMNS = (
    "no tone values, spectra, Lab or XYZ were found, nor densities; give a row for each patch, "
    "under column names such as CMYK_C, LAB_L and SPECTRAL_NM400"
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "rich text",
}


def read_table(path: Path) -> Table:
    origin = Origin(str(path))
    data = _bytes(path, origin)
    if is_profile(data):
        return _profile_table(data, origin)
    if data.startswith(b"PK\x03\x04"):
        candidates = [
            replace(candidate, name=f"sheet {quoted(sheet)}")
            for sheet, text in sheet_texts(data, origin).items()
            for candidate in _text_tables(text, Origin(origin.file, sheet))
        ]
        return _chosen(candidates, origin, "for another, save with that sheet open")
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise origin.error(f"the file is {what}; save it as CGATS, CxF3, CSV or plain xlsx")
    return _text_table(data, origin)


def _text_table(data: bytes, origin: Origin) -> Table:
    text, guessed = decode(data, origin.file)
    if text.lstrip().startswith("<"):
        table = cxf_table(text.lstrip(), origin)
    else:
        table = _chosen(_text_tables(text, origin), origin, "for another, save it on its own")
    return replace(table, guessed_code_page=guessed)


def _profile_table(data: bytes, origin: Origin) -> Table:
    """A profile's own colour tables are a smoothed model, and are not read."""
    cure = "give the characterisation data that it was made from"
    for tag in ("targ", "CxF", "CIED"):
        text = profile_text(data, tag, origin)
        # ICC.1 lets targ name a registered data set in place of holding it.
        if text and text.startswith(b"ICCHDAT"):
            cure = f"give the data set that it names, {quoted(text[7:100].decode('latin-1'))}"
        elif text:
            table = _text_table(text, Origin(f"{origin.file}, tag {tag}"))
            if tag == "CIED" and (tones := profile_text(data, "DevD", origin)):
                return replace(table, chart=_text_table(tones, Origin(f"{origin.file}, tag DevD")))
            if table.has("band", "pair", "lab", "xyz"):
                return table
    raise origin.error(f"this ICC profile holds no measurements; {cure}")


def _bytes(path: Path, origin: Origin) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}; check its name") from None
    origin.limit(len(data), limits.MOST_BYTES, "bytes")
    return data


def _text_tables(text: str, origin: Origin) -> list[Candidate]:
    lines = lines_of(text, origin)
    tables = cgats_tables(lines, origin) or plain_tables(lines, origin, text.endswith("\n"))
    if not tables and origin.sheet is None and starts_like_cgats(lines):
        raise origin.error("the file is cut off before BEGIN_DATA_FORMAT; export it again")
    return tables


def _chosen(candidates: list[Candidate], origin: Origin, cure: str) -> Table:
    """Read the first of the tables that give the most, and name any that give as much."""
    if not candidates:
        raise origin.error(NO_COLUMNS)
    gives = [worth(candidate.fields[: limits.MOST_COLUMNS])[0] for candidate in candidates]
    first, *others = (c for c, given in zip(candidates, gives, strict=True) if given == max(gives))
    table = first.read()
    # The later tables of Argyll's charts are aids to laying them out.
    if others and not is_unprinted(table):
        names = ", ".join(other.name for other in others)
        table.warnings.append(f"{origin.file}: {first.name} is read, and not {names}; {cure}")
    return table
