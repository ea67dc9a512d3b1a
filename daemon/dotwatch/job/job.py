"""A job, checked and ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass

from dotwatch.core.columns import channel_of
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.job.spec import JobSettings
from dotwatch.job.tolerances import Tolerances
from dotwatch.messages.job import ToneAim


@dataclass(frozen=True, eq=False)
class Job:
    settings: JobSettings
    layouts: Mapping[str, Layout]
    """By instrument id."""
    aims: Aims
    warnings: tuple[str, ...] = ()
    """On the files that the job names."""

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def inks(self) -> tuple[str, ...]:
        found = dict.fromkeys(ink for layout in self.layouts.values() for ink in layout.inks)
        return tuple(sorted(found, key=channel_of))

    @property
    def tolerances(self) -> Tolerances:
        """For deviation from the aims."""
        return Tolerances(self.settings.tolerances, "aim")

    @property
    def variation(self) -> Tolerances:
        """For variation from the OK sheet."""
        return Tolerances(self.settings.variation, "ok_sheet")

    @property
    def grey_limit(self) -> float | None:
        """G7's neutral stands in for a grey's aim only if the job has aims for its inks."""
        aimed = all(f"{ink}100" in self.aims.colours for ink in "CMY")
        return self.tolerances.limit("grey") if aimed else self.tolerances.stated("grey")

    def colour_metrics(self, ink: str) -> list[str]:
        """The colour differences that an ink's solid is judged by: those stated, or else ΔE*ab."""
        both = self.tolerances, self.variation
        stated = [m for m in ("delta_e_2000", "delta_e") if any(t.stated(m, ink) for t in both)]
        return stated or ["delta_e"]

    def tone_aims(self) -> list[ToneAim]:
        """Every aim that applies to a solid or a tint on the job's bars."""
        patches = {
            patch.name: patch for layout in self.layouts.values() for patch in layout.patches
        }
        found = []
        for patch in patches.values():
            if patch.ink is None or patch.tone is None:
                continue
            metrics = (
                ("density",) if patch.kind == "solid" else ("tvi", "sctv", "hardness", "inverse_n")
            )
            aims = {metric: self.aims.figure(patch.ink, metric, patch.tone) for metric in metrics}
            if patch.kind == "solid" and self.aims.colour(patch):
                aims |= dict.fromkeys(self.colour_metrics(patch.ink), 0.0)
            own = self.aims.print_of(patch.ink, patch.tone)
            for metric, aim in aims.items():
                if aim is not None:
                    limit = round(self.tolerances.limit(metric, patch.ink, patch.tone, aim, own), 4)
                    found.append(
                        ToneAim(
                            ink=patch.ink,
                            metric=metric,
                            tone=patch.tone,
                            aim=round(aim, 4),
                            limit=limit,
                        )
                    )
        return sorted(found, key=lambda aim: (self.inks.index(aim.ink), aim.tone))
