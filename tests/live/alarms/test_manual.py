import re

from msgspec.structs import asdict

from dotwatch.settings.alarms import AlarmSettings
from tests.support.needs import ROOT


def test_the_manual_lists_every_setting_with_its_default():
    manual = (ROOT / "docs" / "alarms.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)` \| ([\d.]+) \|", manual, re.MULTILINE)
    assert {key: float(value) for key, value in listed} == asdict(AlarmSettings())
