"""Follow the presses on a broker: a live view on a terminal, and plain lines anywhere else."""

import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from datetime import datetime

from msgspec import Struct
from rich.live import Live

from dotwatch.messages import topics
from dotwatch.messages.commands import Retake
from dotwatch.messages.health import Instrument
from dotwatch.messages.ink import Ink
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.terminal.board import board
from dotwatch.subscribers.terminal.feed import Feed, Heard
from dotwatch.subscribers.terminal.keys import typed_keys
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
        with Feed(broker, press, *_FILTERS) as feed, view or nullcontext(), typed_keys() as keys:
            connected = True
            while not done():
                until_s = time.monotonic() + _REDRAW_S
                while (left_s := until_s - time.monotonic()) > 0:
                    if heard := feed.next(left_s):
                        self._take(heard)
                if b"r" in keys():
                    self._retake(feed)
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

    def _retake(self, feed: Feed) -> None:
        heads = [
            (press, head.id)
            for press, state in self.presses.items()
            for head in state.values()
            if isinstance(head, Instrument) and head.next_patch and head.next_patch.last
        ]
        if len(heads) > 1:
            self.say("several instruments are read by hand; use dotwatch retake INSTRUMENT")
        elif heads and feed.connected:
            ((press, instrument),) = heads
            feed.publish(press, topics.command("retake"), Retake(instrument=instrument, by="watch"))

    def _take(self, heard: Heard) -> None:
        state = self.presses.setdefault(heard.press, {})
        line = line_for(heard.message, state.pop(heard.topic, None))
        if heard.message is not None:
            state[heard.topic] = heard.message
        if line and not (self._live and isinstance(heard.message, Ink | Instrument)):
            self.say(f"{heard.press} {line}")
