"""From a file's bytes to its text, however it was saved."""

import re
import unicodedata

from dotwatch.errors import InputError
from dotwatch_input.encodings import wide_encoding

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]{1,40})""")
_BINARY = re.compile("[\x01-\x08\x0e-\x19]")
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x1f\x7f-\x9f\ufeff]")
_HOLE = "\0" * 256
# Bytes that are not UTF-8 decode to these lone surrogates.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


def decode(data: bytes, source: str) -> tuple[str, bool]:
    """Return the text with plain line ends, and whether its code page had to be guessed."""
    text, guessed = _characters(data, source)
    if len(_BINARY.findall(text, 0, 4096)) > 8:
        raise InputError(f"{source} is not text; export it as CGATS, CxF3, CSV or xlsx")
    if _HOLE in text:
        raise InputError(f"{source} is damaged or still being written: part of it is zero bytes")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", " ")
    if not text.strip():
        raise InputError(f"{source} is empty; export it again")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def printable(text: str) -> str:
    """Return a name from a file in one spelling, with nothing that could steer a terminal."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _CONTROLS.sub(" ", text).replace("\xa0", " ")).strip()


def quoted(text: str) -> str:
    """Return a file's words for a message."""
    return f'"{printable(text[:40])}{"..." if len(text) > 40 else ""}"'


def _characters(data: bytes, source: str) -> tuple[str, bool]:
    if encoding := wide_encoding(data):
        try:
            return data.decode(encoding), False
        except UnicodeDecodeError:
            raise InputError(
                f"{source} is cut off or is not valid {encoding.upper()} text; export it again"
            ) from None
    encodings = ["utf-8"]
    if declared := _DECLARED.match(data):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        if encoding == "utf-8" or text.lstrip().startswith("<?xml"):
            return text, False
    # Numbers and field names are ASCII in every code page, so only names can suffer.
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), True
