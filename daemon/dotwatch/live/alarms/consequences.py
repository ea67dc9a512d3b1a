"""One fault, one alarm: decide which alarms merely follow from another."""

import numpy as np

from dotwatch.core.bands import Floats
from dotwatch.core.colorimetry import delta_e, lab_to_xyz, xyz_to_lab
from dotwatch.core.columns import PROCESS_INKS
from dotwatch.job.tolerances import apparent_tone
from dotwatch.live.alarms import signals
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.watch import Standing, Watch
from dotwatch.measure.bar.references import Rows, nearest

_PAPER, _SPREAD, _GREY = (Subject(None, cause) for cause in ("paper", "spread", "grey"))

_SUSPECT = 0.5
"""An alarm accounts for another in the zones where it is so many tolerances off."""
_GROSS = 2.0
"""A solid this many tolerances off is news, whatever has been annunciated before."""
_LEAST_FILM_CHANGE = 0.08
_STARVED = 0.5
"""With under this share of its film, an ink's tone figures mean little."""
_MOST_PER_FILM = {"sctv": 15.0, "hardness": 0.3, "inverse_n": 0.3}
"""The most that a figure moves when the film changes by its own thickness, on our model press."""


def settle(watch: Watch, risen: set[Subject]) -> None:
    """Update each of the watch's standings. An annunciated alarm gives way only to a new one."""
    standings = watch.standings
    for subject, checks in watch.checks.of_subject.items():
        standing = standings.get(subject)
        if standing is None or (standing.own and not risen):
            continue
        causes = _causes(watch, subject)
        leaders = [_root(standings, cause) for cause in causes if cause in standings]
        leaders = [leader for leader in leaders if leader != subject]
        if standing.own:
            leaders = [leader for leader in leaders if leader in risen]
        if leaders:
            standing.own, standing.follows = False, leaders[0]
        elif standing.follows:
            # Its average lags behind the fault that has gone, so it must show itself afresh.
            standing.follows = None
            watch.latches.doubt(checks)
        elif not standing.own:
            awaited = any(cause not in standings for cause in causes)
            standing.own = not awaited and watch.latches.proven(checks)


def _root(standings: dict[Subject, Standing], subject: Subject) -> Subject:
    for _ in standings:
        leader = standings[subject].follows
        if leader is None or leader not in standings:
            break
        subject = leader
    return subject


def _causes(watch: Watch, subject: Subject) -> list[Subject]:
    """Return what accounts for a subject, among those that have risen or are about to."""
    ink, cause = subject
    if cause == "solid":
        tone = Subject(ink, "tone")
        if _in_play(watch, _PAPER) and _paper_explains(watch, subject):
            return [_PAPER]
        mild = np.nanmax(watch.sizes[watch.checks.of_subject[subject]], initial=0) < _GROSS
        return [tone] if _annunciated(watch, tone) and mild and _film_explains(watch, tone) else []
    if cause == "tone":
        solid = Subject(ink, "solid")
        return [solid] if _in_play(watch, solid) and _film_explains(watch, subject) else []
    if cause == "trapping":
        return _covering(watch, subject, [Subject(each, "solid") for each in PROCESS_INKS])
    if cause == "paper":
        return []
    inks = [Subject(each, part) for part in ("tone", "solid") for each in "CMY"]
    if subject == _SPREAD:
        return _covering(watch, subject, inks + [_GREY] * _annunciated(watch, _GREY))
    return _covering(watch, subject, [*inks, _SPREAD, _PAPER])


def _annunciated(watch: Watch, subject: Subject) -> bool:
    return subject in watch.standings and watch.standings[subject].own


def _in_play(watch: Watch, subject: Subject) -> bool:
    checks = watch.checks.of_subject.get(subject)
    if checks is None:
        return False
    # A patch that is no longer read keeps its count for ever, and must not be waited for.
    rising = (watch.latches.past_limit[checks] > 0) & watch.just_read[checks]
    return subject in watch.standings or bool(rising.any())


