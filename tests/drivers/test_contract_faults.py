"""Each fault of a serial line, at each step of each driver's dialogue.

The cases mostly wait, so they run side by side. A busy machine may add timeouts of its own to a
case. Those are only more faults to recover from, and no check here depends on how long one took.
"""

import random
import time

import pytest

from dotwatch_drivers import InstrumentError, Line
from tests.drivers.workbench import GIVE_UP_S, MODES, Workbench, each

FAULTS = ("silence", "cut_off", "noise", "late", "device_error", "power_cycle", "unplug")
# These open just as their driver's first mode does, so only a power cut is repeated there.
SECOND_MODES = (
    "dtp41-static",
    "dtp41-key",
    "spectrolino-key",
    "ocean-sts-external",
    "ocean-usb2000-external",
    "cr30-key",
    "argyll-key",
)


class Saboteur:
    """Spoils one reply, counted from the first that the instrument sends."""

    def __init__(self, bench, fault=None, step=None):
        self.replies = 0
        self.sizes = []
        self.struck = fault is None
        self._bench, self._fault, self._step = bench, fault, step
        self._held = b""
        self._lagging_replies = 0

    def __call__(self, reply):
        self.replies += 1
        self.sizes.append(len(reply))
        if self.replies == self._step:
            reply = getattr(self, self._fault)(reply)
            self.struck = True
        elif self._lagging_replies:
            self._lagging_replies -= 1
            reply, self._held = self._held, reply
        else:
            reply, self._held = self._held + reply, b""
        return reply

    def silence(self, _reply):
        return b""

    def cut_off(self, reply):
        return reply[: random.Random(self._step).randrange(len(reply) > 1, len(reply))]

    def noise(self, reply):
        chance = random.Random(self._step)
        place = chance.randrange(len(reply))
        return reply[:place] + b"\xff" + chance.randbytes(5) + reply[place:]

    def late(self, reply):
        """It comes in answer to the next request, and for a while every reply is one behind."""
        self._held, self._lagging_replies = reply, (0, 3, 9)[self._step % 3]
        return b""

    def device_error(self, reply):
        return self._bench.mode.error_reply(reply)

    def power_cycle(self, reply):
        """Between two requests, where the driver has no sign of it."""
        self._bench.simulator.power_cycle()
        return reply

    def unplug(self, _reply):
        self._bench.port.unplug()
        return b""


def poll(bench, saboteur):
    """Connect, calibrate and read as the daemon does, until two scans have followed the fault."""
    bench.port.tamper = saboteur
    bars, driver = bench.bars, None
    steps = list(bench.new_driver().calibration_steps)
    unread, scans_since_fault, error = 0, 0, None
    deadline = time.monotonic() + GIVE_UP_S
    while scans_since_fault < 2:
        assert time.monotonic() < deadline, f"no recovery from: {error}"
        try:
            if driver is None:
                driver = bench.connect_once()
                if not bench.mode.whole_bar:
                    unread = len(bars.printed)
            if driver.calibration_due and not steps:
                steps = list(driver.calibration_steps)
            while steps:
                driver.calibrate(steps[0].name)
                steps.pop(0)
            if not driver.paced_by_instrument:
                unread = len(bars.printed)
            struck = saboteur.struck
            scan = driver.read(bars.patch_count)
        except InstrumentError as raised:
            error, connecting, driver = raised, driver is None, None
            if connecting and not bench.port.link.is_symlink():
                bench.port.unplug()
                bench.port.plug_in()
            continue
        if scan is not None and not scan.invalid:
            number = bars.number_of(scan)
            assert number >= unread, f"bar {number} was passed off as bar {unread}"
            unread = number + 1
            scans_since_fault += struck


def dialogue(mode, folder):
    """Return the requests of an untroubled run, and the size of each reply."""
    with Workbench(mode, folder) as bench:
        poll(bench, counter := Saboteur(bench))
    return bench.sent, counter.sizes


def cases_for(mode, folder):
    requests, sizes = dialogue(MODES[mode], folder)
    covered = 0
    if mode in SECOND_MODES:
        usual, _ = dialogue(mode.rpartition("-")[0], folder)
        covered = next(
            step for step, request in enumerate([*requests, 0]) if request != usual[step]
        )
    cases = []
    for step, size in enumerate(sizes, 1):
        # Replies of one size go through the same code, so later ones take the faults in turn.
        faults = FAULTS if step > len(sizes) - 4 or sizes[:step].count(size) <= 2 else ()
        faults = {*faults, FAULTS[step % len(FAULTS)]} if step > covered else set()
        cases += [(fault, step) for fault in {*faults, "power_cycle"}]
    if MODES[mode].driver == "argyll":  # each child has its own pipe, so none gets a late reply
        cases = [case for case in cases if case[0] != "late"]
    assert len(cases) >= len(FAULTS)
    return [(mode, *case) for case in cases]


@pytest.mark.parametrize("driver", sorted({mode.driver for mode in MODES.values()}))
def test_a_driver_recovers_from_each_fault_at_each_step_and_credits_no_wrong_patch(
    driver, tmp_path, monkeypatch
):
    modes = [name for name, mode in MODES.items() if mode.driver == driver]
    cases = []
    each(lambda mode: cases.extend(cases_for(mode, tmp_path / mode)), modes)
    monkeypatch.setattr(Line, "patience_s", 0.25)

    def case(chosen):
        mode, fault, step = chosen
        with Workbench(MODES[mode], tmp_path / f"{mode}-{fault}-{step}") as bench:
            poll(bench, Saboteur(bench, fault, step))

    # The slowest go first.
    each(case, sorted(cases, key=lambda chosen: (chosen[1] != "late", chosen)))
