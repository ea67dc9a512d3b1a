"""Serial device servers. pyserial's own handlers for these take their input a byte at a time."""

import re
import socket
import time
from typing import Any
from urllib.parse import urlsplit

from dotwatch_drivers.errors import PortError
from dotwatch_drivers.wires.wire import DescriptorWire

SCHEMES = ("socket://", "rfc2217://")
KEEPALIVE_S = 4
"""A server is asked after this much silence, and given up after three times as much."""
_ANSWER_TIMEOUT_S = 3.0

# Telnet (RFC 854) and its option for serial ports (RFC 2217).
_IAC = b"\xff"
_WILL, _WONT, _DO, _DONT = 251, 252, 253, 254
_BINARY, _NO_GO_AHEAD, _COM_PORT = 0, 3, 44
_SET_BAUD, _SET_DATA_BITS, _SET_PARITY, _SET_STOP_BITS, _SET_CONTROL = 1, 2, 3, 4, 5
_NO_FLOW_CONTROL, _XON_XOFF, _RTS_CTS, _DTR_ON, _RTS_ON = 1, 2, 3, 8, 11
_FROM_SERVER = 100
_LONGEST_COMMAND_BYTES = 1024
_COMMAND = re.compile(
    rb"""\xff(?:
        (?P<escaped>\xff)
      | (?P<option>[\xfb-\xfe].)
      | \xfa(?P<setting>(?:[^\xff]|\xff\xff)*+)\xff.
      | [^\xfa-\xff]
      | (?P<unfinished>.*)
    )""",
    re.VERBOSE | re.DOTALL,
)


def address_of(url: str) -> tuple[str, int]:
    """Raise `ValueError` unless the URL has a host and a port."""
    parts = urlsplit(url)
    if not (parts.hostname and parts.port):
        raise ValueError("it lacks a host or a port")
    return parts.hostname, parts.port


class SocketWire(DescriptorWire):
    """A raw TCP connection. The server alone knows the rate."""

    has_baud = False

    def __init__(self, url: str) -> None:
        try:
            self._socket = socket.create_connection(address_of(url), _ANSWER_TIMEOUT_S)
        except (OSError, ValueError) as error:
            raise PortError(f"{url} cannot be opened: {error}; check the device server") from error
        # A server that restarts says nothing, and one who only listens would never find out.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (
            (socket.TCP_KEEPIDLE, KEEPALIVE_S),
            (socket.TCP_KEEPINTVL, 1),
            (socket.TCP_USER_TIMEOUT, 3000 * KEEPALIVE_S),
            (socket.TCP_NODELAY, 1),
        ):
            self._socket.setsockopt(socket.IPPROTO_TCP, option, value)
        super().__init__(self._socket.fileno())

    def close(self) -> None:
        self._socket.close()


class Telnet:
    """Parts a server's data from its commands, however they are split."""

    def __init__(self) -> None:
        self.baud: int | None = None
        """The rate that the server last confirmed."""
        self.unsent = b""
        """What is due to the server."""
        self._unfinished = b""
        self._said: set[tuple[int, int]] = set()
        for option in (_BINARY, _NO_GO_AHEAD):
            self._say(_DO, option)
            self._say(_WILL, option)
        self._say(_WILL, _COM_PORT)

    def set(self, setting: int, value: int, size: int = 1) -> None:
        escaped = value.to_bytes(size).replace(_IAC, 2 * _IAC)
        self.unsent += b"\xff\xfa" + bytes([_COM_PORT, setting]) + escaped + b"\xff\xf0"

    def data_in(self, received: bytes) -> bytes:
        received, self._unfinished = self._unfinished + received, b""
        if received.count(_IAC) == 2 * received.count(2 * _IAC):
            return received.replace(2 * _IAC, _IAC)
        return _COMMAND.sub(self._obey, received)

    def _obey(self, command: re.Match[bytes]) -> bytes:
        if command["unfinished"] is not None and len(command[0]) < _LONGEST_COMMAND_BYTES:
            self._unfinished = command[0]
        elif command["option"]:
            verb, option = command["option"]
            agreed = option in (_BINARY, _NO_GO_AHEAD, _COM_PORT)
            if verb == _DO:
                self._say(_WILL if agreed else _WONT, option)
            elif verb == _WILL:
                self._say(_DO if agreed else _DONT, option)
        elif (command["setting"] or b"").startswith(bytes([_COM_PORT, _FROM_SERVER + _SET_BAUD])):
            self.baud = int.from_bytes(command["setting"][2:].replace(2 * _IAC, _IAC)[:4])
        return command["escaped"] or b""

    def _say(self, verb: int, option: int) -> None:
        # Said only once, or the two ends would confirm each other for ever.
        if (verb, option) not in self._said:
            self._said.add((verb, option))
            self.unsent += _IAC + bytes([verb, option])


class Rfc2217Wire(SocketWire):
    has_baud = True

    def __init__(self, url: str, baud: int, framing: dict[str, Any]) -> None:
        super().__init__(url)
        self._url, self._telnet, self._early = url, Telnet(), b""
        flow = _XON_XOFF if framing.get("xonxoff") else _NO_FLOW_CONTROL
        try:
            # Settings count only once the server has agreed to the option, which this waits for.
            self._flush()
            self._early = self.receive(_ANSWER_TIMEOUT_S)
            self._telnet.set(_SET_DATA_BITS, framing.get("bytesize", 8))
            self._telnet.set(_SET_PARITY, 1 + "NOEMS".index(framing.get("parity", "N")))
            self._telnet.set(_SET_STOP_BITS, {1: 1, 2: 2, 1.5: 3}[framing.get("stopbits", 1)])
            for control in (_RTS_CTS if framing.get("rtscts") else flow, _DTR_ON, _RTS_ON):
                self._telnet.set(_SET_CONTROL, control)
            self.set_baud(baud)
        except BaseException:
            self.close()
            raise

    def receive(self, wait_s: float) -> bytes:
        early, self._early = self._early, b""
        data = self._telnet.data_in(super().receive(0 if early else wait_s))
        if self._telnet.unsent:
            self._flush()
        return early + data

    def send(self, data: bytes) -> None:
        super().send(data.replace(_IAC, 2 * _IAC))

    def set_baud(self, baud: int) -> None:
        self._telnet.baud = None
        self._telnet.set(_SET_BAUD, baud, 4)
        self._flush()
        deadline, data = time.monotonic() + _ANSWER_TIMEOUT_S, b""
        while self._telnet.baud is None and (left_s := deadline - time.monotonic()) > 0:
            data += self.receive(left_s)
        self._early += data
        if self._telnet.baud is None:
            raise PortError(f"{self._url} does not speak RFC 2217; turn that on, or use socket://")
        if self._telnet.baud != baud:
            raise PortError(f"{self._url} refuses {baud} baud; check the device server")

    def _flush(self) -> None:
        unsent, self._telnet.unsent = self._telnet.unsent, b""
        super().send(unsent)
