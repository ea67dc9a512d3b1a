"""CxF3 (ISO 17972-1), with i1Profiler's separate targets and the tints of CxF/X-4."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from xml.etree.ElementTree import Element, ParseError, fromstring

from dotwatch.files import limits
from dotwatch.files.markup import vet_xml
from dotwatch.files.table import Origin, Table, number
from dotwatch.files.text import quoted

_PROCESS = {"Cyan": "CMYK_C", "Magenta": "CMYK_M", "Yellow": "CMYK_Y", "Black": "CMYK_K"}
_AXES = {"ColorCIELab": "LAB", "ColorCIEXYZ": "XYZ"}
_CONDITION = re.compile(r"M[0-3](?![0-9])")

Cells = dict[str, str]


@dataclass(frozen=True)
class _Patch:
    """One Object."""

    line: int
    reference: str
    place: tuple[str, ...] | None
    labels: Cells
    tones: Cells
    colours: dict[str, Cells]
    """By measurement condition, which may be empty."""


@dataclass(frozen=True)
class _Specification:
    condition: str = ""
    start_nm: str = ""
    step_nm: str = ""
    weighting: str = ""


def cxf_table(text: str, origin: Origin) -> Table:
    lines = vet_xml(text, origin)
    try:
        root = fromstring(text)
    except ParseError as error:
        raise origin.error(f"the XML is damaged ({error}); export it again") from None
    line_of = {}
    for element, line in zip(root.iter(), lines, strict=True):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "Object":
            line_of[element] = line
    if root.tag != "CxF" or root.find("Resources") is None:
        raise origin.error("this XML is not CxF3; export it as CxF3, CGATS or CSV")
    origin.limit(len(line_of), limits.MOST_PATCHES, "patches")
    specifications = {
        element.get("Id", ""): _specification(element)
        for element in root.iter("ColorSpecification")
    }
    weightings: set[str] = set()
    patches = [
        _patch(element, line, specifications, weightings, origin)
        for element, line in line_of.items()
        if element.get("ObjectType") != "MeasurementNotYetDefined"
    ]
    patches = _spot_tints(root, patches, origin) or _paired(patches, origin)
    return _table(patches, {"WEIGHTING_FUNCTION": sorted(weightings)}, origin)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _specification(element: Element) -> _Specification:
    named = _CONDITION.match(_text(element, ".//DeviceIllumination"))
    condition = named[0] if named else ""
    if _text(element, ".//DevicePolarization").lower() in ("true", "1"):
        condition = "M3"
    elif not named and "UVExcluded" in _text(element, ".//DeviceFilter"):
        condition = "M2"
    bands = next(element.iter("WavelengthRange"), Element(""))
    weighting = " ".join(_text(element, f".//{name}") for name in ("Illuminant", "Observer"))
    return _Specification(
        condition,
        bands.get("StartWL", ""),
        bands.get("Increment", ""),
        weighting.replace("_", " "),
    )


def _patch(
    element: Element,
    line: int,
    specifications: dict[str, _Specification],
    weightings: set[str],
    origin: Origin,
) -> _Patch:
    tags = {tag.get("Name", ""): tag.get("Value", "") for tag in element.iter("Tag")}
    place = tuple(tags.get(name, "") for name in ("Page", "Row", "Column"))
    sample_id = tags.get("SampleID", "")
    labels = {
        # i1Profiler writes -1 for a patch that has no id.
        "SAMPLE_ID": "" if sample_id == "-1" else sample_id,
        "SAMPLE_NAME": tags.get("SampleName") or element.get("Name", ""),
    }
    by_type = _CONDITION.match(element.get("ObjectType", ""))
    colours: dict[str, Cells] = {}
    for value in (value for values in element.findall("ColorValues") for value in values):
        specification = specifications.get(value.get("ColorSpecification", ""), _Specification())
        if value.tag == "ReflectanceSpectrum":
            cells = _spectrum(value, specification, origin, line)
        elif value.tag in _AXES:
            axes = _AXES[value.tag]
            cells = {f"{axes}_{axis}": _text(value, axis) for axis in axes}
            weightings.add(specification.weighting)
        else:
            continue
        condition = specification.condition or (by_type[0] if by_type else "")
        known = colours.setdefault(condition, {})
        if value.tag == "ReflectanceSpectrum" and known.keys() & cells.keys():
            raise origin.error(
                "the object has two spectra and no condition to tell them apart; export one", line
            )
        known.update(cells)
    # Lab with no condition of its own belongs with the spectrum beside it.
    if len(colours) > 1:
        common = colours.pop("", {})
        colours = {condition: common | cells for condition, cells in colours.items()}
    tones = _tones(element)
    return _Patch(
        line, element.get("Id", ""), place if any(place) else None, labels, tones, colours
    )


def _spectrum(value: Element, specification: _Specification, origin: Origin, line: int) -> Cells:
    start_nm = number(value.get("StartWL") or specification.start_nm)
    step_nm = number(specification.step_nm)
    if not (200 <= start_nm < 1000 and 0.1 <= step_nm < 1000):
        raise origin.error(
            "the spectrum's ColorSpecification has no WavelengthRange; export the file again", line
        )
    readings = (value.text or "").split()
    origin.limit(len(readings), limits.MOST_COLUMNS, "bands", line)
    return dict(zip(_band_names(start_nm, step_nm, len(readings)), readings, strict=True))


@lru_cache(maxsize=8)
def _band_names(start_nm: float, step_nm: float, count: int) -> tuple[str, ...]:
    return tuple(f"SPECTRAL_NM{start_nm + band * step_nm:g}" for band in range(count))


def _tones(element: Element) -> Cells:
    tones: Cells = {}
    for value in (value for values in element.findall("DeviceColorValues") for value in values):
        if value.tag in ("ColorCMYK", "ColorCMYKPlusN"):
            tones |= {field: _text(value, ink) for ink, field in _PROCESS.items()}
        for spot in value.findall("SpotColor"):
            tones[f"SPOT_{_text(spot, 'Name') or 'Spot'}"] = _text(spot, "Percentage")
    return tones


def _spot_tints(root: Element, patches: list[_Patch], origin: Origin) -> list[_Patch]:
    """Return CxF/X-4's tints on the bare substrate. Those printed over black are no ramp."""
    by_reference = {patch.reference: patch for patch in patches}
    tints = []
    for ink in root.iter("SpotInkCharacterisation"):
        for tint in ink.iterfind(".//MeasurementSet[@Background='Substrate']/Measurement"):
            reference = tint.get("ObjectRef", "")
            if reference not in by_reference:
                raise origin.error(f"a tint names the absent object {quoted(reference)}")
            tones = {f"SPOT_{ink.get('SpotInkName') or 'Spot'}": tint.get("TintLevel", "")}
            tints.append(replace(by_reference[reference], tones=tones))
            origin.limit(len(tints), limits.MOST_PATCHES, "patches")
    return tints


