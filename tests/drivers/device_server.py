"""A serial device server on loopback, in front of a simulator's port."""

import ctypes
import os
import select
import socket
import struct

import serial
import serial.rfc2217

from dotwatch_drivers.pluggable import Pluggable

_SO_ATTACH_FILTER, _BPF_RETURN = 26, 6


class _Terminal(serial.Serial):
    """A pseudo-terminal has no modem lines."""

    cts = dsr = ri = cd = True

    def _update_dtr_state(self):
        pass

    _update_rts_state = _update_dtr_state


class _Writer:
    def __init__(self, connection):
        self.write = connection.sendall


class DeviceServer(Pluggable):
    """Serves one client at a time. Its RFC 2217 is pyserial's."""

    def __init__(self, device, scheme="socket", baud=9600):
        super().__init__()
        self.connections = []
        self._device, self._scheme, self._baud = str(device), scheme, baud

    def plug_in(self):
        listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"{self._scheme}://127.0.0.1:{listener.getsockname()[1]}"
        self.terminal = _Terminal(self._device, self._baud, timeout=0)
        self._start("device server", lambda: self._serve(listener))

    def forget_client(self):
        """As after a power cut: the client is told nothing, and its packets go unanswered."""
        drop_all = ctypes.create_string_buffer(struct.pack("HBBI", _BPF_RETURN, 0, 0, 0))
        program = struct.pack("HP", 1, ctypes.addressof(drop_all))
        self.connections[-1].setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)

    def _serve(self, listener):
        client = telnet = None
        with listener, self.terminal as terminal:
            while not self._unplugged.is_set():
                ready = select.select([listener, terminal, *filter(None, [client])], [], [], 0.02)
                try:
                    if listener in ready[0]:
                        self.connections.append(client := listener.accept()[0])
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        if self._scheme == "rfc2217":
                            telnet = serial.rfc2217.PortManager(terminal, _Writer(client))
                    elif client in ready[0]:
                        if not (data := client.recv(4096)):
                            client = None
                        terminal.write(b"".join(telnet.filter(data)) if telnet else data)
                    elif terminal in ready[0]:
                        data = os.read(terminal.fileno(), 4096)
                        if client:
                            client.sendall(data.replace(b"\xff", b"\xff\xff") if telnet else data)
                except ConnectionError:
                    client = None
        for connection in self.connections:
            connection.close()
