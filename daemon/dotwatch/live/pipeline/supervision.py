"""Watch the daemon's own parts, and say what is wrong with them in an operator's words."""

import math

from dotwatch.live.alarms.panel import AlarmPanel, Problem
from dotwatch.live.delivery.publisher import DeliveryHealth
from dotwatch.live.instruments.poller import Poller
from dotwatch.messages.topics import DAEMON
from dotwatch.process.clock import Instant

_OVERLOAD_LINGERS_S = 10.0


def report_instrument(
    panel: AlarmPanel, poller: Poller, unusable: str | None, now: Instant
) -> None:
    """`unusable` is why its latest scan could not be measured."""
    name = poller.settings.id
    # Until a read has worked or failed for good, an alarm from before a restart stands.
    if fault := poller.fault(now.monotonic_s):
        advice = "Check the instrument and its cable. It is connected again as soon as it answers."
        panel.report(
            name,
            "instrument",
            Problem(f'Instrument "{name}" is not measuring: {fault}', advice),
            now,
        )
    elif unusable:
        message = f'The scans of instrument "{name}" cannot be used: {unusable}'
        advice = "Check how the instrument and its driver are set up."
        panel.report(name, "instrument", Problem(message, advice), now)
    elif poller.working:
        panel.report(name, "instrument", None, now)

    problem = None
    if why := poller.calibration.problem(now.monotonic_s):
        problem = Problem(
            f'Instrument "{name}" needs calibrating: {why}',
            f"Tap Calibrate on the console, or run: dotwatch calibrate {name}",
            "warning" if poller.working else "alarm",
        )
    panel.report(name, "calibration", problem, now)


class DaemonWatch:
    def __init__(self) -> None:
        self._times_full = 0
        self._full_at_s = -math.inf

    def report(
        self,
        panel: AlarmPanel,
        delivery: DeliveryHealth,
        disk_problem: str | None,
        times_full: int,
        now: Instant,
    ) -> None:
        if times_full > self._times_full:
            self._times_full, self._full_at_s = times_full, now.monotonic_s
        outbox = disk = overload = dropping = namesake = None
        if delivery.full:
            outbox = Problem(
                "The outbox is full, and the oldest results are being dropped",
                f"Get {_awaited(delivery)} back, or raise outbox.max_mb.",
            )
        if delivery.refusal:
            dropping = Problem(
                f"The broker refuses results, so they are being dropped: {delivery.refusal}",
                "Raise the broker's packet limit above the size of a bar, or mend its access list.",
            )
        if delivery.namesake:
            namesake = Problem(
                "Two daemons use this press's name, so figures and alarms may be the other's",
                'Stop one of them, or give it another "press" in its settings.',
            )
        if disk_problem:
            disk = Problem(
                f"Nothing is being saved, though measuring goes on: {disk_problem}",
                "Free some space, or check the disk. A restart now would lose what is unsent.",
            )
        if now.monotonic_s - self._full_at_s < _OVERLOAD_LINGERS_S:
            overload = Problem(
                "Scans arrive faster than they can be measured, so some sheets are being skipped",
                "Have the head read fewer sheets, or use a faster computer.",
                "warning",
            )
        for cause, problem in (
            ("outbox", outbox),
            ("dropping", dropping),
            ("namesake", namesake),
            ("disk", disk),
            ("overload", overload),
        ):
            panel.report(DAEMON, cause, problem, now)


def _awaited(delivery: DeliveryHealth) -> str:
    if delivery.kept_bytes <= delivery.bytes:
        return "the broker"
    names = " and ".join(delivery.absent_logs)
    return f"the logger of {names}" if names else "the logger"
