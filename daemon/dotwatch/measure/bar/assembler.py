"""Put an instrument's readings under their patches, or else mark them invalid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dotwatch.core import columns
from dotwatch.core.bands import Floats, Rows, plain, to_10nm
from dotwatch.core.colorimetry import delta_e
from dotwatch.core.colour_parts import lab_of
from dotwatch.core.stages import stage
from dotwatch.core.weights import weights_for
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout, Strip
from dotwatch.measure.bar.alignment import CLEARLY, UNCERTAIN, Alignment, Step
from dotwatch.measure.bar.blemishes import Blemishes
from dotwatch.measure.bar.likeness import SAME_COLOUR, Likeness
from dotwatch.measure.bar.printable import Printable
from dotwatch.measure.bar.result import UNPRINTED, Readings
from dotwatch_drivers.interface import Scan

MISSED, PLACE_UNCERTAIN, WRONG_COUNT = "missed", "place_uncertain", "wrong_patch_count"

_BARS_TO_START_AFRESH = 5
_SKIPPED_MISFIT = 0.5
"""A skipped patch can be any colour, but a reading that fits a known patch belongs there first."""

LONGEST_REALIGNED = 1000
"""The work grows with the square of a bar's length. A longer scan is screened, not realigned."""


@dataclass(frozen=True, eq=False)
class _Reading:
    spectrum: Floats
    lab: Floats
    invalid: str | None
    step: Step


class _Track:
    """A strip, with what is needed to place readings along it."""

    def __init__(self, strip: Strip) -> None:
        self.count = strip.count
        self.judged = np.array(strip.judged, dtype=np.intp)
        self.rows = {place: row for row, place in enumerate(strip.judged)}
        """The layout's row for each place that has one."""
        self.alignment = Alignment(strip.count)

    def along(self, misfit: Floats) -> Floats:
        """Spread misfits by patch of the layout over the whole strip."""
        spread = np.full((len(misfit), self.count), _SKIPPED_MISFIT)
        spread[:, self.judged] = misfit
        return spread


