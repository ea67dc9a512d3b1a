"""Take status signals by HTTP POST. No part of a request's body or address is ever logged whole."""

import asyncio
import hmac
import logging
import socket
from collections.abc import Callable, Collection
from contextlib import suppress
from time import monotonic

from aiohttp import BasicAuth, web

from dotwatch.errors import InputError
from dotwatch.subscribers.link.cip4.signal import Signal, read_signals

MOST_SIGNAL_BYTES = 256_000
MOST_PER_S = 20
BODY_TIMEOUT_S = 10.0

log = logging.getLogger(__name__)
# aiohttp's own errors quote the request, and with it the secret or the operator's name.
_unheard = logging.Logger("signals", logging.CRITICAL + 1)


class _Refusal(Exception):
    def __init__(self, status: int, reason: str, **headers: str) -> None:
        super().__init__(reason)
        self.status = status
        self.headers = {name.replace("_", "-"): value for name, value in headers.items()}


class Receiver:
    def __init__(
        self, secret: str | None, devices: Collection[str], take: Callable[[Signal], None]
    ) -> None:
        self._secret, self._devices, self._take = secret, devices, take
        self._busy_until_s = 0.0

    async def serve(self, listener: socket.socket) -> None:
        """Runs until it is cancelled."""
        server = web.Server(self._answer, logger=_unheard, access_log=None, auto_decompress=False)
        runner = web.ServerRunner(server, shutdown_timeout=0.5)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            await asyncio.Event().wait()
        finally:
            await runner.cleanup()

    async def _answer(self, request: web.BaseRequest) -> web.Response:
        try:
            self._admit(request)
            for signal in self._ours(read_signals(await _body(request))):
                self._take(signal)
        except InputError as error:
            refusal = _Refusal(400, str(error))
        except _Refusal as error:
            refusal = error
        else:
            return web.Response()
        log.warning("refused a request from %s: %s", request.remote, refusal)
        response = web.Response(status=refusal.status, text=f"{refusal}\n", headers=refusal.headers)
        response.force_close()
        return response

    def _admit(self, request: web.BaseRequest) -> None:
        if request.method != "POST":
            raise _Refusal(405, "send JMF or XJMF by POST", Allow="POST")
        # Any page in a browser on this computer can post to loopback, but must say that it is one.
        if "Origin" in request.headers:
            raise _Refusal(403, "web pages may not send signals")
        if self._secret is not None and not _knows(request, self._secret):
            raise _Refusal(
                401, "the secret is missing or wrong", WWW_Authenticate='Basic realm="dotwatch"'
            )
        # Counted last, so that strangers cannot use up the press's share.
        now_s = monotonic()
        busy_until_s = max(self._busy_until_s, now_s) + 1 / MOST_PER_S
        if busy_until_s - now_s > 1.001:
            raise _Refusal(429, f"more than {MOST_PER_S} requests a second", Retry_After="1")
        self._busy_until_s = busy_until_s

    def _ours(self, signals: list[Signal]) -> list[Signal]:
        devices = {signal.device for signal in signals}
        if not self._devices:
            if len(devices) > 1:
                raise InputError('it tells of several devices; give "devices" in the settings')
            return signals
        if signals and devices.isdisjoint(self._devices):
            log.info('passed over a signal from %r, which is not in "devices"', signals[0].device)
        return [signal for signal in signals if signal.device in self._devices]


def _knows(request: web.BaseRequest, secret: str) -> bool:
    """A sender may allow no more than an address to be set."""
    header = request.headers.get("Authorization", "")
    offered = [header.removeprefix("Bearer "), request.path.strip("/")]
    with suppress(ValueError):
        offered.append(BasicAuth.decode(header).password)
    wanted = secret.encode()
    return any(hmac.compare_digest(each.encode(errors="replace"), wanted) for each in offered)


async def _body(request: web.BaseRequest) -> bytes:
    too_large = _Refusal(413, f"more than the limit of {MOST_SIGNAL_BYTES:,} bytes")
    if (request.content_length or 0) > MOST_SIGNAL_BYTES:
        raise too_large
    if request.content_type.startswith("multipart/"):
        raise _Refusal(415, "send plain XML, and not a MIME package")
    if request.headers.get("Expect", "").lower() == "100-continue" and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            async for chunk in request.content.iter_any():
                body += chunk
                if len(body) > MOST_SIGNAL_BYTES:
                    raise too_large
    except TimeoutError:
        raise _Refusal(408, f"the body took more than {BODY_TIMEOUT_S:g} s") from None
    return bytes(body)
