import numpy as np
import pytest

from dotwatch.files import read_measurements
from dotwatch.job.chart import Chart
from dotwatch.measure.bar.assembler import BarAssembler
from dotwatch.simulation.faults import PressFault
from dotwatch_drivers import Scan
from tests.support.jobs import SMALL_BAR, make_job, make_press
from tests.support.needs import KBA, data_file

RAMPS = ["paper", *(f"C{tone}" for tone in range(10, 101, 10)), "K100", "K50", "K40", "Y100", "Y50"]
ZONED = [{"zones": 3, "patches": SMALL_BAR}, "C100+M100"]
SPOTS = ["paper", "Orange 100", "Orange 50", "Green 100", "Green 50", "K100", "K50"]


class Bench:
    def __init__(self, bar=SMALL_BAR, seed=0, settled_by=3):
        self.job = make_job(bar=bar, spot_inks=["Orange", "Green"])
        self.press = make_press(self.job, seed=seed)
        self.assembler = BarAssembler(self.job.layouts["top"], self.job.aims)
        self.wavelength_nm = self.press.next_bar().wavelength_nm
        for _ in range(settled_by):
            assert not self.scan(self.print()).invalid

    def print(self):
        return self.press.next_bar().reflectance

    def scan(self, spectra, **fields):
        (bar,) = self.assembler.feed(Scan(self.wavelength_nm, np.array(spectra), **fields))
        return bar

    def spot(self, spectra):
        scans = (Scan(self.wavelength_nm, row[None], whole_bar=False) for row in spectra)
        return [bar for scan in scans for bar in self.assembler.feed(scan)]


def valid_rows(bar):
    return [row for row in range(len(bar.reflectance)) if row not in bar.invalid]


@pytest.mark.parametrize(
    ("bar", "whole", "bar_count"),
    [
        (SMALL_BAR, False, 1000),
        (SMALL_BAR, True, 1000),
        (RAMPS, False, 150),
        (RAMPS, True, 150),
        (ZONED, False, 100),
        (ZONED, True, 100),
        (SPOTS, False, 150),
    ],
)
def test_dropped_and_doubled_readings_never_land_on_another_patch(bar, whole, bar_count):
    bench, random = Bench(bar, settled_by=0), np.random.default_rng(7)
    true_patch, valid = {}, 0
    for number in range(bar_count):
        if number == bar_count // 2:
            bench.press.faults.append(PressFault("K", "area", 12))
        spectra = bench.print()
        rows = np.repeat(range(len(spectra)), random.choice(3, len(spectra), p=[0.04, 0.92, 0.04]))
        readings = spectra[rows] + random.normal(0, 0.0005, (len(rows), 36))
        true_patch |= {reading.tobytes(): row for reading, row in zip(readings, rows, strict=True)}
        for found in [bench.scan(readings)] if whole else bench.spot(readings):
            for row in valid_rows(found):
                assert true_patch[found.reflectance[row].tobytes()] == row
                valid += 1
    assert valid > 0.85 * bar_count * len(spectra)


def test_different_slips_that_agree_on_one_patch_do_not_confirm_it():
    bench = Bench(RAMPS)
    for dropped, doubled in ((1, 9), (5, 6), (2, 6)):
        rows = sorted([*range(dropped), *range(dropped + 1, len(RAMPS)), doubled])
        spectra = bench.print()
        bar = bench.scan(spectra[rows])
        assert np.array_equal(bar.reflectance[valid_rows(bar)], spectra[valid_rows(bar)])


def test_the_same_drop_and_double_on_every_bar_is_never_believed():
    bench = Bench(["paper", "C100", "C70", "C40", "C20", "K100", "K50"])
    for _ in range(8):
        assert {1, 2} <= set(bench.scan(bench.print()[[0, 2, 3, 3, 4, 5, 6]]).invalid)


def test_a_spot_instruments_bar_goes_out_with_its_last_reading():
    bench = Bench(settled_by=0)
    for _ in range(3):
        spectra = bench.print()
        assert bench.spot(spectra[:-1]) == []
        (bar,) = bench.spot(spectra[-1:])
        assert np.array_equal(bar.reflectance, spectra)
        assert (bar.invalid, bar.realigned) == ({}, None)


def test_a_spot_instrument_that_starts_in_mid_bar_finds_its_place():
    bench = Bench(settled_by=0)
    spectra = bench.print()
    partial, whole = bench.spot([*spectra[4:], *spectra])
    assert not valid_rows(partial)
    assert not whole.invalid
    assert np.array_equal(whole.reflectance, spectra)


def test_zones_that_look_alike_are_not_guessed_after_an_interruption():
    bench = Bench({"zones": 3, "patches": SMALL_BAR}, settled_by=0)
    assert not bench.spot(bench.print())[0].invalid
    bench.assembler.interrupt()
    bars = bench.spot(np.vstack([bench.print()[9:], bench.print(), bench.print()]))
    assert bars
    assert all(set(bar.invalid.values()) == {"place_uncertain"} for bar in bars)
    assert not any(map(valid_rows, bars))


def test_one_unique_patch_lets_a_spot_instrument_find_its_zone_again():
    bench = Bench(ZONED, settled_by=0)
    bench.spot(bench.print())
    bench.assembler.interrupt()
    spectra = bench.print()
    (bar,) = bench.spot(spectra[9:])
    assert np.array_equal(bar.reflectance[valid_rows(bar)], spectra[9:])


@pytest.mark.parametrize("settled_by", [0, 3])
@pytest.mark.parametrize("whole", [True, False])
def test_a_reversed_scan_is_turned_round(settled_by, whole):
    bench = Bench(ZONED, settled_by=settled_by)
    spectra = bench.print()
    bar = bench.scan(spectra[::-1]) if whole else bench.spot(spectra[::-1])[0]
    assert (bar.realigned, bar.invalid) == ("reversed", {})
    assert np.array_equal(bar.reflectance, spectra)


