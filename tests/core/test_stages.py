"""A compiled stage survives a damaged cache, and the JSON that stages write is JSON."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.core.json_text import LONGEST_NUMBER, put_number, put_text, texts
from dotwatch.core.stages import stage

PROGRAM = """
import numpy as np
from dotwatch.core.stages import stage

@stage("(f8[::1], intp)")
def pick(values, place):
    return values[place]

print(pick(np.array([1.0, 2.5]), 1), sum(pick.compiled.stats.cache_hits.values()))
"""


@stage("(u1[::1], u1[:, ::1], f8, intp)")
def write(out, opening, value, decimals):
    return put_number(out, put_text(out, 0, opening, 0), value, decimals)


def written(value, decimals, opening=b""):
    out = np.zeros(len(opening) + 2 * LONGEST_NUMBER, np.uint8)
    return out[: write(out, texts([opening]), value, decimals)].tobytes()


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (12.3456, 3, b"12.346"),
        (-0.05, 4, b"-0.05"),
        (-0.0004, 3, b"0.0"),
        (99.9996, 3, b"100.0"),
        (0.00001, 5, b"0.00001"),
        (np.nan, 3, b"null"),
        (-np.inf, 3, b"null"),
    ],
)
def test_a_number_is_rounded_and_is_never_minus_zero(value, decimals, text):
    assert written(value, decimals) == text


@given(st.floats(-1e300, 1e300), st.integers(1, 5))
def test_any_number_fits_its_room_and_reads_back(value, decimals):
    text = written(value, decimals)
    assert len(text) < LONGEST_NUMBER
    assert json.loads(text) == pytest.approx(value, abs=0.51 * 10**-decimals, rel=1e-12)


def test_a_long_text_is_written_whole():
    opening = "é".encode() * 40_000
    assert written(1.5, 1, opening) == opening + b"1.5"


def test_a_stage_with_a_truncated_cache_is_compiled_anew(tmp_path):
    def start():
        environment = os.environ | {"DOTWATCH_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, program], env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout.split(), "cache is unusable" in done.stderr

    (program := tmp_path / "program.py").write_text(PROGRAM)
    assert start() == (["2.5", "0"], False)
    for file in filter(os.path.isfile, (tmp_path / "cache").rglob("*")):
        file.write_bytes(file.read_bytes()[:100])
    assert start() == (["2.5", "0"], True)
    assert start() == (["2.5", "1"], False)
