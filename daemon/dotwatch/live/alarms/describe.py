"""Put a colour alarm, a drift or an OK sheet into figures and an operator's words."""

import numpy as np
from msgspec.structs import replace

from dotwatch.core.bands import Flags, Rows
from dotwatch.live.alarms import wording
from dotwatch.live.alarms.advice import words_for
from dotwatch.live.alarms.finding import Finding, Subject
from dotwatch.live.alarms.limits import signals
from dotwatch.live.alarms.limits.checks import Rule
from dotwatch.live.alarms.limits.drift import Trend
from dotwatch.live.alarms.limits.rules import NO_INK
from dotwatch.live.alarms.watch import ColourWatch
from dotwatch.live.alarms.why.blame import NEARLY_OUT
from dotwatch.live.alarms.why.reasons import Reason
from dotwatch.measure.bar.references import nearest
from dotwatch.measure.causes.account import FILM, HEAD, STOCK, TONING
from dotwatch.messages.alarm import KeyMove
from dotwatch.words import counted

INK_MISSING = "ink_missing"

_BASES = {"aim": "the aim", "ok_sheet": "the OK sheet"}
_SOUND = 0.5
"""A zone within so many tolerances of its aims breaks a range of zones that are out."""
_CLOSE_ENOUGH = 2.0
"""The ΔE that a key move may leave, however little there was."""
_LEFT_BY_A_FILM = 0.8
"""Even where the film has changed, a move that leaves this share of the ΔE is not worth making."""


def describe(watch: ColourWatch, subject: Subject, previous: Finding | None) -> Finding:
    breaches, inquiry = watch.judge.breaches, watch.inquiry
    checks, own = breaches.checks, inquiry.standings[subject].own
    reason = inquiry.reasons.get(subject) if own else None
    offending = _offending(watch, subject, reason)
    if previous and (not offending.size or (own and reason is None and previous.advice)):
        return previous  # after a restart, until the case has been heard again
    rules = [checks.rules[number] for number in dict.fromkeys(checks.rule[offending].tolist())]
    metrics = tuple(dict.fromkeys(rule.metric for rule in rules))
    zones = tuple(np.unique(checks.zone[offending]).tolist())
    if subject.cause == "solid" and (missing := _missing(watch, subject, offending)):
        return replace(missing, metrics=tuple(dict.fromkeys((NO_INK, *metrics))), zones=zones)
    if rules[0].metric == NO_INK:
        return previous or Finding(message=f"{wording.ink_name(subject.ink)} was missing.")

    worst, rule, errors = int(offending[0]), rules[0], breaches.errors
    aim = checks.aim_of(worst)
    value = aim + float(errors[worst]) * rule.limit
    if np.isnan(value) and previous:
        return previous
    where = wording.where(zones, watch.layout, _sound_zones(watch, rule.subject, reason))
    cause, advice = words_for(subject, reason or Reason(), _where_it_lies(watch, reason, where))
    signs = np.sign(errors[offending[checks.rule[offending] == checks.rule[worst]]])
    side = "uneven" if signs.min() < 0 < signs.max() else "high" if value > aim else "low"
    sentences = [_statement(watch, worst, side, value, where, several=len(zones) > 1), cause]
    if reason and reason.fault in (HEAD, TONING):
        del sentences[0]  # another ink's figure would send the operator to the wrong unit
    elif cause and subject.ink and rule.subject.ink != subject.ink:
        sentences[1] = f"It comes from {wording.ink_name(subject.ink)}. {cause}"
    if abs(errors[worst]) <= 1:
        sentences.append("It is back inside, and clears if it stays there.")

    moves: tuple[KeyMove, ...] = ()
    if reason and reason.keys_may_help and subject.ink:
        moves, advice = _key_advice(watch, subject.ink, reason, offending, side, advice)
    reason = reason or Reason()
    return Finding(
        message=" ".join(filter(None, sentences)),
        advice=advice,
        metrics=metrics,
        zones=zones,
        tone=rule.tone,
        value=None if np.isnan(value) else round(value, 3),
        aim=round(aim, 3),
        limit=rule.limit,
        basis=rule.basis,
        diagnosis=reason.diagnosis,
        evidence=reason.evidence,
        key_moves=moves,
        fault=reason.fault,
        other_ink=reason.other_ink,
        candidates=reason.candidates,
    )


