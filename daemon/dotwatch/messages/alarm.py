"""The payload of `alarm/<id>/<ink>/<cause>` and `alarm/<id>/<cause>`."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from dotwatch.messages.envelope import Message

AlarmState = Literal["NORM", "UNACK", "ACKED", "RTNUN", "SHLVD", "DSUPR"]
Severity = Literal["warning", "alarm"]
Diagnosis = Literal["area", "softness", "ink_film", "mixed"]


class Evidence(Struct, frozen=True, kw_only=True):
    """The changes from the baseline that a diagnosis rests on."""

    baseline: Literal["ok_sheet", "reference", "earlier_bars"]
    """What the changes are measured from."""
    bars: int
    """How many bars were averaged."""
    area_change: float | None
    """In the fitted dot area, in percentage points."""
    inverse_n_change: float | None
    """In the u fitted with the area. Negative is softer."""
    density_change: float | None
    """In the solid's density."""


class KeyMove(Struct, frozen=True, kw_only=True):
    """What Beer's law says a change of ink film can do in one zone."""

    zone: int
    """The ink zone."""
    density_change: float
    """The change in solid density that brings the colour closest to the aim."""
    delta_e: float
    """ΔE*ab from the aim now."""
    delta_e_after: float
    """ΔE*ab that would remain."""


class Alarm(Message, frozen=True, kw_only=True):
    """The present state of one alarm."""

    id: str
    """The topic after `alarm/`, by which commands name the alarm."""
    instrument: str
    """The instrument's id, or `daemon`."""
    ink: str | None
    """The ink's name, whole."""
    cause: str
    """`tone` or `solid` for an ink. See the manual's page on alarms for the rest."""
    job: str | None
    """The job's name."""
    state: AlarmState
    """Modelled on ISA-18.2: normal, unacknowledged, acknowledged, returned but unacknowledged,
    shelved, or suppressed by design."""
    state_code: int
    """The state as a number from 0, in that order."""
    active: bool
    """Whether the operator must respond: true in UNACK and ACKED."""
    acknowledged: bool
    """False in UNACK and RTNUN."""
    severity: Severity | None
    """Null while the condition does not hold."""
    severity_code: int
    """0 for none, 1 for a warning, 2 for an alarm."""
    message: str
    """What is wrong and where, for the operator."""
    advice: str | None = None
    """What to check."""
    since: datetime | None = None
    """When the condition began."""
    shelved_until: datetime | None = None
    """When the shelving ends."""
    metrics: tuple[str, ...] = ()
    """The figures that are out of tolerance, worst first."""
    zones: tuple[int, ...] = ()
    """The ink zones where they are."""
    tone: float | None = None
    """The tone of the worst patch."""
    value: float | None = None
    """The worst smoothed value of the first metric."""
    aim: float | None = None
    """What that value should be."""
    limit: float | None = None
    """How far from the aim it may lie."""
    basis: Literal["aim", "ok_sheet"] | None = None
    """Whether that is a deviation from the job's aim or a variation from the OK sheet."""
    diagnosis: Diagnosis | None = None
    """What changed. Null where the evidence is weak."""
    evidence: Evidence | None = None
    """What the diagnosis rests on."""
    key_moves: tuple[KeyMove, ...] = ()
    """Each zone's best correction, where the ink film is to blame or nothing else is."""
    consequences: tuple[str, ...] = ()
    """The ids of the alarms that merely follow from this one."""
    follows: str | None = None
    """The id of the alarm that this one merely follows from."""
    fault: str | None = None
    """What is physically wrong, where the evidence carries it. The manual's page on alarms lists
    the names, and later releases may add to them."""
    other_ink: str | None = None
    """For `contamination`, the ink that has got in."""
    candidates: tuple[str, ...] = ()
    """The faults that the bar cannot tell apart, where there are several."""
