"""Faults, washes, false alarms and delay on a simulated press, with the default settings.

Every figure is a count from seeded runs, so it is the same on any machine. Each bar takes the
daemon's way: the check for misplaced and blemished readings, the core, and the alarms.
"""

import argparse
import os
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain, combinations, cycle, islice, product

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the daemon does

import numpy as np

from tests.live.alarms import faulty_press, odd_faults, trials
from tests.live.alarms.faulty_press import BEFORE, FROM_THE_START, HELD_OUT, KINDS

SHIFT_BARS = 28_800
FIRST_SEED = 500_000
"""The defaults were tuned, and the tests run, on seeds below this."""
RAW_BARS = 1800
SHIFTS_OF_EACH = 2
STEP_KINDS = ("area", "softness", "ink_film")
STEPS_OF_EACH = 12
HOVERS = 2
HOVER_BARS = 1800
TRIALS_OF_EACH, TRIALS_FROM_THE_START, PAIRS, WASHES = 60, 20, 150, 100
ODD_TRIALS_OF_EACH = 12
NAMES = (
    "dot_area",
    "dot_softness",
    "mixed",
    "slur",
    "ink_film",
    "ink_missing",
    "contamination",
    "toning",
    "stock",
    "head",
    None,
)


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
            f"the limits alone {statistics.median(r.latched_bars or np.inf for r in results):g}, "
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


def share(count, total, target=""):
    return f"{count} of {total} ({count / max(total, 1):.1%}{target and f'; target: {target}'})"


def faults(title, outcomes, *, targets):
    print(f"\n{title}: the fault on the press, by the name at its last bar")
    print(
        f"  {'':14}" + "".join(f"{(name or 'none').removeprefix('dot_')[:8]:>9}" for name in NAMES),
        " one alarm",
    )
    for kind in KINDS:
        own = [outcome for outcome in outcomes if outcome.truths[0].kind == kind]
        said = Counter(next((a.fault for a in o.standing if a.fault), None) for o in own)
        once = sum(len(outcome.raised) == 1 for outcome in own)
        print(
            f"  {kind:14}" + "".join(f"{said[name] or '':>9}" for name in NAMES),
            f"{once:6}/{len(own)}",
        )
    tellable = [outcome for outcome in outcomes if outcome.truths[0].can_tell]
    at_once = sum(any(map(o.truths[0].is_named_by, o.raised)) for o in tellable)
    named = sum(any(map(o.truths[0].is_named_by, o.standing)) for o in tellable)
    for line, count, total, target in (
        ("exactly one annunciation", sum(len(o.raised) == 1 for o in outcomes), outcomes, "95 %"),
        ("the right name, where the bar can tell", named, tellable, "95 %"),
        ("the same, as the alarm is raised", at_once, tellable, ""),
        ("a wrong name at any time", sum(bool(o.wrong) for o in outcomes), outcomes, "1 %"),
        ("keys advised, the film not at fault", sum(o.misadvised for o in outcomes), outcomes, "0"),
    ):
        print(f"  {line:40}{share(count, len(total), target * targets)}")
    doubled = sum(
        o.truths[0].kind == "doubling" and any(a.fault == "dot_area" for a in o.standing)
        for o in outcomes
    )
    print(f"  {'doubling named dot_area, beside slur':40}{share(doubled, len(outcomes))}")
    misses = [outcome.move_error for outcome in outcomes if outcome.move_error is not None]
    middle, most = statistics.median(misses), max(misses)
    print(f"  each trial's worst key move is off by {middle:.2f} at the median, {most:.2f} at most")


def both_named(outcome):
    """A fault that the bar cannot name needs only its own alarm."""
    return all(
        any(
            truth.is_named_by(a) if truth.can_tell else truth.is_shown_by(a)
            for a in outcome.standing
        )
        for truth in outcome.truths
    )


def pairs(outcomes):
    print("\nTwo unrelated faults at once")
    for line, count, target in (
        ("both named", sum(map(both_named, outcomes)), "90 %"),
        ("a wrong name at any time", sum(bool(o.wrong) for o in outcomes), ""),
        ("keys advised, the film not at fault", sum(o.misadvised for o in outcomes), "0"),
    ):
        print(f"  {line:40}{share(count, len(outcomes), target)}")


def unrelated_pairs():
    """The stock and the lamp are one change to the bar, and so are the lamp and dust."""
    return [
        pair for pair in combinations(KINDS, 2) if pair not in (("stock", "lamp"), ("dust", "lamp"))
    ]


