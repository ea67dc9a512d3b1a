"""What a reply means, by its pattern and its status code."""

from dataclasses import dataclass

from dotwatch_drivers.ascii.description import Status
from dotwatch_drivers.ascii.dialect import STATUS, Dialect
from dotwatch_drivers.ascii.patterns import VALUES, Pattern
from dotwatch_drivers.errors import CalibrationError, DeviceError, ProtocolError
from dotwatch_drivers.interface import Floats

# Fluorescent inks pass 2. Beyond these, a digit was damaged or the scale is wrong.
_PLAUSIBLE_REFLECTANCE = (-0.1, 3.0)
_LONGEST_CODE = 16


@dataclass(frozen=True, eq=False)
class Reply:
    fields: dict[str, str]
    spectra: tuple[Floats, ...] = ()
    busy: bool = False
    warning: str | None = None
    invalid: str | None = None


def decode_reply(raw: bytes, expected: Pattern, dialect: Dialect) -> Reply:
    """Take a line without its terminator. Raise the instrument's error, if it reports one."""
    text = dialect.replies.unwrap(raw)
    model, codes = dialect.description.model, dialect.description.status or Status()
    fields = expected.match(text)
    bare = dialect.bare_status and dialect.bare_status.match(text)
    # A last field takes any text, so a known code standing alone outranks the step's own pattern.
    for code in (found.get(STATUS) for found in (bare, fields) if found):
        if code in codes.busy:
            return Reply({}, busy=True)
        if code in codes.uncalibrated:
            raise CalibrationError(f"the {model} reports: {codes.uncalibrated[code]} ({code})")
        if code in codes.errors:
            raise DeviceError(f"the {model} reports: {codes.errors[code]} ({code})")
    code = (fields if fields is not None else bare or {}).get(STATUS)
    if code is not None and code not in (*codes.ok, *codes.warnings, *codes.invalid):
        if code.isalnum() and len(code) <= _LONGEST_CODE:
            raise DeviceError(f"the {model} reports the code {code}, which its description lacks")
        fields = None
    if fields is None:
        raise ProtocolError(f"the {model} sent {_shortened(text)!r} where {expected.text!r} is due")
    values = fields.pop(VALUES, None)
    return Reply(
        fields,
        () if values is None else tuple(_reflectance(values, dialect, code in codes.invalid)),
        warning=codes.warnings.get(code or ""),
        invalid=codes.invalid.get(code or ""),
    )


def _reflectance(values: str, dialect: Dialect, known_invalid: bool) -> Floats:
    model, (lowest, highest) = dialect.description.model, _PLAUSIBLE_REFLECTANCE
    reflectance = dialect.values.read(values)
    if reflectance is None:
        raise ProtocolError(f"a spectrum from the {model} is damaged")
    for value in (reflectance.min(), reflectance.max()):
        if not (lowest <= value <= highest or known_invalid):
            raise ProtocolError(
                f'the {model} sent a reflectance of {100 * value:.4g}%; if it lasts, check "scale"'
            )
    return reflectance


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:40]}...{text[-17:]}"
