"""Messages as short lines of text."""

from msgspec import Struct

from dotwatch.messages.alarm import Alarm
from dotwatch.messages.event import Event
from dotwatch.messages.health import Instrument, Status
from dotwatch.messages.ink import Ink
from dotwatch.words import number


def alarm_words(alarm: Alarm) -> str:
    diagnosis = f" [{alarm.diagnosis}]" if alarm.diagnosis else ""
    return f"{alarm.id}: {alarm.message}{diagnosis} {alarm.advice or ''}".rstrip()


def is_held(ink: Ink, metric: str) -> bool:
    """Whether a flat figure has a part that is older than the latest sheet."""
    metric = "inverse_n" if metric == "n" else metric
    return any(
        any(p.held) for p in ink.profiles if p.metric == metric and p.tone in (100, ink.tone)
    )


def _figure(ink: Ink, metric: str, decimals: int) -> str:
    return number(getattr(ink, metric), decimals) + " (held)" * is_held(ink, metric)


def prompt_words(head: Struct | None) -> str | None:
    """What the person at an instrument should do or know."""
    if not (isinstance(head, Instrument) and head.connected):
        return None
    words = [head.notice] if head.notice else []
    if patch := head.next_patch:
        zone = f", zone {patch.zone}" if patch.zone else ""
        words.append(f"next is {patch.name} (patch {patch.number} of {patch.count}{zone})")
    return f"{head.id}: {'; '.join(words)}" if words else None


def line_for(message: Struct | None, earlier: Struct | None) -> str | None:
    """Return what is news about a message, given the one before it on its topic."""
    match message:
        case Ink():
            tone = f" at {message.tone:g} %" if message.tone is not None else ""
            return (
                f"{message.instrument} {message.ink}: density {_figure(message, 'density', 2)},"
                f"{tone} TVI {_figure(message, 'tvi', 1)}, SCTV {_figure(message, 'sctv', 1)},"
                f" hardness {_figure(message, 'hardness', 2)}, n {_figure(message, 'n', 2)}"
            )
        case Alarm():
            was_active = isinstance(earlier, Alarm) and earlier.active
            told = ("severity", "diagnosis", "fault")
            same = was_active and all(getattr(earlier, f) == getattr(message, f) for f in told)
            if message.active and not same:
                return f"{(message.severity or 'alarm').upper()} {alarm_words(message)}"
            if was_active and not message.active:
                word = {"SHLVD": "SHELVED", "DSUPR": "SUPPRESSED"}.get(message.state, "CLEARED")
                return f"{word} {message.id}: {message.message}"
        case Status():
            state = _status_words(message)
            return (
                None if isinstance(earlier, Status) and _status_words(earlier) == state else state
            )
        case Instrument() if prompt_words(message) != prompt_words(earlier):
            return prompt_words(message)
        case Event() if message.kind != "alarm":
            return f"{message.kind} {message.action}: {message.message}"
    return None


def _status_words(status: Status) -> str:
    if status.state == "offline":
        return "OFFLINE"
    return f'online, job "{status.job}", press {status.press_state}'
