"""What the operator is told about each fault, and what to check."""

from dotwatch.live.alarms import wording
from dotwatch.live.alarms.finding import Subject
from dotwatch.live.alarms.why.reasons import AREA, MIXED, SLUR, SOFTNESS, Reason
from dotwatch.measure.causes.account import CONTAMINATION, FILM, HEAD, STOCK, TONING

_UNEXPLAINED = {
    "tone": "Look at the dots under a glass. Check ink and water, pressures and the plate curve.",
    "solid": "Check that the ink is clean and the right one, and check the stock.",
    "spread": "Bring the mid-tones of cyan, magenta and yellow towards each other.",
    "grey": "Check the mid-tones and solids of cyan, magenta and yellow.",
    "trapping": "Check the inks' tack, temperature and order, and the ink-water balance.",
    "paper": "Check the stock, the backing and the instrument's calibration, and look for toning.",
}
_STRANGE = (
    "None of the known causes fits the way that it has changed.",
    "Look at the patches under a glass, and check the instrument on its white tile, "
    "before changing the inking. If the change is meant, capture a new OK sheet.",
)
_OR_SLUR = " Look for slur and doubling, which only line patches can tell from this."

# By fault: what is said and advised for a fall, and for a rise.
_FAULTS = {
    AREA: (
        (
            "the dots have shrunk",
            "Check for plate wear, piling on the blanket and too little pressure.",
        ),
        ("the dots have grown", "Check the pressures, and the blanket and its packing."),
    ),
    SOFTNESS: (
        (
            "the dots are sharper",
            "Check for too little water, cold or stiff ink, and a change of stock.",
        ),
        ("the dots are softer", "Check the ink-water balance, and the ink's temperature and tack."),
    ),
    MIXED: (
        (
            "the dots have changed in both size and softness",
            "Check the pressures and the ink-water balance.",
        ),
    )
    * 2,
    SLUR: (
        (
            "the dots are slurred or doubled",
            "Check the blanket's tension and packing, the grippers, and the pressures.",
        ),
    )
    * 2,
    FILM: (
        (
            "the ink film is thinner",
            "Check the ink keys, the duct's level and sweep, and for too much water.",
        ),
        ("the ink film is thicker", "Check the ink keys and the duct's sweep."),
    ),
    CONTAMINATION: (
        (
            "the ink carries about {percent} % of {other}",
            "Wash up the unit and put in fresh ink, or check that it is the job's ink. "
            "No change of inking will mend this.",
        ),
    )
    * 2,
    TONING: (
        (
            "{ink} is toning{where}: a thin film of it lies where the plate should be clean",
            "Check this unit's water, the fountain solution and the plate. "
            "Leave the other units alone.",
        ),
    )
    * 2,
    STOCK: (
        (
            "the stock has changed under every patch{where}",
            "Check the stock and the backing. If the new stock is meant, capture a new OK sheet.",
        ),
    )
    * 2,
    HEAD: (
        (
            "every patch{where} has lost up to {percent} % of light, so the inks are not the cause",
            "The head is cleaner, or the sheet glossier, than before. "
            "Calibrate, and capture a new OK sheet.",
        ),
        (
            "every patch{where} has gained up to {percent} % of light, "
            "so the inks are not the cause",
            "Clean the head's window, and calibrate. If it was clean, the sheet's surface has "
            "changed, as by dry-back or a coating. Leave the inking as it is.",
        ),
    ),
}
# Against the aims, nothing is known to have changed.
_AGAINST_AIMS = {
    HEAD: (
        (
            "every patch{where} returns up to {percent} % more light than the aims, "
            "unlike thin ink",
            "Clean the head's window, and calibrate. If it was clean, the sheet's surface is "
            "duller than the aims are for. Leave the inking as it is.",
        ),
    )
    * 2,
    AREA: (
        ("{ink}'s dots are too small", "Check the plate curve and the pressures."),
        ("{ink}'s dots are too large", "Check the plate curve and the pressures."),
    ),
    MIXED: (
        (
            "the dots differ in both size and softness",
            "Check the plate curve, the pressures and the ink-water balance.",
        ),
    )
    * 2,
    STOCK: (
        (
            "the stock{where} is not the one that the aims are for",
            "Check the stock, the backing and the job's aims.",
        ),
    )
    * 2,
}
_LAMP = (
    "every patch{where} reads up to {percent} % {way}, the blackest too, "
    "so the inks are not the cause",
    "Calibrate the instrument, and check its lamp. Leave the inking as it is.",
)
# A head that travels sees all zones through one window, by one lamp.
_IN_PART = {
    HEAD: "Check for stray light there, that the sheet lies flat under the head, and the head's "
    "window. If all is well, look for a coating. Leave the inking as it is.",
    STOCK: "Check the stock and the backing there, and what is printed on the other side.",
}
# By candidate: its name, and what would settle it.
_CANDIDATES = {
    AREA: ("the dots' size", "the pressures, the plate curve"),
    SOFTNESS: ("their softness", "the ink-water balance"),
    SLUR: ("slur", "the dots under a glass for slur or doubling"),
    FILM: ("the ink film", "the solid by eye"),
    CONTAMINATION: ("dirty ink", "the ink in the duct"),
    TONING: ("toning", "the sheet's unprinted margin for a tint"),
    STOCK: ("the stock", "the stock"),
    HEAD: ("the head", "the instrument on its white tile"),
}


def words_for(subject: Subject, reason: Reason, where: str) -> tuple[str | None, str]:
    """Return a sentence on the cause, if anything is known of it, and the advice."""
    if reason.strange:
        return _STRANGE
    if reason.fault is None:
        if not reason.candidates:
            return None, _UNEXPLAINED.get(subject.cause, _UNEXPLAINED["paper"])
        names, checks = zip(*(_CANDIDATES[name] for name in reason.candidates), strict=True)
        either = wording.listed(names, "or")
        return f"The bar cannot tell whether it is {either}.", f"Check {wording.listed(checks)}."
    pairs = (
        _FAULTS[reason.fault]
        if reason.changed
        else _AGAINST_AIMS.get(reason.fault, _FAULTS[reason.fault])
    )
    said, advice = _LAMP if reason.lamp else pairs[reason.size > 0]
    if where:
        advice = _IN_PART.get(reason.fault, advice)
    said = said.format(
        ink=wording.ink_name(subject.ink),
        other=wording.ink_name(reason.other_ink).lower()
        if len(reason.other_ink or "") == 1
        else reason.other_ink,
        percent=f"{100 * abs(reason.size):.2g}",
        way="lighter" if reason.size > 0 else "darker",
        where=where,
    )
    return f"{said[0].upper()}{said[1:]}.", advice + _OR_SLUR * (SLUR in reason.candidates)
