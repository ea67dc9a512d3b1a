"""Keep track of which alarm answers for each latched check, and hear the case again as needed."""

import numpy as np
from msgspec import Struct

from dotwatch.core.bands import Flags, Floats
from dotwatch.job.job import Job
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.limits.checks import Checks
from dotwatch.live.alarms.limits.judge import Breaches
from dotwatch.live.alarms.why.baselines import EarlierBars, OkSheet
from dotwatch.live.alarms.why.blame import CLEARLY_OUT, NEARLY_OUT
from dotwatch.live.alarms.why.hearing import Hearing
from dotwatch.live.alarms.why.reasons import Reason
from dotwatch.live.alarms.why.recent import RecentBars
from dotwatch.measure.bar.result import BarResult
from dotwatch.measure.causes.baseline import Baseline, Source
from dotwatch.settings.alarms import AlarmSettings

# A hearing costs as much as ten bars, so they are rationed.
_BARS_A_HEARING = 16
_MOST_IN_HAND = 6
_FIRST_REVIEW_BARS, _LONGEST_REVIEW_BARS = 5, 200
_STEADY_BARS = 3
"""A hearing waits for so many bars that are alike, but no longer than as many again."""
_ENOUGH_BARS = 8
_PLAIN_METRICS = ("density", "delta_e", "delta_e_2000", "paper", "tvi", "sctv")


class Standing(Struct, kw_only=True):
    """An alarm whose condition holds."""

    level: int = 0
    """The worst that it has been."""
    own: bool = False
    """Whether it is annunciated. If not, it follows another or waits to see whether it does."""
    follows: Subject | None = None


