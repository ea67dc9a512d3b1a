"""Run the console until it is told to stop."""

import asyncio
import contextlib
import signal
import socket

from aiohttp import web

from dotwatch.process.notify import Notifier
from dotwatch.subscribers.console.web import Site
from dotwatch.subscribers.listening import url_of

_SHUTDOWN_S = 1.0


async def serve(site: Site, listener: socket.socket) -> None:
    stopping = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    notifier = Notifier()
    runner = web.AppRunner(site.application(), access_log=None, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        print(f"Console: {url_of(listener)}", flush=True)
        notifier.ready(f"serving {url_of(listener)}")
        while not stopping.is_set():
            # This loop also answers the page, so the watchdog starves when the page does.
            notifier.alive()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stopping.wait(), 1)
        notifier.stopping()
    finally:
        await runner.cleanup()