def describe_drift(watch: ColourWatch, trend: Trend) -> str:
    checks = watch.judge.checks
    number = checks.rule[trend.checks[0]]
    alike = trend.checks[checks.rule[trend.checks] == number]
    where = wording.where(
        checks.zone[alike].tolist(), watch.layout, checks.zone[checks.spans[number]].tolist()
    )
    bars = int(float(f"{trend.bars_to_limit:.2g}"))
    left = f"about {counted(bars, 'bar')} to the limit" if bars else "now at the limit"
    way = "up" if trend.rising else "down"
    return f"{_figure(checks.rules[number])} is drifting {way}{where}: {left}."


def describe_ok_sheet(watch: ColourWatch, instrument: str, action: str) -> str:
    text, checks = f"The OK sheet for {instrument} is {action}.", watch.judge.checks
    if watch.ok_sheet is None:
        return text
    off = abs(checks.errors(watch.ok_sheet.table)) > 1
    if subjects := [subject for subject, span in checks.of_subject.items() if off[span].any()]:
        names = [f"{wording.ink_name(ink)} {cause}".strip() for ink, cause in subjects]
        text += f" It is itself outside the job's tolerance in {wording.listed(names)}."
    if unread := int(np.isnan(watch.ok_sheet.table[signals.L]).sum()):
        text += f" It lacks {unread} of the bar's patches, which had no good reading."
    return text


def _offending(watch: ColourWatch, subject: Subject, reason: Reason | None) -> Rows:
    """The checks that an alarm speaks of, the worst first.

    Of those that it answers for, they are its own if it has any, and those in its cause's zones.
    """
    breaches, inquiry = watch.judge.breaches, watch.inquiry
    checks = breaches.checks
    its_own = np.zeros(len(checks), bool)
    its_own[checks.of_subject.get(subject, slice(0))] = True
    out = (breaches.level > 0) | breaches.rising
    out &= inquiry.claims[subject] if inquiry.standings[subject].own else its_own
    in_reach = its_own | (reason.reach[checks.row] if reason and reason.reach is not None else True)
    preferred: Flags
    for preferred in (its_own, in_reach, ~checks.slow):
        if (out & preferred & (breaches.level > 0)).any():
            out &= preferred
    found = np.flatnonzero(out)
    return found[np.argsort(-np.nan_to_num(abs(breaches.errors[found])), kind="stable")]


def _where_it_lies(watch: ColourWatch, reason: Reason | None, shown: str) -> str:
    """The zones of a fault of the head or stock, unless it has all. Any other is where it shows."""
    if reason is None or reason.reach is None or reason.fault not in (HEAD, STOCK):
        return shown
    zones = watch.layout.zone[reason.reach].tolist()
    return "" if reason.reach.all() else wording.where(zones, watch.layout)


def _sound_zones(watch: ColourWatch, shown: Subject, reason: Reason | None) -> list[int]:
    """The zones that are known to be free of a fault."""
    layout, checks = watch.layout, watch.judge.checks
    if reason and reason.reach is not None and reason.fault == TONING:
        return list(layout.zone[~reason.reach].tolist())
    span = checks.of_subject[shown]
    zones, sizes = checks.zone[span], abs(watch.judge.errors[span])
    if shown.cause == "solid":
        return list(zones.tolist())
    return list(set(zones.tolist()) - set(zones[~(sizes <= _SOUND)].tolist()))


def _missing(watch: ColourWatch, subject: Subject, offending: Rows) -> Finding | None:
    layout, solids = watch.layout, watch.layout.rows("solid", subject.ink)
    rows = np.intersect1d(watch.judge.checks.row[offending], solids)
    if not (empty := rows[watch.judge.smoother.mean[signals.NO_INK, rows] > 0.5]).size:
        return None
    where = wording.where(layout.zone[empty].tolist(), layout, layout.zone[solids].tolist())
    ink = wording.ink_name(subject.ink)
    return Finding(
        message=f"{ink} is missing{where}: its solid looks like the paper.",
        advice="Check that the duct has ink and that the unit is on impression.",
        tone=100.0,
        fault=INK_MISSING,
    )


def _figure(rule: Rule) -> str:
    ink, figure = wording.ink_name(rule.subject.ink), wording.FIGURES[rule.metric]
    return f"{ink} solid {figure}" if rule.tone == 100 else f"{ink} {figure} at {rule.tone:g} %"


