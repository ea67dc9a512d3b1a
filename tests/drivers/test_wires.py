"""Device servers, and flow control that holds a port up."""

import os
import socket
import termios
import tty
from contextlib import closing, contextmanager

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import Host, Line, PortError
from dotwatch_drivers.ports import resolve_port
from dotwatch_drivers.wires import local, network, wire
from dotwatch_input.errors import InputError
from tests.drivers.device_server import DeviceServer
from tests.support.waiting import wait_for

both_schemes = pytest.mark.parametrize("scheme", ["socket", "rfc2217"])


@contextmanager
def terminal():
    instrument, port = os.openpty()
    tty.setraw(port)
    with os.fdopen(instrument, "r+b", 0) as far_end, os.fdopen(port) as near_end:
        yield near_end, far_end


@contextmanager
def served(scheme, tap=None, **framing):
    with (
        terminal() as (near_end, far_end),
        DeviceServer(os.ttyname(near_end.fileno()), scheme) as server,
        closing(Line(server.url, Host(tap=tap), **framing)) as line,
    ):
        line.open()
        wait_for(lambda: server.connections, "the connection")
        yield line, far_end, server


@both_schemes
def test_a_device_server_carries_any_bytes_and_not_one_at_a_time(scheme):
    pieces, data = [], bytes(range(256)) * 8 + b"\xff\xff\xff"
    with served(scheme, lambda _, piece: pieces.append(piece)) as (line, far_end, _):
        far_end.write(data)
        assert line.read_exactly(len(data), 60) == data
        assert len(pieces) < 10
        line.write(data)
        heard = b""
        while len(heard) < len(data):
            heard += far_end.read(4096)
    assert heard == data


def test_only_rfc_2217_has_a_rate_and_sets_up_the_port():
    with served("socket") as (line, _, _):
        assert (line.known_baud, line.can_move_to(19200)) == (None, False)
    with served("rfc2217", stopbits=2, rtscts=True) as (line, _, server):
        assert line.can_move_to(19200)
        line.set_baud(19200)
        port = server.terminal
        assert (line.known_baud, port.baudrate, port.stopbits, port.rtscts) == (19200, 19200, 2, 1)


def test_a_raw_server_is_not_taken_for_one_with_rfc_2217(monkeypatch):
    monkeypatch.setattr(network, "_ANSWER_TIMEOUT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        line = Line(f"rfc2217://127.0.0.1:{server.getsockname()[1]}", Host())
        with pytest.raises(PortError, match="use socket://"):
            line.open()


def test_a_half_open_link_is_noticed_by_one_who_only_listens(monkeypatch):
    monkeypatch.setattr(network, "KEEPALIVE_S", 1)
    with served("socket") as (line, _, server):
        server.forget_client()
        with pytest.raises(PortError, match="timed out"):
            line.wait_for_input(60)


@both_schemes
def test_a_server_that_hangs_up_is_noticed(scheme):
    with served(scheme) as (line, _, server):
        server.unplug()
        with pytest.raises(PortError, match="went away"):
            line.wait_for_input(60)


@pytest.mark.parametrize("port", ["socket://head", "rfc2217://:4001", "socket://head:99999"])
def test_a_server_without_its_address_is_refused_with_the_settings(port, tmp_path):
    with pytest.raises(InputError, match="HOST:PORT"):
        resolve_port(port, tmp_path)


COMMANDS = (b"\xff\xfd\x18", b"\xff\xf1", b"\xff\xfa\x2c\x6b\xff\xff\xff\xf0", b"\xff\xfb\xff")
DATA = st.lists(st.sampled_from(b"\xff\xff\xf0\xfa\xfb\x00\n")).map(bytes)


@given(st.lists(DATA | st.sampled_from(COMMANDS).map(lambda command: [command])), st.integers(1, 9))
def test_telnet_commands_never_reach_the_data_however_it_is_split(parts, size):
    stream = b"".join(
        part[0] if isinstance(part, list) else part.replace(b"\xff", b"\xff\xff") for part in parts
    )
    telnet = network.Telnet()
    found = b"".join(telnet.data_in(stream[at : at + size]) for at in range(0, len(stream), size))
    assert found == b"".join(part for part in parts if isinstance(part, bytes))


def test_a_port_held_up_by_flow_control_is_an_error_and_no_hang(monkeypatch):
    for module in (wire, local):
        monkeypatch.setattr(module, "WRITE_TIMEOUT_S", 0.05)
    with terminal() as (port, _), closing(Line(os.ttyname(port.fileno()), Host())) as line:
        line.open()
        termios.tcflow(port, termios.TCOOFF)
        with pytest.raises(PortError, match="flow control"):
            line.write(b"x")
        # A pseudo-terminal keeps no queue, so the rest of a UART with CTS low is staged.
        flushed = []
        monkeypatch.setattr(serial.Serial, "out_waiting", 5)
        monkeypatch.setattr(serial.Serial, "reset_output_buffer", lambda _: flushed.append(True))
        with pytest.raises(PortError, match="CTS"):
            line.set_baud(19200)
    assert flushed
