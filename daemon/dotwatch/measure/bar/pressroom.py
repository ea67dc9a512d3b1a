"""The pressroom's usual figures, which each need several patches of a bar or a chart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dotwatch.core.bands import Floats, Rows
from dotwatch.core.colorimetry import lab_to_xyz
from dotwatch.core.columns import PROCESS_INKS, channel_of
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.measure.bar.references import nearest, nearest_papers

_MID_TONES = (40, 60)
_SHADOW_TONES = (70, 80)

# G7's neutral print density curves (CGATS TR 015, from one source): a, b, c and Rr.
_G7_CMY = (24.321, 2.246, 0.670, 0.956649)
_G7_K = (19.421, 0.967, 0.555, 0.978223)


@dataclass(frozen=True, eq=False)
class Series:
    """One figure wherever the layout allows it. The rows are the same for every bar."""

    rows: Rows
    """The patch that each value belongs to. For spread, the zone's cyan mid-tone."""
    values: Floats
    aims: Floats
    """NaN where there is none."""


def neutral_density_aim(tone: ArrayLike, solid_share: ArrayLike, *, black: bool) -> Floats:
    """G7's aim at a tone in percent, where the scale's solid has a share of the paper's Y."""
    a, b, c, reference_range = _G7_K if black else _G7_CMY
    x, share = np.asarray(tone) / 100, np.asarray(solid_share)
    gain = x * (1 - x) * (4 * a - 21 * b * (x - 0.5) + 64 * c * (x - 0.5) ** 2)
    reference = 1 - reference_range * (x + gain / 100)
    actual_range, knee = 1 - share, (0.7 + 0.3 * np.cbrt(share)) ** 3
    into_shadows = np.maximum(knee - reference, 0) / (knee - 1 + reference_range)
    aim = reference - (actual_range - reference_range) * into_shadows ** (1 + actual_range / 2)
    return np.asarray(-np.log10(aim))


