"""The aims that a name stands for: a preset's, or a characterisation file's."""

from collections.abc import Sequence

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.errors import InputError
from dotwatch.files import Measurements
from dotwatch.job.aims import Aims, file_aims, preset_aims
from dotwatch.job.presets import PRESETS
from dotwatch.job.sources import JobFiles, looks_like_a_file, read_spelt
from dotwatch.job.spec import Printing
from dotwatch_input.strict_yaml import unknown


def base_aims(
    base: str | Measurements,
    printing: Printing,
    files: JobFiles,
    spot_inks: Sequence[str],
    warnings: list[str],
    library_names: Sequence[str] = (),
) -> Aims:
    """`library_names` are offered for a misspelt name, beside the presets."""
    if isinstance(base, str):
        if base.lower() in PRESETS:
            aims = preset_aims(base.lower(), PRESETS[base.lower()], (*PROCESS_INKS, *spot_inks))
            if printing.condition and aims.condition not in (None, printing.condition):
                warnings.append(
                    f"{base}'s colours hold under {aims.condition} and the job is measured under "
                    f"{printing.condition}, so a paper with brighteners will seem off"
                )
            return aims
        if not looks_like_a_file(base):
            what = "aims" if library_names else "preset"
            raise InputError(unknown(what, base, [*library_names, *PRESETS]))
        base = read_spelt(files.find(base, "the characterisation file"), spot_inks, warnings)
    if printing.condition and base.condition and printing.condition != base.condition:
        raise InputError(
            f"{base.source} was measured under {base.condition}, but the job's condition is "
            f"{printing.condition}; use aims that were measured the same way"
        )
    return file_aims(base, printing.density_status)
