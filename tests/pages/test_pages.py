import re
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from dotwatch.pages.colours import ink_colour, swatch
from dotwatch.pages.plots import plot


@pytest.mark.filterwarnings("error")
def test_a_users_text_stays_text_in_a_plot():
    name = r"<b>$\frac{1$ & 青</b>"
    with plot(2, 2) as drawing:
        drawing.panels[0].set_title(name)
        svg = drawing.svg(f'"{name}"')
    root = ET.fromstring(svg)
    assert name in [element.text for element in root.iter()]
    assert root.get("aria-label") == f'"{name}"'
    assert "<style" not in svg


@pytest.mark.parametrize(
    ("lab", "srgb"),
    # The primaries' D50 values are those of CSS Color 4.
    [((100, 0, 0), "ffffff"), ((54.29, 80.81, 69.89), "ff0000"), ((50, 0, 0), "777777")],
)
def test_a_swatch_is_the_colour_in_srgb(lab, srgb):
    found, expected = bytes.fromhex(swatch(lab)[1:]), bytes.fromhex(srgb)
    assert np.allclose(list(found), list(expected), atol=2)


def test_a_pale_spot_ink_gets_a_line_that_shows_on_white():
    assert max(bytes.fromhex(ink_colour("Varnish", (97, 0, 2))[1:])) < 180
    assert re.fullmatch("#[0-9a-f]{6}", ink_colour("Unmeasured"))
