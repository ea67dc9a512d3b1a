"""A press that prints one bar after another, with wander and scripted faults."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.simulation.faults import OF_DOTS, OF_SHEET, Noise, PressFault
from dotwatch.simulation.halftone import Dot, log_passed
from dotwatch.simulation.proof import Proof
from dotwatch_drivers.interface import Scan

RETURN_BARS = 8.0
"""The time constant with which the ink comes back after unprinted bars."""

_WANDERING = ("area", "softness", "ink_film")


class SimulatedPress:
    """`next_bar` is the source of an instrument's simulator.

    The bar is worked out once for each set of faults, and the wander is added through its slopes.
    """

    def __init__(
        self,
        layout: Layout,
        proof: Proof,
        *,
        faults: Iterable[PressFault] = (),
        noise: Noise = Noise(),  # noqa: B008 (frozen)
        seed: int = 0,
    ) -> None:
        self.faults = list(faults)
        """May be changed while the press runs."""
        self.bars_printed = 0
        self._layout, self._proof, self._noise = layout, proof, noise
        self._random = np.random.default_rng(seed)
        self._absorbance = cache(proof.absorbance)
        zones, self._zone = np.unique(layout.zone, return_inverse=True)
        # By kind and ink: one column for each zone, and a last one for the whole ink.
        self._wander = self._random.standard_normal((3, len(layout.inks), len(zones) + 1))
        self._inked = 1.0
        self._state: tuple[list[PressFault], float] = [], 1.0
        self._log_share, self._slopes, _ = self._work_out(*self._state)
        # What a file's real patches, or an overprint's aim, have that the pixels do not.
        wanted, paper = (
            np.maximum(each - proof.surface, 1e-4) for each in (proof.spectra(layout), proof.paper)
        )
        self._touch_up = np.log(wanted / paper) - self._log_share
        self._log_share += self._touch_up

    def next_bar(self) -> Scan:
        proof, noise, normal = self._proof, self._noise, self._random.standard_normal
        faults = [f for f in list(self.faults) if f.bars is None or self.bars_printed in f.bars]
        short = (1 - self._inked) * np.exp(-1 / RETURN_BARS)
        self._inked = 1 - short if short > 0.002 else 1.0
        if any(fault.kind == "unprinted" for fault in faults):
            self._inked = 0.0
        if (faults, self._inked) != self._state:
            self._state = faults, self._inked
            log_share, self._slopes, least_film = self._work_out(*self._state)
            self._log_share = log_share + self._touch_up * least_film

        wander = self._wandered()[..., self._zone].reshape(-1, len(self._layout)).T
        log_share = self._log_share + (wander[:, None] @ self._slopes)[:, 0]
        dust, lamp, stock = (self._size(faults, kind) for kind in OF_SHEET)
        paper = proof.paper * np.exp(-stock * _yellowing(proof.wavelength_nm))
        spectra = proof.surface + (paper - proof.surface) * np.exp(log_share)
        spectra = (1 + lamp) * ((1 - 2 * dust) * spectra + dust)
        spectra *= 1 + noise.gain * normal((len(spectra), 1))
        spectra += noise.band * normal(spectra.shape)
        self.bars_printed += 1
        return Scan(proof.wavelength_nm, np.maximum(spectra, 0))

    def _size(self, faults: list[PressFault], kind: str) -> Floats:
        """Of the faults of one kind, as a share, by patch."""
        zone = self._layout.zone
        size = np.zeros((len(zone), 1))
        for fault in faults:
            if fault.kind == kind:
                size[np.isin(zone, zone if fault.zones is None else fault.zones)] += (
                    fault.size / 100
                )
        return size

    def _wandered(self) -> Floats:
        """This bar's wander, by kind, ink and zone."""
        noise = self._noise
        kick = self._random.standard_normal(self._wander.shape)
        self._wander = noise.carry_over * self._wander + np.sqrt(1 - noise.carry_over**2) * kick
        # The wander in tone comes in equal parts from the dots' size and their softness.
        sizes = np.array([noise.tone / np.sqrt(2), noise.tone / np.sqrt(2), noise.film_percent])
        return np.asarray((self._wander[..., :-1] + self._wander[..., -1:]) * sizes[:, None, None])

    def _work_out(self, faults: list[PressFault], inked: float) -> tuple[Floats, Floats, Floats]:
        """By patch: the log of the light returned, its slopes, and its thinnest film up to 1."""
        inks, layers = self._layout.inks, cache(self._layer)

        @cache
        def printed(patch: BarPatch, here: tuple[int, ...]) -> tuple[Floats, Floats, float]:
            own = [
                tuple(replace(faults[n], bars=None) for n in here if faults[n].ink == ink)
                for ink in inks
            ]
            tones = [dict(patch.tones).get(ink, 0.0) for ink in inks]
            found = np.array(
                [layers(*each, patch.lines, inked) for each in zip(inks, tones, own, strict=True)]
            ).reshape(len(inks), 4, len(self._proof.paper))
            films = [_film(of_ink) * inked for of_ink, tone in zip(own, tones, strict=True) if tone]
            slopes = found[:, 1:].swapaxes(0, 1).reshape(-1, found.shape[2])
            return found[:, 0].sum(axis=0), slopes, min([1.0, *films])

        rows = [
            printed(
                BarPatch(patch.tones, lines=patch.lines),
                tuple(n for n, f in enumerate(faults) if f.zones is None or patch.zone in f.zones),
            )
            for patch in self._layout.patches
        ]
        log_share, slopes, least_film = map(np.array, zip(*rows, strict=True))
        return log_share, slopes, least_film[:, None]

    def _layer(
        self, ink: str, tone: float, faults: Sequence[PressFault], lines: str | None, inked: float
    ) -> Floats:
        """One ink's part in the log of the light returned, then its slope for each wander."""
        proof, absorbance = self._proof, self._absorbance(ink)
        dot = replace(proof.dot(ink, tone), lines=lines) if tone else Dot(0.0)
        is_tint = 0 < tone < 100
        for fault in faults:
            if fault.kind == "contamination":
                absorbance = absorbance + fault.size / 100 * self._absorbance(fault.other_ink)
            elif fault.kind == "toning":
                dot = replace(dot, toning=dot.toning + fault.size / 100)
            elif fault.kind in OF_DOTS and is_tint:
                dot = proof.upset(ink, dot, fault.kind, fault.size)
        absorbance = absorbance * _film(faults) * inked
        wander = tone * (100 - tone) / 2500  # highlights and shadows are steadier
        dots = [proof.upset(ink, dot, kind, wander) if is_tint else dot for kind in _WANDERING[:2]]
        plain = log_passed(dot, absorbance)
        nudged = [*(log_passed(d, absorbance) for d in dots), log_passed(dot, 1.01 * absorbance)]
        return np.array([plain, *(each - plain for each in nudged)])


def _film(faults: Sequence[PressFault]) -> float:
    return max(1 + sum(fault.size for fault in faults if fault.kind == "ink_film") / 100, 0)


def _yellowing(wavelength_nm: Floats) -> Floats:
    """An absorbance of which each hundredth moves a white paper by about one ΔE."""
    return np.interp(wavelength_nm, (420, 600), (2.8, 1.1))
