"""Run the console until it is told to stop."""

import asyncio
import contextlib
import os
import signal
import socket

from aiohttp import web

from dotwatch.errors import InputError
from dotwatch.process.notify import Notifier
from dotwatch.subscribers.console.web import Site

_SHUTDOWN_S = 1.0
_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        why = os.strerror(code).lower() if code > 0 else "there is no such address"
        raise InputError(
            f"cannot listen on {host} port {port}: {why}; choose another --host or --port"
        ) from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = _WILDCARDS.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


async def serve(site: Site, listener: socket.socket) -> None:
    stopping = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    notifier = Notifier()
    runner = web.AppRunner(site.application(), access_log=None, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        print(f"Console: {_url(listener)}", flush=True)
        notifier.ready(f"serving {_url(listener)}")
        while not stopping.is_set():
            # This loop also answers the page, so the watchdog starves when the page does.
            notifier.alive()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stopping.wait(), 1)
        notifier.stopping()
    finally:
        await runner.cleanup()