class Pressroom:
    """Finds the patches for each figure once, then measures any number of bars."""

    def __init__(
        self, layout: Layout, aims: Aims | None = None, ink_order: tuple[str, ...] = tuple("KCMY")
    ) -> None:
        self._layout = layout
        self._aims = aims or Aims("none")
        self._paper = nearest_papers(layout)
        self._find_mid_tones()
        self._find_overprints([*dict.fromkeys((*ink_order, *PROCESS_INKS))])
        self._find_neutrals()
        self._shadows = self._tints(layout.inks, *_SHADOW_TONES)
        names = [f"{layout.patches[row].ink}100" for row in self._shadows]
        self._shadow_solids = self._nearest_each(names, self._shadows)

    def measure(self, lab: Floats, status_density: Floats, tvi: Floats) -> dict[str, Series]:
        """Return a series for each field of `PressroomFigures`. What is unknown may be NaN."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                "spread": self._spread(tvi),
                "print_contrast": self._print_contrast(status_density),
                "trapping": self._trapping(status_density),
                "grey_balance": self._grey_balance(lab),
                "neutral_density": self._neutral_density(lab),
            }

    def _tints(self, inks: tuple[str, ...], lowest: float, highest: float) -> Rows:
        rows = [
            row for ink in inks if ink in PROCESS_INKS for row in self._layout.rows("tint", ink)
        ]
        tones = self._layout.tone[rows] * 100
        return np.array(rows, dtype=np.intp)[(tones > lowest - 1e-6) & (tones < highest + 1e-6)]

    def _nearest_of(self, name: str, needy: Rows) -> Rows:
        return nearest(self._layout, self._layout.named(name), needy)

    def _nearest_each(self, names: list[str], needy: Rows) -> Rows:
        found, wanted = np.full(len(needy), -1), np.array(names)
        for name in set(names):
            found[wanted == name] = self._nearest_of(name, needy[wanted == name])
        return found

    def _find_mid_tones(self) -> None:
        patches = self._layout.patches
        tones = [
            {patches[row].tone or 0 for row in self._tints((ink,), *_MID_TONES)} for ink in "CMY"
        ]
        tone = min(set.intersection(*tones), key=lambda tone: abs(tone - 50), default=-1)
        cyan = self._layout.named(f"C{tone:g}")
        cyan = cyan[np.unique(self._layout.zone[cyan], return_index=True)[1]]
        self._mid_tones = np.array([self._nearest_of(f"{ink}{tone:g}", cyan) for ink in "CMY"])
        aims = [self._aims.figure(ink, "tvi", tone) for ink in "CMY"]
        self._mid_tone_aims = np.array([0.0] * 3 if None in aims else aims)[:, None]

    def _find_overprints(self, ink_order: list[str]) -> None:
        rows, beneath, last = [], [], []
        for row in self._layout.rows("overprint"):
            tones = self._layout.patches[row].tones
            if all(ink in PROCESS_INKS and tone == 100 for ink, tone in tones):
                top = max((ink for ink, _ in tones), key=ink_order.index)
                rows.append(row)
                beneath.append("+".join(f"{ink}100" for ink, _ in tones if ink != top))
                last.append(top)
        self._overprints = np.array(rows, dtype=np.intp)
        self._beneath = self._nearest_each(beneath, self._overprints)
        self._on_top = self._nearest_each([f"{ink}100" for ink in last], self._overprints)
        self._top_channel = np.array([channel_of(ink) for ink in last], dtype=np.intp)

    def _find_neutrals(self) -> None:
        layout = self._layout
        self._greys, blacks = layout.rows("grey"), layout.rows("tint", "K")
        self._grey_tone = np.array([layout.patches[row].tones[0][1] for row in self._greys])
        colours = [self._aims.colour(layout.patches[row]) for row in self._greys]
        self._grey_aims = np.array([c[1:] if c else (np.nan,) * 2 for c in colours]).reshape(-1, 2)
        self._scales = (
            (self._greys, self._grey_tone, self._nearest_of("C100+M100+Y100", self._greys)),
            (blacks, 100 * layout.tone[blacks], self._nearest_of("K100", blacks)),
        )

    def _spread(self, tvi: Floats) -> Series:
        """The largest less the smallest error in the mid-tones of C, M and Y."""
        errors = tvi[self._mid_tones] - self._mid_tone_aims
        spread = errors.max(axis=0) - errors.min(axis=0)
        return Series(self._mid_tones[0], spread, np.zeros(len(spread)))

    def _print_contrast(self, status_density: Floats) -> Series:
        """100·(Ds - Dt)/Ds at a three-quarter tone, relative to the paper."""
        rows = self._shadows
        tint, solid, paper = _in_channel(
            status_density, self._layout.channel[rows], rows, self._shadow_solids, self._paper[rows]
        )
        return Series(rows, 100 * (solid - tint) / (solid - paper), np.full(len(rows), np.nan))

    def _trapping(self, status_density: Floats) -> Series:
        """100·(D12 - D1)/D2 in the last ink's channel, relative to the paper."""
        rows = self._overprints
        both, beneath, top, paper = _in_channel(
            status_density, self._top_channel, rows, self._beneath, self._on_top, self._paper[rows]
        )
        return Series(rows, 100 * (both - beneath) / (top - paper), np.full(len(rows), np.nan))

    def _grey_balance(self, lab: Floats) -> Series:
        """The distance in a*, b* from the aim colour, or else from G7's fading paper cast."""
        rows = self._greys
        cast = _at(lab, self._paper[rows])[:, 1:] * (1 - self._grey_tone[:, None] / 100)
        off = lab[rows, 1:] - np.where(np.isnan(self._grey_aims), cast, self._grey_aims)
        return Series(rows, np.hypot(off[:, 0], off[:, 1]), np.zeros(len(rows)))

    def _neutral_density(self, lab: Floats) -> Series:
        """-log10(Y/Y of the paper), for greys and black tints."""
        luminance = lab_to_xyz(lab)[:, 1]
        parts = []
        for black, (rows, tone, solids) in enumerate(self._scales):
            paper = _at(luminance, self._paper[rows])
            aims = neutral_density_aim(tone, _at(luminance, solids) / paper, black=bool(black))
            parts.append((rows, -np.log10(luminance[rows] / paper), aims))
        return Series(*map(np.concatenate, zip(*parts, strict=True)))


def _at(values: Floats, rows: Rows) -> Floats:
    """Pick rows, where -1 gives NaN."""
    picked = values[rows]
    picked[rows < 0] = np.nan
    return picked


def _in_channel(status_density: Floats, channel: Rows, *rows: Rows) -> Floats:
    wanted = np.array(rows)
    return np.where(wanted < 0, np.nan, status_density[wanted, channel])
