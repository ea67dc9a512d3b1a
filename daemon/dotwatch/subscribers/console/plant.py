"""Every press on the broker, built from whatever arrives under our prefix."""

import logging
import threading

import msgspec

from dotwatch.messages import topics
from dotwatch.messages.alarm import Alarm
from dotwatch.messages.bar import Bar
from dotwatch.messages.catalogue import find_topic
from dotwatch.messages.commands import Reply
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.messages.job import JobInfo
from dotwatch.messages.library import EarlierJobs, Library
from dotwatch.messages.link import LinkInfo, Tickets
from dotwatch.subscribers.console.press import Press

MOST_PRESSES = 64
MOST_MESSAGE_BYTES = 8 * 1024 * 1024

_SHOWN = (
    Status,
    Instrument,
    JobInfo,
    Bar,
    Ink,
    Alarm,
    Event,
    Reply,
    LinkInfo,
    Tickets,
    Library,
    EarlierJobs,
)

log = logging.getLogger(__name__)


class Plant:
    """The broker's thread writes and the web server reads, each holding `lock`."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.presses: dict[str, Press] = {}
        """By their level in the topics."""
        self.connected = False
        self.broker_error: str | None = None
        self.ignored = 0
        """Messages on our topics that could not be used."""

    def connect(self) -> None:
        self.connected, self.broker_error = True, None
        for press in self.presses.values():
            press.forget_retained()

    def disconnect(self, error: str | None = None) -> None:
        self.connected, self.broker_error = False, error or self.broker_error

    def take(self, topic: str, payload: bytes, received_s: float, retained: bool) -> Reply | None:
        """Keep a message, or hand it back if it is a reply."""
        level, rest = topics.split(topic) or ("", "")
        known = find_topic(rest)
        if known is None or known.payload not in _SHOWN:
            return None
        if not payload:
            if level in self.presses:
                self.presses[level].clear(rest)
            return None
        try:
            message = _decode(payload, known.payload)
            if isinstance(message, Reply):
                return message
            self._press(level).take(rest, message, received_s, retained)
        except (ValueError, OverflowError, RecursionError) as error:
            self.ignored += 1
            # The 1st, 2nd, 4th and so on, so that a flood cannot fill the journal.
            if self.ignored.bit_count() == 1:
                log.warning("ignored a message on %.200r: %.200s", topic, error)
        return None

    def _press(self, level: str) -> Press:
        if level not in self.presses:
            if len(self.presses) >= MOST_PRESSES:
                self.presses = {key: press for key, press in self.presses.items() if press.known}
            if len(self.presses) >= MOST_PRESSES:
                raise ValueError(f"the console already follows {MOST_PRESSES} presses")
            self.presses[level] = Press(level)
        return self.presses[level]


def _decode(payload: bytes, kind: type) -> Message:
    if len(payload) > MOST_MESSAGE_BYTES:
        raise ValueError(f"it is longer than {MOST_MESSAGE_BYTES} bytes")
    message: Message = msgspec.json.decode(payload, type=kind)
    if message.time.tzinfo is None:
        raise ValueError("its time has no zone")
    return message
