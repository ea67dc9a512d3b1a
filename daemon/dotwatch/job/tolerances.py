"""How far each figure may lie from its aim, or from the OK sheet."""

from dataclasses import dataclass
from typing import Literal

from dotwatch.settings.job import ToleranceSettings

Basis = Literal["aim", "ok_sheet"]

# Spread and the solids' ΔE are modelled on ISO 12647-2:2013, and grey on G7's largest error.
# No standard gives the others: they are our choice.
_DEFAULTS = {
    "density": 0.1,
    "delta_e": 5.0,
    "spread": 5.0,
    "grey": 3.0,
    "trapping": 10.0,
    "paper": 3.0,
    "hardness": 0.12,
    "inverse_n": 0.12,
}


@dataclass(frozen=True)
class Tolerances:
    settings: ToleranceSettings
    basis: Basis

    def limit(self, metric: str, ink: str | None = None, tone: float = 100.0) -> float:
        """Return the ink's own limit, else the job's, else the default."""
        stated = self.stated(metric, ink, tone)
        return self._default(metric, ink, tone) if stated is None else stated

    def stated(self, metric: str, ink: str | None = None, tone: float = 100.0) -> float | None:
        """Return the job's own limit. One given by tone holds for the tones nearest to it."""
        of_ink = None if ink is None else self.settings.inks.get(ink)
        value = getattr(of_ink, metric, None) or getattr(self.settings, metric)
        if isinstance(value, dict):
            return float(value[min(value, key=lambda stated: abs(stated - tone))])
        return None if value is None else float(value)

    def _default(self, metric: str, ink: str | None, tone: float) -> float:
        if metric in ("tvi", "sctv"):
            return 4.0 if 30 <= tone <= 60 else 3.0
        if metric == "delta_e" and self.basis == "ok_sheet" and ink != "Y":
            return 4.0
        return _DEFAULTS[metric]
