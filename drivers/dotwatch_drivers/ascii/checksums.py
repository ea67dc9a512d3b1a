"""The checksums of line-based protocols, written as upper-case hexadecimal digits."""

import binascii
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Literal

ChecksumKind = Literal["sum8", "xor8", "lrc8", "crc16-modbus", "crc16-xmodem", "crc16-ccitt-false"]

_MODBUS_POLYNOMIAL = 0xA001  # 0x8005, reflected


def _crc16_modbus(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (_MODBUS_POLYNOMIAL if crc & 1 else 0)
    return crc


_RULES: dict[ChecksumKind, Callable[[bytes], int]] = {
    "sum8": lambda data: sum(data) % 256,
    "xor8": lambda data: reduce(xor, data, 0),
    "lrc8": lambda data: -sum(data) % 256,
    "crc16-modbus": _crc16_modbus,
    "crc16-xmodem": lambda data: binascii.crc_hqx(data, 0),
    "crc16-ccitt-false": lambda data: binascii.crc_hqx(data, 0xFFFF),
}


def digit_count(kind: ChecksumKind) -> int:
    return 4 if kind.startswith("crc16") else 2


def checksum(kind: ChecksumKind, data: bytes) -> str:
    return f"{_RULES[kind](data):0{digit_count(kind)}X}"
