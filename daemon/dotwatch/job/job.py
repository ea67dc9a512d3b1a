"""A job, checked and ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass

from dotwatch.core.columns import channel_of
from dotwatch.job.aims import Aims
from dotwatch.job.layout import Layout
from dotwatch.job.tolerances import Tolerances
from dotwatch.settings.job import JobSettings


@dataclass(frozen=True, eq=False)
class Job:
    settings: JobSettings
    layouts: Mapping[str, Layout]
    """By instrument id."""
    aims: Aims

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
