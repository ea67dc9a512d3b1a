"""Reading a bar patch by patch."""

import numpy as np
import pytest

from dotwatch.errors import InputError
from dotwatch.measure.bar.by_hand import PulledAssembler
from dotwatch_drivers import Scan
from tests.support.jobs import SMALL_BAR, make_job, make_press


class Person:
    def __init__(self, **job):
        job = make_job(**job)
        self.sheet = make_press(job).next_bar()
        self.assembler = PulledAssembler(job.layouts["top"], job.aims)
        self.bars = []

    def read(self, *places, factor=1.0):
        for place in places:
            spectrum = factor * self.sheet.reflectance[[place]]
            self.bars += self.assembler.feed(Scan(self.sheet.wavelength_nm, spectrum, False))
        return self.assembler.next_patch()


@pytest.mark.parametrize("factor", [1.0, 0.8])
def test_following_the_guide_reads_whole_bars_even_far_from_the_aims(factor):
    person, shown = Person(), []
    for _ in range(2 * len(SMALL_BAR)):
        shown.append((patch := person.read()).name)
        person.read(patch.number - 1, factor=factor)
    assert shown == 2 * SMALL_BAR
    assert [bar.invalid for bar in person.bars] == [{}, {}]


def test_a_wrong_patch_shows_and_can_be_taken_back_once():
    person = Person()
    assert person.read(0, 1, 3).last == "M100"
    person.assembler.take_back()
    assert (person.read().name, person.read().number) == ("C50", 3)
    with pytest.raises(InputError, match="no reading to take again"):
        person.assembler.take_back()
    person.assembler.interrupt()
    person.read(*range(2, 9))
    (bar,) = person.bars
    assert bar.invalid == {} and np.array_equal(bar.reflectance, person.sheet.reflectance)


def test_the_last_patch_of_a_bar_can_be_taken_again():
    person = Person()
    person.read(*range(8))
    assert person.read(8, factor=0.9).number == 1
    person.assembler.take_back()
    assert person.read().name == "K50"
    person.read(8)
    assert np.array_equal(person.bars[1].reflectance, person.sheet.reflectance)


def test_starting_again_forgets_the_bar_so_far():
    person = Person()
    person.read(0, 1, 2, 3, factor=0.9)
    person.assembler.start_again()
    assert person.read().number == 1
    person.read(*range(9))
    (bar,) = person.bars
    assert np.array_equal(bar.reflectance, person.sheet.reflectance)


def test_a_skipped_patch_keeps_its_place():
    job = make_job(bar=["paper", "skip", "K100", "K50"])
    assembler = PulledAssembler(job.layouts["top"], job.aims)
    assembler.feed(Scan(np.arange(400.0, 701, 10), np.full((1, 31), 0.85), False))
    patch = assembler.next_patch()
    assert (patch.name, patch.number, patch.count, patch.zone) == ("skip", 2, 4, None)
