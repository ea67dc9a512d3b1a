"""One scan for each sheet, from a table that exports it under several conditions."""

from collections import deque
from dataclasses import dataclass

from dotwatch_drivers.interface import Scan

_USUAL_CONDITION = "M1"


@dataclass
class _Sheet:
    scans: dict[str | None, Scan]
    written_s: float
    """When its latest file was written, by the table's clock."""
    read_s: float
    """When that file was read, by ours."""
    given: bool = False


class Sheets:
    """Files written within `apart_s` of each other, each under another condition, are one sheet."""

    def __init__(self, apart_s: float) -> None:
        self._apart_s = apart_s
        self._sheets: deque[_Sheet] = deque()
        self._last_condition: str | None = _USUAL_CONDITION

    def add(self, scan: Scan, written_s: float, now_s: float) -> None:
        last = self._sheets[-1] if self._sheets else None
        if (
            last is not None
            and scan.condition is not None
            and not last.scans.keys() & {None, scan.condition}
            and abs(written_s - last.written_s) <= self._apart_s
        ):
            last.scans[scan.condition] = scan
            last.written_s, last.read_s = written_s, now_s
        else:
            self._sheets.append(_Sheet({scan.condition: scan}, written_s, now_s))

    def take(self, wanted: str | None, now_s: float, *, files_wait: bool) -> Scan | None:
        """The next sheet's scan under the wanted condition, or under another once none can come.

        Where none is wanted, the last sheet's is preferred, so that sheets stay comparable.
        """
        while len(self._sheets) > 1 and self._sheets[0].given:
            self._sheets.popleft()
        if not self._sheets or (sheet := self._sheets[0]).given:
            return None
        scan = sheet.scans.get(wanted or self._last_condition) or sheet.scans.get(None)
        if scan is None:
            may_come = files_wait or (wanted and now_s - sheet.read_s <= self._apart_s)
            if may_come and len(self._sheets) == 1:
                return None
            scan = sheet.scans.get(_USUAL_CONDITION) or next(iter(sheet.scans.values()))
        sheet.given = True
        self._last_condition = scan.condition or self._last_condition
        return scan
