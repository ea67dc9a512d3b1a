"""Run the link until it is told to stop."""

import asyncio
import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.process import clock
from dotwatch.process.notify import Notifier
from dotwatch.process.shutdown import Shutdown
from dotwatch.subscribers.link.cip4.signal import Signal
from dotwatch.subscribers.link.courier import HEARD_TOPICS, Courier, topic_of
from dotwatch.subscribers.link.hot_folder import Contents, HotFolder
from dotwatch.subscribers.link.receiver import Receiver
from dotwatch.subscribers.link.settings import LinkSettings
from dotwatch.subscribers.listening import listen, url_of
from dotwatch.subscribers.terminal.feed import Feed

LOOK_INTERVAL_S = 1.0

# A turn sends three commands at most, which keeps the link within the daemon's rate.
_TURN_S = 0.25
_RECONNECT_S = 2.0
_HUNG_FOLDER_S = 60.0
_MOST_WAITING_SIGNALS = 100

log = logging.getLogger(__name__)


class _Lookout:
    """Looks from a thread of its own, since a share can hang while signals must go on."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._contents: Contents | None = None
        self._looked_s = time.monotonic()

    def run(self) -> None:
        folder = HotFolder(self._path)
        folder.look()  # nothing has settled at the first look
        while True:
            time.sleep(LOOK_INTERVAL_S)
            self._contents, self._looked_s = folder.look(), time.monotonic()

    def contents(self) -> Contents | None:
        if time.monotonic() - self._looked_s < _HUNG_FOLDER_S:
            return self._contents
        runs = self._contents.runs if self._contents else ()
        return Contents(runs, (f"{self._path} does not answer, so new tickets are missing",))


class Link:
    def __init__(self, settings: LinkSettings) -> None:
        self._settings = settings
        self._shutdown = Shutdown()
        self._notifier = Notifier()
        self._courier = Courier(settings, clock.now())
        self._signals: deque[tuple[Signal, clock.Instant]] = deque(maxlen=_MOST_WAITING_SIGNALS)
        self._threads: list[threading.Thread] = []
        self._was_connected = False
        tickets = settings.tickets
        self._lookout = _Lookout(settings.folder / tickets.folder) if tickets else None

    def run(self) -> None:
        with ExitStack() as stack:
            if (signals := self._settings.signals) is not None:
                listener = listen(signals.host, signals.port, 'another "host" or "port"')
                self._start("signals", lambda: self._receive(listener))
                print(f"Signals: {url_of(listener)}", flush=True)
            if self._lookout is not None:
                self._start("folder", self._lookout.run)
            self._notifier.ready(f"linking {self._settings.press}")
            if (broker := self._connect(stack)) is None:
                return
            level = topics.safe(self._settings.press)
            while not self._shutdown.stop:
                self._turn(broker, level)
                self._pause(_TURN_S)
            self._notifier.stopping()
            if broker.connected and (farewell := self._courier.farewell()):
                broker.publish(level, topic_of(farewell), farewell)

    def _start(self, name: str, work: Callable[[], None]) -> None:
        self._threads.append(threading.Thread(target=work, name=name, daemon=True))
        self._threads[-1].start()

    def _receive(self, listener: socket.socket) -> None:
        def take(signal: Signal) -> None:
            self._signals.append((signal, clock.now()))

        asyncio.run(Receiver(self._settings.secret, self._settings.devices, take).serve(listener))

    def _connect(self, stack: ExitStack) -> Feed | None:
        """The embedded broker is there only once the daemon is."""
        while not self._shutdown.stop:
            try:
                feed = Feed(self._settings.mqtt, self._settings.press, *HEARD_TOPICS)
                return stack.enter_context(feed)
            except InputError as error:
                log.warning("%s", error)
            self._pause(_RECONNECT_S)
        return None

    def _turn(self, broker: Feed, level: str) -> None:
        while heard := broker.next(0):
            self._courier.take(heard.topic, heard.message, clock.now())
        while self._signals and self._courier.follower:
            self._courier.follower.hear(*self._signals.popleft())
        # paho would queue a command, and a late one is a wrong one.
        if connected := broker.connected:
            contents = self._lookout.contents() if self._lookout else None
            for command in self._courier.commands(contents, clock.now()):
                broker.publish(level, topic_of(command), command)
        elif self._was_connected:
            log.warning("lost the broker at %s, and keeps trying", self._settings.mqtt.address)
        self._was_connected = connected

    def _pause(self, duration_s: float) -> None:
        for thread in self._threads:
            if not thread.is_alive():
                raise SystemExit(f"the link's thread for its {thread.name} has died")
        self._notifier.alive()
        time.sleep(duration_s)
