import codecs
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.settings.load import load_settings
from dotwatch.settings.model import SettingsFile
from dotwatch_input.strict_yaml import parse_yaml
from tests.support.needs import ROOT

GOOD = """\
press: Presse Süd
mqtt: {host: 127.0.0.1, port: 1883}
instruments:
  - id: top
    driver: dtp41
    port: ./top.tty
    poll_interval_s: 1
job:
  name: "4711"
  aims: pc1
  bar: [paper, C100, C50]
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "press.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_settings(path)

    return load


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("poll_interval_s", "pol_interval", 7, 'did you mean "poll_interval_s"?'),
        ("  aims: pc1", "  aims: pc1\n  aims: pc5", 11, 'duplicate key "aims", first on line 10'),
        ("_s: 1", "_s: 1,5", 7, "write decimals with a point"),
        ("_s: 1", "_s: .nan", 7, "must be a number"),
        ("_s: 1", "_s: 1e999", 7, "must be a number"),
        ("_s: 1", "_s: -1", 7, "at least 0"),
        ("_s: 1", "_s:", 7, "is empty"),
        ("1883", "70000", 2, "at most 65535"),
        ("dtp41", "dtp14", 5, 'did you mean "dtp41"?'),
        ("_s: 1", "_s: 1\n    options: {mode: spot}", 8, "one of static, strip"),
        ("    driver: dtp41\n", "", 4, 'lacks "driver"'),
        ("    driver", "\tdriver", 5, "spaces, not tabs"),
        ("id: top", "id: daemon", 4, "reserved"),
        ("job:", "  - {id: top, driver: dtp41, port: b}\njob:", 8, 'the id "top"'),
        ("job:", "  - {id: b, driver: dtp41, port: top.tty}\njob:", 8, "the port"),
        ("job:", "jobs_dir: nowhere\njob:", 8, "not a folder"),
        ("job:", "alarms: {on: 3}\njob:", 8, 'unknown key "on"'),
        ("pc1", "pc11", 10, 'did you mean "pc1"?'),
        ("pc1", "fogra.txt", 10, "is not there"),
        ("pc1", "\n    inks:\n      X: {density: 1}", 12, 'unknown ink "X"'),
        ("pc1", "{inks: {C: {n: 0}}}", 10, "Beer's law"),
        ("pc1", "{inks: {C: {n: 1e-320}}}", 10, "Beer's law"),
        ("pc1", "{inks: {C: {density: 140}}}", 10, "at most 5"),
        ("pc1", "{paper: [95, 1e308, 0]}", 10, "at most 200"),
        ("  bar:", f"  spot_inks: {list(range(65))}\n  bar:", 11, "the limit is 64"),
        ("job:", 'state_dir: "a\\0"\njob:', 8, "control character"),
        ("job:", f"jobs_dir: {'x' * 300}\njob:", 8, "not a folder"),
        ("C100, ", "", 11, "add C100"),
        ("paper, ", "", 11, "add paper"),
        (" [paper, C100, C50]", "\n    - paper\n    - Orange50", 13, "spot_inks"),
        (
            "[paper, C100, C50]",
            "{zones: 999, patches: [paper, C100, C50, M100, Y100, K100]}",
            11,
            "5,000",
        ),
        ("  bar:", "  bars: {bottom: [paper]}\n  bar:", 11, 'unknown instrument "bottom"'),
        ("  bar:", "  plate_curves: {C: {40: 50, 60: 45}}\n  bar:", 11, "must rise"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cure(load, old, new, line, words):
    with pytest.raises(InputError) as error:
        load(GOOD.replace(old, new))
    assert f"press.yaml:{line}: " in str(error.value)
    assert words in str(error.value)


@pytest.mark.parametrize("name", ["021", "12:30", "NO", "on", "1e3", "1.10", "2026-01-01", "0x1F"])
def test_names_keep_their_spelling(load, name):
    assert load(GOOD.replace('"4711"', name)).job.name == name


def test_numbers_are_read_as_people_mean_them(load):
    settings = load(GOOD.replace("_s: 1", "_s: 1e-3").replace("1883", "01883"))
    assert (settings.instruments[0].poll_interval_s, settings.file.mqtt.port) == (0.001, 1883)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.encode("utf-16"),
        GOOD.encode("cp1252"),
        GOOD.replace("\n", "\r\n"),
        GOOD.replace("\n", "\r"),
    ],
)
def test_a_file_as_an_editor_saves_it_reads_like_a_clean_one(load, content):
    assert load(content).file.press == "Presse Süd"


def test_anchors_and_merges_work(load):
    text = GOOD.replace("- id: top", "- &head\n    id: top")
    text = text.replace("job:", "  - {<<: *head, id: bottom, port: bottom.tty}\njob:")
    assert [(each.id, each.driver) for each in load(text).instruments] == [
        ("top", "dtp41"),
        ("bottom", "dtp41"),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("#" * 1_000_001, "1,000,000 bytes"),
        ("a: " + "[" * 100_000, "nesting"),
        ("a: &a [*a]", "nesting"),
        (
            "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 12)),
            "values",
        ),
        (b"\x00\x01\x02", "control characters"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_what_is_past_the_limits_is_refused(load, content, words):
    with pytest.raises(InputError, match=words):
        load(content)


@given(
    st.integers(0, len(GOOD)), st.integers(0, 8), st.text(":-[]{},&*!?|>'\"#\n <a1~", max_size=6)
)
def test_any_edit_gives_settings_or_an_input_error(place, cut, typed):
    with suppress(InputError):
        file = parse_yaml(GOOD[:place] + typed + GOOD[place + cut :], "x").decode(SettingsFile)
        assert file.press
        assert file.instruments


def test_the_state_directory_defaults_to_systemds_or_lies_beside_the_file(
    load, tmp_path, monkeypatch
):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    assert load(GOOD).state_dir.parent == tmp_path / "state"
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "unit"))
    assert load(GOOD).state_dir == tmp_path / "unit"


@pytest.mark.parametrize("name", ["minimal.yaml", "perfector.yaml"])
def test_the_examples_are_valid(name):
    assert load_settings(ROOT / "config" / name).job.inks
