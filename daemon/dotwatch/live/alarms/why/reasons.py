"""Give an alarm its fault, where the evidence carries one, or else the candidates."""

from dataclasses import dataclass, replace

from dotwatch.core.bands import Flags, known_mean
from dotwatch.job.aims import Aims
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.why.blame import Trial
from dotwatch.live.alarms.why.dots import dot_change, is_coated_offset, is_slurred
from dotwatch.measure.causes.account import CONTAMINATION, DOTS, FILM, HEAD, STOCK, TONING, Cause
from dotwatch.messages.alarm import Diagnosis, Evidence
from dotwatch.rounding import rounded

AREA, SOFTNESS, SLUR, MIXED = "dot_area", "dot_softness", "slur", "mixed"

_WORST = 0.55
"""A cause is looked at where it has this share of its greatest size, well clear of wander."""
_REAL_TONING = 0.03
"""Less may be no more than another press's paper, against the aims."""
_ALARMS = {
    FILM: "solid",
    CONTAMINATION: "solid",
    DOTS: "tone",
    TONING: "toning",
    HEAD: "head",
    STOCK: "paper",
}
_OF_DIAGNOSIS = {"area": AREA, "softness": SOFTNESS, "mixed": MIXED}


@dataclass(frozen=True, eq=False)
class Reason:
    """Why one alarm stands."""

    fault: str | None = None
    candidates: tuple[str, ...] = ()
    other_ink: str | None = None
    size: float = 0.0
    """Where it is greatest. Positive for more ink, larger or softer dots, or more light."""
    lamp: bool = False
    """For `head`, whether the light has changed in proportion, not by a constant."""
    changed: bool = True
    """False where the bar is compared with its aims, and may always have been so."""
    diagnosis: Diagnosis | None = None
    evidence: Evidence | None = None
    reach: Flags | None = None
    """The patches in the zones where the cause is."""
    keys_may_help: bool = False
    strange: bool = False
    """Whether its patches have changed in a way that no known cause would."""


def subjects_of(cause: Cause) -> list[Subject]:
    """The alarms that could stand for a cause, the best first.

    What may be the stock goes under `paper`, which is what the operator can see.
    """
    kinds = [(cause.kind, cause.ink), *_rivals(cause)]
    kinds.sort(key=lambda kind: kind[0] != STOCK or cause.kind not in (HEAD, TONING))
    return [Subject(ink, _ALARMS[kind]) for kind, ink in kinds if ink or kind != FILM]


def reason_for(cause: Cause, trial: Trial, aims: Aims, previous: Reason | None) -> Reason:
    account = trial.account
    sizes, others = account.sizes(cause), set(account.causes) - {cause}
    size = float(sizes[abs(sizes).argmax()])
    reach, worst = abs(sizes) >= abs(size) / 4, sizes * size >= _WORST * size**2
    reason = Reason(
        fault=cause.kind,
        other_ink=cause.other_ink,
        size=size,
        lamp=cause.kind == HEAD and account.head_is_lamp,
        changed=account.baseline.is_own,
        reach=reach,
    )
    if cause.ink and cause.kind == DOTS:
        reason = of_dots(cause.ink, worst, trial, others, aims, previous)
    elif cause.ink and cause.kind != TONING:
        reason = replace(reason, evidence=_evidence(cause.ink, worst, trial, others))
    if cause.kind == FILM:
        if account.strange_inks(worst):  # the head may lie about this one too
            return Reason(reach=reach, strange=True)
        # Toning spares only its own solid, so with more light it looks like a thin film.
        toning = (other for other in others if (other.kind, other.ink) == (TONING, cause.ink))
        if any(account.sizes(other)[worst].max() > _REAL_TONING for other in toning):
            return Reason(candidates=(FILM, TONING), reach=reach, changed=reason.changed)
        reason = replace(reason, diagnosis="ink_film", keys_may_help=True)
    if rivals := _rivals(cause):
        kinds = dict.fromkeys([cause.kind, *(kind for kind, _ in rivals)])
        names = [name for kind in kinds for name in ((AREA, SOFTNESS) if kind == DOTS else (kind,))]
        return Reason(candidates=tuple(names), reach=reach, changed=reason.changed)
    return reason


def of_dots(
    ink: str, reach: Flags, trial: Trial, others: set[Cause], aims: Aims, previous: Reason | None
) -> Reason:
    """Look at an ink's tints and lines in some zones, with the other causes taken out."""
    baseline, now, then = trial.account.baseline, trial.measured(others), trial.measured_baseline
    change, slurred = dot_change(ink, reach, now, then), is_slurred(ink, reach, now, then)
    diagnosis = None
    if baseline.source != "aims" or is_coated_offset(ink, aims, then):
        diagnosis = change.diagnosis(trial.account.bars, previous.diagnosis if previous else None)
    fault = SLUR if slurred else _OF_DIAGNOSIS.get(diagnosis or "")
    size = change.by_area if diagnosis == "area" else change.by_softness
    candidates: tuple[str, ...] = () if fault else (AREA, SOFTNESS)
    # Without line patches, a smeared or doubled dot reads as a softer or a larger one.
    if slurred is None and not (fault and size < 0):
        candidates = (*(candidates or (fault or "",)), SLUR)
    return Reason(
        fault=fault,
        candidates=candidates,
        size=size,
        changed=baseline.is_own,
        diagnosis=diagnosis,
        evidence=_evidence(ink, reach, trial, others),
        reach=reach,
    )


def _rivals(cause: Cause) -> list[tuple[str, str | None]]:
    # A little of a like ink is as good as more of the same, and the keys do mend that.
    alike = (CONTAMINATION, cause.ink) if cause.kind == FILM else None
    return [rival for rival in cause.rivals if rival != alike]


def _evidence(ink: str, reach: Flags, trial: Trial, others: set[Cause]) -> Evidence | None:
    source = trial.account.baseline.source
    if source == "aims":
        return None
    now, then = trial.measured(others), trial.measured_baseline
    solids = now.layout.rows("solid", ink)
    solids = solids[reach[solids]] if reach[solids].any() else solids
    densities = (now.figures.density - then.figures.density)[solids]
    change = dot_change(ink, reach, now, then)
    return Evidence(
        baseline=source,
        bars=trial.account.bars,
        area_change=rounded(change.area, 1),
        inverse_n_change=rounded(change.inverse_n, 3),
        density_change=rounded(known_mean(densities), 3),
    )
