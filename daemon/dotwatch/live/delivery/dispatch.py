"""Numbers the messages, and decides which goes to the broker next.

While the broker keeps up, messages leave in the order of their `seq`. Once the window is full,
retained state and fresh events overtake the backlog, so they wait behind one window at most.
"""

import secrets
import threading
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

import msgspec
from msgspec.structs import replace

from dotwatch.live.delivery.healing import Healing, release
from dotwatch.live.delivery.lines import Record
from dotwatch.live.delivery.logs import KnownLogs
from dotwatch.live.delivery.namesake import Namesake
from dotwatch.live.delivery.outbox import Outbox, Rank
from dotwatch.live.delivery.rank_queue import Parcel
from dotwatch.live.delivery.refusals import Refusals
from dotwatch.live.delivery.retained import RetainedState
from dotwatch.live.delivery.tending import tend_files
from dotwatch.messages import topics
from dotwatch.messages.bar import Bar
from dotwatch.messages.envelope import Message
from dotwatch.messages.event import Event
from dotwatch.messages.receipt import Answer, Extent, Receipt
from dotwatch.process import clock
from dotwatch.settings.mqtt import OutboxSettings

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
    """None for state, which the outbox holds for loggers only."""


@dataclass(frozen=True, slots=True)
class DeliveryHealth:
    connected: bool
    messages: int
    bytes: int
    dropped: int
    full: bool
    disk_problem: str | None
    refusal: str | None
    """Why the broker is throwing messages away."""
    namesake: bool
    """Whether another daemon publishes under this press's name."""
    logs: int
    absent_logs: tuple[str, ...]
    kept_bytes: int
    """What only waits for a log to confirm it."""


class Dispatch:
    """Safe for threads. It never calls the MQTT client, so its lock cannot meet paho's."""

    def __init__(self, root: str, folder: Path, settings: OutboxSettings) -> None:
        self.boot = secrets.token_hex(8)
        self._root = root
        self._folder = folder
        self._lock = threading.Lock()
        self._logs = KnownLogs(folder / "logs", settings.forget_logger_days * 86_400)
        self._outbox = Outbox(
            folder,
            int(settings.max_mb * 1e6),
            keeping=bool(self._logs.awaited),
            on_drop=self._logs.note_drop,
        )
        self._retained = RetainedState(folder / "retained.json")
        self._unsynced: set[Path] = set()
        self._tended_s = time.monotonic()
        self._seq = 0
        self._earlier_orders = self._outbox.last_order()
        self._connected = False
        self._backlog_until = 0
        self._state_queue: deque[Outgoing] = deque()
        self._state_in_flight: list[Outgoing] = []
        self._parcels_in_flight: list[Parcel] = []
        self._refusals = Refusals()
        self._namesake = Namesake(self.boot)
        self._had_namesake = False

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
        self._save_registers()
        room = _STATE_WINDOW - len(self._state_queue) - len(self._state_in_flight)
        for topic in sorted(changed, key=self._urgency)[: None if everything else max(0, room)]:
            record = self._stamped(topic, self._retained.take(topic))
            if record.payload and self._logs.awaited:
                self._outbox.append(Rank.BARS, record, waiting=False)
            self._state_queue.append(Outgoing(record, retain=True))

    def _urgency(self, topic: str) -> int:
        if topic == f"{self._root}/{topics.STATUS}":
            return 0
        return 1 if topic.startswith(f"{self._root}/{topics.alarm('')}") else 2

    def _save_registers(self) -> None:
        for register in (self._retained, self._logs):
            if register.unsaved and self._outbox.disk_problem is None:
                try:
                    register.save()
                    self._unsynced.add(register.path)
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

    def settle(self, outgoing: Outgoing, *, refusal: str | None = None) -> None:
        """The broker has acknowledged a message, or refused it for good."""
        topic = outgoing.record.topic
        with self._lock:
            if refusal is None:
                self._refusals.passed(topic)
            else:
                is_bar = topic.startswith(f"{self._root}/bar/")
                self._refusals.refused(topic, refusal, time.monotonic(), recurring=is_bar)
            if outgoing.parcel is not None:
                self._parcels_in_flight.remove(outgoing.parcel)
                outgoing.parcel.queue.settle(outgoing.parcel)
                return
            self._state_in_flight.remove(outgoing)
            later = (*self._state_in_flight, *self._state_queue)
            if not outgoing.record.payload and all(s.record.topic != topic for s in later):
                self._retained.cleared(topic)

    def state_is_delivered(self) -> bool:
        with self._lock:
            return not (self._retained.changed or self._state_queue or self._state_in_flight)

    def answer(self, receipt: Receipt, most_packet_bytes: int) -> Answer | None:
        with self._lock:
            if (log := self._logs.hear(receipt)) is None:
                return None
            release(self._outbox, self._logs)
            present = Extent(self._seq, clock.now().utc)
            healing = Healing(self._logs, receipt, most_packet_bytes)
            answer = healing.answer(self._outbox, log, self.boot, present)
            self._save_registers()
            return answer

    def hear_status(self, payload: bytes) -> None:
        with self._lock:
            self._namesake.hear(payload, time.monotonic())

    def tend(self, *, retry: bool) -> list[str]:
        """Call it once a second. Return what should be told as events."""
        with self._lock:
            now_s = time.monotonic()
            if retry and self._outbox.disk_problem is not None:
                self._outbox.try_disk_again()
            # A logger cannot be heard while the broker is away, so that time does not count.
            self._forget_logs((now_s - self._tended_s) * self._connected)
            self._tended_s = now_s
            if self._had_namesake and not self._namesake.is_there(now_s):
                self._retained.change_all()  # It has overwritten ours.
            self._had_namesake = self._namesake.is_there(now_s)
            self._save_registers()
            registers, self._unsynced = self._unsynced, set()
            notices = []
            for part in (self._outbox, self._retained, self._logs):
                notices += part.notices
                part.notices.clear()
        tend_files(self._outbox, self._folder, self._lock, registers)
        return notices

    def _forget_logs(self, elapsed_s: float) -> None:
        if forgotten := self._logs.age(elapsed_s):
            for queue in self._outbox.queues:
                for segment in queue.segments:
                    self._logs.note_drop(segment.contents, forgotten)
        release(self._outbox, self._logs)

    def health(self) -> DeliveryHealth:
        with self._lock:
            outbox, now_s = self._outbox, time.monotonic()
            return DeliveryHealth(
                connected=self._connected,
                messages=outbox.messages,
                bytes=outbox.bytes,
                dropped=outbox.dropped + self._refusals.count,
                full=outbox.full,
                disk_problem=outbox.disk_problem,
                refusal=self._refusals.cause(now_s),
                namesake=self._namesake.is_there(now_s),
                logs=len(self._logs.awaited),
                absent_logs=tuple(self._logs.absent),
                kept_bytes=outbox.stored - outbox.bytes,
            )