class Inquiry:
    def __init__(
        self,
        job: Job,
        instrument: str,
        settings: AlarmSettings,
        checks: Checks,
        ok_sheet: OkSheet | None,
    ) -> None:
        self._job, self._instrument = job, instrument
        self._checks, self._ok_sheet = checks, ok_sheet
        self._steady_bars = min(settings.on_delay_bars, _STEADY_BARS)
        self.recent, self.earlier = RecentBars(), EarlierBars(self._steady_bars)
        self.standings: dict[Subject, Standing] = {}
        self.reasons: dict[Subject, Reason] = {}
        self.claims: dict[Subject, Flags] = {}
        """The checks that each alarm answers for, as each was when it was last seen out."""
        self._hearing: Hearing | None = None
        self._baseline: Baseline | None = None
        self._clean_head: Floats | None = None
        self._plain = checks.each([rule.metric in _PLAIN_METRICS for rule in checks.rules]) > 0
        self._heard_errors = np.zeros(len(checks))
        self._unhearable = np.zeros(len(checks), bool)
        """Checks that rest on a remembered paper or solid, which a hearing does not have."""
        self._bars = self._heard_at_bar = self._waited_bars = 0
        self._review_bars, self._in_hand = _FIRST_REVIEW_BARS, float(_MOST_IN_HAND)

    def resume(self, standings: dict[Subject, Standing]) -> None:
        """Take over from an earlier inquiry. Each alarm keeps its checks until the next hearing."""
        self.standings = standings
        for subject, standing in standings.items():
            if (standing.own or standing.follows) and subject in self._checks.of_subject:
                self._claims_of(standing.follows or subject)[self._checks.of_subject[subject]] = (
                    True
                )

    def observe(self, result: BarResult, breaches: Breaches, *, running: bool) -> None:
        self._bars += 1
        self._in_hand = min(self._in_hand + 1 / _BARS_A_HEARING, _MOST_IN_HAND)
        if (last := self.recent.latest) and len(last.spectra) != len(result.spectra):
            self._unhearable.fill(False)
        self.recent.add(result)
        if self.standings or breaches.level.any():
            if self._needs_hearing(breaches, running):
                self._hear(breaches)
            self.take_stock(breaches, running=running)
        faults = frozenset(self._annunciated())
        if running and self.earlier.follow(faults):
            # A check that is on its way to an alarm may be a fault's first bars.
            settled = breaches.level > 0 if faults else False
            if not ((abs(breaches.latest) > 1 + bool(faults) / 2) & np.logical_not(settled)).any():
                self.earlier.gathering.add(result)

    def take_stock(self, breaches: Breaches, *, running: bool) -> None:
        """Bring the standings into line with the latches. Only a fresh hearing raises an alarm."""
        before, level, self.standings = self.standings, breaches.level, {}
        latched, annunciated = level > 0, self._annunciated(before)
        fresh = self._heard_at_bar == self._bars > 0
        # An average that still holds a fault which has gone is no proof of another.
        heard = self._heard_errors * np.sign(breaches.errors)
        least = np.where(abs(breaches.errors) > 2 * heard, CLEARLY_OUT, NEARLY_OUT)
        proven = breaches.rising & ~breaches.doubted & (heard > least)
        for subject, claims in self.claims.items() if running else ():
            held = claims & latched
            if held.any() and (subject in annunciated or (fresh and (held & proven).any())):
                self.standings[subject] = Standing(level=int(level[held].max()), own=True)
        leaders = list(self.standings)
        worst = self._checks.worst_by_subject(level)
        for (subject, span), own_level in zip(self._checks.of_subject.items(), worst, strict=True):
            if own_level and subject not in self.standings:
                counts = [int((self.claims[s][span] & latched[span]).sum()) for s in leaders]
                leader = leaders[counts.index(max(counts))] if any(counts) else None
                # An alarm is not shown as suppressed while it merely waits for its hearing.
                if leader or not running or subject in before:
                    self.standings[subject] = Standing(level=own_level, follows=leader)
        for subject, standing in self.standings.items():
            if subject in before and (before[subject].own or not standing.own):
                standing.level = max(standing.level, before[subject].level)

    def baseline(self, wavelength_nm: Floats) -> Baseline | None:
        """The OK sheet or else the earlier bars, if the instrument read them in these bands."""
        signed = self._ok_sheet.stretch if self._ok_sheet else None
        for stretch in filter(None, (signed, self.earlier.stretch)):
            if np.array_equal(stretch.wavelength_nm, wavelength_nm):
                if self._baseline is None or self._baseline.spectra is not stretch.spectra:
                    source: Source = "ok_sheet" if stretch is signed else "earlier_bars"
                    layout = self._job.layouts[self._instrument]
                    self._baseline = Baseline(
                        source, layout, wavelength_nm, stretch.spectra, stretch.bars
                    )
                return self._baseline
        return None

    def blamed_elsewhere(self, breaches: Breaches) -> Flags:
        """Flag the solids' checks that are out, and for something that the keys cannot mend."""
        blamed = np.zeros(len(self._checks), bool)
        for subject in self.reasons:
            blamed |= self.claims[subject]
        for subject, reason in self.reasons.items():
            blamed &= ~(self.claims[subject] & reason.keys_may_help)
        return np.asarray(blamed & (breaches.level > 0) & (abs(breaches.latest) > NEARLY_OUT))

    def clean_head(self, breaches: Breaches) -> Floats | float:
        """What to multiply the latest spectra by, while the head is at fault."""
        heads = [self.claims[s] for s, reason in self.reasons.items() if reason.fault == "head"]
        out = np.any(heads, axis=0) & (abs(breaches.latest) > NEARLY_OUT)
        return self._clean_head if self._clean_head is not None and out.any() else 1.0

    def _annunciated(self, standings: dict[Subject, Standing] | None = None) -> list[Subject]:
        standings = self.standings if standings is None else standings
        return [subject for subject, standing in standings.items() if standing.own]

    def _claims_of(self, subject: Subject) -> Flags:
        return self.claims.setdefault(subject, np.zeros(len(self._checks), bool))

    def _needs_hearing(self, breaches: Breaches, running: bool) -> bool:
        out = (breaches.level > 0) & ~breaches.doubted & (abs(breaches.latest) > NEARLY_OUT)
        if not out.any():
            return False
        if self._steady_bars == 1:
            return True
        out &= ~self._unhearable
        since, standing = (
            self._bars - self._heard_at_bar,
            self._annunciated() if running else self.claims,
        )
        unanswered = (
            out & ~np.any([self.claims[s] for s in standing if s in self.claims], axis=0)
        ).any()
        moved = abs(breaches.errors - self._heard_errors) > 0.7 + abs(self._heard_errors) / 4
        if unanswered or (moved & out & self._plain).any():
            first = unanswered and not standing
            if since < (2 if first else self._steady_bars) <= self._bars or (
                self._in_hand < 1 and not first
            ):
                return False
            self._review_bars = _FIRST_REVIEW_BARS
        elif since < self._review_bars or self._in_hand < _MOST_IN_HAND / 2:
            return False
        self._waited_bars += 1
        steady = self.recent.steady_bars(self._steady_bars) == self._steady_bars
        return steady or self._waited_bars > self._steady_bars

    def _hear(self, breaches: Breaches) -> None:
        self._hearing = self._hearing or Hearing(self._job, self._instrument, self._checks)
        bars = max(self.recent.steady_bars(), self._steady_bars) if self._steady_bars > 1 else 1
        stretch = self.recent.last(bars)
        own = self.baseline(stretch.wavelength_nm)
        standing = {subject: self.reasons.get(subject) for subject in self._annunciated()}
        ruling = self._hearing.rule(stretch, own, standing)

        # Just after a fault has gone, a check that lags must not seem to be a fault of its own.
        least = (
            NEARLY_OUT if stretch.bars >= _ENOUGH_BARS or self._steady_bars == 1 else CLEARLY_OUT
        )
        kept = (breaches.level > 0) & ~(abs(ruling.errors) > least)
        kept &= np.any(list(self.claims.values()), axis=0)
        for subject in {*self.claims, *ruling.claims}:
            claims = self._claims_of(subject)
            claims[~kept] = ruling.claims[subject][~kept] if subject in ruling.claims else False
        self.claims = {subject: c for subject, c in sorted(self.claims.items(), key=str) if c.any()}
        reasons = self.reasons | ruling.reasons
        self.reasons = {subject: reasons[subject] for subject in self.claims if subject in reasons}
        self._clean_head, self._heard_errors = ruling.clean_head, np.nan_to_num(ruling.errors)
        self._unhearable = np.isnan(ruling.errors) & np.isfinite(breaches.latest)
        self._heard_at_bar, self._waited_bars = self._bars, 0
        self._in_hand = max(self._in_hand - 1, 0)
        self._review_bars = min(2 * self._review_bars, _LONGEST_REVIEW_BARS)
