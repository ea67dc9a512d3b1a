"""Ready-made aims, modelled on ISO 12647-2:2013. The manual's page on jobs gives the sources."""

from dataclasses import dataclass, field

from dotwatch_input.values import Lab

# TVI = 100·(a·x⁴ + b·x³ + c·x² + d·x). D and E rest on one source; A to C are cross-checked.
TVI_CURVES = {
    "A": (-0.3650, 0.6730, -1.0108, 0.7029),
    "B": (-0.5877, 1.3575, -1.7678, 0.9980),
    "C": (-0.7854, 1.9934, -2.4956, 1.2876),
    "D": (-0.4441, 1.4386, -2.3805, 1.3860),
    "E": (-0.0438, 0.7664, -2.1929, 1.4703),
}


def curve_tvi(curve: str, tone: float) -> float:
    """Return a lettered curve's TVI at a nominal tone, both in percent."""
    x = tone / 100
    a, b, c, d = TVI_CURVES[curve]
    return 100 * x * (d + x * (c + x * (b + x * a)))


@dataclass(frozen=True)
class Preset:
    summary: str
    tvi_curve: str | None = None
    linear_sctv: bool = False
    colours: dict[str, Lab] = field(default_factory=dict)
    """By patch name."""
    condition: str | None = None
    """What the colours were measured under. A tone curve alone has no condition."""


def _colours(*labs: Lab) -> dict[str, Lab]:
    names = ("paper", "K100", "C100", "M100", "Y100", "M100+Y100", "C100+Y100", "C100+M100")
    return dict(zip(names, labs, strict=True))


def _crpc(stock: str, paper: Lab, c: Lab, m: Lab, y: Lab, k: Lab, *overprints: Lab) -> Preset:
    """ISO/PAS 15339-2's data sets have no spectra, and so no TVI: G7 judges tone by the greys."""
    colours = _colours(paper, k, c, m, y, *overprints)
    return Preset(f"{stock}, ISO/PAS 15339-2, colours only", colours=colours, condition="M1")


# fmt: off
_CRPC = {
    "crpc1": _crpc("coldset news", (85, 1, 5), (59, -24, -26), (56, 48, 0),
                   (80, -2, 60), (37, 1, 4), (54, 44, 25), (55, -35, 17), (42, 7, -22)),
    "crpc2": _crpc("heatset news", (87, 0, 3), (57, -28, -34), (52, 58, -2),
                   (82, -2, 72), (30, 1, 2), (51, 55, 32), (51, -44, 19), (35, 9, -32)),
    "crpc3": _crpc("premium uncoated", (95, 1, -4), (60, -26, -44), (56, 61, -2),
                   (89, -3, 76), (32, 1, 1), (54, 56, 28), (54, -43, 15), (38, 10, -31)),
    "crpc4": _crpc("supercalendered", (89, 0, 3), (55, -36, -38), (47, 66, -3),
                   (83, -3, 83), (23, 1, 2), (46, 62, 39), (49, -54, 24), (28, 14, -39)),
    "crpc5": _crpc("publication coated", (92, 0, 0), (57, -37, -44), (48, 71, -4),
                   (87, -4, 88), (19, 0, 1), (48, 65, 45), (51, -62, 26), (27, 17, -44)),
    "crpc6": _crpc("premium coated", (95, 1, -4), (56, -37, -50), (48, 75, -4),
                   (89, -4, 93), (16, 0, 0), (47, 68, 48), (50, -66, 26), (25, 20, -46)),
    "crpc7": _crpc("extra large gamut", (97, 1, -4), (54, -42, -54), (47, 78, -10),
                   (90, -4, 103), (14, 0, 0), (47, 75, 54), (50, -72, 29), (20, 26, -53)),
}
# fmt: on

# bvdm's colours are FOGRA51's and FOGRA52's, rounded, and those were measured under M1.
# fmt: off
PRESETS = {
    "pc1": Preset("premium coated, bvdm's values on white backing, curve A", "A", colours=_colours(
        (95, 1, -6), (16, 0, 0), (56, -35, -53), (48, 75, -5), (89, -4, 92),
        (48, 69, 46), (49, -66, 24), (25, 21, -47),
    ), condition="M1"),
    "pc5": Preset("uncoated, bvdm's values on white backing, curve C", "C", colours=_colours(
        (94, 2, -10), (33, 1, 0), (59, -22, -48), (55, 60, -4), (88, -3, 72),
        (53, 56, 26), (52, -41, 11), (38, 10, -32),
    ), condition="M1"),
    "pc1-black-backing": Preset("pc1 on black backing (one source)", "A", colours=_colours(
        (93, 1, -7), (16, 0, 0), (55, -34, -52), (47, 74, -5), (87, -4, 90),
        (47, 68, 45), (49, -65, 24), (25, 21, -47),
    ), condition="M1"),
    "pc5-black-backing": Preset("pc5 on black backing (one source)", "C", colours=_colours(
        (92, 2, -10), (32, 1, 0), (58, -22, -47), (54, 58, -4), (86, -3, 70),
        (52, 55, 25), (51, -41, 11), (38, 10, -31),
    ), condition="M1"),
    **_CRPC,
    "gracol": _CRPC["crpc6"],
    **{f"curve-{c.lower()}": Preset(f"TVI curve {c}, no colours", c) for c in TVI_CURVES},
    "linear-sctv": Preset("SCTV equal to the nominal tone, no colours", linear_sctv=True),
    "none": Preset("no aims until an OK sheet is captured"),
}
# fmt: on
