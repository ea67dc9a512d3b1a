"""Trials of one or two faults, drawn by seed, on the pixel press with real papers and inks."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dotwatch.core.colorimetry import spectra_to_lab
from dotwatch.core.weights import weights_for
from dotwatch.files import Measurements, read_measurements
from dotwatch.job.aims import Aims, file_aims, preset_aims
from dotwatch.job.chart import Chart
from dotwatch.job.layout import BarPatch, Layout
from dotwatch.job.presets import PRESETS
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.checks import Checks
from dotwatch.live.alarms.limits.rules import rules_for
from dotwatch.simulation import inks
from dotwatch.simulation.bars import commercial_bar
from dotwatch.simulation.faults import NO_NOISE, OF_DOTS, OF_SHEET, Noise, PressFault
from dotwatch.simulation.press import SimulatedPress
from dotwatch.simulation.proof import Proof
from tests.live.alarms.desk import FULL_ZONE, Desk
from tests.support.jobs import SMALL_BAR, make_job, measured_bars
from tests.support.needs import FOGRA51, KBA, data_file

TUNED_ON = (FOGRA51, "pc5")
HELD_OUT = (
    KBA,
    "spectral/APTEC_PC10_CardBoard_2023_v1_Spectral.txt",
    "spectral/G7_T1617_P2_1_M1.txt",
    "spectral/argyll_chemical_proof.ti3",
    "lab/IFRA26L.txt",
)
"""The last is newsprint. It has no spectra, so made-up ones are bent to its colours."""
SPOT_INKS = {TUNED_ON: ("Warm Red", "Reflex Blue"), HELD_OUT: ("Orange", "Green")}
BARS = ("9 patches", "8 full zones", "commercial", "commercial with lines", "commercial, 2 spots")
KINDS = (
    *OF_DOTS,
    *("ink_film", "ink_missing", "contamination", "toning", "stock", "dust", "lamp"),
)
BEFORE = ("ok_sheet", "earlier_bars")
FROM_THE_START = ("reference", "aims")

NOISE = Noise(tone=0.6, carry_over=0.8, gain=0.0055)
"""The gain noise of a tint, its solid and its paper together come to 0.3 points of TVI."""
GOOD_BARS, FAULTY_BARS, BARS_AFTER = 20, 25, 15

_NAMES = {
    "area": "dot_area",
    "softness": "dot_softness",
    "doubling": "slur",
    "dust": "head",
    "lamp": "head",
}
_ALARMS = {
    "dot_area": "tone",
    "dot_softness": "tone",
    "slur": "tone",
    "toning": "toning",
    "head": "head",
    "stock": "paper",
}
# The largest size that is tried, downwards and upwards.
_LARGEST = {
    "area": (-35, 30),
    "softness": (-12, 18),
    "slur": (0, 18),
    "doubling": (0, 22),
    "ink_film": (-70, 200),
    "contamination": (0, 30),
    "toning": (0, 35),
    "stock": (0, 28),
    "dust": (0, 12),
    "lamp": (-55, 25),
}
_PLAIN = ("tvi", "sctv", "density", "delta_e", "paper")


@dataclass(frozen=True, eq=False)
class Shop:
    job: object
    proof: Proof

    @property
    def layout(self):
        return self.job.layouts["top"]

    def press(self, *faults, noise=NOISE, seed=0):
        return SimulatedPress(self.layout, self.proof, faults=faults, noise=noise, seed=seed)

    def table(self, *faults):
        return signals.read(next(measured_bars(self.job, self.press(*faults, noise=NO_NOISE))))


def _chart(layout, wavelength_nm, spectra):
    tones = [[dict(patch.tones).get(ink, 0.0) for ink in layout.inks] for patch in layout.patches]
    lab = spectra_to_lab(weights_for(wavelength_nm), spectra)
    ids = tuple(map(str, range(len(layout))))
    return Measurements("chart", ids, layout.inks, np.array(tones), wavelength_nm, spectra, lab)


@cache
def _proof(stock, spots):
    """Only the paper and the solids are the file's. Pixels print all else."""
    aims = Aims(stock, PRESETS[stock].colours) if stock in PRESETS else None
    aims = aims or file_aims(read_measurements(data_file(stock)))
    spectral = aims.reference is not None and aims.reference.measurements.reflectance is not None
    source = Proof(aims, aims.reference if spectral else None)
    solids = [source.solid(ink) for ink in "CMYK"]
    for ink in spots:
        own = inks.solid_spectrum(ink, np.ones(len(inks.WAVELENGTH_NM)))
        solids.append(
            np.maximum(
                source.paper * np.interp(source.wavelength_nm, inks.WAVELENGTH_NM, own),
                1.5 * source.surface,
            )
        )
    layout = Layout((BarPatch(()), *(BarPatch.of([(ink, 100)]) for ink in (*"CMYK", *spots))))
    chart = _chart(layout, source.wavelength_nm, np.array([source.paper, *solids]))
    curve = "curve-a" if spectral else "curve-c" if stock in PRESETS else "curve-d"
    colours = dict(
        zip((p.name for p in layout.patches), map(tuple, chart.lab.tolist()), strict=True)
    )
    aims = preset_aims(curve, PRESETS[curve])
    curves = aims.curves | {(ink, "sctv"): float for ink in spots}
    aims = replace(aims, colours=colours, curves=curves)
    return Proof(aims, Chart.of(chart)), aims


