"""False alarms, delay, chatter and diagnosis on a simulated press, with the default settings.

Every figure is a count from seeded runs, so it is the same on any machine.
"""

import argparse
import statistics
from collections import Counter
from itertools import product

import numpy as np

from dotwatch.simulation.faults import FAULT_KINDS
from tests.alarms import trials

SHIFT_BARS = 28_800
FIRST_SEED = 200_000
"""The defaults were tuned, and the tests run, on seeds below this."""
STEPS_OF_EACH = 15
HOVER_BARS = 1800
VERDICTS = (*FAULT_KINDS, "mixed", None)


def false_alarms(seeds):
    print(f"Healthy shifts of {SHIFT_BARS:,} bars (target: at most 1 false alarm a shift)")
    for ok_sheet in (False, True):
        calls, advice = [], 0
        for seed in seeds:
            desk = trials.healthy_desk(2 * seed + ok_sheet, ok_sheet=ok_sheet)
            for _ in range(SHIFT_BARS // 200):
                desk.run(200, unattended=True).command("acknowledge", "all")
            calls.append(desk.annunciated)
            advice += sum(event.kind == "advice" for event in desk.events)
        counts = [len(shift) for shift in calls]
        print(
            f"  {'aims and OK sheet' if ok_sheet else 'aims alone':18}"
            f"{statistics.mean(counts):.2f} a shift, by shift {counts}; {advice} false drifts",
            *(name for shift in calls for name in shift),
        )


def unsmoothed(seed):
    """The baseline: one alarm an ink, whenever any zone's raw TVI goes out of tolerance."""
    desk, bars = trials.healthy_desk(seed, ok_sheet=False), SHIFT_BARS // 16
    tints = np.array([desk.rows(f"{ink}50") for ink in "CMYK"])
    aim, measured = desk.job.aims.figure("C", "tvi", 50), trials.bars_of(desk.press)
    errors = np.array([next(measured).figures.tvi[tints] - aim for _ in range(bars)])
    out = (abs(errors) > trials.TVI_TOLERANCE).any(axis=2)
    rate = (out[1:] & ~out[:-1]).sum() * SHIFT_BARS / bars
    print(f"  {'raw TVI, no delay':18}{rate:.0f} a shift, scaled from {bars:,} bars")


def steps(by_kind):
    print("\nA step to 1.5 tolerances off aim in four zones (target: one alarm within 10 bars)")
    for kind, results in by_kind.items():
        delays = [result.delay_bars or np.inf for result in results]
        met = [r.right_zones and r.alone and (r.delay_bars or 99) <= 10 for r in results]
        print(
            f"  {kind:9} {sum(met)} of {len(results)} met all three: "
            f"{sum(delay <= 10 for delay in delays)} in time "
            f"(median {statistics.median(delays):g} bars, {min(delays)} to {max(delays)}), "
            f"{sum(r.right_zones for r in results)} with the right zones, "
            f"{sum(r.alone for r in results)} alone"
        )


def chatter(seeds):
    print(f"\nTVI at its limit for {HOVER_BARS:,} bars (chatter: 3 annunciations in 60 bars)")
    for zone_count in (1, 4):
        runs = [trials.hover(seed, zone_count, HOVER_BARS) for seed in seeds]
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
    seeds = range(first_seed, first_seed + rounds)
    by_kind = {kind: [] for kind in FAULT_KINDS}
    cases = product(range(rounds * STEPS_OF_EACH), "CMY", FAULT_KINDS)
    for seed, (_, ink, kind) in enumerate(cases, first_seed):
        by_kind[kind].append(trials.step(seed, ink, kind))
    few = range(first_seed, first_seed + 6 * rounds)
    others = {
        "area + softness": [
            trials.step(seed, "CMY"[seed % 3], "area", "softness", tolerances=1) for seed in few
        ],
        "black, dots": [trials.step(seed, "K", FAULT_KINDS[seed % 2]) for seed in few],
        "black, ink_film": [trials.step(seed, "K", "ink_film") for seed in few],
    }
    black = [*others["black, dots"], *others["black, ink_film"]]
    steps(by_kind | {"black": black})
    confusion(by_kind, others)
    chatter(seeds)
    print()
    false_alarms(seeds)
    unsmoothed(first_seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1, help="how many times to do everything")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    main(**vars(parser.parse_args()))
