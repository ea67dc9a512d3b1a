"""The dialogue with `spotread`, which gets one key for each prompt."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from dotwatch_drivers.argyll import codec
from dotwatch_drivers.argyll.child import Child
from dotwatch_drivers.argyll.codec import Output, Prompt
from dotwatch_drivers.errors import (
    CalibrationError,
    CalibrationUnfinished,
    DeviceError,
    NoReply,
    ProtocolError,
    ScanRefused,
)
from dotwatch_drivers.interface import CalibrationStep, Driver, Host, Identity, Scan
from dotwatch_drivers.line import Line
from dotwatch_input.errors import InputError

_KEY_WAIT_S = 1.0
_WAITS_BETWEEN_CHECKS = 30
_LONGEST_OUTPUT_BYTES = 16_384


class Options(Struct, frozen=True):
    trigger: Literal["key", "host"] = "key"
    """Whether the instrument's button starts each reading, or dotwatch does."""
    condition: Literal["M0", "M1", "M2", "M3"] | None = None
    """For an instrument that can choose, such as an i1Pro3."""
    timeout_s: Annotated[float, Meta(gt=0, le=120)] = 60.0
    """Silent for so long when an answer is due, spotread is taken for hung."""
    program: Annotated[str, Meta(min_length=1, max_length=4096)] = "spotread"


class Argyll(Driver):
    by_patch = True
    calibration_steps = (
        CalibrationStep("white", "Put the instrument on its white tile, or turn its dial to it."),
    )
    _output: Output

    def __init__(self, port: str, options: Options, host: Host) -> None:
        if "://" in port and not port.startswith(("usb://", "replay://")):
            raise InputError(f"spotread needs an instrument on this computer, not {port}")
        self.paced_by_instrument = options.trigger == "key"
        self._options = options
        self._condition: str | None = None
        program = options.program
        self._program = str(host.folder / program) if "/" in program else program
        self._line = Line(port, host)
        self._waits = 0

    def connect(self) -> Identity:
        port, chosen = self._line.port, self._options.condition
        arguments = ["-v", "-s", *(["-F", codec.FILTERS[chosen]] if chosen else [])]
        replayed = port.startswith("replay://")
        self._line.open(None if replayed else Child(port, self._program, arguments))
        output = self._listen()
        if output.prompt is Prompt.RETRY:
            raise DeviceError(f"spotread cannot start: {output.failure or output.instruction}")
        # An older i1Pro has one condition, for good.
        built_in = {"No": "M0", "Yes": "M2"}.get(output.field(r"U\.V\. filter \?") or "")
        self._condition = chosen or built_in
        model = output.field("Instrument Type|Device") or "an instrument"
        return Identity(f"{model}, through ArgyllCMS", output.field("Serial (?:Number|No)"))

    def read(self, patch_count: int) -> Scan | None:
        if self.paced_by_instrument or self._output.prompt is Prompt.CALIBRATION:
            output = self._await_key()
            if output is None:
                return None
        else:
            self._pass_over_unasked()
            output = self._press(codec.GO_ON)
        if spectrum := output.spectrum():
            return Scan(spectrum[0], spectrum[1][None], False, condition=self._condition)
        if output.prompt is Prompt.CALIBRATION or "Calibration complete" in output.text:
            return None
        failure = output.failure
        if failure is None:
            raise ProtocolError("spotread gave no spectrum; is the instrument a spectrometer?")
        if "communication problem" in failure:
            raise NoReply("spotread has lost the instrument; check its power and cable")
        if output.prompt is Prompt.RETRY:
            self._press(codec.GO_ON)
        raise ScanRefused(f"{failure}; measure it again")

    def calibrate(self, step: str) -> None:
        if step != "white":
            return super().calibrate(step)
        self._pass_over_unasked()
        output = self._output
        if output.prompt is Prompt.READY:
            output = self._press(codec.CALIBRATE)
        if output.prompt is Prompt.CALIBRATION:
            output = self._press(codec.GO_ON)
        if output.prompt is Prompt.CALIBRATION:
            raise CalibrationUnfinished(f"{output.instruction}; then calibrate again")
        if output.prompt is Prompt.RETRY or "Calibration complete" not in output.text:
            reason = output.failure or "spotread did not calibrate"
            raise CalibrationError(f"{reason}; check the tile and try again")
        return None

    def close(self) -> None:
        self._line.close()

    def _await_key(self) -> Output | None:
        if self._speaks(_KEY_WAIT_S):
            return self._listen()
        self._waits += 1
        if self._waits % _WAITS_BETWEEN_CHECKS or self._output.prompt is not Prompt.READY:
            return None
        # A hung program is as silent as an idle one. Told to quit, it first asks whether to.
        first = self._press(codec.INTERRUPT)
        if first.prompt is Prompt.READY:  # a reading came in between
            self._listen()
        elif first.failure or first.prompt is Prompt.CALIBRATION:
            raise DeviceError(f"spotread reports: {first.failure or first.instruction}")
        self._press(codec.GO_ON)
        return first if first.prompt is Prompt.READY else None

    def _pass_over_unasked(self) -> None:
        """Nobody knows which patch a press of the button was for."""
        if self._speaks(0) and self._listen().prompt is Prompt.RETRY:
            self._press(codec.GO_ON)

    def _speaks(self, timeout_s: float) -> bool:
        return self._line.wait_past(b" \r\n", timeout_s)

    def _press(self, key: bytes) -> Output:
        self._line.write(key)
        return self._listen()

    def _listen(self) -> Output:
        text, timeout_s = "", self._options.timeout_s
        while (output := Output.ending_in_prompt(text)) is None:
            if len(text) > _LONGEST_OUTPUT_BYTES:
                raise ProtocolError("spotread prints no prompt that dotwatch knows")
            raw = self._line.read_until(codec.PROMPT_END, timeout_s, _LONGEST_OUTPUT_BYTES)
            text += raw.decode("ascii", "replace")
        self._output = output
        self.calibration_due = output.instruction if output.prompt is Prompt.CALIBRATION else None
        return output
