"""Whatever a file holds, the answer is sound numbers or an InputError."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.files import limits
from tests.files.samples import cgats, plain, read, refusal
from tests.files.test_cxf import WHOLE

LAB = "Ink,Tone,Zone,L,a,b\npaper,0,1,95,1,-4\nGold,100,2,70,5,50\n"
XYZ = cgats(["2CLR_1", "2CLR_2", "XYZ_X", "XYZ_Y", "XYZ_Z"], [[0, 0, 84, 87, 74], [9, 0, 5, 6, 7]])
BY_TONE = "Status T\nTone,C,M\n0,0.06,0.05\n50,0.5,0.5\n100,1.4,1.3\n"
DENSITIES = "C,SPOT_Gold,D_RED,D_VIS\n0,0,0.1,0.1\n100,0,1.4,0.8\n0,50,0.2,0.3\n0,100,0.3,0.6\n"
GREYS = "ID,R,G,B,L,a,b\n0,255,255,255,95,0,0\n50,128,128,128,60,0,0\n100,0,0,0,16,0,0\n"
SPLINTERS = st.sampled_from(
    [
        *'"\t\n\r,;# <>&%\0',
        "",
        "1e308",
        "-",
        "nan",
        "END_DATA\n",
        "BEGIN_DATA\n",
        "BEGIN_DATA_FORMAT",
    ]
) | st.text(max_size=4)


def assert_sound_or_refused(folder, content):
    try:
        file = read(folder, content)
    except InputError as error:
        assert "press.txt" in str(error)
        assert not re.search("[\x00-\x1f]", str(error))
        return
    for values in (file.tones, file.reflectance, file.lab):
        assert values is None or (np.isfinite(values).all() and len(values) == len(file.sample_ids))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "text", [cgats(), plain(), WHOLE, LAB, XYZ, BY_TONE, DENSITIES, GREYS], ids=len
)
@settings(max_examples=100)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), SPLINTERS), min_size=1, max_size=4))
def test_an_edited_file_is_read_soundly_or_refused(tmp_path, text, edits):
    for share, length, splinter in edits:
        start = int(share**2 * len(text))
        text = text[:start] + splinter + text[start + length :]
    assert_sound_or_refused(tmp_path, text)


@given(st.sampled_from([b"", b"PK\3\4", b"\xff\xfe", b"<", b"C,M\n"]), st.binary(max_size=200))
def test_any_bytes_are_read_soundly_or_refused(tmp_path, start, rest):
    assert_sound_or_refused(tmp_path, start + rest)


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: b" " * (limits.MOST_BYTES + 1), "32,000,000 bytes"),
        (lambda: "K\n" + "\n" * limits.MOST_LINES, "500,000 lines"),
        (lambda: "K," * limits.MOST_LINE_CHARACTERS, "100,000 characters in a line"),
        (lambda: "K\n" + "0\n" * (limits.MOST_PATCHES + 1), "100,000 patches"),
        (lambda: "K," * (limits.MOST_COLUMNS + 1), "4,000 columns"),
        (lambda: plain([f"SPOT_{n}" for n in range(65)], [[0] * 65]), "64 inks"),
        (lambda: cgats() * 101, "100 tables"),
    ],
)
def test_a_file_past_a_limit_is_refused_with_the_limit(tmp_path, make, limit):
    assert f"more than the limit of {limit}" in refusal(tmp_path, make())