@cache
def shop(stock, bar, spots=(), *, spectral_aims=False):
    spots = spots if "spots" in bar else ()
    patches = {
        "9 patches": SMALL_BAR,
        "8 full zones": {"zones": 8, "patches": FULL_ZONE},
    }.get(bar) or commercial_bar(32, (*"KCMY", *spots), lines="lines" in bar)
    job, (proof, aims) = make_job(bar=patches, spot_inks=spots), _proof(stock, spots)
    if spectral_aims:
        plain = Layout(
            tuple({p.name: p for p in job.layouts["top"].patches if not p.lines}.values())
        )
        aims = file_aims(_chart(plain, proof.wavelength_nm, proof.spectra(plain)))
    return Shop(replace(job, aims=aims), proof)


@cache
def _checks(place, ok_sheet):
    checks = Checks(
        rules_for(place.job, place.layout, place.table() if ok_sheet else None), place.layout.zone
    )
    return checks, checks.each([rule.metric in _PLAIN for rule in checks.rules]) > 0


def sized(place, fault, tolerances, *, ok_sheet):
    """Scale a fault down until its worst plain figure is so far off. None if it is under 1.5."""
    checks, plain = _checks(place, ok_sheet)

    def worst(share):
        with np.errstate(all="ignore"):
            errors = checks.errors(place.table(replace(fault, size=fault.size * share)))
        return np.nanmax(abs(errors[plain]))

    shares = [0.1, 0.3, 1.0]
    sizes = [worst(share) for share in shares]
    if sizes[-1] < 1.5:
        return None
    for _ in range(2):
        share = float(np.interp(tolerances, np.maximum.accumulate([0, *sizes]), [0, *shares]))
        shares, sizes = map(
            list,
            zip(*sorted([*zip(shares, sizes, strict=True), (share, worst(share))]), strict=True),
        )
    return replace(fault, size=fault.size * share)


