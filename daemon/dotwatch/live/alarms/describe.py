"""Put a colour alarm, or a drift, into figures and an operator's words."""

import numpy as np

from dotwatch.job.tolerances import Basis
from dotwatch.live.alarms import signals, wording
from dotwatch.live.alarms.checks import Rule
from dotwatch.live.alarms.diagnosis import diagnose
from dotwatch.live.alarms.drift import Trend
from dotwatch.live.alarms.finding import Finding, Subject
from dotwatch.live.alarms.rules import NO_INK
from dotwatch.live.alarms.watch import Watch
from dotwatch.measure.bar.references import Rows
from dotwatch.messages.alarm import Diagnosis, Evidence, KeyMove

_BASES = {"aim": "the aim", "ok_sheet": "the OK sheet"}
_BY_CAUSE = {
    "tone": "Look at the dots under a glass. Check ink and water, pressures and the plate curve.",
    "solid": "Check the ink keys and the ink.",
    "spread": "Bring the mid-tones of cyan, magenta and yellow towards each other.",
    "grey": "Check the mid-tones and solids of cyan, magenta and yellow.",
    "trapping": "Check the inks' tack, temperature and order, and the ink-water balance.",
    "paper": "Check the stock, the backing and the instrument's calibration, and look for toning.",
}
# By diagnosis: the words for a fall in the evidence, and for a rise.
_CHANGES = {
    "area": ("The dots have shrunk.", "The dots have grown."),
    "softness": ("The dots are softer.", "The dots are sharper."),
    "ink_film": ("The ink film is thinner.", "The ink film is thicker."),
    "mixed": ("More than one thing has changed.",) * 2,
}
_CHECKS = {
    "area": (
        "Check for plate wear or blinding, too little pressure, and piling on the blanket.",
        "Check the pressures, the blanket and its packing, and look for slur or doubling.",
    ),
    "softness": (
        "Check the ink-water balance, and the ink's temperature and tack.",
        "Check for too little water, cold or stiff ink, and a change of stock.",
    ),
    "ink_film": (
        "Check the ink keys, the duct's level and sweep, and for too much water.",
        "Check the ink keys and the duct's sweep.",
    ),
    "mixed": ("Set the solid density first, then check pressures and ink-water balance.",) * 2,
}


def describe(watch: Watch, subject: Subject, previous: Finding | None) -> Finding:
    checks, offending = watch.checks, watch.offending(subject)
    if previous and not offending.size:
        return previous
    offending = offending[np.argsort(-np.nan_to_num(watch.sizes[offending]), kind="stable")]
    rules = [checks.rules[number] for number in dict.fromkeys(checks.rule[offending].tolist())]
    metrics = tuple(dict.fromkeys(rule.metric for rule in rules))
    zones = tuple(np.unique(checks.zone[offending]).tolist())
    if subject.cause == "solid" and (empty := _without_ink(watch, offending)):
        ink, where = wording.ink_name(subject.ink), wording.where(empty, watch.layout)
        return Finding(
            message=f"{ink} is missing{where}: its solid looks like the paper.",
            advice="Check that the duct has ink and that the unit is on impression.",
            metrics=tuple(dict.fromkeys((NO_INK, *metrics))),
            zones=zones,
            tone=100.0,
        )
    if rules[0].metric == NO_INK:
        return previous or Finding(message=f"{wording.ink_name(subject.ink)} was missing.")

    worst, rule = int(offending[0]), rules[0]
    aim = checks.aim_of(worst)
    value = aim + float(watch.errors[worst]) * rule.limit
    if np.isnan(value) and previous:
        return previous
    signs = np.sign(watch.errors[offending[checks.rule[offending] == checks.rule[worst]]])
    side = "uneven" if signs.min() < 0 < signs.max() else "high" if value > aim else "low"
    sentences = [_statement(watch, worst, side, value, zones)]
    if watch.sizes[worst] <= 1:
        sentences.append("It is back inside, and clears if it stays there.")

    diagnosis, evidence, advice = None, None, _BY_CAUSE[subject.cause]
    moves: tuple[KeyMove, ...] = ()
    if subject.ink:
        said = previous.diagnosis if previous else None
        diagnosis, evidence = diagnose(watch, subject, offending, said)
        if diagnosis and evidence:
            rose = _rose(diagnosis, evidence)
            sentences.append(_CHANGES[diagnosis][rose])
            advice = _CHECKS[diagnosis][rose]
        if subject.cause == "solid" or diagnosis == "ink_film":
            moves = _key_moves(watch, np.unique(watch.solid_row[checks.row[offending]]), rule.basis)
        # The best colour may lie on the far side of a density limit, and then the limit wins.
        against = rule.metric == "density" and any(
            move.density_change * (value - aim) >= 0 for move in moves if side != "uneven"
        )
        if moves and subject.cause == "solid" and not against:
            advice = _key_advice(watch, rule, moves) or advice
    return Finding(
        message=" ".join(sentences),
        advice=advice,
        metrics=metrics,
        zones=zones,
        tone=rule.tone,
        value=None if np.isnan(value) else round(value, 3),
        aim=round(aim, 3),
        limit=rule.limit,
        basis=rule.basis,
        diagnosis=diagnosis,
        evidence=evidence,
        key_moves=moves,
    )