def _paired(patches: list[_Patch], origin: Origin) -> list[_Patch]:
    """i1Profiler keeps the targets' tones and their measurements in separate objects."""
    targets = [patch for patch in patches if patch.tones and not patch.colours]
    measured = [patch for patch in patches if patch.colours]
    if not measured or not targets:
        return measured or targets
    if any(patch.tones for patch in measured):
        raise origin.error("this patch has no measurement; measure or remove it", targets[0].line)
    return [
        replace(patch, labels=target.labels, tones=target.tones)
        for group in _by_condition(measured)
        for patch, target in zip(group, _targets_of(group, targets, origin), strict=True)
    ]


def _by_condition(measured: list[_Patch]) -> Iterator[list[_Patch]]:
    groups: dict[tuple[str, ...], list[_Patch]] = {}
    for patch in measured:
        groups.setdefault(tuple(patch.colours), []).append(patch)
    yield from groups.values()


def _targets_of(group: list[_Patch], targets: list[_Patch], origin: Origin) -> list[_Patch]:
    by_place = {target.place: target for target in targets if target.place}
    if len(by_place) == len(targets) and all(patch.place for patch in group):
        for patch in group:
            if patch.place not in by_place:
                raise origin.error("no target lies where this was measured", patch.line)
        return [by_place[patch.place] for patch in group if patch.place]
    if len(group) != len(targets):
        raise origin.error(
            f"{len(group)} measurements cannot be paired with {len(targets)} targets; "
            "measure the whole chart"
        )
    return targets


def _table(patches: list[_Patch], keywords: dict[str, list[str]], origin: Origin) -> Table:
    inks = dict.fromkeys((ink for patch in patches for ink in patch.tones), "0")
    origin.limit(len(inks), limits.MOST_INKS, "inks")
    values = sum(len(colour) for patch in patches for colour in patch.colours.values())
    origin.limit(values, limits.MOST_CELLS, "values")
    records, lines = [], []
    for patch in patches:
        if inks and not patch.tones:
            raise origin.error("this patch has no tone values, though others have", patch.line)
        for condition, colour in (patch.colours or {"": {}}).items():
            records.append(
                {**patch.labels, "CONDITION": condition, **inks, **patch.tones, **colour}
            )
            lines.append(patch.line)
    fields = list(dict.fromkeys(field for record in records for field in record))
    if any(field.startswith("SPECTRAL") for field in fields):
        # The spectra are what counts, so Lab that only some objects have is no fault.
        partial = {
            f for f in fields if f[:3] in ("LAB", "XYZ") and any(f not in r for r in records)
        }
        fields = [field for field in fields if field not in partial]
    origin.limit_table(len(records), len(fields))
    rows = [[record.get(field, "") for field in fields] for record in records]
    return Table(origin, fields, rows, lines, keywords)
