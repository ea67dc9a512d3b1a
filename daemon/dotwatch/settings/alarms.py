"""The section `alarms`."""

from msgspec import Struct


class AlarmSettings(Struct, frozen=True, kw_only=True):
    ok_sheet_bars: int = 10
    longest_shelve_s: float = 8 * 3600.0
