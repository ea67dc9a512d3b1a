"""The trials behind `make bench-alarms`. The tests run a few of each."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dotwatch.simulation.faults import NO_NOISE, Noise, PressFault
from dotwatch.simulation.press import SimulatedPress
from dotwatch.simulation.proof import Proof
from tests.live.alarms.desk import Desk, zoned_job
from tests.support.jobs import measured_bars

ZONES = 32
TVI_TOLERANCE = 4.0
DELTA_E_TOLERANCE = 5.0
GOOD_BARS = 20
"""Bars before a fault, which are the baseline where there is no OK sheet."""

# The gain noise of a tint, its solid and its paper together come to 0.3 points of TVI.
NOISE = Noise(tone=0.6, carry_over=0.8, gain=0.0055)


@cache
def _job_and_proof():
    job = zoned_job(ZONES)
    return job, Proof(job.aims)


def make_press(faults=(), noise=NOISE, seed=0):
    job, proof = _job_and_proof()
    return SimulatedPress(job.layouts["top"], proof, faults=faults, noise=noise, seed=seed)


def bars_of(press):
    return measured_bars(_job_and_proof()[0], press)


@cache
def _size_for(ink, kind, off_aim):
    """Find the fault that leaves TVI at 50 %, or for a film the solid's ΔE, so far off aim."""
    job, _ = _job_and_proof()
    layout, size = job.layouts["top"], off_aim
    solid, tint = layout.named(f"{ink}100")[0], layout.named(f"{ink}50")[0]
    for _ in range(4):
        figures = next(bars_of(make_press([PressFault(ink, kind, size)], NO_NOISE))).figures
        if kind == "ink_film":
            found = np.linalg.norm(figures.lab[solid] - job.aims.colours[f"{ink}100"])
        else:
            found = figures.tvi[tint] - job.aims.figure(ink, "tvi", 50)
        size *= abs(off_aim / found)
    return float(size)


def _desk(seed, faults=()):
    return Desk(_job_and_proof()[0], make_press(faults, seed=seed))


def healthy_desk(seed, *, ok_sheet):
    """Each ink runs a point of TVI above or below its aim."""
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], 4).tolist()
    offsets = zip("CMYK", signs, strict=True)
    desk = _desk(seed, [PressFault(ink, "area", _size_for(ink, "area", by)) for ink, by in offsets])
    if ok_sheet:
        desk.command("capture_ok_sheet", None)
    return desk


def _fault(seed, ink, kind, tolerances, zone_count=4):
    """Up or down, in neighbouring zones, as the seed has it."""
    random = np.random.default_rng(seed)
    first = int(random.integers(1, ZONES - zone_count + 2))
    tolerance = DELTA_E_TOLERANCE if kind == "ink_film" else TVI_TOLERANCE
    size = _size_for(ink, kind, float(random.choice([-1, 1])) * tolerances * tolerance)
    return PressFault(ink, kind, size, range(first, first + zone_count))


@dataclass(frozen=True)
class Step:
    delay_bars: int | None
    """Until the ink's alarm was active, or None if it never was."""
    latched_bars: int | None
    """Until the limits alone were passed, which is all that the first release waited for."""
    right_zones: bool
    """Whether at the tenth bar it listed the fault's zones and no others."""
    alone: bool
    """Whether nothing else was annunciated, up to the end of the trial."""
    diagnoses: tuple[str | None, ...]
    """When the alarm rose, at the tenth bar, and at the thirtieth."""


def step(seed, ink, *kinds, tolerances=1.5):
    """Print good bars, then 30 with a fault of each kind, and then put the press right."""
    desk = _desk(seed).run(GOOD_BARS, unattended=True)
    faults = [_fault(seed, ink, kind, tolerances) for kind in kinds]
    name = f"{ink}/{'solid' if kinds == ('ink_film',) else 'tone'}"
    desk.press.faults = faults
    seen, latched = [], []
    for bar in range(1, 31):
        seen.append(desk.run(1).alarm(name))
        figures = desk.ink(ink)
        latched += [bar] * bool(
            {figures.tvi_verdict, figures.delta_e_verdict} & {"warning", "alarm"}
        )
    desk.fault().run(20, unattended=True)
    delay = next((bar for bar, alarm in enumerate(seen, 1) if alarm.active), None)
    return Step(
        delay,
        min(latched, default=None),
        seen[9].zones == tuple(faults[0].zones),
        desk.annunciated == [f"top/{name}"],
        (seen[(delay or 1) - 1].diagnosis, seen[9].diagnosis, seen[-1].diagnosis),
    )


def hover(seed, zone_count, bars):
    """Return the times, in bars, of each annunciation while cyan's TVI sits at its limit.

    The operator acknowledges at once, which lets an alarm call again as soon as it can.
    """
    desk = _desk(seed, [_fault(seed, "C", "area", 1.0, zone_count)])
    calls = []
    for bar in range(bars):
        events = len(desk.events)
        if len(desk.run(1, interval_s=0.01).events) > events:
            calls += [bar] * (len(desk.annunciations) - len(calls))
            desk.command("acknowledge", "all")
    return calls


def most_within(calls, bars):
    return max((sum(start <= call < start + bars for call in calls) for start in calls), default=0)
