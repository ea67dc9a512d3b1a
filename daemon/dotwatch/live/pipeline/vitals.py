"""Rates and latencies, for `status`."""

from collections import Counter, deque

from dotwatch.live.delivery.publisher import DeliveryHealth
from dotwatch.live.pipeline.inbox import Inbox
from dotwatch.messages.health import Health, Latency

_RECENT_BARS = 1000


class Vitals:
    def __init__(self, now_s: float) -> None:
        self.bars: Counter[str] = Counter()
        """By instrument."""
        self._patches = 0
        self._latencies_s: deque[float] = deque(maxlen=_RECENT_BARS)
        self._started_s = now_s
        self._window = (now_s, 0, 0)
        self._rates = (0.0, 0.0)

    def count(self, instrument: str, patch_count: int) -> int:
        """Count a bar, and return its number."""
        self._patches += patch_count
        self.bars[instrument] += 1
        return self.bars[instrument]

    def time(self, latency_s: float) -> None:
        self._latencies_s.append(latency_s)

    def close_window(self, now_s: float) -> None:
        """Work out the rates since the last call."""
        since_s, bars, patches = self._window
        self._window = now_s, self.bars.total(), self._patches
        span_s = max(now_s - since_s, 1e-3)
        self._rates = (self.bars.total() - bars) / span_s, (self._patches - patches) / span_s

    def health(
        self,
        now_s: float,
        inbox: Inbox,
        delivery: DeliveryHealth,
        *,
        durable: bool,
        active_alarms: int,
    ) -> Health:
        return Health(
            uptime_s=round(now_s - self._started_s, 1),
            bars=self.bars.total(),
            patches=self._patches,
            bars_per_s=round(self._rates[0], 2),
            patches_per_s=round(self._rates[1], 1),
            latency=self._latency(),
            queue_depth=len(inbox),
            scans_shed=inbox.scans_shed,
            outbox_messages=delivery.messages,
            outbox_bytes=delivery.bytes,
            outbox_dropped=delivery.dropped,
            durable=durable,
            active_alarms=active_alarms,
            logs=delivery.logs,
            absent_logs=len(delivery.absent_logs),
            kept_bytes=delivery.kept_bytes,
        )

    def _latency(self) -> Latency | None:
        if not (ranked := sorted(self._latencies_s)):
            return None
        return Latency(
            *(round(1e3 * ranked[int(q * (len(ranked) - 1))], 2) for q in (0.5, 0.99, 1))
        )
