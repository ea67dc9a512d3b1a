"""False alarms, delay, chatter and diagnosis on a simulated press, with the default settings.

Every figure is a count from seeded runs, so it is the same on any machine. Each bar takes the
daemon's way: the check for misplaced and blemished readings, the core, and the alarms.
"""

import argparse
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, product

import numpy as np

from dotwatch.simulation.faults import FAULT_KINDS
from tests.live.alarms import trials

SHIFT_BARS = 28_800
FIRST_SEED = 200_000
"""The defaults were tuned, and the tests run, on seeds below this."""
RAW_BARS = 1800
SHIFTS_OF_EACH = 2
STEPS_OF_EACH = 30
OTHER_STEPS = 12
HOVERS = 3
HOVER_BARS = 1800
VERDICTS = (*FAULT_KINDS, "mixed", None)


def healthy_shift(seed, ok_sheet):
    """Return the alarms that called, the false drifts, and the readings that were refused."""
    desk = trials.healthy_desk(2 * seed + ok_sheet, ok_sheet=ok_sheet)
    for _ in range(SHIFT_BARS // 200):
        desk.run(200, unattended=True).command("acknowledge", "all")
    drifts = sum(event.kind == "advice" for event in desk.events)
    return desk.annunciated, drifts, desk.refused.total()


def false_alarms(shifts, raw_rate):
    print(f"\nHealthy shifts of {SHIFT_BARS:,} bars (target: at most 1 false alarm a shift)")
    for judged_by, results in shifts.items():
        calls, drifts, refused = zip(*results, strict=True)
        counts = [len(shift) for shift in calls]
        print(
            f"  {judged_by:18}{statistics.mean(counts):.2f} a shift, by shift {counts};",
            f"{sum(drifts)} false drifts; {sum(refused)} invalid readings",
            *(name for shift in calls for name in shift),
        )
    print(f"  {'raw TVI, no delay':18}{raw_rate:.0f} a shift, scaled from {RAW_BARS:,} bars")


def unsmoothed(seed):
    """The baseline: one alarm an ink, whenever any zone's raw TVI goes out of tolerance."""
    desk, bars = trials.healthy_desk(seed, ok_sheet=False), RAW_BARS
    tints = np.array([desk.rows(f"{ink}50") for ink in "CMYK"])
    aim, measured = desk.job.aims.figure("C", "tvi", 50), trials.bars_of(desk.press)
    errors = np.array([next(measured).figures.tvi[tints] - aim for _ in range(bars)])
    out = (abs(errors) > trials.TVI_TOLERANCE).any(axis=2)
    return (out[1:] & ~out[:-1]).sum() * SHIFT_BARS / bars


def steps(by_kind):
    print("\nA step to 1.5 tolerances off aim in four zones (target: one alarm within 10 bars)")
    for kind, results in (by_kind | {"all": list(chain(*by_kind.values()))}).items():
        delays = [result.delay_bars or np.inf for result in results]
        met = [r.right_zones and r.alone and (r.delay_bars or 99) <= 10 for r in results]
        print(
            f"  {kind:9} {sum(met)} of {len(results)} met all three: "
            f"{sum(delay <= 10 for delay in delays)} in time "
            f"(median {statistics.median(delays):g} bars, {min(delays)} to {max(delays)}), "
            f"{sum(r.right_zones for r in results)} with the right zones, "
            f"{sum(r.alone for r in results)} alone"
        )


def chatter(hovers):
    print(f"\nTVI at its limit for {HOVER_BARS:,} bars (chatter: 3 annunciations in 60 bars)")
    for zone_count, runs in hovers.items():
        print(
            f"  {zone_count} of {trials.ZONES} zones: annunciations {[len(run) for run in runs]}, "
            f"at most {max(trials.most_within(run, 60) for run in runs)} in 60 bars"
        )


def confusion(by_kind, others):
    print("\nDiagnosis, simulated (target: at least 90 % right and at most 2 % wrong)")
    for moment, when in enumerate(("as the alarm rises", "at bar 10", "at bar 30")):
        print(f"  {when:20}" + "".join(f"{verdict or 'null':>10}" for verdict in VERDICTS))
        table = {
            kind: Counter(result.diagnoses[moment] for result in results)
            for kind, results in (by_kind | others).items()
        }
        for kind, said in table.items():
            print(f"    {kind:18}" + "".join(f"{said[verdict]:10}" for verdict in VERDICTS))
        total = sum(table[kind].total() for kind in by_kind)
        right = sum(table[kind][kind] for kind in by_kind)
        wrong = total - right - sum(table[kind][None] for kind in by_kind)
        print(f"    C, M, Y of one cause: {right / total:.1%} right, {wrong / total:.1%} wrong")


def main(rounds=1, first_seed=FIRST_SEED):
    def seeds(count):
        return range(first_seed, first_seed + rounds * count)

    with ProcessPoolExecutor() as pool:
        start = pool.submit
        shifts = {
            judged_by: [start(healthy_shift, seed, ok_sheet) for seed in seeds(SHIFTS_OF_EACH)]
            for judged_by, ok_sheet in (("aims alone", False), ("aims and OK sheet", True))
        }
        raw_rate = start(unsmoothed, first_seed)
        hovers = {
            zones: [start(trials.hover, seed, zones, HOVER_BARS) for seed in seeds(HOVERS)]
            for zones in (1, 4)
        }
        by_kind = {kind: [] for kind in FAULT_KINDS}
        cases = product(range(rounds * STEPS_OF_EACH), "CMY", FAULT_KINDS)
        for seed, (_, ink, kind) in enumerate(cases, first_seed):
            by_kind[kind].append(start(trials.step, seed, ink, kind))
        few = seeds(OTHER_STEPS)
        others = {
            "area + softness": [
                start(trials.step, seed, "CMY"[seed % 3], "area", "softness", tolerances=1)
                for seed in few
            ],
            "black, dots": [start(trials.step, seed, "K", FAULT_KINDS[seed % 2]) for seed in few],
            "black, ink_film": [start(trials.step, seed, "K", "ink_film") for seed in few],
        }
    shifts, hovers, by_kind, others = (
        {name: [trial.result() for trial in started] for name, started in group.items()}
        for group in (shifts, hovers, by_kind, others)
    )
    false_alarms(shifts, raw_rate.result())
    steps(by_kind | {"black": [*others["black, dots"], *others["black, ink_film"]]})
    chatter(hovers)
    confusion(by_kind, others)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1, help="how many times to do everything")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    main(**vars(parser.parse_args()))
