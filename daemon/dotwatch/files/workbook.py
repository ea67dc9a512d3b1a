"""An xlsx workbook, whose sheets are read as the tab-separated text that they would save as."""

import io
import warnings
import zipfile
from typing import Any

from dotwatch.errors import InputError
from dotwatch.files import limits
from dotwatch.files.markup import vet_xml
from dotwatch.files.table import Origin


def sheet_texts(data: bytes, origin: Origin) -> dict[str, str]:
    """Return the visible sheets by name, starting with the one that was open."""
    import openpyxl

    try:
        _vet(data, origin)
        # openpyxl warns of every feature that it would lose in saving.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            origin.limit(len(sheets), limits.MOST_TABLES, "sheets")
            sheets.sort(key=lambda sheet: sheet is not book.active)
            return _texts(sheets, origin)
    except InputError:
        raise
    except Exception as error:  # zipfile and openpyxl raise a dozen kinds on damaged files.
        raise origin.error("the workbook is cut off or damaged; save it again as xlsx") from error


def _vet(data: bytes, origin: Origin) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        origin.limit(len(parts), limits.MOST_WORKBOOK_PARTS, "parts in a workbook")
        # zipfile stops at a part's stated size, so a false one gains nothing.
        unpacked = sum(part.file_size for part in parts)
        origin.limit(unpacked, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise origin.error(
                "this archive is not an xlsx workbook; unpack it, or save it as xlsx"
            )
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            if part.filename.lower().endswith((".xml", ".rels")):
                vet_xml(content, Origin(f"{origin.file}, part {part.filename!r}"))


def _texts(sheets: list[Any], origin: Origin) -> dict[str, str]:
    texts = {}
    cell_count = row_count = characters = 0
    for sheet in sheets:
        # A sheet's stated size may be wrong either way.
        sheet.reset_dimensions()
        rows: list[tuple[str, ...]] = []
        for values in sheet.iter_rows(values_only=True):
            row_count += 1
            origin.limit(row_count, limits.MOST_LINES, "rows")
            if not values:
                rows.append(())
                continue
            cell_count += len(values)
            origin.limit(cell_count, limits.MOST_CELLS, "cells")
            # One long shared string may stand in any number of cells.
            characters += sum(len(value) for value in values if isinstance(value, str))
            origin.limit(characters, limits.MOST_BYTES, "characters")
            rows.append(tuple(map(_cell, values)))
        width = max(map(len, rows), default=0)
        # Short rows are padded, and the padding counts too.
        cell_count += sum(width - len(row) for row in rows if any(row))
        origin.limit(cell_count, limits.MOST_CELLS, "cells")
        texts[sheet.title] = "".join(
            "\t".join(row) + "\t" * (width - len(row)) + "\n" if any(row) else "\n" for row in rows
        )
    return texts


def _cell(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value)
    text = " ".join(value.split())
    return '"' + text.replace('"', '""') + '"' if '"' in text or "#" in text else text
