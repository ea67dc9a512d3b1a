"""spotread's side of its dialogue, in the words of ArgyllCMS 2.3.1, for an i1Pro.

The real program takes seconds to start and needs a USB instrument for some of this.
"""

import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from dotwatch_drivers import Simulator
from tests.support.needs import missing, program

RELAY = str(Path(__file__).with_name("spotread_relay.sh"))
READY = (
    "\nPlace instrument on spot to be measured,\n"
    "Hit ESC or Q to exit, instrument switch or any other key to take a reading: "
)
HIT_ANY_KEY = " and then hit any key to continue,\n or hit Esc or Q to abort: "
ON_THE_TILE = "\nPlace the instrument on its reflective white reference S/N 1001,\n" + HIT_ANY_KEY
RETRY = "\nHit Esc or Q to give up, any other key to retry:"
LOST = "\nSpot read failed due to communication problem." + RETRY


@cache
def need_sandbox():
    command = [program("bwrap", "bubblewrap"), "--unshare-pid", "--ro-bind", "/", "/", "true"]
    if (trial := subprocess.run(command, capture_output=True, text=True, timeout=60)).returncode:
        missing(f"needs the right to use bubblewrap: {trial.stderr.strip()}")


class ScriptedSpotread(Simulator):
    def __init__(self, source, options):
        super().__init__(source)
        self.triggering = options.trigger == "key"
        self.trigger_s = 0.5
        self.banner = "Instrument Type:   X-Rite i1 Pro\nSerial Number:     1001\n"
        self.script = []
        """What to print in answer to the next keys, in place of the usual."""
        self._typed, self._prompt, self._ready_since_s = b"", None, None

    def power_cycle(self):
        self._prompt = LOST

    def receive(self, data):
        *keys, rest = (self._typed + data).split(b"\n")
        self._typed = rest[-100:]
        return b"".join(self._print(self._obey(key.decode("latin-1"))) for key in keys)

    def unprompted(self, now_s):
        if self._prompt not in (READY, LOST) or not self.triggering:
            return b""
        self._ready_since_s = self._ready_since_s or now_s
        due = now_s - self._ready_since_s >= self.trigger_s
        return self._print(self._obey(" ")) if due else b""

    def _print(self, text):
        self._ready_since_s = None
        self._prompt = next(each for each in (READY, HIT_ANY_KEY, RETRY) if text.endswith(each))
        return text.encode()

    def _obey(self, key):
        if key.startswith("^"):
            self.arguments = key.split()[1:]
            needs = "\nSpot read needs a calibration before continuing\n"
            return f"\nstarted\n{self.banner}{needs}{ON_THE_TILE}"
        if self._prompt == LOST:
            return LOST
        if self.script:
            return self.script.pop(0)
        if key == "q":
            return "\nSpot read stopped at user request!" + RETRY
        if self._prompt != READY:
            return "Calibration complete\n" * (self._prompt == HIT_ANY_KEY) + READY
        if key == "k":
            return "\nDoing a calibration\n" + ON_THE_TILE
        percent = 100 * self.next_reading(np.arange(380.0, 731, 10))
        return (
            "\nSpectrum from 380.000 to 730.000 nm in 36 steps\n"
            f"{', '.join(f'{value:g}' for value in percent)}\n"
            f"Peak value {percent.max():f} at (aprox.) 470.0 nm\n\n"
            f" Result is XYZ: 1.0 2.0 3.0, D50 Lab: 4.0 5.0 6.0\n{READY}"
        )
