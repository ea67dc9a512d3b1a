"""The serial line: whole replies or none, and bounded memory."""

import os
import tty
from contextlib import closing, contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotwatch_drivers import Host, Line, NoReply, PortError, ProtocolError


@contextmanager
def wired(tap=None):
    """Yield an open line, and the instrument's end of it."""
    instrument, port = os.openpty()
    tty.setraw(port)
    with (
        closing(Line(os.ttyname(port), Host(tap=tap))) as line,
        os.fdopen(instrument, "wb", 0) as far_end,
    ):
        line.open()
        os.close(port)
        yield line, far_end


@settings(max_examples=30)
@given(pieces=st.lists(st.lists(st.sampled_from(b"\r\n\r\nx\xff"), min_size=1).map(bytes)))
def test_replies_are_cut_at_their_terminators_however_they_arrive(pieces):
    *replies, rest = b"".join(pieces).split(b"\r\n")
    waiting = iter(pieces)
    # Each piece is sent only when the line has taken in something of the last.
    with wired(lambda *_: far_end.write(next(waiting, b""))) as (line, far_end):
        far_end.write(next(waiting, b""))
        for reply in replies:
            assert line.read_until(b"\r\n", 60, 10_000) == reply + b"\r\n"
        assert line.read_exactly(len(rest), 60) == rest


def test_part_of_a_reply_is_never_returned_nor_joined_to_the_next():
    with wired() as (line, far_end):
        far_end.write(b"12.3")
        assert line.wait_for_input(60)
        with pytest.raises(NoReply, match="broke off"):
            line.read_until(b"\r", 0.1, 100)
        far_end.write(b"56.78\r")
        assert line.read_until(b"\r", 60, 100) == b"56.78\r"


def test_a_reply_with_no_end_is_given_up_at_its_limit():
    with wired() as (line, far_end):
        far_end.write(bytes(2000))
        with pytest.raises(ProtocolError, match="ran past 100 bytes"):
            line.read_until(b"\r", 60, 100)


@pytest.mark.parametrize(
    "use",
    [
        lambda line: line.write(b"x"),
        lambda line: line.read_some(60),
        lambda line: line.drain(),
        lambda line: line.set_baud(19200),
    ],
)
def test_every_use_of_an_unplugged_port_is_a_port_error(use):
    with wired() as (line, far_end):
        far_end.close()
        with pytest.raises(PortError, match="check the cable"):
            use(line)


def test_a_plain_file_is_refused_as_no_serial_port(tmp_path):
    (path := tmp_path / "press.yaml").touch()
    with pytest.raises(PortError, match="is not a serial port"):
        Line(str(path), Host()).open()
