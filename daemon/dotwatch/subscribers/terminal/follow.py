"""Follow the presses on a broker: a live view on a terminal, and plain lines anywhere else."""

import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from datetime import datetime

from msgspec import Struct
from rich.live import Live

from dotwatch.messages.ink import Ink
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.terminal.board import board
from dotwatch.subscribers.terminal.feed import Feed, Heard
from dotwatch.subscribers.terminal.words import line_for
from dotwatch.words import printable

_FILTERS = ("status", "instrument/+", "ink/#", "alarm/#", "event")
_REDRAW_S = 0.25
_NEWS_LINES = 5


class Follower:
    def __init__(self) -> None:
        self.presses: dict[str, dict[str, Struct]] = {}
        """The latest message on each topic."""
        self._news: deque[str] = deque(maxlen=_NEWS_LINES)
        self._live = sys.stdout.isatty()

    def follow(self, broker: MqttSettings, press: str | None, done: Callable[[], bool]) -> None:
        view = Live(auto_refresh=False) if self._live else None
        with Feed(broker, press, *_FILTERS) as feed, view or nullcontext():
            connected = True
            while not done():
                until_s = time.monotonic() + _REDRAW_S
                while (left_s := until_s - time.monotonic()) > 0:
                    if heard := feed.next(left_s):
                        self._take(heard)
                if feed.connected != connected:
                    connected = not connected
                    self.say("the broker is back" if connected else "THE BROKER IS LOST")
                if view:
                    view.update(board(self.presses, self._news, connected=connected), refresh=True)

    def say(self, text: str) -> None:
        line = f"{datetime.now().astimezone():%H:%M:%S} {printable(text)}"
        if self._live:
            self._news.append(line)
        else:
            print(line, flush=True)

    def _take(self, heard: Heard) -> None:
        state = self.presses.setdefault(heard.press, {})
        line = line_for(heard.message, state.pop(heard.topic, None))
        if heard.message is not None:
            state[heard.topic] = heard.message
        if line and not (self._live and isinstance(heard.message, Ink)):
            self.say(f"{heard.press} {line}")
