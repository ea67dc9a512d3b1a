"""Send commands to a running daemon, and wait for its replies."""

import getpass
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from msgspec import Struct
from msgspec.structs import replace

from dotwatch.errors import InputError
from dotwatch.messages import topics
from dotwatch.messages.commands import REPLY_TIMEOUT_S, Command, Reply, name_of
from dotwatch.messages.event import Event
from dotwatch.messages.health import Status
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.terminal.feed import Feed
from dotwatch.words import printable

_MOST_EVENTS = 100
_STATUS_TIMEOUT_S = 3.0
_QUIET_S = 0.3  # retained state arrives in one burst


class Remote:
    def __init__(self, feed: Feed, broker: MqttSettings, press: str | None) -> None:
        self._feed = feed
        self._events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        heard: dict[str, dict[str, Struct | None]] = {}
        deadline_s = time.monotonic() + _STATUS_TIMEOUT_S
        while (left_s := deadline_s - time.monotonic()) > 0:
            if (next_one := feed.next(min(left_s, _QUIET_S) if heard else left_s)) is None:
                break
            heard.setdefault(next_one.press, {})[next_one.topic] = next_one.message
        online = [
            name
            for name, state in heard.items()
            if isinstance(status := state.get(topics.STATUS), Status) and status.state == "online"
        ]
        if not online:
            which = f'the daemon of "{press}" is not' if press else "no daemon is"
            raise InputError(f"{which} online at {broker.address}; start it with dotwatch run")
        if len(online) > 1:
            names = printable(", ".join(sorted(online)))
            raise InputError(f"the broker carries several presses ({names}); choose with --press")
        self._press = online[0]
        self.state = heard[self._press]
        """The press's retained status, job and instruments, by topic."""

    def ask(self, command: Command, timeout_s: float = REPLY_TIMEOUT_S) -> str:
        """Return the reply's sentence, or raise `InputError` with its error."""
        command = replace(command, id=secrets.token_hex(8), by=_user())
        self._feed.publish(self._press, topics.command(name_of(command)), command)
        self._events.clear()
        reply = self._wait(lambda m: isinstance(m, Reply) and m.id == command.id, timeout_s)
        if not isinstance(reply, Reply):
            raise InputError(
                f"no reply within {timeout_s:g} s; check that this account may send commands"
            )
        if not reply.ok:
            raise InputError(printable(reply.error or "refused"))
        return printable(reply.message or "done")

    def event(self, kind: str, timeout_s: float) -> Event | None:
        """The first since the last command was sent. It may have come before the reply."""

        def first() -> Event | None:
            return next((event for event in self._events if event.kind == kind), None)

        if first() is None:
            self._wait(lambda _: first() is not None, timeout_s)
        return first()

    def _wait(self, wanted: Callable[[Struct | None], bool], timeout_s: float) -> Struct | None:
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < deadline_s:
            heard = self._feed.next(deadline_s - time.monotonic())
            if heard is None or heard.press != self._press:
                continue
            if isinstance(heard.message, Event):
                self._events.append(heard.message)
            if wanted(heard.message):
                return heard.message
        return None


@contextmanager
def remote(broker: MqttSettings, press: str | None) -> Iterator[Remote]:
    with Feed(broker, press, "status", "job", "instrument/+", "reply/+", "event") as feed:
        yield Remote(feed, broker, press)


def _user() -> str:
    with suppress(KeyError, OSError):  # a user id without a name
        return f"{getpass.getuser()} at the command line"
    return "the command line"
