"""The manual's reference page of topics and fields, and the schema files beside it."""

import json
from collections.abc import Iterator

from dotwatch.messages.catalogue import TOPICS
from dotwatch.messages.commands import Command
from dotwatch.messages.envelope import Message
from dotwatch.messages.schemas import PAYLOADS, Schema, json_schema, schema_text
from dotwatch.messages.topics import PREFIX

REFRESH = "dotwatch schema --docs docs"

_INTRODUCTION = f"""\
# Topics and fields

`{REFRESH}` writes this page and the [JSON Schemas](schemas) from the message types.
[Integration](integration.md) shows how to use them.

Every topic lies under `{PREFIX}/<press>/`. Payloads are strict JSON, sent at QoS 1.
`<id>` is an instrument's id. Each topic links to its schema, in draft 2020-12, which also has
the limits on text. A `?` after a type means that the value may be null. Times follow RFC 3339.
"""
_BOUNDS = {"minimum": "from {}", "exclusiveMinimum": "over {}", "maximum": "up to {}"}


def manual_files() -> dict[str, str]:
    """Return each generated file's text, by its path in the manual's folder."""
    schemas = {f"schemas/{name}.json": schema_text(payload) for name, payload in PAYLOADS.items()}
    return {"topics.md": "\n".join(_page_lines()), **schemas}


def _page_lines() -> Iterator[str]:
    schemas = {name: json_schema(payload) for name, payload in PAYLOADS.items()}
    yield _INTRODUCTION
    yield "| Topic | Retained | Payload |\n|---|---|---|"
    for topic in TOPICS:
        schema = schemas[topic.name]
        yield (
            f"| [`{topic.pattern}`](schemas/{topic.name}.json) "
            f"| {'yes' if topic.retained else 'no'} "
            f"| {_link(schema['title'])}: {schema['description']} |"
        )
    yield ""
    shown = {schema["title"] for schema in schemas.values()}
    for heading, base in (("Messages from the daemon", Message), ("Commands", Command)):
        shared = json_schema(base)["properties"]
        yield f"## {heading}\n\nEach has these fields, besides its own.\n"
        yield from _table(shared)
        for name, schema in schemas.items():
            if issubclass(PAYLOADS[name], base):
                patterns = " and ".join(f"`{t.pattern}`" for t in TOPICS if t.name == name)
                yield f"### {schema['title']}\n\nOn {patterns}.\n"
                own = {
                    key: entry for key, entry in schema["properties"].items() if key not in shared
                }
                yield from _table(own, schema["required"] if base is Command else None)
                yield from _parts(schema, shown)


def _parts(schema: Schema, shown: set[str]) -> Iterator[str]:
    for title, part in schema.get("$defs", {}).items():
        if title not in shown:
            shown.add(title)
            yield f"#### {title}\n\n{part['description']}\n"
            yield from _table(part["properties"])


def _table(fields: dict[str, Schema], required: list[str] | None = None) -> Iterator[str]:
    """`required` is given for a command, whose sender may leave the other fields out."""
    if not fields:
        return
    alike: dict[tuple[str, str], list[str]] = {}
    for name, entry in fields.items():
        meaning = entry["description"].replace("|", r"\|")
        if required and name in required:
            meaning = f"Required. {meaning}"
        elif required is not None and entry.get("default") is not None:
            meaning += f" By default, `{json.dumps(entry['default'])}`."
        kind = _kind(entry)
        if entry.get("format") == "date-time":
            kind = kind.replace("string", "time")
        alike.setdefault((kind, meaning), []).append(f"`{name}`")
    yield "| Field | Type | Meaning |\n|---|---|---|"
    for (kind, meaning), names in alike.items():
        yield f"| {', '.join(names)} | {kind} | {meaning} |"
    yield ""


def _kind(entry: Schema) -> str:
    match entry:
        case {"$ref": str(target)}:
            return _link(target.rpartition("/")[2])
        case {"anyOf": list(choices)}:
            kinds = [kind for kind in map(_kind, choices) if kind != "null"]
            either = " or ".join(kinds)
            if len(kinds) == len(choices):
                return either
            return f"({either})?" if " " in either and either[0] != "[" else f"{either}?"
        case {"enum": list(values)}:
            return ", ".join(f"`{value}`" for value in values)
        case {"prefixItems": list(items)}:
            return f"[{', '.join(map(_kind, items))}]"
        case {"items": dict(item)}:
            return f"list of {_kind(item)}"
        case {"additionalProperties": dict(value)}:
            return f"object of {_kind(value)}"
    bounds = [text.format(entry[key]) for key, text in _BOUNDS.items() if key in entry]
    return " ".join([entry.get("type", "any"), *bounds])


def _link(title: str) -> str:
    return f"[{title}](#{title.lower()})"
