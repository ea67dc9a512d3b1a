"""Reading and calibrating a head, whichever module is in it."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import msgspec

from dotwatch_drivers.errors import CalibrationError, NoReply
from dotwatch_drivers.interface import CalibrationStep, Driver, Floats, Host, Identity, Scan
from dotwatch_drivers.ocean.calibration import Calibration, Conditions
from dotwatch_drivers.ocean.module import Module
from dotwatch_drivers.ocean.options import HeadOptions

_EDGE_WAIT_S = 1.0
_IDLE_ANSWER_S = 0.25
_WAKE_INTERVAL_S, _MOST_WAKES = 2.0, 40
# Noise in the dark or the white would stay in every reading, so they average more scans.
_CALIBRATION_SCANS_FACTOR = 10
_STEADY_LAMP = 0.002
_LONGEST_LAMP_PAUSE_S, _LONGEST_WARM_UP_S = 16.0, 170.0
_WAITING = "waiting"
_WAKE_IT = "trigger the head once or switch it off and on"


class _LeftWaiting(msgspec.Struct, frozen=True):
    """A module that was asked for a spectrum on an edge, and may be deaf until one comes."""

    identity: Identity
    version: Literal[1] = 1


class Head(Driver):
    by_patch = True
    _identity: Identity
    _calibration: Calibration

    def __init__(self, module: Module, options: HeadOptions, host: Host) -> None:
        self.paced_by_instrument = options.trigger == "external"
        hint = f" If the step then hangs, {_WAKE_IT}." if self.paced_by_instrument else ""
        self.calibration_steps = (
            CalibrationStep("dark", f"Cover the head, so that no light reaches it.{hint}"),
            CalibrationStep("white", "Put the head on its white tile."),
        )
        self._module, self._line = module, module.line
        self._options, self._memory = options, host.memory
        self._started = False
        self._armed_at_s: float | None = None
        """When the spectrum that now waits for an edge was asked for, or last checked on."""

    def connect(self) -> Identity:
        self._line.open()
        wanted, rates = self._options.baud, self._module.rates
        if self._module.find((wanted, *rates) if wanted else rates):
            self._start()
            return self._identity
        if self.paced_by_instrument:
            with suppress(msgspec.DecodeError, UnicodeDecodeError):
                left = msgspec.json.decode(self._memory.get(_WAITING, b""), type=_LeftWaiting)
                self._line.set_baud(left.identity.baud or rates[0])
                self._wait_on()
                return left.identity
        raise self._silent()

    def read(self, patch_count: int) -> Scan | None:
        if not self._started:
            # That spectrum was asked for by another connection, so nothing is known of it.
            if self._line.wait_for_input(_EDGE_WAIT_S) or self._check_is_due():
                self._check()
            return None
        meter = self._calibration.reflectometer()
        on_edge = self.paced_by_instrument
        counts = self._await_edge() if on_edge else self._acquire(self._options.scans)
        if counts is None:
            return None
        invalid = {0: "clipped"} if meter.clipped(counts) else {}
        return Scan(meter.wavelength_nm, meter.reflectance(counts)[None], False, invalid)

    def calibrate(self, step: str) -> None:
        if step not in ("dark", "white"):
            return super().calibrate(step)
        self._stop_waiting()
        scans = self._options.scans * _CALIBRATION_SCANS_FACTOR
        if step == "dark":
            self._switch_lamp(on=False)
            self._module.set_up(scans, lamp_on=False, on_edge=False)
            dark = self._acquire(scans)
            self._switch_lamp(on=True)
            self._set_up_for_readings()
            return self._calibration.take_dark(dark)
        dark = self._calibration.dark()
        self._module.set_up(scans, lamp_on=True, on_edge=False)
        try:
            return self._calibration.take_white(self._steady_white(scans, dark))
        finally:
            self._set_up_for_readings()

    def close(self) -> None:
        self._line.close()

    def _start(self) -> None:
        """Set up a module that has just answered."""
        module, options = self._module, self._options
        self._started, self._armed_at_s, self.notice = False, None, None
        self._memory.pop(_WAITING, None)
        identity = module.identify()
        if options.baud and self._line.can_move_to(options.baud):
            module.move_to(options.baud)
            if not module.find([options.baud]):
                raise self._silent()
        self._identity = replace(identity, baud=self._line.known_baud)
        owner, detector = module.prepare(identity)
        conditions = Conditions(owner, options.integration_us, options.scans)
        tile = options.tile_at(detector.pixel_nm)
        self._calibration = Calibration(self._memory, conditions, detector, tile)
        self._switch_lamp(on=True)
        self._set_up_for_readings()
        self._started = True

    def _set_up_for_readings(self) -> None:
        self._module.set_up(self._options.scans, lamp_on=True, on_edge=self.paced_by_instrument)

    def _switch_lamp(self, *, on: bool) -> None:
        """It takes an acquisition. The extra scan tells a simulator that this is of no patch."""
        scans = self._options.scans + 1
        if self._module.can_set_up(scans):
            self._module.set_up(scans, lamp_on=on, on_edge=False)
            self._acquire(scans)

    def _steady_white(self, scans: int, dark: Floats) -> Floats:
        """A slow drift shows only over a long pause, so the pauses grow while it lasts."""
        pause_s, waited_s = self._options.lamp_settle_s, 0.0
        counts = self._acquire(scans)
        while pause_s:
            self._line.pause(pause_s)
            earlier, counts = counts, self._acquire(scans)
            if abs((counts - earlier).sum()) <= _STEADY_LAMP * max(
                (counts - dark).sum(), dark.sum()
            ):
                break
            waited_s += pause_s
            if waited_s > _LONGEST_WARM_UP_S:
                raise CalibrationError("the lamp is not steady; let it warm up, and try again")
            pause_s = max(pause_s, min(2 * pause_s, _LONGEST_LAMP_PAUSE_S))
        return counts

    def _acquire(self, scans: int) -> Floats:
        # Noise picked up since the last reading would spoil this one.
        self._line.drain(quiet_s=0)
        self._module.request_spectrum()
        return self._module.receive_counts(scans)

    def _await_edge(self) -> Floats | None:
        module = self._module
        if self._armed_at_s is None:
            module.request_spectrum(on_edge=True)
            self._armed_at_s = time.monotonic()
            if not module.listens and _WAITING not in self._memory:
                self._memory[_WAITING] = msgspec.json.encode(_LeftWaiting(self._identity))
        counts = module.await_counts(_EDGE_WAIT_S, self._options.scans)
        if module.listens and _WAITING in self._memory:
            del self._memory[_WAITING]
        if counts is not None:
            # The checks that it left unanswered may have filled its input, or be answered now.
            if self.notice and not self._answers():
                raise self._silent()
            self._armed_at_s = self.notice = None
        elif self._check_is_due():
            self._check()
        return counts

    def _check_is_due(self) -> bool:
        return time.monotonic() - (self._armed_at_s or 0) > self._options.trigger_check_s

    def _check(self) -> None:
        """A stopped press and a dead module are equally silent."""
        if self._module.listens:
            # The spectrum that this draws is of no known patch.
            self._armed_at_s = None
            self._module.give_edge()
            self._module.receive_counts(self._options.scans)
        elif self._answers():
            # It is not waiting, so it may have restarted.
            self._start()
        else:
            self._wait_on()

    def _wait_on(self) -> None:
        self._armed_at_s = time.monotonic()
        self.notice = "it waits for a trigger, and until then cannot say whether it is alive"

    def _answers(self) -> bool:
        baud = self._line.baud
        if not (found := self._module.find([baud, self._module.rates[0]], _IDLE_ANSWER_S)):
            self._line.set_baud(baud)
        return found

    def _stop_waiting(self) -> None:
        for _ in range(_MOST_WAKES):
            if self._armed_at_s is not None:
                self._check()
            if self._armed_at_s is None:
                return
            self._line.wait_for_input(_WAKE_INTERVAL_S)
        raise NoReply(f"the {self._module.name} waits for an edge; try again, and {_WAKE_IT}")

    def _silent(self) -> NoReply:
        name, port = self._module.name, self._line.port
        return NoReply(f"no {name} answers on {port}; check its power and cable")
