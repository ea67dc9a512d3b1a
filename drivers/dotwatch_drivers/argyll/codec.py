"""What `spotread` prints, from one prompt to the next."""

import re
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from dotwatch_drivers.errors import ProtocolError
from dotwatch_drivers.interface import Floats

PROMPT_END = b":"
# Letters are commands, so only a space triggers.
GO_ON, CALIBRATE, INTERRUPT = b" \n", b"k\n", b"q\n"
FILTERS = {"M0": "n", "M1": "5", "M2": "u", "M3": "p"}
_PLAUSIBLE_PERCENT = (-10, 300)


class Prompt(Enum):
    READY = auto()
    CALIBRATION = auto()
    RETRY = auto()


_PROMPTS = {
    "to take a reading:": Prompt.READY,
    "Q to abort:": Prompt.CALIBRATION,
    "S to skip:": Prompt.CALIBRATION,
    "key to retry:": Prompt.RETRY,
}
_SPECTRUM = re.compile(r"Spectrum from (\d+\.\d+) to (\d+\.\d+) nm in (\d+) steps\s*\n(.*)\n")
_FAILURE = re.compile(r"(?:Spot read|Calibration) failed.*(?:\n\(.*\))?")
_INSTRUCTION = re.compile(r"^ *((?:Place|Set|Click|Use|Fit|Change|Hit the) .*)", re.MULTILINE)


@dataclass(frozen=True)
class Output:
    text: str
    prompt: Prompt

    @classmethod
    def ending_in_prompt(cls, text: str) -> "Output | None":
        return next((cls(text, kind) for end, kind in _PROMPTS.items() if text.endswith(end)), None)

    def field(self, label: str) -> str | None:
        """A line that `-v` prints. `label` is a pattern, as instruments differ."""
        found = re.search(rf"^ *(?:{label}): *(\S.*)", self.text, re.MULTILINE | re.IGNORECASE)
        return _tidy(found[1]) if found else None

    @property
    def failure(self) -> str | None:
        found = _FAILURE.search(self.text)
        return _tidy(found[0]).rstrip(".") if found else None

    @property
    def instruction(self) -> str:
        """Where a calibration prompt wants the instrument."""
        lines = _INSTRUCTION.findall(self.text) or self.text.splitlines()[-3:-1]
        return _tidy(lines[-1] if lines else self.text).rstrip(",.")

    def spectrum(self) -> tuple[Floats, Floats] | None:
        if (found := _SPECTRUM.search(self.text)) is None:
            return None
        try:
            percent = np.array(found[4].split(","), dtype=float)
        except ValueError:
            percent = np.empty(0)
        lowest, highest = _PLAUSIBLE_PERCENT
        plausible = ((percent >= lowest) & (percent <= highest)).all()
        if not (plausible and len(percent) and str(len(percent)) == found[3]):
            raise ProtocolError("the spectrum from spotread is damaged, or is no reflectance")
        return np.linspace(float(found[1]), float(found[2]), len(percent)), percent / 100


def _tidy(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))[:200]
