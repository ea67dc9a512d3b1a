"""Read YAML into typed structs, with errors that name the file, the line and the cure.

The wanted type decides what a scalar means, so YAML 1.1's guesses never apply: `NO`, `021` and
`12:30` stay as typed where text is wanted, and `1e-3` is a number where a number is wanted.
It lives among the drivers because they read YAML too, and may not import the daemon.
"""

import codecs
import difflib
import math
import operator
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import msgspec
import yaml
from msgspec import inspect as kinds
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from dotwatch_drivers.errors import InputError

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 200_000
"""Counted with aliases expanded."""

_T = TypeVar("_T")
_Key = str | int | float

_NULLS = ("", "~", "null", "Null", "NULL")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]{1,16}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_MERGE_KEY = "<<"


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

    def error(self, message: str) -> PlacedError:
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

    def _decode(self, kind: kinds.Type, name: str) -> Any:
        choices = _alternatives(kind)
        if any(isinstance(choice, kinds.CustomType) and choice.cls is Place for choice in choices):
            return self
        if self._is_null():
            if any(isinstance(choice, kinds.NoneType) for choice in choices):
                return None
            raise self.error(f"{name} is empty; give it {_describe(choices)}, or leave it out")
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
            self[i]._decode(item, f"an entry of {name}") for i, item in enumerate(item_kinds)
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
            values[field.name] = value._decode(field.type, key._shown())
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


def read_yaml(path: Path) -> Place:
    """Parse a file in UTF-8, in UTF-16 with a byte-order mark, or failing those Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if len(raw) > MOST_BYTES:
        raise PlacedError(f"{path}: larger than the limit of {MOST_BYTES:,} bytes")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return parse_yaml(text, str(path))


def parse_yaml(text: str, source: str) -> Place:
    """Parse YAML or JSON. `source` names it in errors."""
    try:
        _check_extent(text, source)
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        has_tab = "\t" in "".join(text.splitlines()[line - 1 : line])
        cure = "indent with spaces, not tabs" if has_tab else "check indents, quotes and brackets"
        raise PlacedError(f"{source}:{line}: not valid YAML ({error.problem}); {cure}") from error
    except yaml.YAMLError as error:
        raise PlacedError(f"{source}: holds control characters; save it as UTF-8 text") from error
    if root is None:
        raise PlacedError(f"{source}: the file is empty")
    return Place(source, root)


_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _check_extent(text: str, source: str) -> None:
    """Refuse deep nesting, and aliases that loop or multiply, before any tree is built."""
    sizes: dict[str | None, tuple[int, int]] = {}  # by anchor: its values and its depth
    open_nodes: list[tuple[str | None, int, int]] = []  # anchor, values before it, deepest so far
    values = 0
    for event in yaml.parse(text, _Loader):
        depth = len(open_nodes)
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, values, depth))
            sizes.pop(event.anchor, None)
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, depth = open_nodes.pop()
            sizes[anchor] = values - before, depth - len(open_nodes)
        elif isinstance(event, yaml.AliasEvent):
            looping = any(anchor == event.anchor for anchor, _, _ in open_nodes)
            size, height = sizes.get(event.anchor, (1, 0))
            values, depth = values + size, MOST_DEPTH + 1 if looping else depth + height
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        if open_nodes:
            anchor, before, deepest = open_nodes[-1]
            open_nodes[-1] = anchor, before, max(deepest, depth)
        if depth > MOST_DEPTH or values > MOST_VALUES:
            line = event.start_mark.line + 1 if event.start_mark else 1
            limits = f"{MOST_DEPTH} levels of nesting and {MOST_VALUES:,} values"
            raise PlacedError(f"{source}:{line}: past the limits of {limits}")
