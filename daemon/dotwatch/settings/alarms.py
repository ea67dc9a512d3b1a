"""The section `alarms`."""

from typing import Annotated

from msgspec import Meta, Struct

from dotwatch_input.values import Seconds

Bars = Annotated[int, Meta(ge=1, le=1000)]


class AlarmSettings(Struct, frozen=True, kw_only=True):
    smoothing: Annotated[float, Meta(ge=0.01, le=1)] = 0.3
    """The weight of the newest bar in each moving average. 1 turns smoothing off."""
    alarm_level: Annotated[float, Meta(ge=1, le=10)] = 1.15
    """A value past this many times its tolerance is an alarm. Short of that it is a warning."""
    on_delay_bars: Bars = 3
    """How long a value must stay past the alarm level."""
    warning_delay_bars: Bars = 10
    """How long a value must stay past its tolerance."""
    deadband: Annotated[float, Meta(ge=0, le=0.9)] = 0.2
    """The share of its tolerance by which a value must come back inside."""
    off_delay_bars: Bars = 12
    """How long it must stay there."""
    data_timeout_s: Seconds = 60.0
    """The shortest silence from an instrument that raises its `data` alarm. 0 for never."""
    invalid_bars: Bars = 8
    """How long a patch's readings must stay invalid to raise the `data` alarm."""
    drift_horizon_bars: Annotated[int, Meta(ge=0, le=1_000_000)] = 3600
    """A drift is reported once it would reach a limit within so many bars. 0 for never."""
    unprinted_bars: Bars = 30
    """How many unprinted bars in a row raise the `data` alarm."""
    recovery_bars: Annotated[int, Meta(ge=0, le=1000)] = 60
    """The longest that colour goes unjudged while the ink comes back after unprinted bars."""
    ok_sheet_bars: Annotated[int, Meta(ge=0, le=1000)] = 20
    """How many bars are averaged into an OK sheet. 0 takes the one that was just measured."""
    longest_shelve_s: Annotated[float, Meta(ge=1, le=31_000_000)] = 8 * 3600.0
    """The longest that an alarm may be shelved."""


PULLED = {
    "smoothing": 1.0,
    "on_delay_bars": 1,
    "warning_delay_bars": 1,
    "deadband": 0.0,
    "off_delay_bars": 1,
    "data_timeout_s": 0.0,
    "invalid_bars": 2,
    "recovery_bars": 0,
    "ok_sheet_bars": 0,
}
"""The defaults where a person pulls each sheet, so that every one counts."""