def test_a_slipped_scan_keeps_what_is_certain():
    bench = Bench()
    spectra = bench.print()
    bar = bench.scan(np.delete(spectra, 3, axis=0))
    assert (bar.realigned, bar.invalid) == ("slipped", {3: "missed"})
    assert np.array_equal(bar.reflectance[4:], spectra[4:])


def test_a_scan_of_another_length_is_invalid_throughout():
    bench = Bench()
    assert bench.scan(bench.print()[:3]).invalid == dict.fromkeys(range(9), "wrong_patch_count")


def test_the_bar_of_another_job_is_never_learnt():
    bench = Bench(settled_by=0)
    for _ in range(6):
        spectra = bench.print()
        bar = bench.scan(spectra[[0, 5, 6, 3, 4, 1, 2, 7, 8]])
        assert set(bar.invalid) >= {1, 2, 5, 6}


@pytest.mark.parametrize("row", [1, 3, 5])
def test_a_hickey_is_invalid_for_as_long_as_it_lasts(row):
    bench = Bench()
    for _ in range(6):
        spectra = bench.print()
        spectra[row] += 0.08 * (spectra[0] - spectra[row])
        assert bench.scan(spectra).invalid == {row: "hickey"}
    assert not bench.scan(bench.print()).invalid


@pytest.mark.parametrize("share", [0.25, 0.5])
@pytest.mark.parametrize("row", range(8))
def test_a_reading_across_two_patches_is_invalid(row, share):
    bench = Bench()
    spectra = bench.print()
    spectra[row] += share * (spectra[row + 1] - spectra[row])
    assert list(bench.scan(spectra).invalid) == [row]


def test_a_head_off_its_track_stays_invalid():
    bench = Bench()
    for _ in range(8):
        spectra = bench.print()
        spectra[:-1] += 0.3 * np.diff(spectra, axis=0)
        assert valid_rows(bench.scan(spectra)) == [8]


@pytest.mark.parametrize("settled_by", [0, 3])
@pytest.mark.parametrize("ink", "CMYK")
@pytest.mark.parametrize(
    ("kind", "size"),
    [("area", 12), ("area", -12), ("softness", 12), ("ink_film", 40), ("ink_film", -40)],
)
def test_a_colour_fault_of_three_tolerances_is_still_a_colour_fault(ink, kind, size, settled_by):
    bench = Bench(settled_by=settled_by)
    bench.press.faults.append(PressFault(ink, kind, size))
    reasons = [set(bench.scan(bench.print()).invalid.values()) for _ in range(5)]
    assert reasons[0] | reasons[1] <= {"unconfirmed_change"}
    assert reasons[2:] == [set()] * 3


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(
    ("bar", "faults"),
    [
        (RAMPS, [PressFault("C", "area", 12)]),
        (RAMPS, [PressFault("C", "area", -12)]),
        (
            {"zones": 32, "patches": SMALL_BAR},
            [
                PressFault("C", "ink_film", -60, range(26, 30), range(3, 8)),
                PressFault("C", "ink_film", -60, range(20, 24), range(8, 99)),
            ],
        ),
    ],
)
def test_a_sudden_fault_is_not_taken_for_a_slip(bar, faults, whole):
    bench = Bench(bar, settled_by=0)
    for number in range(12):
        bench.press.faults = faults if number >= 3 else []
        spectra = bench.print()
        (found,) = [bench.scan(spectra)] if whole else bench.spot(spectra)
        assert np.array_equal(found.reflectance, spectra)
    assert not found.invalid


@pytest.mark.parametrize("settled_by", [0, 3])
def test_an_ink_that_runs_out_is_a_colour_fault(settled_by):
    bench = Bench(settled_by=settled_by)
    bench.press.faults.append(PressFault("M", "ink_film", -110))
    bars = [bench.scan(bench.print()) for _ in range(4)]
    assert set(bars[0].invalid) == {3, 4}
    assert not bars[-1].invalid


def test_a_drivers_own_reason_is_kept_and_spoils_nothing_else():
    bench = Bench()
    spectra = bench.print()
    spectra[2] = np.nan
    assert bench.scan(spectra, invalid={2: "clipped"}).invalid == {2: "clipped"}
    assert bench.scan(spectra[::-1], invalid={6: "clipped"}).invalid == {2: "clipped"}


@pytest.mark.parametrize(
    "name",
    [
        KBA,
        "spectral/IT8.7-4_random_i1iO2_M1.txt",
        "spectral/R2_11-4-23_lam.txt",
        "spectral/G7_T1617_P2_1_M1.txt",
    ],
)
def test_real_prints_far_from_the_aims_are_valid(name):
    chart = Chart.of(read_measurements(data_file(name)))
    names = [patch.name for patch in chart.layout.patches]
    single = [patch.name for patch in chart.layout.patches if len(patch.tones) < 2]
    for bar in (SMALL_BAR, single, names[:300]):
        job = make_job(bar=["paper", "C100", "M100", "Y100", "K100", *bar])
        rows = [names.index(patch.name) for patch in job.layouts["top"].patches]
        scan = Scan(chart.measurements.wavelength_nm, chart.measurements.reflectance[rows])
        assembler = BarAssembler(job.layouts["top"], job.aims)
        first, _, third = (assembler.feed(scan)[0] for _ in range(3))
        assert set(first.invalid.values()) <= ({"unconfirmed_change"} if len(bar) > 9 else set())
        assert (third.invalid, third.realigned) == ({}, None)
