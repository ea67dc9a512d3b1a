import asyncio
import base64
import contextlib
import socket

import pytest

from dotwatch.subscribers.link import receiver
from dotwatch.subscribers.link.receiver import MOST_PER_S, MOST_SIGNAL_BYTES, Receiver
from tests.subscribers.link.documents import jmf

SECRET = "0123456789abcdef"
BASIC = base64.b64encode(f"press:{SECRET}".encode()).decode()


def request(body=None, line="POST /", *headers):
    body = jmf() if body is None else body
    if not any(header.startswith(("Content-Length", "Transfer")) for header in headers):
        headers += (f"Content-Length: {len(body)}",)
    return "\r\n".join([f"{line} HTTP/1.1", "Host: link", *headers, "", ""]).encode() + body


def exchange(*requests, secret=None, devices=()):
    """Return each request's status, and the states that were taken."""
    taken = []

    async def ask(address, data):
        reader, writer = await asyncio.open_connection(*address)
        with contextlib.closing(writer):
            writer.write(data)
            while (status := int((await reader.readuntil(b"\r\n\r\n")).split()[1])) == 100:
                pass
            return status

    async def run():
        with socket.create_server(("127.0.0.1", 0)) as listener:
            serving = asyncio.create_task(Receiver(secret, devices, taken.append).serve(listener))
            try:
                return [await ask(listener.getsockname(), data) for data in requests]
            finally:
                serving.cancel()
                await asyncio.wait([serving])

    return asyncio.run(run()), [signal.state for signal in taken]


def test_the_secret_may_be_a_token_a_password_or_the_path_and_is_never_logged(caplog):
    right = [
        request(None, "POST /", f"Authorization: Bearer {SECRET}"),
        request(None, "POST /jmf", f"Authorization: Basic {BASIC}"),
        request(None, f"POST /{SECRET}", "Expect: 100-continue"),
    ]
    wrong = [request(), request(None, f"POST /{SECRET}0", "Authorization: Basic é")]
    garbled = request(None, f"POST /{SECRET} \x01")
    statuses, taken = exchange(*right, *wrong, garbled, secret=SECRET)
    assert (statuses, taken) == ([200, 200, 200, 401, 401, 400], ["running"] * 3)
    assert SECRET not in caplog.text


REFUSED = {
    "get": (405, request(b"", "GET /")),
    "a web page": (403, request(None, "POST /", "Origin: http://127.0.0.1:1")),
    "announced as large": (413, request(b"", "POST /", "Content-Length: 9000000000")),
    "large in chunks": (
        413,
        request(
            b"FFFFF\r\n" + b" " * (MOST_SIGNAL_BYTES + 1), "POST /", "Transfer-Encoding: chunked"
        ),
    ),
    "slow": (408, request(b"<", "POST /", "Content-Length: 100")),
    "mime": (415, request(None, "POST /", "Content-Type: multipart/related; boundary=x")),
    "empty": (400, request(b"")),
    "deep": (400, request(jmf(inside="<a>" * 70 + "</a>" * 70))),
    "dtd": (400, request(b'<!DOCTYPE JMF [<!ENTITY a "b">]>' + jmf())),
    "cut off": (400, request(jmf(inside='<Employee PersonalID="Operator-17"/>')[:-9])),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_is_refused_changes_nothing_and_the_next_signal_is_taken(kind, monkeypatch, caplog):
    if kind == "slow":
        monkeypatch.setattr(receiver, "BODY_TIMEOUT_S", 0.2)
    status, data = REFUSED[kind]
    assert exchange(data, request(jmf("Setup"))) == ([status, 200], ["makeready"])
    assert "refused" in caplog.text
    assert "Operator-17" not in caplog.text


def test_a_flood_is_refused_and_strangers_do_not_use_up_the_rate(monkeypatch):
    monkeypatch.setattr(receiver, "monotonic", lambda: 1000.0)
    ours = request(None, f"POST /{SECRET}")
    statuses, _ = exchange(*[request()] * 30, *[ours] * (MOST_PER_S + 2), secret=SECRET)
    assert statuses == [401] * 30 + [200] * MOST_PER_S + [429] * 2


def test_another_device_cannot_stop_this_press():
    other = jmf("Stopped", device="folder")
    assert exchange(request(), request(other), devices=["6261"]) == ([200, 200], ["running"])
    second = b'<DeviceInfo DeviceID="folder" DeviceStatus="Stopped"/></Signal>'
    both = request(jmf().replace(b"</Signal>", second))
    assert exchange(both, devices=["6261"]) == ([200], ["running"])
    assert exchange(both) == ([400], [])
