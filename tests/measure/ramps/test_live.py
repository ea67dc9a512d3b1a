import json
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import msgspec
from pytest import approx

from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.result import Readings
from dotwatch.measure.ramps.live import FIRST_BARS, LiveRamps
from dotwatch.process.clock import Instant
from tests.support.jobs import make_job, make_press, measured_bars
from tests.support.mosquitto import Listener
from tests.support.plant import Plant

CYAN = ["paper", "C100", "C25", "C50", "C75"]
CURVE_A_AT_50 = 16.0


def at(seconds):
    return Instant(seconds, datetime.fromtimestamp(seconds, UTC))


def drain(ramps, seconds):
    found, slices = {}, 0
    while ramps.due(at(seconds)):
        slices += 1
        found.update([done] if (done := ramps.work(at(seconds))) else [])
    return found, slices


def published(job, bars):
    ramps = LiveRamps(job, "top", 30)
    for bar in bars:
        ramps.observe(bar, at(0))
    return drain(ramps, 0)[0]


def on_aim(job, count=FIRST_BARS):
    return list(islice(measured_bars(job, make_press(job)), count))


def with_invalid(job, bar, rows):
    readings = replace(bar.readings, invalid=dict.fromkeys(rows, "wrong_colour"))
    return BarEvaluator(job, "top").evaluate(readings, 0)


def test_a_press_on_curve_a_publishes_its_gain_for_each_ink_with_enough_steps():
    greys = [f"C{t}+M{t}+Y{t}" for t in (25, 50, 75, 100)]
    job = make_job(bar={"patches": [*CYAN, "M100", "M50", *greys], "zones": 8})
    found = published(job, on_aim(job, 10))
    assert list(found) == LiveRamps(job, "top", 30).topics == ["ramp/top/C", "ramp/top/CMY"]
    cyan, grey = found["ramp/top/C"], found["ramp/top/CMY"].figures
    assert (cyan.bars, cyan.job, cyan.figures.tones) == (10, "4711", [25, 50, 75])
    assert cyan.figures.tvi.gain == approx(CURVE_A_AT_50, abs=1.5)
    assert cyan.figures.null_reasons == {}
    assert cyan.figures.arney_yamaguchi.area_source == "nominal"
    assert grey.hermite.ly.solid < 30
    assert (grey.tvi, grey.null_reasons["tvi"]) == (None, "several_inks")


def test_a_slur_target_is_no_step_of_a_ramp():
    job = make_job(bar=[*CYAN, "C40 along", "C40 across"])
    assert published(job, on_aim(job))["ramp/top/C"].figures.tones == [25, 50, 75]


def test_a_bar_with_only_mid_tones_is_never_due():
    job = make_job()
    assert published(job, on_aim(job)) == {}
    assert LiveRamps(job, "top", 30).work(at(100)) is None


def test_the_first_figures_wait_for_a_few_bars_and_later_ones_for_the_interval_and_a_new_bar():
    job = make_job(bar=CYAN)
    ramps, bars = LiveRamps(job, "top", 30), on_aim(job)
    for bar in bars:
        assert not ramps.due(at(1000))
        ramps.observe(bar, at(1))
    found, slices = drain(ramps, 1)
    assert len(found) == 1
    assert slices > 20
    assert not ramps.due(at(1000))
    ramps.observe(bars[0], at(2))
    assert not ramps.due(at(30))
    message = drain(ramps, 31)[0]["ramp/top/C"]
    assert (message.bars, message.time) == (1, at(2).utc)


def test_a_bar_that_arrives_during_a_fit_belongs_to_the_next_message():
    job = make_job(bar=CYAN)
    ramps, bars = LiveRamps(job, "top", 30), on_aim(job, 4)
    for bar in bars[:3]:
        ramps.observe(bar, at(0))
    ramps.work(at(0))
    ramps.observe(bars[3], at(0))
    assert drain(ramps, 0)[0] == published(job, bars[:3])
    assert drain(ramps, 30)[0]["ramp/top/C"].bars == 1