def _covering(watch: Watch, subject: Subject, suspects: list[Subject]) -> list[Subject]:
    """Return the suspects that between them are off wherever the subject is, the widest first."""
    checks, zone = watch.checks, watch.layout.zone
    rows = checks.row[watch.offending(subject)]
    covers = {}
    for suspect in suspects:
        if not _in_play(watch, suspect):
            continue
        # A solid that is merely the wrong hue does nothing to the mid-tones.
        witness = Subject(suspect.ink, "tone") if subject == _SPREAD and suspect.ink else suspect
        span = checks.of_subject.get(witness, checks.of_subject[suspect])
        off = (watch.sizes[span] >= _SUSPECT) | (watch.latches.level[span] > 0)
        if suspect == _PAPER:
            # A grey's aim allows for the paper's cast, so only a change of paper upsets it.
            off &= np.array([rule.basis == "ok_sheet" for rule in checks.rules])[checks.rule[span]]
        beside = nearest(watch.layout, np.unique(checks.row[span]), rows)
        covers[suspect] = np.isin(zone[beside], checks.zone[span][off])
    if not covers or not np.any(list(covers.values()), axis=0).all():
        return []
    return sorted((s for s in covers if covers[s].any()), key=lambda s: -int(covers[s].sum()))


def _paper_explains(watch: Watch, solid: Subject) -> bool:
    """Whether the solid would be in tolerance on the paper that it was meant for."""
    checks, now = watch.checks, watch.smoother.known()
    offending = watch.offending(solid)
    for number in np.unique(checks.rule[offending]).tolist():
        of_rule = offending[checks.rule[offending] == number]
        rule, rows = checks.rules[number], checks.row[of_rule]
        papers = watch.paper_row[rows]
        meant = lab_to_xyz(watch.aim_colours(rule.basis, papers))
        gain = meant / lab_to_xyz(now[signals.LAB, papers].T)
        if rule.metric == "delta_e":
            colour = xyz_to_lab(lab_to_xyz(now[signals.LAB, rows].T) * gain)
            errors = delta_e(colour, watch.aim_colours(rule.basis, rows))
        elif rule.metric == "density":
            # X, Y and Z stand in for the red, green and blue filters.
            shift = np.log10(gain[:, (0, 1, 2, 1, 1)[watch.layout.channel[rows[0]]]])
            errors = abs(watch.errors[of_rule] * rule.limit - shift)
        else:
            return False
        if not (errors <= rule.limit).all():
            return False
    return True


def _film_explains(watch: Watch, tone: Subject) -> bool:
    """Whether the tints would be in tolerance with the right ink film."""
    checks, now = watch.checks, watch.smoother.known()
    offending = watch.offending(tone)
    tints = checks.row[offending]
    solids = watch.solid_row[tints]
    film = now[signals.DENSITY, solids] - watch.paper_density(tints, now)
    right_film = film - _density_error(watch, solids, now)
    starved = (now[signals.NO_INK, solids] > 0.5) | (film < _STARVED * right_film)

    model = 100 * watch.layout.plate_tone[tints], now[signals.INVERSE_N, tints]
    tvi_by_film = apparent_tone(*model, film) - apparent_tone(*model, right_film)
    rules = [checks.rule_of(check) for check in offending]
    limits = np.array([rule.limit for rule in rules])
    most = np.array([_MOST_PER_FILM.get(rule.metric, np.nan) for rule in rules])
    errors = watch.errors[offending] * limits
    change = abs(film / right_film - 1)
    # On real spectra n moves with the film too, which takes back up to half of the effect.
    by_film = np.clip(errors, *np.sort([tvi_by_film / 2, tvi_by_film], axis=0))
    left = np.where(np.isnan(most), abs(errors - by_film), abs(errors) - most * change)
    changed = (change >= _LEAST_FILM_CHANGE).any() or starved.any()
    return bool(changed and (starved | (left <= limits)).all())


def _density_error(watch: Watch, solids: Rows, now: Floats) -> Floats:
    """From the baseline, or failing that from the density that would suit the aim colour."""
    errors = np.full(len(solids), np.nan)
    if baseline := watch.baselines.best(solids):
        errors = (now - baseline.table)[signals.DENSITY, solids]
    if np.isnan(errors).any():
        lab, aims = now[signals.LAB, solids].T, watch.aim_colours("aim", solids)
        moves = watch.films.best_moves(solids, lab, aims)
        errors = np.where(np.isnan(errors), -moves.density_change, errors)
    return errors
