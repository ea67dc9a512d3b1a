"""A press that prints one bar after another, with wander and scripted faults."""

from collections.abc import Iterable

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.job.layout import Layout
from dotwatch.simulation.faults import FAULT_KINDS, Noise, PressFault
from dotwatch.simulation.proof import Proof, spread_dot
from dotwatch_drivers.interface import Scan


class SimulatedPress:
    """`next_bar` is the source of an instrument's simulator."""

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
        self._inks = layout.inks
        self._noise = noise
        self._random = np.random.default_rng(seed)
        self._wavelength_nm = proof.wavelength_nm
        self._proof = proof.spectra(layout)
        self._zones, zone_of_patch = np.unique(layout.zone, return_inverse=True)

        # A layer is one ink on one patch. Faults change layers, and so the patches beneath.
        layers = [(row, *pair) for row, patch in enumerate(layout.patches) for pair in patch.tones]
        dots = [proof.dot(ink, tone) for _, ink, tone in layers]
        self._patch = np.array([row for row, _, _ in layers], dtype=int)
        self._ink = np.array([self._inks.index(ink) for _, ink, _ in layers], dtype=int)
        self._zone = zone_of_patch[self._patch]
        self._log_solid = np.array([proof.log_solid(ink) for _, ink, _ in layers]).reshape(
            len(layers), len(self._wavelength_nm)
        )
        self._area, self._spread, self._spread_per_point = (
            np.array([getattr(dot, name) for dot in dots]).reshape(-1, 1)
            for name in ("area", "spread", "spread_per_point")
        )
        self._on_aim = spread_dot(self._log_solid, self._area, self._spread)
        # By kind of fault and ink: one column for each zone, and a last one for the whole ink.
        self._wander = self._random.standard_normal((3, len(self._inks), len(self._zones) + 1))

    def next_bar(self) -> Scan:
        grown, softened, film = self._upsets()[:, self._ink, self._zone, None]
        mid_tone = 4 * self._area * (1 - self._area)
        area = np.clip(self._area + mid_tone * grown / 100, 0.001, 1)
        spread = np.clip(self._spread + mid_tone * softened * self._spread_per_point, 0, 1 - area)
        layers = spread_dot(self._log_solid * np.maximum(1 + film / 100, 0), area, spread)

        spectra = self._proof.copy()
        np.multiply.at(spectra, self._patch, layers / self._on_aim)
        spectra *= 1 + self._noise.gain * self._random.standard_normal((len(spectra), 1))
        spectra += self._noise.band * self._random.standard_normal(spectra.shape)
        self.bars_printed += 1
        return Scan(self._wavelength_nm, np.maximum(spectra, 0))

    def _upsets(self) -> Floats:
        """This bar's wander and faults, by kind, ink and zone."""
        noise = self._noise
        kick = self._random.standard_normal(self._wander.shape)
        self._wander = noise.carry_over * self._wander + np.sqrt(1 - noise.carry_over**2) * kick
        # The wander in tone comes in equal parts from the dots' size and their softness.
        sizes = np.array([noise.tone / np.sqrt(2), noise.tone / np.sqrt(2), noise.film_percent])
        upsets: Floats = (self._wander[..., :-1] + self._wander[..., -1:]) * sizes[:, None, None]
        for fault in list(self.faults):
            if fault.bars is None or self.bars_printed in fault.bars:
                zones = np.isin(self._zones, self._zones if fault.zones is None else fault.zones)
                upsets[FAULT_KINDS.index(fault.kind), self._inks.index(fault.ink), zones] += (
                    fault.size
                )
        return upsets