def describe_drift(watch: Watch, trend: Trend) -> str:
    checks = watch.checks
    rule = checks.rule_of(trend.checks[0])
    alike = trend.checks[checks.rule[trend.checks] == checks.rule[trend.checks[0]]]
    where = wording.where(np.unique(checks.zone[alike]).tolist(), watch.layout)
    bars = int(float(f"{trend.bars_to_limit:.2g}"))
    left = f"about {wording.counted(bars, 'bar')} to the limit" if bars else "now at the limit"
    return f"{_figure(rule)} is drifting {'up' if trend.rising else 'down'}{where}: {left}."


def _without_ink(watch: Watch, offending: Rows) -> list[int]:
    rows = watch.checks.row[offending]
    empty = rows[watch.smoother.mean[signals.NO_INK, rows] > 0.5]
    return list(np.unique(watch.layout.zone[empty]).tolist())


def _figure(rule: Rule) -> str:
    ink, figure = wording.ink_name(rule.subject.ink), wording.FIGURES[rule.metric]
    return f"{ink} solid {figure}" if rule.tone == 100 else f"{ink} {figure} at {rule.tone:g} %"


def _statement(watch: Watch, check: int, side: str, value: float, zones: tuple[int, ...]) -> str:
    checks = watch.checks
    rule, row, aim = checks.rule_of(check), checks.row[check], checks.aim_of(check)
    shown, aimed = wording.number(rule.metric, value), wording.number(rule.metric, aim)
    where, basis = wording.where(zones, watch.layout), _BASES[rule.basis]
    most = f"up to {shown}" if len(zones) > 1 else shown
    limit = f"the limit is {rule.limit:g}"
    match rule.metric:
        case "delta_e":
            ink = wording.ink_name(rule.subject.ink)
            return f"{ink} solid differs from {basis} by ΔE {most}{where}; {limit}."
        case "paper":
            return f"The paper differs from {basis} by ΔE {most}{where}; {limit}."
        case "spread":
            return f"Mid-tone spread against {basis} is {most}{where}; {limit}."
        case "grey":
            return f"The {rule.tone:g} % grey has a cast of {most} from {basis}{where}; {limit}."
        case "trapping":
            inks = [wording.ink_name(ink).lower() for ink, _ in watch.layout.patches[row].tones]
            figure = f"Trapping of {wording.listed(inks)}"
        case _:
            figure = _figure(rule)
    if len(zones) > 1:
        shown += " at worst"
    wanted = "the aim is" if rule.basis == "aim" else "the OK sheet has"
    return f"{figure} is {side}{where}: {shown}, where {wanted} {aimed} ± {rule.limit:g}."


def _rose(diagnosis: Diagnosis, evidence: Evidence) -> bool:
    changes = {"area": evidence.area_change, "softness": evidence.inverse_n_change}
    return (changes.get(diagnosis, evidence.density_change) or 0) > 0


def _key_moves(watch: Watch, solids: Rows, basis: Basis) -> tuple[KeyMove, ...]:
    """Return a move for each zone, from its worst solid."""
    aims = watch.aim_colours(basis, solids)
    if np.isnan(aims).all():
        aims = watch.aim_colours("ok_sheet" if basis == "aim" else "aim", solids)
    found = watch.films.best_moves(solids, watch.smoother.known()[signals.LAB, solids].T, aims)
    by_zone = {}
    for solid in np.argsort(found.delta_e):
        if np.isfinite(found.density_change[solid]):
            zone = int(watch.layout.zone[solids[solid]])
            by_zone[zone] = KeyMove(
                zone=zone,
                density_change=round(float(found.density_change[solid]), 2) + 0.0,
                delta_e=round(float(found.delta_e[solid]), 1),
                delta_e_after=round(float(found.delta_e_after[solid]), 1),
            )
    return tuple(by_zone[zone] for zone in sorted(by_zone))


def _key_advice(watch: Watch, rule: Rule, moves: tuple[KeyMove, ...]) -> str | None:
    tolerances = watch.job.tolerances if rule.basis == "aim" else watch.job.variation
    limit = (
        rule.limit if rule.metric == "delta_e" else tolerances.limit("delta_e", rule.subject.ink)
    )
    if hopeless := [move for move in moves if move.delta_e_after > limit]:
        return (
            f"No key move will bring it in{wording.where([m.zone for m in hopeless], watch.layout)}"
            f": ΔE {max(move.delta_e_after for move in hopeless):.1f} would remain. "
            "Check for dirty or wrong ink, and the stock."
        )
    steps = []
    for verb, sign in (("raise", 1), ("lower", -1)):
        if same := [move for move in moves if sign * move.density_change > 0]:
            sizes = sorted(abs(move.density_change) for move in same)
            size = " to ".join(dict.fromkeys(f"{size:.2f}" for size in (sizes[0], sizes[-1])))
            where = wording.where([move.zone for move in same], watch.layout)
            steps.append(f"{verb} the density by {size}{where}")
    if not steps:
        return None
    remaining = max(move.delta_e_after for move in moves)
    return f"{', and '.join(steps).capitalize()}. That leaves ΔE {remaining:.1f}."
