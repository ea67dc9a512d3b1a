"""An alarm's life cycle, modelled on ISA-18.2."""

from typing import Literal, get_args

from dotwatch.messages.alarm import AlarmState, Severity

Trigger = Literal[
    "raised", "escalated", "cleared", "suppressed", "acknowledged", "shelved", "unshelved"
]

STATES: tuple[AlarmState, ...] = get_args(AlarmState)
ACTIVE: tuple[AlarmState, ...] = ("UNACK", "ACKED")
UNACKNOWLEDGED: tuple[AlarmState, ...] = ("UNACK", "RTNUN")
SEVERITIES: tuple[Severity | None, ...] = (None, "warning", "alarm")
"""By severity code."""

TRANSITIONS: dict[tuple[AlarmState, Trigger], AlarmState] = {
    ("NORM", "raised"): "UNACK",
    ("NORM", "suppressed"): "DSUPR",
    ("UNACK", "acknowledged"): "ACKED",
    ("UNACK", "cleared"): "RTNUN",
    ("UNACK", "suppressed"): "DSUPR",
    ("ACKED", "escalated"): "UNACK",
    ("ACKED", "cleared"): "NORM",
    ("ACKED", "suppressed"): "DSUPR",
    ("RTNUN", "acknowledged"): "NORM",
    ("RTNUN", "raised"): "UNACK",
    ("RTNUN", "suppressed"): "DSUPR",
    ("DSUPR", "raised"): "UNACK",
    ("DSUPR", "cleared"): "NORM",
    ("SHLVD", "unshelved"): "NORM",
    **{(state, "shelved"): "SHLVD" for state in STATES},
}
"""A pair that is not listed leaves the state as it is."""


def after(state: AlarmState, *triggers: Trigger) -> AlarmState:
    for trigger in triggers:
        state = TRANSITIONS.get((state, trigger), state)
    return state


def condition_trigger(*, holds: bool, suppressed: bool) -> Trigger:
    if not holds:
        return "cleared"
    return "suppressed" if suppressed else "raised"
