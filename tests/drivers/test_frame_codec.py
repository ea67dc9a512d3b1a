import re
import struct
import tracemalloc
import zlib
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import ProtocolError
from dotwatch_drivers.frame import codec, framing
from dotwatch_drivers.frame.codec import Count, Status
from dotwatch_drivers.frame.framing import SYNC, Frame, FrameFinder, encode_frame
from tests.support.needs import ROOT

PAGE = (ROOT / "docs/other-instruments.md").read_text()
EXAMPLE = bytes.fromhex(re.sub("#.*", "", re.search("```text(.*?)```", PAGE, re.S)[1]))
NM = np.arange(400.0, 701.0, 10.0)


def header(length):
    fields = SYNC + struct.pack("<BBI", 1, 1, length)
    return fields + struct.pack("<I", zlib.crc32(fields))


def only_message(stream):
    (frame,) = FrameFinder().feed(stream)
    return codec.decode(frame)


def fed_in_pieces(stream, cuts):
    finder, edges = FrameFinder(), [0, *sorted(cut % (len(stream) + 1) for cut in cuts), None]
    return [frame for start, end in pairwise(edges) for frame in finder.feed(stream[start:end])]


def test_the_pages_example_decodes_to_what_the_page_says():
    status, bar = map(codec.decode, FrameFinder().feed(EXAMPLE))
    assert status == Status(0, "H1", "42")
    assert bar.count == Count(boot=1, sheet=1000)
    assert bar.wavelength_nm.tolist() == list(range(400, 701, 20))
    assert bar.reflectance.tolist() == [[0.875] * 16, [0.5] * 8 + [0.0625] * 8]
    assert bar.invalid == {1: "defect"}


def test_the_pages_python_gives_the_pages_bytes():
    exec(re.search("```python(.*?)```", PAGE, re.S)[1], names := {})
    assert names["stream"] == EXAMPLE


def test_the_crc_has_the_check_value_on_the_page():
    assert encode_frame(Frame(1, 9, b"123456789"))[:-5:-1].hex().upper() == "CBF43926"
    assert "`CBF43926`" in PAGE


def test_the_longest_bar_comes_through_to_half_a_step():
    spectra = np.random.default_rng(1).uniform(0, 1.99, (2000, 128))
    bar = only_message(codec.encode_bar(340 + 3 * np.arange(128), spectra, 7))
    assert abs(bar.reflectance - spectra).max() <= 0.5 / 32768
    assert not bar.invalid


def test_a_value_that_the_format_cannot_hold_is_marked_and_not_wrapped():
    spectra = np.full((5, 31), 0.5)
    spectra[:4, 3] = 2.5, np.nan, np.inf, -0.01
    bar = only_message(codec.encode_bar(NM, spectra, 1, marks={4: 200}))
    assert bar.invalid == {0: "clipped", 1: "clipped", 2: "clipped", 4: "rejected_by_head"}
    assert bar.reflectance[3, 3] == 0


def test_an_uneven_grid_cannot_be_encoded():
    with pytest.raises(ValueError, match="even steps"):
        codec.encode_bar(np.linspace(400, 700, 91), np.zeros((1, 91)), 1)


def test_no_single_flipped_bit_passes_or_costs_the_next_frame():
    first, second = EXAMPLE[:24], EXAMPLE[24:]
    for bit in range(8 * len(second)):
        damaged = (int.from_bytes(second) ^ 1 << bit).to_bytes(len(second))
        assert [frame.type for frame in FrameFinder().feed(damaged + first)] == [codec.STATUS]


def test_a_frame_that_was_cut_off_does_not_delay_the_next():
    finder = FrameFinder()
    assert len(finder.feed(header(500_000) + b"cut" + EXAMPLE)) == 2
    assert finder.damaged == 1


litter = st.lists(
    st.binary(max_size=20) | st.just(SYNC) | st.integers(5, 2**32 - 1).map(header), max_size=4
).map(b"".join)
cuts = st.lists(st.integers(0, 10_000), max_size=20)


@given(st.lists(st.tuples(litter, st.binary(max_size=40)), max_size=6), cuts)
def test_every_good_frame_is_found_among_litter_however_the_bytes_are_split(pieces, cuts):
    frames = [Frame(1, 7, body) for _, body in pieces]
    stream = b"".join(junk + encode_frame(Frame(1, 7, body)) for junk, body in pieces)
    assert fed_in_pieces(stream, cuts) == frames


@given(st.integers(0, 3), st.binary(max_size=60), st.integers(0, 79))
def test_any_body_is_a_message_or_a_protocol_error(frame_type, junk, at):
    good = EXAMPLE[38:-4]
    for body in (junk, good[:at] + junk + good[at + len(junk) :]):
        with suppress(ProtocolError):
            message = codec.decode(Frame(1, frame_type, body))
            assert (message is None) == (frame_type not in (1, 2))
            if frame_type == 1:
                assert message.reflectance.shape[1] == len(message.wavelength_nm)


@pytest.mark.parametrize("noise", [bytes(4096), header(500_000) * 20 + bytes(3800)])
def test_endless_noise_takes_little_memory(noise):
    finder = FrameFinder()
    tracemalloc.start()
    try:
        assert not any(finder.feed(noise) for _ in range(300))
        assert tracemalloc.get_traced_memory()[1] < 50_000
    finally:
        tracemalloc.stop()


def test_overlapping_false_frames_cost_work_in_proportion_to_their_bytes(monkeypatch):
    checked, crc = [], framing._crc
    monkeypatch.setattr(framing, "_crc", lambda data: checked.append(len(data)) or crc(data))
    stream = (header(20_000) + SYNC) * 2000 + bytes(30_000)
    assert fed_in_pieces(stream, range(0, len(stream), 100)) == []
    assert 20_000 <= sum(checked) < 2 * len(stream)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (Frame(2, 1, b""), "version 2.*upgrade"),
        (Frame(1, 1, struct.pack("<IIHHBB", 0, 0, 2001, 400, 10, 31)), "2001 patches"),
        (Frame(1, 1, struct.pack("<IIHHBB", 0, 0, 1, 400, 10, 31)), "which take 77"),
        (Frame(1, 1, struct.pack("<IIHHBB", 0, 0, 1, 410, 10, 31) + bytes(63)), "400-700"),
        (Frame(1, 2, b""), "no state"),
    ],
)
def test_a_head_builders_mistake_is_named(frame, words):
    with pytest.raises(ProtocolError, match=words):
        codec.decode(frame)


@pytest.mark.parametrize(
    ("last", "now", "missed"),
    [
        ((1, 5), (1, 6), 0),
        ((1, 5), (1, 9), 3),
        ((1, 2**32 - 2), (1, 1), 2),
        ((1, 5), (2, 900), 0),
        ((0, 900), (0, 1), 0),
    ],
)
def test_gaps_are_counted_across_a_wrap_but_not_a_restart(last, now, missed):
    assert Count(*now).missed_since(Count(*last)) == missed
