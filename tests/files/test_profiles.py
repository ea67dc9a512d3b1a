"""The measurements inside ICC profiles."""

import struct
import subprocess
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.files import limits, read_measurements
from tests.files.samples import BANDS, FIELDS, assert_is_the_chart, cgats, only, read, refusal
from tests.files.test_cxf import WHOLE
from tests.files.test_damage import assert_sound_or_refused
from tests.support.needs import data_file, program


def text(content):
    return b"text\0\0\0\0" + content.encode() + b"\0"


def packed(content):
    return b"ZXML\0\0\0\0\0\0\0\1" + zlib.compress(content.encode())


def profile(**tags):
    table, body = b"", b""
    for name, tag in tags.items():
        start = 132 + 12 * len(tags) + len(body)
        table += struct.pack(">4sII", name.ljust(4).encode(), start, len(tag))
        body += tag + bytes(-len(tag) % 4)
    return bytes(36) + b"acsp" + bytes(88) + len(tags).to_bytes(4) + table + body


APART = profile(DevD=text(cgats(*only(*FIELDS[:6]))), CIED=text(cgats(*only(FIELDS[0], *BANDS))))


@pytest.mark.parametrize(
    "content",
    [
        profile(desc=b"mluc", targ=text(cgats())),
        APART,
        profile(targ=text("ICCHDAT FOGRA39"), CIED=text(cgats())),
    ],
    ids=["targ", "DevD and CIED", "a name in targ"],
)
def test_cgats_in_a_profile_reads_like_the_file(tmp_path, content):
    assert_is_the_chart(read(tmp_path, content))


def test_cxf_in_a_profile_reads_like_the_file(tmp_path):
    inside, alone = read(tmp_path, profile(CxF=packed(WHOLE))), read(tmp_path, WHOLE)
    np.testing.assert_array_equal(inside.reflectance, alone.reflectance)
    np.testing.assert_array_equal(inside.tones, alone.tones)


def test_argylls_own_chart_and_profile(tmp_path):
    def run(name, *arguments):
        command = [program(name, "argyll"), *arguments]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=100)

    run("targen", "-d4", "-s5", "-f0", "-g0", "chart")
    chart = read_measurements(tmp_path / "chart.ti1")
    assert (chart.inks, chart.lab, chart.warnings) == (tuple("CMYK"), None, ())

    source = data_file("lab/TR002.ti3")
    (tmp_path / "press.ti3").write_bytes(source.read_bytes())
    run("colprof", "-ql", "-bn", "press")
    (made,) = tmp_path.glob("press.ic?")
    np.testing.assert_array_equal(read_measurements(made).lab, read_measurements(source).lab)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: profile(desc=b"mluc"), "holds no measurements; give the characterisation data"),
        (lambda: profile(targ=text("ICCHDAT FOGRA39")), 'the data set that it names, "FOGRA39"'),
        (lambda: profile(targ=text(cgats()))[:-99], "cut off or damaged"),
        (lambda: profile(CxF=packed(WHOLE)[:-9]), "cut off or damaged"),
        (lambda: profile(targ=text(cgats().replace("0.9000", "x", 1))), "tag targ:10:"),
        (lambda: profile(**{f"{n}": b"" for n in range(1001)}), "limit of 1,000 tags"),
        (lambda: profile(CxF=packed(" " * (limits.MOST_BYTES + 1))), "bytes when unpacked"),
    ],
)
def test_a_profile_that_gives_nothing_says_why(tmp_path, make, cause):
    assert cause in refusal(tmp_path, make())


@given(
    st.sampled_from([APART, profile(CxF=packed(WHOLE))]),
    st.lists(st.tuples(st.integers(120, 200), st.integers(0, 255)), max_size=3),
    st.none() | st.integers(40, 400),
)
def test_a_damaged_profile_is_read_soundly_or_refused(tmp_path, content, edits, end):
    damaged = bytearray(content)
    for place, byte in edits:
        damaged[place] = byte
    assert_sound_or_refused(tmp_path, bytes(damaged[:end]))
