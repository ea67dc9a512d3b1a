"""Say in words what the settings mean."""

import os
from collections import Counter
from collections.abc import Iterator

from dotwatch.job.job import Job
from dotwatch.job.layout import Layout
from dotwatch.job.library import Library
from dotwatch.messages import topics
from dotwatch.settings.account import broker_account
from dotwatch.settings.model import InstrumentSettings, Settings
from dotwatch.words import counted
from dotwatch_drivers.registry import find_plugin

_LABELS = {"tvi": "TVI", "sctv": "SCTV", "inverse_n": "u"}
_DIFFERENCES = {"delta_e": "ΔE", "delta_e_2000": "ΔE00"}


def describe(settings: Settings) -> Iterator[str]:
    file = settings.file
    account = broker_account(file.mqtt, file.embedded_broker, settings.folder)
    which = "the broker" if file.mqtt else "its own embedded broker"
    secure = ", over TLS" if account.tls else ""
    yield f'Press "{file.press}" publishes under {topics.root(file.press)}/'
    yield f"  to {which} at {account.address}{secure}."
    yield f"  Its state is kept in {settings.state_dir}."
    yield f"  Commands are {'on' if file.commands else 'off'}."
    for instrument in settings.instruments:
        yield from _instrument(instrument, settings.job.layouts[instrument.id])
    yield from _library(settings.library)
    yield from describe_job(settings.job)


def _library(library: Library) -> Iterator[str]:
    if library.bars or library.aims or library.inks:
        inks = counted(len(library.inks), "spot ink")
        yield f"\nThe library has {inks}, and these for the console's form:"
        yield f"  Bars: {', '.join(library.bars) or 'none, so the form cannot start a job'}"
        yield f"  Aims: {', '.join(library.aims) or 'the presets'}"
        yield from (f"  Warning: {warning}" for warning in library.warnings)


def _instrument(instrument: InstrumentSettings, layout: Layout) -> Iterator[str]:
    summary = find_plugin(instrument.driver).summary
    yield f'\nInstrument "{instrument.id}": {summary}, at {instrument.port}.'
    if "://" not in instrument.port and not os.path.exists(instrument.port):  # noqa: PTH110
        yield "  The port is not there now. The daemon would raise an alarm, and wait for it."
    kinds = Counter(patch.kind for patch in layout.patches)
    counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    zones = len(set(layout.zone.tolist()))
    yield f"  Its bar has {len(layout)} patches ({counts}) in {counted(zones, 'zone')}."
    if skipped := layout.strips[0].count - len(layout):
        yield f"  Another {skipped} are skipped."
    names = [patch.name for patch in layout.as_read().patches]
    if any(
        len(names) % shift == 0 and names == names[shift:] + names[:shift]
        for shift in range(1, len(names))
    ):
        yield (
            "  The bar repeats exactly. A spot instrument that loses count cannot tell its zones"
            " apart: add one patch that occurs only once."
        )


def describe_job(job: Job) -> Iterator[str]:
    status = job.settings.density_status
    yield f'\nJob "{job.name}", with aims from {job.aims.source} and status {status} densities:'
    yield from (f"  Warning: {warning}" for warning in job.warnings)
    aims = job.tone_aims()
    for ink in job.inks:
        own = [aim for aim in aims if aim.ink == ink]
        if not own:
            yield f"  {ink} has no aims, so it raises no alarm until an OK sheet is captured."
        for tone in sorted({aim.tone for aim in own}):
            figures = (
                f"{_DIFFERENCES[aim.metric]} up to {aim.limit:g}"
                if aim.metric in _DIFFERENCES
                else f"{_LABELS.get(aim.metric, aim.metric)} {aim.aim:.3g} ± {aim.limit:.2g}"
                for aim in own
                if aim.tone == tone
            )
            yield f"  {ink} {tone:g} %: {', '.join(figures)}"
    if not any(aim.metric in ("hardness", "inverse_n") for aim in aims):
        yield "  Hardness and n are published, and get their aims from an OK sheet."
