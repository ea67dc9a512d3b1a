"""Nothing that a release offered is gone. The folders named after releases are never edited."""

import json
from pathlib import Path

import pytest

from dotwatch.messages.schemas import PAYLOADS, json_schema
from tests.releases.surface import todays_surface

RELEASE = Path(__file__).with_name("0.1.0")
RELEASED = json.loads((RELEASE / "surface.json").read_text("utf-8"))
SCHEMAS = {path.stem: json.loads(path.read_text("utf-8")) for path in RELEASE.glob("schemas/*")}


@pytest.fixture(scope="module")
def today():
    return todays_surface()


def test_every_command_keeps_its_options_and_requires_no_more(today):
    for command, options in RELEASED["commands"].items():
        now = today["commands"][command]
        assert set(options) <= set(now), command
        assert all(options.get(name) for name, required in now.items() if required), command


def test_every_setting_and_route_is_still_there(today):
    for section, keys in RELEASED["settings"].items():
        assert set(keys) <= set(today["settings"][section]), section
    assert set(RELEASED["routes"]) <= set(today["routes"])


def test_every_python_name_takes_the_same_call(today):
    for name, arguments in RELEASED["python"].items():
        now = today["python"][name]
        by_position = [each for each in arguments if not each.startswith("*")]
        assert [each.strip("=") for each in now[: len(by_position)]] == [
            each.strip("=") for each in by_position
        ], name
        assert {each.strip("*=") for each in arguments} <= {each.strip("*=") for each in now}, name
        assert {each for each in now if not each.endswith("=")} <= set(arguments), name


def fields_of(schema):
    """By path: whether the field is required, and the JSON types or words that it allows."""
    found = {}

    def walk(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        allowed = found.setdefault(path, [False, set()])[1]
        allowed |= {f"={word}" for word in node.get("enum", ())} or {node.get("type")} - {None}
        for choice in node.get("anyOf", ()):
            walk(choice, path)
        for name, field in node.get("properties", {}).items():
            walk(field, f"{path}.{name}")
            found[f"{path}.{name}"][0] = name in node.get("required", ())
        for inner in (node.get("items"), node.get("additionalProperties")):
            if isinstance(inner, dict):
                walk(inner, f"{path}[]")

    walk(schema, "")
    return found


@pytest.mark.parametrize("name", sorted(SCHEMAS))
def test_payloads_keep_their_fields_and_no_closed_list_grows(name):
    released, now = fields_of(SCHEMAS[name]), fields_of(json_schema(PAYLOADS[name]))
    assert set(released) <= set(now)
    if name.startswith("command-"):  # we read these, so we may take more but demand no more
        assert all(allowed <= now[path][1] for path, (_, allowed) in released.items())
        assert all(
            released.get(path, [0])[0] for path in now if now[path][0] and path.count(".") == 1
        )
    else:
        for path, (required, allowed) in released.items():
            assert now[path][1] <= allowed, path
            assert now[path][0] or not required, path