def test_invalid_readings_stay_out_of_the_average():
    job = make_job(bar=CYAN)
    bar = on_aim(job, 1)[0]
    swapped = replace(bar.readings, reflectance=bar.readings.reflectance[[0, 1, 2, 1, 4]])
    spoilt = with_invalid(job, replace(bar, readings=swapped), [3])
    clean, mixed = (published(job, bars)["ramp/top/C"] for bars in ([bar] * 3, [bar, spoilt, bar]))
    assert mixed.figures.tvi == clean.figures.tvi


def test_a_ramp_that_loses_a_patch_says_why_in_strict_json():
    job = make_job(bar=CYAN)
    bar = on_aim(job, 1)[0]
    for row, reason in ((0, "no_paper"), (1, "no_solid"), (3, "too_few_steps")):
        message = published(job, [with_invalid(job, bar, [row])] * 3)["ramp/top/C"]
        figures = json.loads(msgspec.json.encode(message))["figures"]
        assert (figures["tvi"], figures["null_reasons"]["tvi"]) == (None, reason)
        assert figures["null_reasons"]["arney_yamaguchi"] == reason


def test_a_bar_without_ink_gives_no_figures_and_does_not_thin_the_solid():
    job = make_job(bar=CYAN)
    bar = on_aim(job, 1)[0]
    unprinted = replace(bar.readings, reflectance=bar.readings.reflectance[[0] * len(CYAN)])
    blank = BarEvaluator(job, "top").evaluate(unprinted, 0)
    clean, mixed, empty = (
        published(job, bars)["ramp/top/C"].figures
        for bars in ([bar] * 3, [bar, blank, bar], [blank] * 3)
    )
    assert mixed.tvi == clean.tvi
    assert set(empty.null_reasons.values()) == {"no_solid"}


def test_an_instrument_with_other_bands_starts_a_new_average():
    job = make_job(bar=CYAN)
    bar = on_aim(job, 1)[0]
    shorter = Readings(bar.readings.wavelength_nm[1:], bar.readings.reflectance[:, 1:])
    other = BarEvaluator(job, "top").evaluate(shorter, 0)
    assert published(job, [bar, bar, other, other, other])["ramp/top/C"].bars == 3


def test_behind_a_plate_curve_tvi_stays_against_the_nominal_tone():
    plain, curved = make_job(bar=CYAN), make_job(bar=CYAN, plate_curves={"C": {"50": 44}})
    bar = on_aim(plain, 1)[0]
    again = BarEvaluator(curved, "top").evaluate(bar.readings, 0)
    before = published(plain, [bar] * 3)["ramp/top/C"].figures
    after = published(curved, [again] * 3)["ramp/top/C"].figures
    assert after.tvi.gain == approx(before.tvi.gain, abs=0.001)
    assert after.dot_area_increase.gain > before.dot_area_increase.gain + 5
    assert after.arney_yamaguchi.area_source == "plate"


def test_a_spot_inks_name_is_safe_in_the_topic_and_whole_in_the_payload():
    ink = "Red #1/b"
    job = make_job(spot_inks=[ink], bar=["paper", *(f"{ink} {t}" for t in (25, 50, 75, 100))])
    ((topic, message),) = published(job, on_aim(job)).items()
    assert topic.startswith("ramp/top/Red_1_b-")
    assert message.ink == ink


def test_the_daemons_ramps_load_neither_scipys_solvers_nor_matplotlib():
    script = "import sys, dotwatch.measure.ramps.live; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    # numba loads SciPy's bare package, to check its version.
    assert "dotwatch.measure.ramps.fitting" in loaded
    assert not {"scipy.optimize", "scipy.interpolate", "matplotlib"} & set(loaded.split())


def test_a_running_daemon_retains_a_ramp_for_a_late_subscriber(tmp_path, broker, listener):
    with Plant(tmp_path, broker.port, job={"name": "4711", "aims": "pc1", "bar": CYAN}) as plant:
        plant.start()
        listener.wait("ramp/top/C")
        with Listener(broker.port) as late:
            figures = late.wait("ramp/top/C", job="4711")["figures"]
    assert figures["tvi"]["gain"] == approx(CURVE_A_AT_50, abs=3)