class BarAssembler:
    """For one instrument and one job. It learns what the patches look like as it goes."""

    def __init__(self, layout: Layout, aims: Aims, *, pulled: bool = False) -> None:
        self._pulled = pulled
        self._layout = layout
        self._aims = aims
        self._tracks = [_Track(strip) for strip in layout.strips]
        self._track = self._tracks[-1]
        self._wavelength_nm = np.empty(0)
        self._costs = self._alignment.at_start(for_sure=False)
        self._pending: list[_Reading] = []
        self._ended_in_order = False
        self._unplaced_bars: dict[int, int] = {}
        self._last_lab = np.full(3, np.nan)

    @property
    def _alignment(self) -> Alignment:
        return self._track.alignment

    def feed(self, scan: Scan) -> list[Readings]:
        """Take a whole bar or a spot instrument's next readings. Return the bars now complete."""
        wavelength_nm, spectra = to_10nm(scan.wavelength_nm, scan.reflectance)
        if wavelength_nm.tobytes() != self._wavelength_nm.tobytes():
            self._wavelength_nm = wavelength_nm
            self._likeness = Likeness(self._layout, self._aims, len(wavelength_nm))
            self._printable = Printable(self._layout, self._aims, self._likeness, wavelength_nm)
            self._blemishes = Blemishes(
                self._layout, self._likeness, self._printable, pulled=self._pulled
            )
            self._pending.clear()
        spectra, lab = plain(spectra), np.empty((len(spectra), 3))
        _colours(weights_for(wavelength_nm).xyz, spectra, lab)
        if scan.invalid:
            lab[list(scan.invalid)] = np.nan
        if scan.whole_bar:
            return [self._whole_bar(scan, spectra, lab)]
        if scan.missed:
            self.interrupt()
        bars = []
        for reading in self._advance(scan, spectra, lab):
            self._pending.append(reading)
            bars += self._completed()
        return bars

    def interrupt(self) -> None:
        """Note that a spot instrument may have lost any number of readings."""
        if self._pending or not np.isnan(self._last_lab[0]):
            self._pending.clear()
            self._costs, self._ended_in_order = self._alignment.anywhere(), False

    def _whole_bar(self, scan: Scan, spectra: Floats, lab: Floats) -> Readings:
        self._track = min(self._tracks, key=lambda track: abs(track.count - len(spectra)))
        count = self._track.count
        if len(spectra) == count and (count > LONGEST_REALIGNED or self._in_order(lab)):
            return self._as_they_lie(scan, spectra, lab, self._track.judged, None)
        if count > LONGEST_REALIGNED or not count / 2 <= len(spectra) <= 2 * count:
            return self._placed([], [], scan.sheet, WRONG_COUNT)
        if len(spectra) == count and self._in_order(lab[::-1]):
            return self._as_they_lie(scan, spectra, lab, count - 1 - self._track.judged, "reversed")
        if len(spectra) == count and self._is_a_fault(spectra, lab):
            return self._as_they_lie(scan, spectra, lab, self._track.judged, None)
        self._costs, self._last_lab = self._alignment.at_start(for_sure=True), np.full(3, np.nan)
        readings = self._advance(scan, spectra, lab)
        steps = [reading.step for reading in readings]
        return self._placed(
            readings, self._alignment.states(steps, self._alignment.at_end()), scan.sheet
        )

    def _as_they_lie(
        self, scan: Scan, spectra: Floats, lab: Floats, places: Rows, realigned: str | None
    ) -> Readings:
        """`places` holds each judged patch's reading."""
        invalid = {}
        if scan.invalid:
            found = ((row, scan.invalid.get(place)) for row, place in enumerate(places.tolist()))
            invalid = {row: reason for row, reason in found if reason is not None}
        return self._screened(
            spectra.take(places, 0), lab.take(places, 0), invalid, realigned, scan.sheet
        )

    def _in_order(self, lab: Floats) -> bool:
        """Whether no other order could fit a whole strip's readings noticeably better."""
        lab = lab.take(self._track.judged, 0)
        misfit, total = self._likeness.misfit_in_order(lab)
        if total < CLEARLY or self._likeness.unprinted(lab):
            return True
        poor = misfit > 0
        return bool((misfit[poor] - self._likeness.misfit(lab[poor]).min(axis=1)).sum() < CLEARLY)

    def _is_a_fault(self, spectra: Floats, lab: Floats) -> bool:
        """Whether a whole strip is in order after all, and the press has changed."""
        return self._printable.whole_bar(spectra[self._track.judged], lab[self._track.judged])

    def _advance(self, scan: Scan, spectra: Floats, lab: Floats) -> list[_Reading]:
        readings = []
        for row, misfit in enumerate(self._track.along(self._likeness.misfit(lab))):
            repeats = bool(delta_e(lab[row], self._last_lab) < SAME_COLOUR)
            step = self._alignment.step(self._costs, misfit, repeats_last=repeats)
            self._costs, self._last_lab = step.after, lab[row]
            readings.append(_Reading(spectra[row], lab[row], scan.invalid.get(row), step))
        return readings

    def _completed(self) -> list[Readings]:
        """Cut a bar from the pending readings once its last patch, or the next bar, has come."""
        alignment, pending, count = self._alignment, self._pending, self._track.count
        likeliest = int(pending[-1].step.after.argmin())
        overdue = len(pending) > count + max(count // 2, 3)
        if not (overdue or alignment.is_last(likeliest) or likeliest % count < 8):
            return []
        states = alignment.states([reading.step for reading in pending], alignment.anywhere())
        end, last = (count if overdue else 0), -1
        for place, state in enumerate(states):
            if state < 0:
                continue
            if last >= 0 and not alignment.follows(state, last):
                end = place
                break
            # By itself, a bar's last patch could as well be the first of a reversed scan.
            if alignment.is_last(state) and (last >= 0 or count == 1):
                end = place + 1
                break
            last = state
        if not end:
            return []
        readings, states = pending[:end], states[:end]
        known_start = states[0] == 0 or self._ended_in_order
        if end == count and known_start:
            spectra, lab = (
                np.array([r.spectrum for r in readings]),
                np.array([r.lab for r in readings]),
            )
            if self._in_order(lab) or self._is_a_fault(spectra, lab):
                states = list(range(count))
        self._ended_in_order = states[-1] == count - 1
        bar = self._placed(readings, states, None)
        del pending[:end]
        return [bar]

    def _placed(
        self,
        readings: Sequence[_Reading],
        states: Sequence[int],
        sheet: int | None,
        why_absent: str = MISSED,
    ) -> Readings:
        count = len(self._layout)
        spectra = np.full((count, len(self._wavelength_nm)), np.nan)
        lab = np.full((count, 3), np.nan)
        placed = [state for state in states if state >= 0]
        places = self._alignment.patch_of_state[placed].tolist()
        if not all(map(self._alignment.follows, placed[1:], placed)):
            states, placed, places = [UNCERTAIN] * len(states), [], []
        invalid = dict.fromkeys(
            range(count), PLACE_UNCERTAIN if UNCERTAIN in states else why_absent
        )
        chosen = (reading for reading, state in zip(readings, states, strict=True) if state >= 0)
        for place, reading in zip(places, chosen, strict=True):
            if (row := self._track.rows.get(place)) is None:
                continue
            spectra[row], lab[row] = reading.spectrum, reading.lab
            if reading.invalid:
                invalid[row] = reading.invalid
            else:
                del invalid[row]
        realigned = None
        if placed and self._alignment.is_reversed(placed[0]):
            realigned = "reversed"
        elif placed and not len(placed) == len(readings) == self._track.count:
            realigned = "slipped"
        return self._screened(spectra, lab, invalid, realigned, sheet)

    def _screened(
        self,
        spectra: Floats,
        lab: Floats,
        invalid: dict[int, str],
        realigned: str | None,
        sheet: int | None,
    ) -> Readings:
        if self._likeness.unprinted(lab):
            inked = [row for row, patch in enumerate(self._layout.patches) if patch.tones]
            invalid |= dict.fromkeys(inked, UNPRINTED)
            return Readings(self._wavelength_nm, spectra, invalid, None, sheet, unprinted=True)
        unplaced = [row for row, why in invalid.items() if why in (MISSED, PLACE_UNCERTAIN)]
        self._unplaced_bars = {row: self._unplaced_bars.get(row, 0) + 1 for row in unplaced}
        if max(self._unplaced_bars.values(), default=0) == _BARS_TO_START_AFRESH:
            # Slips come at random. One that repeats may be a change that the memory misreads.
            self._likeness.forget()
        invalid |= self._blemishes.screen(spectra, lab, bool(unplaced) or realigned == "slipped")
        return Readings(self._wavelength_nm, spectra, invalid, realigned, sheet)


@stage("(f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _colours(xyz_weights: Floats, spectra: Floats, lab: Floats) -> None:
    """Fill in Lab, with NaN for a reading that the core is going to refuse."""
    for row in range(len(spectra)):
        colour, sound = lab_of(xyz_weights, spectra[row]), True
        for band in range(spectra.shape[1]):
            sound &= columns.LOWEST_REFLECTANCE <= spectra[row, band] <= columns.HIGHEST_REFLECTANCE
        for axis in range(3):
            lab[row, axis] = colour[axis] if sound and colour[0] >= 0.1 else np.nan
