"""Read JMF and XJMF status signals. Nothing about the press's crew is taken from them."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from dotwatch.files.table import Origin
from dotwatch.messages.health import PressState
from dotwatch.subscribers.link.cip4.document import parse, word
from dotwatch.subscribers.link.cip4.steps import Part

_ORIGIN = Origin("the signal")
_PRINTING = ("running", "production")
_PHASES_ON_THE_PRESS = (None, "Setup", "InProgress")


@dataclass(frozen=True)
class JobOnPress:
    job_id: str
    part_id: str | None = None
    sheet: str | None = None
    side: str | None = None


@dataclass(frozen=True)
class Signal:
    device: str | None
    state: PressState
    words: str
    """The device's own status and its details."""
    job: JobOnPress | None = None


def read_signals(data: bytes) -> list[Signal]:
    """Return a message's status signals in order. Whatever else it holds is passed over."""
    root = parse(data, _ORIGIN)
    if root.tag not in ("JMF", "XJMF"):
        raise _ORIGIN.error("this is not a JMF or XJMF message")
    signals = root.findall("Signal[@Type='Status']") + root.findall("SignalStatus")
    sender = _sender(root)
    return [
        _signal(info, _sender(signal) or sender)
        for signal in signals
        for info in signal.iterfind("DeviceInfo")
    ]


def _sender(element: Element) -> str | None:
    return word(element, "DeviceID", "SenderID") or word(element.find("Header"), "DeviceID")


def _signal(info: Element, sender: str | None) -> Signal:
    # Only the device's own word counts: in setup, each of its modules says that it is running.
    status, details = word(info, "DeviceStatus", "Status"), word(info, "StatusDetails")
    if status is None:
        raise _ORIGIN.error("its DeviceInfo has no status")
    state: PressState = "makeready" if status.lower() == "setup" else "stopped"
    if status.lower() in _PRINTING:
        state = "makeready" if (details or "").lower() == "waste" else "running"
    return Signal(
        device=word(info, "DeviceID") or word(info.find("Device"), "DeviceID") or sender,
        state=state,
        words=f"{status} ({details})" if details else status,
        job=_job(info),
    )


def _job(info: Element) -> JobOnPress | None:
    """At a job change a signal also closes the old job's phase, in either order."""
    for phase in reversed(info.findall("JobPhase")):
        under_way = word(phase, "Status") in _PHASES_ON_THE_PRESS and not word(phase, "EndTime")
        if under_way and (job_id := word(phase, "JobID")):
            parts = [Part().narrowed(part) for part in phase.iterfind("Part")]
            sheet, side = _sole({p.sheet for p in parts}), _sole({p.side for p in parts})
            return JobOnPress(job_id, word(phase, "JobPartID"), sheet, side and side.lower())
    return None


def _sole(names: set[str | None]) -> str | None:
    return names.pop() if len(names) == 1 else None
