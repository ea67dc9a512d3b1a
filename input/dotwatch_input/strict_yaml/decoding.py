"""From a YAML tree to typed values."""

import difflib
import math
import operator
import re
import unicodedata
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect as kinds
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from dotwatch_input.errors import InputError

_T = TypeVar("_T")
_Key = str | int | float

_NULLS = ("", "~", "null", "Null", "NULL")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]{1,16}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_MERGE_KEY = "<<"
ODD_SPACE = "[\xa0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]"
"""What looks like a space, or like nothing, in text pasted from a web page or a word processor."""


def odd_space(text: str) -> str | None:
    """Name the first of them, as nobody can see it."""
    found = re.search(ODD_SPACE, text)
    if found is None:
        return None
    name = f"{unicodedata.name(found[0]).lower()} (U+{ord(found[0]):04X})"
    return f"has {'an' if name[0] in 'ei' else 'a'} {name}; delete it, or type a plain space"


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Word the error for a misspelt name."""
    choices = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(name[:80].lower(), choices, n=1):
        return f'unknown {what} "{name[:80]}"; did you mean "{choices[close[0]]}"?'
    cure = f"use one of: {', '.join(choices.values())}" if choices else "none belongs here"
    return f'unknown {what} "{name[:80]}"; {cure}'


class PlacedError(InputError):
    """An input error that already names its file and line."""


class Place:
    """A value in a YAML document. Index it to go deeper; `decode` it; blame it for an error.

    A struct's field of this type is left undecoded, for when its type depends on another field.
    """

    def __init__(self, source: str, node: Node, *, present: bool = True) -> None:
        self.source = source
        self.node = node
        self.present = present
        """False when a key was absent, so that `node` is the nearest thing that is there."""

    def __getitem__(self, key: _Key) -> "Place":
        if self.present and isinstance(self.node, SequenceNode) and isinstance(key, int):
            return Place(self.source, self.node.value[key])
        if self.present and isinstance(self.node, MappingNode):
            for name, value in self._pairs():
                if name.node.value == (key if isinstance(key, str) else f"{key:g}"):
                    return value
        return Place(self.source, self.node, present=False)

    def only(self, keys: Container[str]) -> "Place":
        """A mapping without its other keys, for a reader that needs just a part of it."""
        pairs = [(key.node, value.node) for key, value in self._pairs() if key.node.value in keys]
        return Place(self.source, MappingNode("", pairs, self.node.start_mark))

    def error(self, message: str) -> PlacedError:
        if isinstance(self.node, ScalarNode) and (odd := odd_space(self.node.value)):
            message += f". The text {odd}"
        return PlacedError(f"{self.source}:{self.node.start_mark.line + 1}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this place to any `InputError` raised inside that has none yet."""
        try:
            yield
        except PlacedError:
            raise
        except InputError as error:
            raise self.error(str(error)) from error

    def decode(self, wanted: type[_T], name: str = "the file") -> _T:
        """Return the value as a type. An absent one is read as an empty mapping."""
        place = self
        if not self.present or self._is_null():
            place = Place(self.source, MappingNode("", [], self.node.start_mark))
        return cast(_T, place._decode(kinds.type_info(wanted), name))

    def _is_null(self) -> bool:
        node = self.node
        return isinstance(node, ScalarNode) and not node.style and node.value in _NULLS

    def _decode(self, kind: kinds.Type, name: str, *, required: bool = False) -> Any:
        choices = _alternatives(kind)
        if any(isinstance(choice, kinds.CustomType) and choice.cls is Place for choice in choices):
            return self
        if self._is_null():
            if any(isinstance(choice, kinds.NoneType) for choice in choices):
                return None
            otherwise = "" if required else ", or leave it out"
            raise self.error(f"{name} is empty; give it {_describe(choices)}{otherwise}")
        for choice in choices:
            if isinstance(self.node, ScalarNode):
                if (value := self._scalar(choice, name)) is not None:
                    return value
            elif isinstance(self.node, SequenceNode):
                if isinstance(choice, kinds.VarTupleType | kinds.TupleType):
                    return self._sequence(choice, name)
            elif isinstance(choice, kinds.StructType):
                return self._struct(choice, name)
            elif isinstance(choice, kinds.DictType):
                return self._mapping(choice, name)
        raise self.error(f"{name} must be {_describe(choices)}, not {self._shown()}")

    def _shown(self) -> str:
        if not isinstance(self.node, ScalarNode):
            return "a list" if isinstance(self.node, SequenceNode) else "keys with values"
        comma = re.fullmatch(r"-?\d+,\d+", self.node.value)
        return f'"{self.node.value[:80]}"' + ("; write decimals with a point" if comma else "")

    def _scalar(self, kind: kinds.Type, name: str) -> Any:
        text: str = self.node.value
        match kind:
            case kinds.BoolType():
                return _BOOLEANS.get(text.lower())
            case kinds.LiteralType(values=values):
                return next((value for value in values if str(value).lower() == text.lower()), None)
            case kinds.IntType() if _INTEGER.fullmatch(text) or _HEXADECIMAL.fullmatch(text):
                return self._bounded(int(text, 16 if "x" in text.lower() else 10), kind, name)
            case kinds.FloatType() if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
                return self._bounded(float(text), kind, name)
            case kinds.StrType():
                if re.search("[\ud800-\udfff]", text):
                    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
                self._check_length(len(text), kind, name, "characters")
                return text
        return None

    def _bounded(self, value: float, kind: kinds.IntType | kinds.FloatType, name: str) -> float:
        for bound, words, holds in (
            (kind.gt, "more than", operator.gt),
            (kind.ge, "at least", operator.ge),
            (kind.lt, "less than", operator.lt),
            (kind.le, "at most", operator.le),
        ):
            if bound is not None and not holds(value, bound):
                raise self.error(f"{name} must be {words} {bound:g}, not {value:g}")
        return value

    def _check_length(self, length: int, kind: Any, name: str, unit: str) -> None:
        if kind.min_length and length < kind.min_length:
            raise self.error(f"{name} has {length} {unit}; it needs at least {kind.min_length}")
        if kind.max_length and length > kind.max_length:
            raise self.error(f"{name} has {length} {unit}; the limit is {kind.max_length}")

    def _sequence(self, kind: kinds.VarTupleType | kinds.TupleType, name: str) -> tuple[Any, ...]:
        count = len(self.node.value)
        if isinstance(kind, kinds.VarTupleType):
            self._check_length(count, kind, name, "entries")
            item_kinds = (kind.item_type,) * count
        elif len(item_kinds := kind.item_types) != count:
            raise self.error(f"{name} needs {len(item_kinds)} entries, not {count}")
        return tuple(
            self[i]._decode(item, f"an entry of {name}", required=isinstance(kind, kinds.TupleType))
            for i, item in enumerate(item_kinds)
        )

    def _mapping(self, kind: kinds.DictType, name: str) -> dict[Any, Any]:
        decoded = {}
        for key_place, value in self._pairs():
            key = key_place._decode(kind.key_type, f"a key of {name}")
            if key in decoded:
                raise key_place.error(f"{name} has {key_place._shown()} twice; keep one")
            decoded[key] = value._decode(kind.value_type, key_place._shown())
        return decoded

    def _struct(self, kind: kinds.StructType, name: str) -> Any:
        fields = {field.encode_name: field for field in kind.fields}
        values = {}
        for key, value in self._pairs():
            if (field := fields.get(key.node.value)) is None:
                raise key.error(unknown("key", key.node.value, fields))
            values[field.name] = value._decode(field.type, key._shown(), required=field.required)
        for key_name, field in fields.items():
            if field.required and field.name not in values:
                raise self.error(f'{name} lacks "{key_name}"; add it')
        try:
            return kind.cls(**values)
        except (ValueError, msgspec.ValidationError) as error:  # from __post_init__
            raise self.error(str(error)) from error

    def _pairs(self) -> list[tuple["Place", "Place"]]:
        """A mapping's keys and values, with `<<` merged in beneath its own."""
        own: dict[str, tuple[Place, Place]] = {}
        merged: dict[str, tuple[Place, Place]] = {}
        for key_node, value_node in self.node.value:
            key, value = Place(self.source, key_node), Place(self.source, value_node)
            if not isinstance(key_node, ScalarNode):
                raise key.error("a key must be plain text")
            if key_node.value == _MERGE_KEY and isinstance(value_node, MappingNode):
                merged |= {pair[0].node.value: pair for pair in value._pairs()}
            elif key_node.value in own:
                first_line = own[key_node.value][0].node.start_mark.line + 1
                raise key.error(
                    f"duplicate key {key._shown()}, first on line {first_line}; keep one"
                )
            else:
                own[key_node.value] = key, value
        return list((merged | own).values())


def _alternatives(kind: kinds.Type) -> list[kinds.Type]:
    """The members of a union, with text last because it accepts any scalar."""
    if isinstance(kind, kinds.Metadata):
        return _alternatives(kind.type)
    if not isinstance(kind, kinds.UnionType):
        return [kind]
    members = [choice for member in kind.types for choice in _alternatives(member)]
    return sorted(members, key=lambda member: isinstance(member, kinds.StrType))


def _describe(choices: list[kinds.Type]) -> str:
    words = {
        kinds.BoolType: "true or false",
        kinds.IntType: "a whole number",
        kinds.FloatType: "a number",
        kinds.StrType: "text",
        kinds.VarTupleType: "a list",
        kinds.TupleType: "a list",
        kinds.DictType: "keys with values",
        kinds.StructType: "keys with values",
    }
    return " or ".join(
        f"one of {', '.join(map(str, choice.values))}"
        if isinstance(choice, kinds.LiteralType)
        else words[type(choice)]
        for choice in choices
        if not isinstance(choice, kinds.NoneType)
    )
