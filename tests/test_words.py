import math

from dotwatch.words import number, printable


def test_a_missing_figure_is_a_dash_and_zero_has_no_minus():
    assert [number(value) for value in (None, math.nan, -0.01, 1.26)] == ["–", "–", "0.0", "1.3"]


def test_a_name_sends_no_control_codes_to_the_terminal():
    assert printable("Grün\x1b[2J\x9b") == "Grün [2J "
