"""A network line to a broker on loopback, which a test can cut or stall."""

import select
import socket
import threading
from contextlib import suppress


class Line:
    """Forwards one connection at a time. While it is not `up`, it hangs up on every caller."""

    def __init__(self, broker_port, up=True):
        self.up = up
        self.swallowing = False
        """Loses what the client sends, as a dead link does until a time-out."""
        self.swallowed = b""
        self._broker_port = broker_port
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        self._closed = False
        self._busy = threading.Lock()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def cut(self):
        """Return once the connection is gone."""
        self.up = False
        with self._busy:
            pass

    def _serve(self):
        while not self._closed:
            if select.select([self._server], [], [], 0.02)[0]:
                with suppress(OSError), self._server.accept()[0] as client, self._busy:
                    self._forward(client)

    def _forward(self, client):
        if not self.up:
            return
        with socket.create_connection(("127.0.0.1", self._broker_port)) as broker:
            for end in (client, broker):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while self.up and not self._closed:
                for end in select.select([client, broker], [], [], 0.02)[0]:
                    if not (data := end.recv(65536)):
                        return
                    if end is client and self.swallowing:
                        self.swallowed += data
                    else:
                        (broker if end is client else client).sendall(data)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed = True
        self._thread.join()
        self._server.close()
