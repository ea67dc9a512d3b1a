import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.samples import SPECTRA, TONES, assert_is_the_chart, read, refusal

ROWS = range(len(TONES))


def cxf(objects, custom="", prolog='<?xml version="1.0" encoding="UTF-8"?>'):
    specifications = "".join(
        f'<ColorSpecification Id="{name}"><MeasurementSpec>'
        '<WavelengthRange StartWL="400" Increment="10"/>'
        f"<Device><DeviceIllumination>{light}</DeviceIllumination></Device>"
        "</MeasurementSpec></ColorSpecification>"
        for name, light in (("m0", "M0_Incandescent"), ("m1", "M1_Daylight"))
    )
    return (
        f'{prolog}\n<CxF xmlns="http://colorexchangeformat.com/CxF3-core"><Resources>'
        f"<ObjectCollection>\n{''.join(objects)}</ObjectCollection>"
        f"<ColorSpecificationCollection>{specifications}</ColorSpecificationCollection>"
        f"</Resources><CustomResources>{custom}</CustomResources></CxF>"
    )


def patch(row, *parts):
    return f'<Object ObjectType="Target" Name="{row + 1}" Id="o{row}">{"".join(parts)}</Object>\n'


def spectrum(row, specification="m1", gain=1):
    values = " ".join(map(str, SPECTRA[row] * gain))
    return (
        f'<ColorValues><ReflectanceSpectrum ColorSpecification="{specification}">'
        f"{values}</ReflectanceSpectrum></ColorValues>"
    )


def tones(row, element="ColorCMYK", spots=""):
    names = ("Cyan", "Magenta", "Yellow", "Black")
    inks = "".join(f"<{ink}>{tone}</{ink}>" for ink, tone in zip(names, TONES[row], strict=True))
    return f"<DeviceColorValues><{element}>{inks}{spots}</{element}></DeviceColorValues>"


def place(row):
    return f'<TagCollection Name="Location"><Tag Name="Row" Value="{row}"/></TagCollection>'


WHOLE = cxf(patch(row, spectrum(row), tones(row)) for row in ROWS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_objects_with_tones_and_spectra_are_patches(tmp_path, encoding):
    file = read(tmp_path, WHOLE.encode(encoding))
    assert_is_the_chart(file)
    assert (file.condition, file.warnings) == ("M1", ())


def test_a_polariser_means_m3(tmp_path):
    text = WHOLE.replace("</Device>", "<DevicePolarization>true</DevicePolarization></Device>")
    assert read(tmp_path, text).condition == "M3"


def test_separate_targets_are_paired_in_order_and_m1_is_preferred(tmp_path):
    objects = [patch(row, tones(row)) for row in ROWS]
    objects += [patch(row, spectrum(row, "m0", 0.9)) for row in ROWS]
    objects += [patch(row, spectrum(row)) for row in ROWS]
    file = read(tmp_path, cxf(objects))
    assert_is_the_chart(file)
    assert "under M0, M1" in file.warnings[0]
    assert "10 measurements cannot be paired with 11" in refusal(tmp_path, cxf(objects[:-1]))


def test_separate_targets_are_paired_by_place_where_they_have_one(tmp_path):
    objects = [patch(row, tones(row), place(row)) for row in reversed(ROWS)]
    objects += [patch(row, spectrum(row), place(row)) for row in ROWS]
    assert_is_the_chart(read(tmp_path, cxf(objects)))


def test_a_spot_ink_keeps_its_name_in_the_declared_code_page(tmp_path):
    spot = "<SpotColor><Name>Синий</Name><Percentage>40</Percentage></SpotColor>"
    objects = [patch(0, tones(0, "ColorCMYKPlusN", spot)), patch(1, tones(1))]
    text = cxf(objects, prolog='<?xml version="1.0" encoding="windows-1251"?>')
    file = read(tmp_path, text.encode("cp1251"))
    assert file.inks == ("C", "M", "Y", "K", "Синий")
    assert file.tones.tolist() == [[0, 0, 0, 0, 40], [100, 0, 0, 0, 0]]


def test_spot_ink_characterisation_gives_the_ramp_on_the_substrate(tmp_path):
    custom = """<s:SpotInkCharacterisation xmlns:s="urn:example" SpotInkName="Teal">
        <s:MeasurementSet Background="Substrate">
          <s:Measurement TintLevel="0" ObjectRef="o0"/>
          <s:Measurement TintLevel="50" ObjectRef="o5"/>
          <s:Measurement TintLevel="100" ObjectRef="o1"/></s:MeasurementSet>
        <s:MeasurementSet Background="Black">
          <s:Measurement TintLevel="0" ObjectRef="o4"/></s:MeasurementSet>
        </s:SpotInkCharacterisation>"""
    file = read(tmp_path, cxf((patch(row, spectrum(row)) for row in ROWS), custom))
    assert (file.inks, file.tones.tolist()) == (("Teal",), [[0], [50], [100]])
    np.testing.assert_array_equal(file.reflectance, SPECTRA[[0, 5, 1]])


def test_no_entity_is_resolved(tmp_path):
    (tmp_path / "private").write_text("private words")
    prolog = f'<!DOCTYPE CxF [<!ENTITY e SYSTEM "file://{tmp_path}/private">]>'
    text = cxf([patch(0, tones(0))], "&e;", prolog)
    assert ":1: XML with a DOCTYPE or entities is not read" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cxf([], "<a>" * 63 + "</a>" * 63), "nested deeper than the limit of 64"),
        (cxf([]), "no patches"),
        ("<html><body/></html>", "not CxF3"),
        (WHOLE.replace('Increment="10"', ""), ":3: the spectrum's ColorSpecification has no Wave"),
        (WHOLE.replace(" 0.9<", "<", 1), ":3: the empty cell under SPECTRAL_NM700"),
        (cxf([patch(0, spectrum(0), spectrum(1))]), ":3: the object has two spectra"),
        (
            cxf([patch(0, spectrum(0), tones(0)), patch(1, spectrum(1))]),
            ":4: this patch has no tone",
        ),
        (cxf([patch(0, spectrum(0), tones(0)), patch(1, tones(1))]), ":4: this patch has no meas"),
    ],
    ids=lambda value: value[-20:],
)
def test_an_unusable_document_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


@given(st.integers(1, len(WHOLE) - 1))
def test_a_document_cut_anywhere_is_refused_as_cut_off(tmp_path, length):
    assert "cut off" in refusal(tmp_path, WHOLE[:length])
