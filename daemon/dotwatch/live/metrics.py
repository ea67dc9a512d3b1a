"""The figures of `status`, for Prometheus."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from dotwatch.messages.health import Status
from dotwatch.settings.mqtt import MetricsSettings, address

RETRY_S = 5.0

_log = logging.getLogger(__name__)

# By field of `Health`: the metric's name and its help. A counter's name ends in _total.
METRICS = {
    "uptime_s": ("uptime_seconds", "Time since the start."),
    "bars": ("bars_total", "Bars measured."),
    "patches": ("patches_total", "Patches measured."),
    "bars_per_s": ("bars_per_second", "The rate of bars since the last status."),
    "patches_per_s": ("patches_per_second", "The rate of patches since the last status."),
    "queue_depth": ("queue_depth", "Scans and commands that wait for the pipeline."),
    "scans_shed": ("scans_shed_total", "Scans discarded because input outran the daemon."),
    "outbox_messages": ("outbox_messages", "Messages that the broker has not acknowledged."),
    "outbox_bytes": ("outbox_bytes", "Their size."),
    "outbox_dropped": ("outbox_dropped_total", "Messages dropped from the outbox."),
    "durable": ("durable", "0 while the disk is full or read-only."),
    "active_alarms": ("active_alarms", "Alarms that are active and annunciated."),
    "logs": ("logs", "Logs for which messages are kept until they are confirmed."),
    "absent_logs": ("absent_logs", "Those that have confirmed nothing for a minute."),
    "kept_bytes": ("kept_bytes", "The size of what only waits for a log to confirm it."),
}


class _StatusCollector(Collector):
    def __init__(self, latest: Callable[[], Status | None]) -> None:
        self._latest = latest

    def collect(self) -> Iterator[Metric]:
        status = self._latest()
        if status is None or status.health is None:
            return
        for field, (name, description) in METRICS.items():
            family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            metric = family(f"dotwatch_{name}", description, labels=["press"])
            metric.add_metric([status.press], float(getattr(status.health, field)))
            yield metric
        if latency := status.health.latency:
            metric = GaugeMetricFamily(
                "dotwatch_latency_seconds",
                "From a scan's last byte to the outbox, over recent scans.",
                labels=["press", "percentile"],
            )
            for percentile, ms in (50, latency.p50_ms), (99, latency.p99_ms), (100, latency.max_ms):
                metric.add_metric([status.press, str(percentile)], ms / 1000)
            yield metric


@contextmanager
def serve_metrics(settings: MetricsSettings, latest: Callable[[], Status | None]) -> Iterator[None]:
    """Serve `/metrics`, as soon as the port can be had. `latest` is called on other threads."""
    registry = CollectorRegistry()
    registry.register(_StatusCollector(latest))
    ProcessCollector(registry=registry)
    where = address(settings.host, settings.port)
    ending, tried = threading.Event(), threading.Event()

    def serve() -> None:
        while not ending.is_set():
            try:
                server, _ = start_http_server(settings.port, settings.host, registry)
            except OSError as error:
                _log.error(
                    'cannot serve metrics on %s: %s; free it, or change "port" or "host" in '
                    '"metrics". Measuring goes on, and it is tried again',
                    where,
                    error.strerror,
                )
                tried.set()
                ending.wait(RETRY_S)
            else:
                _log.info("serving metrics on %s", where)
                tried.set()
                ending.wait()
                server.shutdown()
                server.server_close()

    thread = threading.Thread(target=serve, name="metrics", daemon=True)
    thread.start()
    tried.wait(RETRY_S)
    try:
        yield
    finally:
        ending.set()
        thread.join(RETRY_S)
