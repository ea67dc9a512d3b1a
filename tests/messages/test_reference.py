import json

import pytest
from jsonschema import Draft202012Validator

from dotwatch.messages import topics
from dotwatch.messages.catalogue import find_topic
from dotwatch.messages.reference import REFRESH, manual_files
from dotwatch.messages.schemas import PAYLOADS, json_schema
from tests.subscribers.logger.traffic import Traffic, patch
from tests.support.needs import ROOT
from tests.support.plant import dotwatch


def generated_in(folder):
    paths = [folder / "topics.md", *(folder / "schemas").iterdir()]
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}


def test_the_committed_reference_and_schemas_are_up_to_date():
    committed, wanted = generated_in(ROOT / "docs"), manual_files()
    stale = [name for name in committed | wanted if committed.get(name) != wanted.get(name)]
    assert not stale, f"run `{REFRESH}` in the checkout, and commit the result"


def test_the_command_writes_the_manual_s_files_and_prints_one_schema(tmp_path):
    done = dotwatch("schema", "command-ack", "--docs", tmp_path / "docs")
    assert json.loads(done.stdout)["required"] == ["alarm"]
    assert generated_in(tmp_path / "docs") == manual_files()


def test_every_schema_is_valid_and_describes_every_field():
    for payload in PAYLOADS.values():
        schema = json_schema(payload)
        Draft202012Validator.check_schema(schema)
        for part in (schema, *schema.get("$defs", {}).values()):
            blank = [name for name, entry in part["properties"].items() if not entry["description"]]
            assert not blank, f"describe these fields of {part['title']}"
            assert "additionalProperties" not in part


def test_a_schema_allows_added_fields_but_not_wrong_or_missing_ones():
    valid = Draft202012Validator(json_schema(PAYLOADS["bar"])).is_valid
    bar = json.loads(Traffic().bar(patch(added=1), added=2).payload)
    assert valid(bar)
    assert not valid(bar | {"patches": [patch(index=0, tvi="high")]})
    assert not valid({field: value for field, value in bar.items() if field != "seq"})


@pytest.mark.parametrize(
    ("topic", "name"),
    [
        (topics.bar("a/b #"), "bar"),
        (topics.ink("top", "PANTONE 021 +"), "ink"),
        (topics.alarm(topics.alarm_id("top", None, "data")), "alarm"),
        (topics.alarm(topics.alarm_id("top", "C", "tone")), "alarm"),
        ("command/press-state", "command-press-state"),
        *((stray, None) for stray in ("", "bar", "bar/", "bar/a/b", "command/print", "Status")),
    ],
)
def test_a_topic_leads_to_its_payload(topic, name):
    assert getattr(find_topic(topic), "name", None) == name
