"""The cost of decoding a frame, beside unpacking the same values with `struct`."""

import struct
import time
import zlib

import numpy as np

from dotwatch_drivers.frame.codec import decode, encode_bar
from dotwatch_drivers.frame.framing import FrameFinder
from tests.benchmarks.timing import show

WAVELENGTH_NM = np.arange(380.0, 731.0, 10.0)
CHUNK_BYTES = 4096
ROUNDS = 300


def ours(frame):
    """Return the time for the whole frame, and for what follows its last byte."""
    finder, began = FrameFinder(), time.perf_counter()
    for start in range(0, len(frame) - 1, CHUNK_BYTES):
        finder.feed(frame[start : min(start + CHUNK_BYTES, len(frame) - 1)])
    last_byte = time.perf_counter()
    bar = decode(*finder.feed(frame[-1:]))
    ended = time.perf_counter()
    return ended - began, ended - last_byte, bar.reflectance


def baseline(frame, patches):
    began = time.perf_counter()
    assert zlib.crc32(frame[14:-4]) == int.from_bytes(frame[-4:], "little")
    values = struct.unpack_from(f"<{patches * len(WAVELENGTH_NM)}H", frame, 28)
    reflectance = np.array(values).reshape(patches, -1) / 32768
    return time.perf_counter() - began, reflectance


def main():
    for patches in (200, 2000):
        spectra = np.random.default_rng(0).uniform(0, 1, (patches, len(WAVELENGTH_NM)))
        frame, times = encode_bar(WAVELENGTH_NM, spectra, 1), []
        for _ in range(ROUNDS):
            *our_times, decoded = ours(frame)
            plain_time, expected = baseline(frame, patches)
            assert np.array_equal(decoded, expected)
            times.append([*our_times, plain_time])
        whole, last_byte, plain = 1e6 * np.transpose(times)
        print(f"A frame of {patches:,} patches")
        show("the whole frame", whole, "µs")
        show("from its last byte to the bar", last_byte, "µs", most=1000)
        show("the whole frame, with struct", plain, "µs")


if __name__ == "__main__":
    main()