def drawn_zones(random, layout):
    """A run of up to half of them, or as often None for all."""
    last = int(layout.zone.max())
    count = int(random.integers(min(2, last), last // 2 + 2))
    first = int(random.integers(1, last - min(count, last) + 2))
    return range(first, first + count) if random.random() < 0.5 else None


def drawn_fault(random, place, kind, *, ok_sheet, not_in=None):
    layout = place.layout
    for _ in range(4):
        ink, other = random.choice(
            [each for each in layout.inks if each != not_in], 2, False
        ).tolist()
        zones = drawn_zones(random, layout)
        if kind in OF_SHEET:
            ink = None
        if kind == "ink_missing":
            return PressFault(ink, "ink_film", -100, zones)
        size = float(random.choice([each for each in _LARGEST[kind] if each]))
        fault = PressFault(
            ink, kind, size, zones, other_ink=other if kind == "contamination" else None
        )
        if fault := sized(place, fault, 1.5 * (8 / 1.5) ** random.random(), ok_sheet=ok_sheet):
            return fault
    return None


@dataclass(frozen=True)
class Truth:
    kind: str
    fault: PressFault
    name: str
    cause: str
    allowed: frozenset
    """The names that are not wrong."""
    can_tell: bool

    @classmethod
    def of(cls, place, kind, fault, baseline):
        name, layout = _NAMES.get(kind, kind), place.layout
        here = [p for p in layout.patches if fault.zones is None or p.zone in fault.zones]
        own = [p for p in here if [ink for ink, _ in p.tones] == [fault.ink]]
        allowed, can_tell = {name}, True
        if kind in OF_DOTS:
            can_tell = fault.ink != "K" and any(p.ink and 20 <= p.tone <= 65 for p in own)
            coated = fault.ink in tuple("CMY") and place.job.aims.colours["K100"][0] < 20
            can_tell &= baseline != "aims" or coated
        if name == "slur":
            can_tell = {"along", "across"} <= {p.lines for p in own}
            allowed |= (
                set()
                if can_tell
                else {"dot_softness", "mixed"} | ({"dot_area"} if kind == "doubling" else set())
            )
        if kind == "lamp":
            can_tell = len(layout) > 9 and baseline in BEFORE
        alarm = _ALARMS.get(name, "solid")
        return cls(kind, fault, name, alarm, frozenset(allowed), can_tell)

    def is_shown_by(self, alarm):
        return alarm.ink == self.fault.ink and (
            alarm.cause == self.cause or self.name in alarm.candidates
        )

    def is_named_by(self, alarm):
        said = alarm.ink, alarm.cause, alarm.fault, alarm.other_ink
        return said == (self.fault.ink, self.cause, self.name, self.fault.other_ink)


@dataclass(frozen=True)
class Outcome:
    about: str
    truths: tuple
    raised: tuple
    """Each annunciation."""
    standing: tuple
    """The active alarms at the fault's last bar."""
    wrong: tuple
    """Each name that was ever published, and is not that of a fault on the press."""
    misadvised: bool
    """Whether a move of the keys was ever advised for an ink whose film was right."""
    move_error: float | None
    """The most by which a key move missed the true change of density, at the fault's last bar."""


def advises_keys(alarm):
    return bool(alarm.key_moves) or any(w in (alarm.advice or "") for w in ("density", "ink keys"))


def trial(seed, *kinds, stocks=TUNED_ON, baselines=BEFORE):
    random = np.random.default_rng(seed)
    truths = []
    while len(truths) < len(kinds):  # not every fault can reach 1.5 tolerances on every press
        stock, bar, baseline = (str(random.choice(each)) for each in (stocks, BARS, baselines))
        place = shop(stock, bar, SPOT_INKS[stocks], spectral_aims=baseline == "reference")
        truths = []
        for kind in kinds:
            taken = truths[0].fault.ink if truths else None
            if fault := drawn_fault(
                random, place, kind, ok_sheet=baseline == "ok_sheet", not_in=taken
            ):
                truths.append(Truth.of(place, kind, fault, baseline))
    desk = Desk(place.job, place.press(seed=seed))
    if baseline == "ok_sheet":
        desk.command("capture_ok_sheet", None)
    desk.run(GOOD_BARS * (baseline in BEFORE), unattended=True)
    desk.press.faults = [truth.fault for truth in truths]
    said = []
    for _ in range(FAULTY_BARS):
        desk.run(1, interval_s=0.35)
        said += [desk.retained[f"alarm/{name}"] for name in desk.active]
    standing = tuple(desk.retained[f"alarm/{name}"] for name in sorted(desk.active))
    desk.fault().run(BARS_AFTER, interval_s=0.35)
    said += [event.alarm for event in desk.events if event.alarm]

    allowed = {(t.fault.ink, name, t.fault.other_ink) for t in truths for name in t.allowed}
    # As it comes and goes, a missing ink is a thin one.
    allowed |= {(t.fault.ink, "ink_film", None) for t in truths if t.kind == "ink_missing"}
    filmy = {truth.fault.ink for truth in truths if truth.fault.kind == "ink_film"}
    return Outcome(
        f"seed {seed}, {stock}, {bar}, {baseline}: {[truth.fault for truth in truths]}",
        tuple(truths),
        tuple(desk.annunciations),
        standing,
        tuple({a.fault for a in said if a.fault and (a.ink, a.fault, a.other_ink) not in allowed}),
        any(alarm.ink not in filmy for alarm in filter(advises_keys, said)),
        _move_error(place, truths, standing),
    )


def _move_error(place, truths, standing):
    if [truth.kind for truth in truths] != ["ink_film"]:
        return None
    fault, layout = truths[0].fault, place.layout
    needed = (place.table() - place.table(fault))[signals.DENSITY]
    by_zone = {layout.zone[row]: needed[row] for row in layout.rows("solid", fault.ink)}
    moves = [move for alarm in standing for move in alarm.key_moves]
    return max((abs(move.density_change - by_zone[move.zone]) for move in moves), default=None)


def wash(seed, stocks=TUNED_ON):
    """Return what a wash of 2 to 8 blank sheets annunciates, and the events."""
    random = np.random.default_rng(seed)
    place = shop(str(random.choice(stocks)), str(random.choice(BARS)), SPOT_INKS[stocks])
    blank = range(GOOD_BARS, GOOD_BARS + int(random.integers(2, 9)))
    desk = Desk(place.job, place.press(PressFault(None, "unprinted", bars=blank), seed=seed))
    if seed % 2:
        desk.command("capture_ok_sheet", None)
    desk.run(blank.stop + 75, unattended=True)
    return desk.annunciated, [event.action for event in desk.events if event.kind == "advice"]