def causes(start, first_seed, verbose):
    trial = partial(faulty_press.trial, stocks=HELD_OUT)
    seeds = iter(range(first_seed, first_seed + 100_000))
    groups = (
        [start(trial, next(seeds), kind) for kind in KINDS * TRIALS_OF_EACH],
        [
            start(trial, next(seeds), kind, baselines=FROM_THE_START)
            for kind in KINDS * TRIALS_FROM_THE_START
        ],
        [start(trial, next(seeds), *pair) for pair in islice(cycle(unrelated_pairs()), PAIRS)],
        [start(faulty_press.wash, next(seeds), HELD_OUT) for _ in range(WASHES)],
    )
    single, from_the_start, double, washes = ([each.result() for each in group] for group in groups)
    faults(f"One fault, after good bars ({' or '.join(BEFORE)})", single, targets=True)
    faults("One fault from the first bar, against the aims alone", from_the_start, targets=False)
    pairs(double)
    calls = [name for annunciated, _ in washes for name in annunciated]
    print(f"\n{WASHES} washes: {len(calls)} annunciations (target: 0)", *calls)
    for outcome in (*single, *from_the_start, *double) if verbose else ():
        count = len(outcome.raised) == len(outcome.truths)
        if outcome.wrong or outcome.misadvised or not (count and both_named(outcome)):
            print(
                outcome.about,
                outcome.wrong,
                "KEYS" * outcome.misadvised,
                [(a.id, a.fault) for a in outcome.raised],
            )


def oddities(start, first_seed, verbose):
    trial = partial(odd_faults.trial, stocks=HELD_OUT)
    seeds = iter(range(first_seed, first_seed + 100_000))
    for (title, names), (since, baselines, count) in product(
        (("seen in tuning", odd_faults.SEEN), ("not seen", odd_faults.UNSEEN)),
        (
            ("after good bars", BEFORE, ODD_TRIALS_OF_EACH),
            ("from the first bar", FROM_THE_START, ODD_TRIALS_OF_EACH // 2),
        ),
    ):
        started = [
            start(trial, next(seeds), name, baselines=baselines) for name in [*names] * count
        ]
        outcomes = [outcome for each in started if (outcome := each.result()).raised]
        print(f"\nFaults that the fit has no model of, {title}, {since}")
        print(f"  {'annunciated':40}{share(len(outcomes), len(started))}")
        for line, found in (
            ("of those, exactly one annunciation", sum(len(o.raised) == 1 for o in outcomes)),
            ("a printing unit's fault named", sum(o.misnamed for o in outcomes)),
            ("keys advised", sum(o.misadvised for o in outcomes)),
        ):
            print(f"  {line:40}{share(found, len(outcomes))}")
        for o in outcomes if verbose else ():
            if o.misnamed or o.misadvised:
                print(o.about, "KEYS" * o.misadvised, [(a.id, a.fault) for a in o.raised])


def limits(start, first_seed):
    def seeds(count):
        return range(first_seed, first_seed + count)

    shifts = {
        judged_by: [start(healthy_shift, seed, ok_sheet) for seed in seeds(SHIFTS_OF_EACH)]
        for judged_by, ok_sheet in (("aims alone", False), ("aims and OK sheet", True))
    }
    raw_rate = start(unsmoothed, first_seed)
    hovers = {
        zones: [start(trials.hover, seed, zones, HOVER_BARS) for seed in seeds(HOVERS)]
        for zones in (1, 4)
    }
    by_kind = {kind: [] for kind in STEP_KINDS}
    for seed, (_, ink, kind) in enumerate(
        product(range(STEPS_OF_EACH), "CMYK", STEP_KINDS), first_seed
    ):
        by_kind[kind].append(start(trials.step, seed, ink, kind))
    shifts, hovers, by_kind = (
        {name: [trial.result() for trial in started] for name, started in group.items()}
        for group in (shifts, hovers, by_kind)
    )
    false_alarms(shifts, raw_rate.result())
    steps(by_kind)
    chatter(hovers)


def main(only, first_seed, verbose):
    with ProcessPoolExecutor() as pool:
        if only in (None, "causes"):
            causes(pool.submit, first_seed, verbose)
        if only in (None, "oddities"):
            oddities(pool.submit, first_seed, verbose)
        if only in (None, "limits"):
            limits(pool.submit, first_seed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("causes", "oddities", "limits"))
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--verbose", action="store_true", help="list the trials that went wrong")
    main(**vars(parser.parse_args()))
