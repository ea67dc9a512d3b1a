"""The STS's frames."""

import hashlib
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import ProtocolError
from dotwatch_drivers.ocean_sts import codec
from dotwatch_drivers.ocean_sts.codec import Flag, Kind, Message


def test_a_setter_is_the_frame_that_seabreeze_sends():
    header = "c1c0 0011 0400 0000 10001100" + 11 * "00" + "04 204e0000" + 12 * "00" + "14000000"
    frame = bytes.fromhex(header + 16 * "00" + "c5c4c3c2")
    assert codec.encode(codec.setter(Kind.SET_INTEGRATION, 20_000)) == frame


@given(kind=st.integers(0, 2**32 - 1), data=st.binary(max_size=64))
def test_data_survives_a_frame_even_if_it_holds_the_markers(kind, data):
    for held in (data, data + b"\xc5\xc4\xc3\xc2\xc1\xc0" + data):
        message = Message(kind, held, Flag.RESPONSE)
        assert codec.decode(codec.encode(message)) == message


@given(junk=st.binary(max_size=80), start=st.integers(0, 100), end=st.integers(0, 100))
def test_any_bytes_give_a_bounded_message_or_a_protocol_error(junk, start, end):
    good = codec.encode(Message(Kind.SPECTRUM, bytes(32), Flag.RESPONSE))
    for raw in (junk, good[:start] + junk + good[end:], good[:40] + junk.ljust(4)):
        with suppress(ProtocolError):
            assert codec.bytes_to_come(raw.ljust(44)[:44]) <= 2068
            assert len(codec.decode(raw).data) <= 2048


def test_an_md5_checksum_is_checked_where_the_instrument_sends_one():
    frame = bytearray(codec.encode(Message(Kind.SERIAL, b"S00001", Flag.RESPONSE)))
    frame[22] = 1
    frame[-20:-4] = hashlib.md5(frame[:-20]).digest()
    assert codec.decode(bytes(frame)).data == b"S00001"
    frame[25] ^= 1
    with pytest.raises(ProtocolError, match="checksum"):
        codec.decode(bytes(frame))


def test_a_looped_back_request_is_no_reply():
    with pytest.raises(ProtocolError, match="echoes"):
        codec.check_reply(Message(Kind.SERIAL), Kind.SERIAL)