def _statement(
    watch: ColourWatch, check: int, side: str, value: float, where: str, *, several: bool
) -> str:
    checks = watch.judge.checks
    rule, row, aim = checks.rule_of(check), checks.row[check], checks.aim_of(check)
    shown, aimed = wording.number(rule.metric, value), wording.number(rule.metric, aim)
    basis, most = _BASES[rule.basis], f"up to {shown}" if several else shown
    limit = f"the limit is {rule.limit:g}"
    match rule.metric:
        case "delta_e" | "delta_e_2000":
            ink, unit = wording.ink_name(rule.subject.ink), wording.FIGURES[rule.metric]
            return f"{ink} solid differs from {basis} by {unit} {most}{where}; {limit}."
        case "paper":
            return f"The paper differs from {basis} by ΔE {most}{where}; {limit}."
        case "spread":
            return f"Mid-tone spread against {basis} is {most}{where}; {limit}."
        case "grey":
            return f"The {rule.tone:g} % grey has a cast of {most} from {basis}{where}; {limit}."
        case "grey_lightness":
            figure = f"L* of the {rule.tone:g} % grey"
        case "trapping":
            inks = [wording.ink_name(ink).lower() for ink, _ in watch.layout.patches[row].tones]
            figure = f"Trapping of {wording.listed(inks)}"
        case _:
            figure = _figure(rule)
    wanted = "the aim is" if rule.basis == "aim" else "the OK sheet has"
    shown += " at worst" * several
    return f"{figure} is {side}{where}: {shown}, where {wanted} {aimed} ± {rule.limit:g}."


def _key_advice(
    watch: ColourWatch, ink: str, reason: Reason, offending: Rows, side: str, otherwise: str
) -> tuple[tuple[KeyMove, ...], str]:
    """Return a move for each zone that is still out, and the advice that goes with them."""
    layout, breaches = watch.layout, watch.judge.breaches
    rule = breaches.checks.rule_of(int(offending[0]))
    still_out = offending[abs(breaches.latest[offending]) > NEARLY_OUT]
    solids = np.unique(nearest(layout, layout.rows("solid", ink), breaches.checks.row[still_out]))
    if not still_out.size:
        return (), "Leave the inking as it is: the latest sheets are in tolerance."
    if (found := watch.moves(rule.basis)) is None:
        return (), otherwise
    by_zone = {
        int(layout.zone[row]): KeyMove(
            zone=int(layout.zone[row]),
            density_change=round(float(found.density_change[row]), 2) + 0.0,
            delta_e=round(float(found.delta_e[row]), 1),
            delta_e_after=round(float(found.delta_e_after[row]), 1),
        )
        for row in solids[np.argsort(found.delta_e[solids])].tolist()  # each zone's worst is last
        if np.isfinite(found.density_change[row])
    }
    moves = tuple(by_zone[zone] for zone in sorted(by_zone))
    if rule.metric == "density" and side != "uneven":
        # The best colour may lie on the far side of a density limit, and then the limit wins.
        if not moves or any((move.density_change > 0) == (side == "high") for move in moves):
            return (), f"Bring the density {'down' if side == 'high' else 'up'} to its aim."
    else:
        share = _LEFT_BY_A_FILM if reason.fault == FILM else 0.5
        left = [m for m in moves if m.delta_e_after > max(share * m.delta_e, _CLOSE_ENOUGH)]
        if left and (reason.fault != FILM or len(left) == len(moves)):
            most = max(move.delta_e_after for move in left)
            _, advice = words_for(Subject(ink, "solid"), Reason(), "")
            return (), f"No change of inking will mend it: ΔE {most:.1f} would remain. {advice}"
    steps = []
    for verb, sign in (("raise", 1), ("lower", -1)):
        if same := [move for move in moves if sign * move.density_change > 0]:
            sizes = sorted(abs(move.density_change) for move in same)
            size = " to ".join(dict.fromkeys(f"{size:.2f}" for size in (sizes[0], sizes[-1])))
            zones = [move.zone for move in same]
            where = wording.where(zones, layout, layout.zone[layout.rows("solid", ink)].tolist())
            steps.append(f"{verb} the density by {size}{where}")
    if not steps:
        return moves, otherwise
    remaining = max(move.delta_e_after for move in moves)
    return moves, f"{', and '.join(steps).capitalize()}. That leaves ΔE {remaining:.1f}."
