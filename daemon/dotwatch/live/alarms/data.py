"""Notice an instrument whose bars stop coming, or whose readings stay invalid."""

from collections import Counter, deque
from collections.abc import Mapping

import numpy as np
from msgspec import Struct

from dotwatch.core.bands import Flags
from dotwatch.core.columns import Fault
from dotwatch.job.layout import Layout
from dotwatch.live.alarms import wording
from dotwatch.live.alarms.finding import Finding, Problem
from dotwatch.measure.bar.result import UNPRINTED
from dotwatch.messages.alarm import Severity
from dotwatch.settings.alarms import AlarmSettings
from dotwatch.words import counted

_GAPS_KEPT = 16
_PATIENCE = 3
"""A silence is too long at so many times the instrument's usual longest."""

# That reading is sound. It is the ink that is missing, which is a solid alarm.
_NO_INK = Fault.SOLID_LIKE_PAPER.name.lower()

_USUAL_CURE = "Check that the bar is clean, that it is the job's, and that the head is on it."
_CURES = {
    "place_uncertain": "Check that the job's bar and inks are those on the sheet. If they are, "
    "put one patch in the bar that looks like no other, to find the place by.",
    "unexpected_colour": "Check the job's bar against the sheet, "
    "and give an unusual ink or paper an aim colour.",
    "wrong_patch_count": "Check that the job's bar is the one on the sheet.",
    "hickey": "Clean the plate and the blanket there.",
    "across_two_patches": "Check that the head is centred on the patches.",
    "no_light": "Check the instrument's lamp, and that there is a sheet under the head.",
    "too_bright": "Check for stray light, and calibrate the instrument.",
}


class DataState(Struct, kw_only=True):
    gaps_s: list[float] = []
    silent: bool = False
    unprinted: bool = False
    lost: dict[str, str] = {}
    """The reason, by the patch's key."""


class DataWatch:
    def __init__(
        self, layout: Layout, keys: list[str], settings: AlarmSettings, now_s: float, was: DataState
    ) -> None:
        self._layout, self._keys, self._settings = layout, keys, settings
        self._gaps_s = deque(was.gaps_s, _GAPS_KEPT)
        self.silent = was.silent and settings.data_timeout_s > 0
        self._heard_s, self._heard_a_bar = now_s, False
        self._refusal: Problem | None = None
        self._refusals = 0
        self.unprinted = was.unprinted
        """Whether blank sheets have gone on for too long."""
        self._lost = {row: was.lost[key] for row, key in enumerate(keys) if key in was.lost}
        self._strikes = dict.fromkeys(self._lost, settings.invalid_bars)

    @property
    def severity(self) -> Severity | None:
        if (
            self.silent
            or self.unprinted
            or self._refused
            or 2 * len(self._lost) >= len(self._layout)
        ):
            return "alarm"
        return "warning" if self._lost else None

    @property
    def _refused(self) -> bool:
        return self._refusals >= self._settings.on_delay_bars

    @property
    def unread(self) -> Flags:
        """The patches whose smoothed figures are out of date."""
        unread = np.full(len(self._layout), self.silent)
        unread[list(self._lost)] = True
        return unread

    def hear(self, now_s: float, refusal: Problem | None = None) -> None:
        """Note a scan, whatever it held, and why it was not judged if it was not."""
        if self._heard_a_bar:
            self._gaps_s.append(now_s - self._heard_s)
        self._heard_s, self._heard_a_bar, self.silent = now_s, True, False
        self._refusal, self._refusals = refusal, self._refusals + 1 if refusal else 0

    def count_strikes(self, invalid: Mapping[int, str]) -> None:
        """An invalid reading is a strike against its patch, and a valid one takes a strike off."""
        most = self._settings.invalid_bars
        for row in {*invalid, *self._strikes}:
            reason = invalid.get(row, _NO_INK)
            strikes = self._strikes.pop(row, 0) + (-1 if reason == _NO_INK else 1)
            if strikes >= most:
                self._lost[row] = reason
            if strikes > 0:
                self._strikes[row] = min(strikes, most)
            else:
                self._lost.pop(row, None)

    def tick(self, now_s: float) -> None:
        if self._settings.data_timeout_s and now_s - self._heard_s > self._longest_silence_s():
            self.silent = True

    def restart(self, now_s: float) -> None:
        """Start afresh, after a time in which no good bars were to be expected."""
        self._heard_s, self._heard_a_bar, self.silent = now_s, False, False
        self._refusals, self.unprinted = 0, False
        self._strikes.clear()
        self._lost.clear()

    def describe(self, instrument: str) -> Finding:
        if self._refusal and self._refused:
            return Finding(message=self._refusal.message, advice=self._refusal.advice)
        if self.unprinted and not self.silent:
            return Finding(
                message=f"{instrument} has seen only unprinted paper for "
                f"{counted(self._settings.unprinted_bars, 'bar')} or more.",
                advice="Check that the units are on impression, and that the head is over the bar. "
                "If the press is not printing, set the press state to stopped.",
                fault=UNPRINTED,
            )
        if self.silent:
            return Finding(
                message=f"No bars from {instrument} for over "
                f"{wording.duration(self._longest_silence_s())}, so colour is not being watched.",
                advice="Check that the instrument is scanning. If the press has stopped, "
                "set the press state to stopped.",
            )
        patches = [self._layout.patches[row] for row in sorted(self._lost)]
        zones = tuple(sorted({patch.zone for patch in patches}))
        names = list(dict.fromkeys(patch.name for patch in patches))
        which = wording.listed(names) if len(names) <= 4 else f"{len(patches)} patches"
        reason = Counter(self._lost.values()).most_common(1)[0][0]
        return Finding(
            message=f"{instrument} gives no valid reading of {which}"
            f"{wording.where(zones, self._layout)} ({reason.replace('_', ' ')}), "
            "so colour is not watched there.",
            advice=_CURES.get(reason, _USUAL_CURE),
            zones=zones,
        )

    def state(self) -> DataState:
        lost = {self._keys[row]: reason for row, reason in self._lost.items()}
        return DataState(
            gaps_s=list(self._gaps_s), silent=self.silent, unprinted=self.unprinted, lost=lost
        )

    def _longest_silence_s(self) -> float:
        # Sheets fed by hand come in bursts, so the long gaps count. The very longest may have
        # been an outage.
        gaps_s = sorted(self._gaps_s) or [0.0]
        usual_s = gaps_s[-2] if len(gaps_s) > _GAPS_KEPT // 2 else gaps_s[-1]
        return max(self._settings.data_timeout_s, _PATIENCE * usual_s)
