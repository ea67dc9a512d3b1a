import re

import pytest

from dotwatch_drivers.registry import driver_names, find_plugin
from tests.support.needs import ROOT

PAGE = (ROOT / "docs" / "instruments.md").read_text()


def names_in_table(heading, first_column):
    table = PAGE.partition(f"## {heading}\n")[2].partition(f"| {first_column} |")[2]
    return set(re.findall(r"^\| `([\w-]+)`", table.partition("\n\n")[0], re.M))


def test_the_page_says_what_each_driver_was_checked_against():
    assert names_in_table("What each driver was checked against", "Driver") == set(driver_names())


@pytest.mark.parametrize(
    ("driver", "heading"),
    [
        ("dtp41", "X-Rite DTP41"),
        ("spectrolino", "GretagMacbeth Spectrolino"),
        ("ocean-sts", "Ocean STS"),
        ("ocean-usb2000", "Ocean USB2000+"),
        ("argyll", "ArgyllCMS"),
        ("cr30", "CHNSpec CR30"),
        ("folder", "A scanning table"),
    ],
)
def test_the_page_lists_just_the_options_that_a_driver_has(driver, heading):
    shared = names_in_table("Ocean heads", "Option") if "Ocean" in heading else set()
    assert names_in_table(heading, "Option") | shared == set(
        find_plugin(driver).options.__struct_fields__
    )
