"""Faults that neither the simulated press nor the fit was built for. None is an ink's film.

Each takes a bar's spectra and returns them as they would be read.
"""

from dataclasses import dataclass

import numpy as np

from tests.live.alarms.desk import Desk
from tests.live.alarms.faulty_press import (
    BARS,
    BEFORE,
    FAULTY_BARS,
    GOOD_BARS,
    SPOT_INKS,
    TUNED_ON,
    advises_keys,
    drawn_zones,
    shop,
)


@dataclass(frozen=True)
class Sheet:
    nm: np.ndarray
    paper: np.ndarray
    covered: np.ndarray
    """By patch, the tone of one ink, from 0 to 1."""
    overprint: np.ndarray
    across: np.ndarray
    """By patch, how far across the sheet it lies."""

    def bump(self, centre_nm, width_nm):
        return np.exp(-(((self.nm - centre_nm) / width_nm) ** 2))

    def tilt(self, blue, red):
        return np.interp(self.nm, (400, 700), (blue, red))

    def shifted(self, spectra, by_nm):
        return np.array([np.interp(self.nm + by_nm, self.nm, row) for row in spectra])


def _blurred(spectra, bands):
    padded = np.pad(spectra, ((0, 0), (bands // 2,) * 2), "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, bands, axis=1).mean(axis=2)


# The fit was changed in the light of these.
SEEN = {
    "stray light from one side": lambda r, s: r + 0.025 * s.across**2,
    "warm stray light": lambda r, s: r + 0.015 * s.tilt(0.2, 1.8),
    "an LED's stray light": lambda r, s: r + 0.022 * s.bump(450, 15) + 0.018 * s.bump(580, 60),
    "a lamp that loses its blue": lambda r, s: r * np.interp(s.nm, (380, 500), (0.8, 1)),
    "a wavelength shift": lambda r, s: s.shifted(r, 5),
    "a wider bandpass": lambda r, s: _blurred(r, 7),
    "a dead band": lambda r, s: r * np.where(abs(s.nm - 545) < 10, 0.6, 1),
    "show-through": lambda r, s: r * (1 - 0.14 * r**2),
    "a gloss coating": lambda r, s: 0.96 * (r - 0.006),
    "pinholes in one ink": lambda r, s: r + 0.05 * s.covered * (s.paper - r),
}
UNSEEN = {
    "a yellowed white tile": lambda r, s: r / s.tilt(0.85, 0.99),
    "stray light in the spectrometer": lambda r, s: 0.96 * r + 0.04 * r.mean(axis=1)[:, None],
    "a detector that saturates": lambda r, s: np.minimum(r, 0.7),
    "an aperture that catches the image": lambda r, s: 0.88 * r + 0.12 * s.tilt(0.1, 0.3),
    "an amber varnish": lambda r, s: r * np.interp(s.nm, (400, 550), (0.75, 0.98)) + 0.004,
    "a matt coating": lambda r, s: r + 0.02 * (1 - r) ** 3,
    "set-off": lambda r, s: r * (0.9 + 0.1 * s.tilt(0.2, 0.5)),
    "a damp sheet": lambda r, s: r / (1 + 0.2 * r),
    "bronzing of one ink": lambda r, s: r + 0.03 * s.covered**2 * s.bump(610, 50),
    "a hot ink's shift of hue": lambda r, s: r + s.covered * (s.shifted(r, -6) - r),
    "a matt ink": lambda r, s: r + 0.02 * s.covered,
    "poor trapping": lambda r, s: np.where(s.overprint, np.maximum(r, 0) ** 0.75, r),
}
OF_INKS = ("ink_film", "contamination", "toning", "dot_area", "dot_softness", "mixed", "slur")


@dataclass(frozen=True)
class OddOutcome:
    about: str
    raised: tuple
    misnamed: bool
    """Whether a fault of a printing unit was ever named."""
    misadvised: bool


def spoiler(place, name, ink="C", zones=None, size=1.0):
    layout = place.layout
    sheet = Sheet(
        place.proof.wavelength_nm,
        place.proof.paper,
        np.array([[dict(patch.tones).get(ink, 0) / 100] for patch in layout.patches]),
        np.array([[patch.kind == "overprint"] for patch in layout.patches]),
        layout.zone[:, None] / layout.zone.max(),
    )
    share = size * np.isin(layout.zone, zones or layout.zone)[:, None]

    def spoil(spectra):
        spectra += share * ((SEEN | UNSEEN)[name](spectra, sheet) - spectra)
        spectra.clip(0, out=spectra)

    return spoil


def trial(seed, name, stocks=TUNED_ON, baselines=BEFORE):
    random = np.random.default_rng(seed)
    stock, bar, baseline = (str(random.choice(each)) for each in (stocks, BARS, baselines))
    place = shop(stock, bar, SPOT_INKS[stocks], spectral_aims=baseline == "reference")
    ink, zones = str(random.choice(place.layout.inks)), drawn_zones(random, place.layout)
    size = random.uniform(0.8, 1.6)
    desk = Desk(place.job, place.press(seed=seed))
    if baseline == "ok_sheet":
        desk.command("capture_ok_sheet", None)
    desk.run(GOOD_BARS * (baseline in BEFORE), unattended=True)
    spoil, said = spoiler(place, name, ink, zones, size), []
    for _ in range(FAULTY_BARS):
        desk.run(1, spoil=spoil, interval_s=0.35)
        said += [desk.retained[f"alarm/{each}"] for each in desk.active]
    return OddOutcome(
        f"seed {seed}, {stock}, {bar}, {baseline}: {name} × {size:.1f}, {ink}, {zones}",
        tuple(desk.annunciations),
        any(alarm.fault in OF_INKS for alarm in said),
        any(map(advises_keys, said)),
    )
