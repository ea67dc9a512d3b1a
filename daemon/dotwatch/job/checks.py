"""Checks on the names and curves that a job and the library both have."""

from collections.abc import Iterable, Sequence

from dotwatch.core.columns import PROCESS_INKS
from dotwatch.job.spec import Printing
from dotwatch_input.strict_yaml import Place, unknown


def check_names(what: str, names: Iterable[str], known: Sequence[str], place: Place) -> None:
    for name in names:
        if name not in known:
            raise place[name].error(unknown(what, name, known))


def check_spot_inks(inks: Iterable[tuple[str, Place]]) -> None:
    taken = {"paper", *(ink.lower() for ink in PROCESS_INKS)}
    for ink, place in inks:
        if ink.lower() in taken:
            raise place.error(f'the name "{ink}" is taken; give each spot ink its own')
        taken.add(ink.lower())


def check_ink_keys(printing: Printing, inks: Sequence[str], place: Place) -> None:
    for key in ("tolerances", "variation"):
        check_names("ink", getattr(printing, key).inks, inks, place[key]["inks"])
    check_names("ink", printing.ink_order, inks, place["ink_order"])
    check_names("ink", printing.plate_curves, inks, place["plate_curves"])
    for ink, curve in printing.plate_curves.items():
        nominal, plate = zip(*sorted({0.0: 0.0, 100.0: 100.0, **curve}.items()), strict=True)
        if list(plate) != sorted(set(plate)) or (plate[0], plate[-1]) != (nominal[0], nominal[-1]):
            raise place["plate_curves"][ink].error(
                f"the plate curve of {ink} must rise all the way from 0 to 100"
            )
