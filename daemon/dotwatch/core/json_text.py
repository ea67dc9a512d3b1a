"""Write JSON into an array of bytes, from compiled stages. Each part returns where it ended."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dotwatch.core.stages import part

Text = NDArray[np.uint8]

LONGEST_NUMBER = 24
_MOST_UNITS = 1e15
"""Up to here a float holds every digit."""
_LENGTH_BYTES = 4
_NULL = tuple(b"null")
_MINUS, _POINT, _ZERO, _EXPONENT = b"-.0e"


def texts(each: Iterable[bytes]) -> Text:
    """Return a table with a text in each row, after its length."""
    table = np.array([len(text).to_bytes(_LENGTH_BYTES, "little") + text for text in each], bytes)
    return table.view(np.uint8).reshape(len(table), table.itemsize)


@part
def put_byte(out: Text, at: int, byte: int) -> int:
    out[np.uintp(at)] = byte  # unsigned, or numba would test each index for a wrap-around
    return at + 1


@part
def put_text(out: Text, at: int, table: Text, row: int) -> int:
    length = 0
    for place in range(_LENGTH_BYTES):
        length += int(table[row, place]) << 8 * place
    for place in range(length):
        put_byte(out, at + place, table[row, np.uintp(_LENGTH_BYTES + place)])
    return at + length


@part
def put_null(out: Text, at: int) -> int:
    for byte in _NULL:
        at = put_byte(out, at, byte)
    return at


@part
def put_number(out: Text, at: int, value: float, decimals: int) -> int:
    """As `rounding` has it: never -0, and null for what is not a finite number."""
    for_point = 1.0
    for _ in range(decimals):
        for_point *= 10
    units = np.rint(value * for_point)
    if not np.isfinite(units):
        return put_null(out, at)
    if units < 0:
        at = put_byte(out, at, _MINUS)
    units, exponent = abs(units), 0
    while units >= _MOST_UNITS:
        units, exponent = units / 10, exponent + 1
    at = _put_digits(out, at, int(units), decimals)
    while out[at - 1] == _ZERO and out[at - 2] != _POINT:
        at -= 1
    return _put_digits(out, put_byte(out, at, _EXPONENT), exponent, 0) if exponent else at


@part
def _put_digits(out: Text, at: int, units: int, decimals: int) -> int:
    count, bound = 1, 10
    while count <= decimals or bound <= units:
        count, bound = count + 1, bound * 10
    end = place = at + count + (decimals > 0)
    left, ten = np.uint64(units), np.uint64(10)
    for digit in range(count):
        place -= 1
        put_byte(out, place, _ZERO + np.intp(left % ten))  # type: ignore[arg-type]
        left //= ten
        if digit + 1 == decimals:
            place -= 1
            put_byte(out, place, _POINT)
    return end
