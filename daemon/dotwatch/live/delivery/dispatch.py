"""Numbers the messages, and decides which goes to the broker next.

While the broker keeps up, messages leave in the order of their `seq`. Once the window is full,
retained state and fresh events overtake the backlog, so they wait behind one window at most.
"""

import secrets
import threading
from collections import deque
from dataclasses import dataclass
from pathlib import Path

import msgspec
from msgspec.structs import replace

from dotwatch.live.delivery.outbox import Outbox, Rank
from dotwatch.live.delivery.rank_queue import Parcel
from dotwatch.live.delivery.retained import RetainedState
from dotwatch.live.delivery.segment import Record
from dotwatch.live.state.disk import sync
from dotwatch.messages import topics
from dotwatch.messages.bar import Bar
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event

WINDOW_MESSAGES = 16
WINDOW_BYTES = 500_000
_STATE_WINDOW = 32
"""Retained messages that may be numbered but unacknowledged. Later changes replace each other."""
_NEWS = (Rank.EVENTS, Rank.ALARMS)


@dataclass(frozen=True, slots=True, eq=False)
class Outgoing:
    record: Record
    retain: bool = False
    parcel: Parcel | None = None
    """None for state, which never enters the outbox."""


@dataclass(frozen=True, slots=True)
class DeliveryHealth:
    connected: bool
    messages: int
    bytes: int
    dropped: int
    full: bool
    disk_problem: str | None


class Dispatch:
    """Safe for threads. It never calls the MQTT client, so its lock cannot meet paho's."""

    def __init__(self, root: str, folder: Path, most_bytes: int) -> None:
        self.boot = secrets.token_hex(8)
        self._root = root
        self._folder = folder
        self._lock = threading.Lock()
        self._outbox = Outbox(folder, most_bytes)
        self._retained = RetainedState(folder / "retained.json")
        self._register_unsynced = False
        self._seq = 0
        self._earlier_orders = self._outbox.last_order()
        self._connected = False
        self._backlog_until = 0
        self._state_queue: deque[Outgoing] = deque()
        self._state_in_flight: list[Outgoing] = []
        self._parcels_in_flight: list[Parcel] = []
        self._refused = 0

    def send(self, topic: str, message: Message) -> None:
        rank = Rank.BARS if isinstance(message, Bar) else Rank.EVENTS
        if isinstance(message, Event) and message.kind == "alarm":
            rank = Rank.ALARMS
        with self._lock:
            self._outbox.append(rank, self._stamped(f"{self._root}/{topic}", message))

    def retain(self, topic: str, message: Message | None) -> None:
        with self._lock:
            self._retained.set(f"{self._root}/{topic}", message)
            self._queue_state()

    def _stamped(self, topic: str, message: Message | None) -> Record:
        if message is None:
            return Record(self._earlier_orders + self._seq, topic, b"")
        payload = msgspec.json.encode(replace(message, boot=self.boot, seq=self._seq + 1))
        self._seq += 1
        return Record(self._earlier_orders + self._seq, topic, payload)

    def _queue_state(self, *, everything: bool = False) -> None:
        """Number state only when it can leave, so that what is superseded leaves no gap."""
        if not self._connected or not (changed := self._retained.changed):
            return
        self._save_register()
        room = _STATE_WINDOW - len(self._state_queue) - len(self._state_in_flight)
        for topic in sorted(changed, key=self._urgency)[: None if everything else max(0, room)]:
            record = self._stamped(topic, self._retained.take(topic))
            self._state_queue.append(Outgoing(record, retain=True))

    def _urgency(self, topic: str) -> int:
        if topic == f"{self._root}/{topics.STATUS}":
            return 0
        return 1 if topic.startswith(f"{self._root}/{topics.alarm('')}") else 2

    def _save_register(self) -> None:
        if self._retained.unsaved and self._outbox.disk_problem is None:
            try:
                self._retained.save()
                self._register_unsynced = True
            except OSError as error:
                self._outbox.fail(error)

    def connected(self) -> list[Outgoing]:
        """Begin a connection, and return the state that it must carry before anything else."""
        with self._lock:
            self._connected = True
            self._backlog_until = self._earlier_orders + self._seq
            self._retained.change_all()
            self._queue_state(everything=True)
            return self._take_state()

    def disconnected(self) -> None:
        with self._lock:
            self._connected = False
            self._outbox.rewind()
            self._parcels_in_flight.clear()
            # These have numbers, so they go again, but can no longer replace what is retained.
            unsure = [*self._state_in_flight, *self._state_queue]
            repeats = [Outgoing(state.record) for state in unsure if state.record.payload]
            self._state_queue = deque(repeats[-2 * _STATE_WINDOW :])
            self._state_in_flight.clear()

    def due(self, *, state_only: bool = False) -> list[Outgoing]:
        """Return what to publish now, in order."""
        with self._lock:
            self._queue_state()
            batch: list[Outgoing] = []
            while not state_only and (parcel := self._next_parcel()):
                batch += self._take_state(before=parcel.record.order)
                parcel.queue.take(parcel)
                self._parcels_in_flight.append(parcel)
                batch.append(Outgoing(parcel.record, parcel=parcel))
            return batch + self._take_state()

    def _next_parcel(self) -> Parcel | None:
        count = len(self._parcels_in_flight)
        if count < WINDOW_MESSAGES and sum(p.size for p in self._parcels_in_flight) < WINDOW_BYTES:
            return self._outbox.peek()
        # Older events go along with a fresh one, so that an alarm never clears before it rises.
        if count < 2 * WINDOW_MESSAGES and self._outbox.last_order(_NEWS) > self._backlog_until:
            return self._outbox.peek(_NEWS)
        return None

    def _take_state(self, before: float = float("inf")) -> list[Outgoing]:
        taken = []
        while self._state_queue and self._state_queue[0].record.order < before:
            taken.append(self._state_queue.popleft())
        self._state_in_flight += taken
        return taken

    def settle(self, outgoing: Outgoing, *, refused: bool = False) -> None:
        """The broker has acknowledged a message, or refused it for good."""
        with self._lock:
            self._refused += refused
            if outgoing.parcel is not None:
                self._parcels_in_flight.remove(outgoing.parcel)
                outgoing.parcel.queue.settle(outgoing.parcel)
                return
            self._state_in_flight.remove(outgoing)
            topic = outgoing.record.topic
            later = (*self._state_in_flight, *self._state_queue)
            if not outgoing.record.payload and all(s.record.topic != topic for s in later):
                self._retained.cleared(topic)

    def state_is_delivered(self) -> bool:
        with self._lock:
            return not (self._retained.changed or self._state_queue or self._state_in_flight)

    def tend_disk(self, *, retry: bool) -> None:
        """Force what lingers onto the disk, without holding up those who send."""
        with self._lock:
            if retry and self._outbox.disk_problem is not None:
                self._outbox.try_disk_again()
            self._save_register()
            paths = self._outbox.due_for_sync()
            paths += [self._retained.path] if self._register_unsynced else []
            self._register_unsynced = False
        try:
            for path in (*paths, self._folder) if paths else ():
                sync(path)
        except OSError as error:
            with self._lock:
                self._outbox.fail(error)

    def health(self) -> DeliveryHealth:
        with self._lock:
            outbox = self._outbox
            return DeliveryHealth(
                connected=self._connected,
                messages=outbox.messages,
                bytes=outbox.bytes,
                dropped=outbox.dropped + self._refused,
                full=outbox.full,
                disk_problem=outbox.disk_problem,
            )
