"""A bar's grey balance and neutral print density, zone by zone."""

from collections.abc import Iterator
from statistics import fmean

from msgspec import Struct

from dotwatch.messages.bar import Bar, PressroomFigure
from dotwatch.messages.ink import Profile


class GreyRow(Struct, frozen=True):
    """One figure of one kind of patch."""

    name: str
    lab: list[float] | None
    profile: Profile


def grey_rows(bar: Bar, balance_limit: float | None) -> list[GreyRow]:
    return [
        *_rows(bar, "grey_balance", bar.pressroom.grey_balance, balance_limit),
        *_rows(bar, "neutral_density", bar.pressroom.neutral_density, None),
    ]


def _rows(
    bar: Bar, metric: str, figures: list[PressroomFigure], limit: float | None
) -> Iterator[GreyRow]:
    patches = {patch.index: patch for patch in bar.patches}
    by_name: dict[str, dict[int, list[PressroomFigure]]] = {}
    for figure in figures:
        by_name.setdefault(figure.name, {}).setdefault(figure.zone, []).append(figure)
    for name, zones in sorted(by_name.items()):
        found = (patches.get(figure.index) for zone in zones.values() for figure in zone)
        labs = [patch.lab for patch in found if patch and patch.lab]
        profile = Profile(
            metric=metric,
            tone=0,
            zones=list(zones),
            values=[_mean([figure.value for figure in zone]) for zone in zones.values()],
            aims=[_mean([figure.aim for figure in zone]) for zone in zones.values()],
            limit=limit,
        )
        yield GreyRow(name, [fmean(axis) for axis in zip(*labs, strict=True)] or None, profile)


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
