"""JSON Schemas of the payloads, made from the message types and their descriptions."""

import ast
import inspect
import json
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import Any, get_args

import msgspec
from msgspec import Struct

from dotwatch.messages.catalogue import TOPICS
from dotwatch.messages.envelope import Message

Schema = dict[str, Any]

PAYLOADS = {topic.name: topic.payload for topic in TOPICS}

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


def json_schema(payload: type[Struct]) -> Schema:
    """Return a schema that stands alone. It allows unknown fields, which a release may add."""
    definitions: dict[str, Schema] = msgspec.json.schema(payload)["$defs"]
    for struct in _structs_in(payload):
        _complete(definitions[struct.__name__], struct)
    schema = {"$schema": _DIALECT, **definitions.pop(payload.__name__)}
    return schema | {"$defs": definitions} if definitions else schema


def schema_text(payload: type[Struct]) -> str:
    return json.dumps(json_schema(payload), indent=2, ensure_ascii=False) + "\n"


def _complete(definition: Schema, struct: type[Struct]) -> None:
    definition.pop("additionalProperties", None)
    definition["description"] = _one_line(definition.get("description", ""))
    described = {
        name: text for base in reversed(struct.__mro__) for name, text in _described(base).items()
    }
    for field in msgspec.structs.fields(struct):
        entry = definition["properties"][field.name]
        entry["description"] = described.get(field.name, "")
        if datetime in (field.type, *get_args(field.type)):
            entry["format"] = "date-time"
    if issubclass(struct, Message):
        # These have defaults only because the daemon fills them in last.
        for name in ("boot", "seq"):
            del definition["properties"][name]["default"]
            definition["required"].append(name)


def _structs_in(annotation: Any) -> set[type[Struct]]:
    def walk(part: Any) -> Iterator[type[Struct]]:
        if isinstance(part, type) and issubclass(part, Struct):
            yield part
            inner = tuple(field.type for field in msgspec.structs.fields(part))
        else:
            inner = get_args(part)
        for each in inner:
            yield from walk(each)

    return set(walk(annotation))


@cache
def _described(owner: type) -> dict[str, str]:
    """Python keeps no record of the string that follows a field, so read the source."""
    if not owner.__module__.startswith("dotwatch."):
        return {}
    (definition,) = ast.parse(inspect.getsource(owner)).body
    found = {}
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = _one_line(text)
    return found


def _one_line(text: str) -> str:
    return " ".join(text.split())
