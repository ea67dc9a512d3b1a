"""Tell how a text file was saved."""

import codecs
import re

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HIGH = r"[^\x00-\x7f\xa0]"
_GARBLED = re.compile(
    # A byte that Windows-1252 lacks, or a sign that nobody types.
    "[\ufffdƒˆ˜¤¦¨¬¯¸¶†‡‹›]"
    # Cyrillic, Greek and the double-byte scripts come out as runs and as whole words.
    rf"|{_HIGH}{{4}}|(?![äöüß]{{3}})[À-ÿ]{{3}}|(?<![A-Za-z])(?=[À-ÿ]|.[À-ÿ]){_HIGH}{{2}}(?![A-Za-z])"
    # Polish and Big5 letters come out as signs within a word, and so do Shift JIS's first bytes.
    r"|[£¥§±¹³¼½¾¿‚‰][A-Za-zÀ-ÿ](?<!¿.)|[A-Za-zÀ-ÿ][¥§¹¼¾¿]|[a-zà-ÿ]{2}³|Ÿ"
)


def wide_encoding(data: bytes) -> str | None:
    """Return which of UTF-16 and UTF-32 the bytes are in, if either."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, ASCII in UTF-16 shows as a zero in every other byte.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None


def is_garbled(text: str) -> bool:
    """Whether text that was read as Windows-1252 is no Western European writing."""
    return bool(_GARBLED.search(text))
