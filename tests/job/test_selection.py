"""One house bar for every job, from its settings to the patches of a `bar` message."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.files.scan import read_scan
from dotwatch.measure.bar.assembler import BarAssembler
from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.patches import PatchWriter
from dotwatch_drivers import Scan
from tests.support.jobs import make_job, make_press
from tests.support.table import SLUR_ZONES, SPOTS, case, house_bar

BAR = {"zones": 4, "patches": ["paper", "K100", "K50", "skip", "C100", "spot1 100", "spot2 100"]}


def names(job):
    return [patch.name for patch in job.layouts["top"].patches if patch.zone == 2]


def published(job, scan):
    layout = job.layouts["top"]
    (readings,) = BarAssembler(layout, job.aims).feed(scan)
    result = BarEvaluator(job, "top").evaluate(readings, 0)
    writer = PatchWriter(layout, job.aims)
    return writer.patches(result.figures, result.invalid), writer.pressroom(result.pressroom)


@pytest.mark.parametrize(
    ("keys", "judged"),
    [
        ({}, ["paper", "K100", "K50", "C100"]),
        ({"inks": ["c"]}, ["paper", "C100"]),
        ({"inks": ["C", "red"], "spot_inks": ["Red", "Blue"]}, ["paper", "C100", "Red 100"]),
        ({"inks": ["Blue"], "slots": {2: "Blue"}}, ["paper", "Blue 100"]),
    ],
)
def test_a_job_judges_the_patches_of_its_own_inks(keys, judged):
    assert names(make_job(bar=BAR, **keys)) == judged


def test_a_named_slot_leaves_the_others_empty():
    layout = make_job(bar=BAR, slots={2: "Blue"}, zones=2).layouts["top"]
    assert layout.index == (7, 8, 9, 11, 13)


def test_a_spot_ink_that_was_always_called_spot1_keeps_its_name():
    job = make_job(bar=["paper", "Spot1 100", "skip 100"], spot_inks=["Spot1", "skip"])
    assert job.inks == ("Spot1", "skip")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"zones": "3-2"}, "no range of zones"),
        ({"zones": "3 to 4"}, "as in 5-28"),
        ({"zones": "2-5"}, "the bar has zones 1 to 4"),
        ({"inks": ["M"]}, 'no patch or free slot for "M"'),
        ({"inks": ["c3"], "spot_inks": ["a", "b", "c3"]}, 'free slot for "c3"'),
        ({"slots": {3: "Red"}}, "no slot 3"),
        ({"slots": {1: "Red", 2: "red"}}, "is taken"),
        ({"bar": ["paper", "spot1 50"]}, "add spot1 100"),
        ({"bar": ["skip"]}, "no patch"),
    ],
)
def test_a_choice_that_the_bar_cannot_meet_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        make_job(**{"bar": BAR} | keys)


def test_zones_that_cut_off_the_paper_keep_their_solids_and_say_so():
    job = make_job(bar=house_bar(), zones="7-26", inks=["K", "C"])
    assert job.warnings == ("the job's zones hold no paper patch, so no tint is judged",)
    assert {patch.kind for patch in job.layouts["top"].patches} == {"solid"}


@given(st.text("0123456789- \N{EN DASH}x", min_size=1, max_size=6))
def test_any_zones_are_refused_or_lie_within_the_bar(zones):
    try:
        layout = make_job(bar=BAR, zones=zones).layouts["top"]
    except InputError:
        return
    assert layout.strip.count == 7 * len(set(layout.zone) & {1, 2, 3, 4}) > 0


def test_slur_targets_are_left_out_and_the_rest_keep_their_index():
    job = make_job(bar=house_bar(), spot_inks=SPOTS[:2])
    patches, pressroom = published(job, read_scan(case("good-sheet.txt")))
    skipped = set(range(224)) - {patch.index for patch in patches}
    assert skipped == {7 * (zone - 1) + 3 for zone in SLUR_ZONES}
    assert not any(patch.invalid for patch in patches)
    assert [grey.index for grey in pressroom.grey_balance] == [31, 108, 192]


def test_black_alone_is_judged_on_the_standard_bar():
    job = make_job(bar=house_bar(), inks=["K"])
    patches, _ = published(job, read_scan(case("black-only-on-standard-bar.txt")))
    assert {patch.ink for patch in patches} == {"K", None}
    assert not any(patch.invalid for patch in patches)
    assert [p.aim_delta_e < 5 for p in patches if p.name == "K100"] == [True] * 32


@pytest.mark.parametrize("name", ["narrow-zones-5-28.txt", "good-sheet.txt"])
def test_a_scan_may_hold_the_jobs_zones_or_the_whole_bar(name):
    job = make_job(bar=house_bar(), zones="5-28", inks=list("KCMY"))
    patches, _ = published(job, read_scan(case(name)))
    assert (patches[0].index, patches[0].zone, patches[-1].zone) == (28, 5, 28)
    assert not any(patch.invalid for patch in patches)
    assert max(patch.aim_delta_e for patch in patches if patch.kind == "solid") < 5


@pytest.mark.parametrize("whole_bar", [True, False])
def test_slips_among_skipped_patches_never_put_a_reading_under_the_wrong_patch(whole_bar):
    plate = ["paper", "K100", "K50", "M100", "M50", "C100", "C50", "Y100", "Y50"]
    bar = [{"zones": 3, "patches": plate}, "C100+M100"]
    press, random = make_press(make_job(bar=bar)), np.random.default_rng(5)
    job = make_job(bar=bar, inks=["K", "C"])
    layout = job.layouts["top"]
    assembler, placed = BarAssembler(layout, job.aims), 0
    for number in range(60):
        scan = press.next_bar()
        order, slip = list(range(28)), int(random.integers(1, 26))
        if number % 4 == 1:
            del order[slip]
        elif number % 4 == 2:
            order.insert(slip, slip)
        elif number % 8 == 3 and whole_bar:
            order.reverse()
        read = Scan(scan.wavelength_nm, scan.reflectance[order], whole_bar=whole_bar)
        for readings in assembler.feed(read):
            good = [row for row in range(len(layout)) if row not in readings.invalid]
            truth = scan.reflectance[list(layout.index)]
            assert np.abs(readings.reflectance - truth)[good].max(initial=0) < 0.05
            placed += len(good)
    assert placed > 0.85 * 60 * len(layout)
