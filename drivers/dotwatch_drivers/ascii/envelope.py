"""What surrounds the text of every request, or of every reply: address, checksum, terminator."""

import re

from dotwatch_drivers.ascii import checksums
from dotwatch_drivers.ascii.description import Checksum
from dotwatch_drivers.ascii.patterns import split_pattern
from dotwatch_drivers.errors import ProtocolError
from dotwatch_input.errors import InputError
from dotwatch_input.strict_yaml import unknown

_FIELDS = ("text", "address", "checksum")
_PLAIN = re.compile(r"[\t\r\n -~]*")


class Envelope:
    def __init__(self, pattern: str, end: str, rule: Checksum | None, address: str | None) -> None:
        self._parts = split_pattern(pattern)
        self.fields = [part.field for part in self._parts if part.field]
        self._rule = rule
        self._address = address or ""
        self._check(pattern)
        split_pattern(end.replace("{", "").replace("}", ""))
        self.end = end.encode("latin-1")
        groups = {
            None: "",
            "text": "(?P<text>.*)",
            "address": f"(?P<address>.{{{len(self._address)}}})",
            "checksum": f"(?P<checksum>.{{{checksums.digit_count(rule.kind) if rule else 0}}})",
        }
        self._shape = re.compile(
            "".join(re.escape(part.literal) + groups[part.field] for part in self._parts), re.DOTALL
        )

    def _check(self, pattern: str) -> None:
        for field in self.fields:
            if field not in _FIELDS:
                raise InputError(unknown("field", field, _FIELDS))
        if "text" not in self.fields or len(set(self.fields)) < len(self.fields):
            raise InputError(f"{pattern!r} must have {{text}}, and no field twice")
        if "checksum" in self.fields:
            if self._rule is None:
                raise InputError(f'{pattern!r} has {{checksum}}; add "checksum" to give its kind')
            if self.fields.index("checksum") < self.fields.index("text"):
                raise InputError(f"in {pattern!r}, {{checksum}} must come after {{text}}")

    def wrap(self, text: str) -> bytes:
        line = ""
        for literal, field, _ in self._parts:
            line += literal
            if field is not None:
                known = {"text": text, "address": self._address}
                line += known[field] if field in known else self._checksum(line)
        return line.encode("latin-1") + self.end

    def unwrap(self, raw: bytes) -> str:
        """Take a line without its terminator. Line breaks before it belong to the last one."""
        line = raw.decode("latin-1")
        match = self._shape.fullmatch(line.lstrip("\r\n")) or self._shape.fullmatch(line)
        if match is None or not _PLAIN.fullmatch(match["text"]):
            raise ProtocolError(f"damaged reply, ending in {raw[-24:]!r}")
        if "checksum" in self.fields:
            expected = self._checksum(match.string[: match.start("checksum")])
            if match["checksum"].upper() != expected:
                raise ProtocolError(
                    f"a reply has the checksum {match['checksum']!r} where {expected!r} is due"
                )
        if "address" in self.fields and match["address"] != self._address:
            raise ProtocolError(
                f"address {match['address']!r} answered in place of {self._address!r}"
            )
        return match["text"]

    def _checksum(self, before: str) -> str:
        assert self._rule is not None
        covered = before[self._rule.skip_first : len(before) - self._rule.skip_last]
        return checksums.checksum(self._rule.kind, covered.encode("latin-1"))
