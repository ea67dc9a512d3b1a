"""Turn a job's settings, and what they name in the library and in files, into a `Job`."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.job.aims import Aims, with_own_aims
from dotwatch.job.bars import Patches, read_bar
from dotwatch.job.base_aims import base_aims
from dotwatch.job.checks import check_ink_keys, check_names, check_spot_inks
from dotwatch.job.job import Job
from dotwatch.job.layout import BarPatch
from dotwatch.job.library import EMPTY, Library, look_up
from dotwatch.job.selection import inks_of, judged_layout, with_slots_filled
from dotwatch.job.sources import JobFiles, looks_like_a_file
from dotwatch.job.spec import AimSettings, JobSettings, Printing
from dotwatch_input.strict_yaml import Place, unknown


def load_job(
    place: Place, files: JobFiles, instrument_ids: Sequence[str], library: Library = EMPTY
) -> Job:
    settings = _with_every_spot_ink(place.decode(JobSettings, '"job"'), place)
    check_names("instrument", settings.bars, instrument_ids, place["bars"])
    warnings: list[str] = []
    bars = {
        instrument: with_slots_filled(
            _bar(instrument, settings, place, files, library, warnings), settings
        )
        for instrument in instrument_ids
    }
    on_bars = inks_of(patch for bar in bars.values() for patch in bar)
    for number, ink in settings.slots.items():
        if ink not in on_bars:
            raise place["slots"][number].error(f'the bar has no slot {number}, for "{ink}"')
    settings = _with_inks_spelt(settings, on_bars, place["inks"])
    inks = list(dict.fromkeys((*PROCESS_INKS, *settings.spot_inks, *on_bars)))
    check_ink_keys(settings, inks, place)

    if house := look_up(_base_name(settings), library.aims):
        inherited = (key for key in Printing.__struct_fields__ if not place[key].present)
        settings = msgspec.structs.replace(settings, **{k: getattr(house, k) for k in inherited})
    layouts = {name: judged_layout(bar, settings, place, warnings) for name, bar in bars.items()}
    aims = _aims(settings, place["aims"], files, library, inks, warnings)
    return Job(settings, layouts, aims, tuple(dict.fromkeys(warnings)))


def _with_every_spot_ink(settings: JobSettings, place: Place) -> JobSettings:
    """An ink that is named in a slot need not be under `spot_inks` too."""
    check_spot_inks((ink, place["slots"][number]) for number, ink in settings.slots.items())
    named = [(ink, place["spot_inks"][index]) for index, ink in enumerate(settings.spot_inks)]
    named += [
        (ink, place["slots"][number])
        for number, ink in sorted(settings.slots.items())
        if ink not in settings.spot_inks
    ]
    check_spot_inks(named)
    return msgspec.structs.replace(settings, spot_inks=tuple(ink for ink, _ in named))


def _with_inks_spelt(settings: JobSettings, on_bars: Sequence[str], place: Place) -> JobSettings:
    if settings.inks is None:
        return settings
    spelling = {ink.lower(): ink for ink in on_bars}
    for index, ink in enumerate(settings.inks):
        if ink.lower() not in spelling:
            known = ", ".join(on_bars)
            raise place[index].error(f'the bar has no patch or free slot for "{ink}", only {known}')
    return msgspec.structs.replace(settings, inks=tuple(spelling[i.lower()] for i in settings.inks))


def _bar(
    instrument: str,
    settings: JobSettings,
    place: Place,
    files: JobFiles,
    library: Library,
    warnings: list[str],
) -> Patches:
    own = instrument in settings.bars
    bar = settings.bars[instrument] if own else settings.bar
    if bar is None:
        raise place.error(f'the job has no bar for instrument "{instrument}"; add "bar"')
    place = place["bars"][instrument] if own else place["bar"]
    if house := look_up(bar, library.bars):
        return house
    if isinstance(bar, str) and library.bars and not looks_like_a_file(bar):
        raise place.error(unknown("bar", bar, library.bars))
    return read_bar(bar, place, files, settings.spot_inks, warnings)


def _base_name(settings: JobSettings) -> str:
    return settings.aims if isinstance(settings.aims, str) else settings.aims.base or "none"


def _aims(
    settings: JobSettings,
    place: Place,
    files: JobFiles,
    library: Library,
    inks: Sequence[str],
    warnings: list[str],
) -> Aims:
    """Each lies over the last: a preset or a file, the library's values, then the job's own."""
    name = _base_name(settings)
    house = look_up(name, library.aims)
    spot_inks = [ink for ink in inks if ink not in PROCESS_INKS]
    base = name if house is None else look_up(name, library.bases) or house.base or "none"
    with place["base"].blamed():
        aims = base_aims(base, settings, files, spot_inks, warnings, tuple(library.aims))
    source = aims.source if house is None else name
    unaimed = (ink for ink in spot_inks if aims.colour(BarPatch.of([(ink, 100)])) is None)
    shelved = {ink: found for ink in unaimed if (found := look_up(ink, library.inks))}
    aims = with_own_aims(aims, AimSettings(inks=shelved))
    if house is not None:
        stated = {ink: found for ink in inks if (found := look_up(ink, house.inks))}
        aims = with_own_aims(aims, AimSettings(paper=house.paper, inks=stated))
    aims = replace(aims, source=source)
    if isinstance(settings.aims, str):
        return aims
    check_names("ink", settings.aims.inks, inks, place["inks"])
    return with_own_aims(aims, settings.aims)
