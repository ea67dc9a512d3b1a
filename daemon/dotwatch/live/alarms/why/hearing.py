"""Decide, for one stretch of bars, which alarm answers for each check that is out.

The bar is first explained against the press's own baseline. What that leaves, because there is no
baseline or because it had the fault too, is explained against the aims. What is still left is its
own alarm's to answer for.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dotwatch.core.bands import Flags, Floats
from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.limits.checks import Checks
from dotwatch.live.alarms.why.blame import NEARLY_OUT, Blame, Trial
from dotwatch.live.alarms.why.reasons import Reason, of_dots, reason_for, subjects_of
from dotwatch.live.alarms.why.recent import Stretch
from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.result import BarResult, Readings
from dotwatch.measure.causes.account import CONTAMINATION, DOTS, FILM, HEAD, Account, Cause
from dotwatch.measure.causes.baseline import Baseline, aimed_baseline
from dotwatch.measure.causes.credit import credited
from dotwatch.measure.causes.search import explain

_WORTH_A_RULING = 0.5
"""A check so many tolerances off may join an alarm soon, and should not need a new hearing then."""
_A_PART, _A_CHANGE = 0.25, 0.6
_GREY = Subject(None, "grey")
_BALANCE = Subject(None, "spread"), _GREY
"""Two views of one thing, where several inks are each a little off."""


@dataclass(frozen=True, eq=False)
class Ruling:
    errors: Floats
    """Of the stretch, by check."""
    claims: dict[Subject, Flags]
    """The checks that each alarm answers for."""
    reasons: dict[Subject, Reason]
    clean_head: Floats | None
    """What to multiply spectra by, to see them as a sound head would."""


class Hearing:
    def __init__(self, job: Job, instrument: str, checks: Checks) -> None:
        self._job, self._checks = job, checks
        self._layout: Layout = job.layouts[instrument]
        self._evaluator = BarEvaluator(job, instrument)
        self._measurements = 0
        self._by_aim = checks.each([rule.basis == "aim" for rule in checks.rules]).astype(bool)

    def rule(
        self, stretch: Stretch, own: Baseline | None, standing: Mapping[Subject, Reason | None]
    ) -> Ruling:
        """`standing` has the alarms that are annunciated now, with what each last said."""
        job, checks, measure = self._job, self._checks, self._measurer(stretch.wavelength_nm)
        claims: dict[Subject, Flags] = defaultdict(lambda: np.zeros(len(checks), bool))
        found: dict[Subject, list[tuple[Blame, Trial]]] = defaultdict(list)
        trials: list[Trial] = []
        bar, clean_head = stretch.spectra, None
        for baseline in [own, None] if own else [None]:
            baseline = baseline or aimed_baseline(
                self._layout, job.aims, stretch.wavelength_nm, bar, job.settings.density_status
            )
            account = credited(explain(baseline, bar, stretch.bars))
            if trials:
                account = _without_strange_inks(account, trials[0].account)
            trials.append(trial := Trial(account, checks, measure))
            size = abs(trials[0].errors())
            if len(trials) == 1:
                unheard = size > _WORTH_A_RULING
                strange = account.strange[checks.row]
            open_now = unheard & (baseline.is_own | (self._by_aim & ~strange))
            blames = [(blame, self._subject(blame, standing)) for blame in trial.blames]
            for blame, subject in blames:
                claims[subject] |= blame.answers_for & open_now
            guilty = [
                pair
                for pair in blames
                if pair[1] in standing or (claims[pair[1]] & (size > 1)).any()
            ]
            for blame, subject in guilty:
                claims[subject] |= blame.leads & open_now
            for blame, subject in blames:
                unheard = unheard & ~claims[subject]
                if (claims[subject] & (blame.answers_for | blame.leads)).any():
                    found[subject].append((blame, trial))
            causes = [blame.cause for blame, _ in guilty]
            if heads := [cause for cause in causes if cause.kind == HEAD and not cause.rivals]:
                clean_head = trial.account.correction(heads)
            if not (unheard & self._by_aim & ~strange & (size > NEARLY_OUT)).any():
                break
            bar = bar * trial.account.correction(causes) if causes else bar

        reasons = {
            subject: self._reason(
                pairs, claims[subject] & (size > NEARLY_OUT), standing.get(subject)
            )
            for subject, pairs in found.items()
        }
        balance = next((s for s in _BALANCE if s in standing), None)
        for subject, span in checks.of_subject.items():
            left = np.zeros(len(checks), bool)
            left[span] = unheard[span] & (size[span] > NEARLY_OUT)
            if left.any():
                claims[balance if balance and subject in _BALANCE else subject] |= left
                if subject not in reasons:
                    heard = trials if (left & self._by_aim & ~strange).any() else trials[:1]
                    reasons[subject] = self._unexplained(
                        subject, left, heard, standing.get(subject)
                    )
        return Ruling(trials[0].errors(), dict(claims), reasons, clean_head)

    def _measurer(self, wavelength_nm: Floats) -> Callable[[Floats], BarResult]:
        def measure(spectra: Floats) -> BarResult:
            self._measurements += 1  # an age apart, so that none borrows another's paper or solid
            return self._evaluator.evaluate(
                Readings(wavelength_nm, spectra), 1e9 * self._measurements
            )

        return measure

    def _subject(self, blame: Blame, standing: Mapping[Subject, Reason | None]) -> Subject:
        """An alarm that was raised in doubt keeps its id when that is settled, unless on an ink."""
        if blame.cause.kind == DOTS and not self._layout.rows("tint", blame.cause.ink).size:
            return _GREY  # which is all that shows these dots
        subjects = subjects_of(blame.cause)
        earlier = [subject for subject in subjects if subject in standing]
        for subject, said in standing.items() if blame.cause.ink is None else ():
            if said and subject.ink is None and blame.cause.kind in (said.fault, *said.candidates):
                earlier.append(subject)
        return (earlier or subjects)[0]

    def _reason(
        self, pairs: list[tuple[Blame, Trial]], out: Flags, previous: Reason | None
    ) -> Reason:
        """Of several causes under one alarm the worst speaks, but dirty ink before its film."""

        def weight(pair: tuple[Blame, Trial]) -> tuple[bool, float]:
            blame = pair[0]
            dirty = blame.cause.kind == CONTAMINATION and (blame.share[out] > 1).any()
            return bool(dirty), float(blame.share[out].max(initial=0))

        blame, trial = max(pairs, key=weight)
        if self._subject(blame, {}) == _GREY:
            return Reason()
        return reason_for(blame.cause, trial, self._job.aims, previous)

    def _unexplained(
        self, subject: Subject, left: Flags, trials: list[Trial], previous: Reason | None
    ) -> Reason:
        trial, reach = trials[-1], np.isin(self._layout.zone, self._checks.zone[left])
        if subject.ink and subject.cause == "tone":
            others = {c for c in trial.account.causes if (c.kind, c.ink) != (DOTS, subject.ink)}
            return of_dots(subject.ink, reach, trial, others, self._job.aims, previous)
        account = trials[0].account
        strange = bool(account.strange[self._checks.row[left]].any() or account.strange_inks(reach))
        keys = subject.cause == "solid" and all(_nothing_else(each, left) for each in trials)
        return Reason(reach=reach, keys_may_help=keys and not strange, strange=strange)


def _without_strange_inks(aimed: Account, own: Account) -> Account:
    """Aims are compared more coarsely, and would lend a strange change a cause."""

    def is_lent(cause: Cause) -> bool:
        sizes = abs(aimed.sizes(cause))
        inks = own.strange_inks(sizes >= sizes.max() / 2)
        return bool(inks) if cause.kind == FILM else cause.kind != DOTS and cause.ink in inks

    return replace(aimed, causes=tuple(cause for cause in aimed.causes if not is_lent(cause)))


def _nothing_else(trial: Trial, out: Flags) -> bool:
    """Whether nothing but an ink's film has had a hand in some checks."""
    if any(cause.kind == HEAD for cause in trial.account.causes):
        return False
    if trial.account.baseline.is_own:
        films = [cause for cause in trial.account.causes if cause.kind == FILM]
        if (abs(trial.errors(films) - trial.baseline_errors)[out] > _A_CHANGE).any():
            return False
    return not any(b.cause.kind != FILM and (b.share[out] > _A_PART).any() for b in trial.blames)
