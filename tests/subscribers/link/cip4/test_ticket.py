import json
import select
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.subscribers.link.cip4.ticket import MOST_TICKET_BYTES, press_runs, read_ticket
from tests.subscribers.link.documents import JDF, PROCESS, XJDF, jdf, order
from tests.support.needs import data_file
from tests.support.plant import dotwatch

KCMY = ("K", "C", "M", "Y")
PANTONE = "PANTONE 281 CV"


def real(name):
    return read_ticket(data_file(f"jdf/{name}"))


def only(data):
    (run,) = press_runs(data, "t.jdf")
    return run


def test_a_prinect_job_has_a_run_for_each_sheet_with_its_own_inks_press_and_zones():
    cover, text_1, text_2 = runs = real("GetReferencedPartition.jdf")
    sheets = ["001_Cover", "002_Text-1", "003_Text-2"]
    assert [run.name for run in runs] == [f"J05-2000-U02 {sheet}" for sheet in sheets]
    assert {run.customer for run in runs} == {"Heidelberger Druckmaschinen AG"}
    assert {run.bars for run in runs} == {("Colorbar-8C",)}
    # HD Gray is in the cover's colorant order too, but has no plate and no ink.
    assert cover.inks == (*KCMY, PANTONE)
    assert cover.spot_inks == {PANTONE: (15.13, 9.82, -46.23)}
    assert text_1.inks == text_2.inks == KCMY
    assert [run.zones for run in runs] == [23, 32, 32]
    assert [(side.side, side.device, side.part_id) for side in cover.sides + text_1.sides] == [
        ("front", "SM74WPI", "1003.C"),
        ("front", "SM102WPI", "1008.C"),
        ("back", "SM102WPI", "1008.C"),
    ]
    coverage = text_1.sides[0].coverage
    assert {ink: len(values) for ink, values in coverage.items()} == dict.fromkeys(KCMY, 32)
    assert coverage["K"][:3] == (0, 0.00011, 0.031725)


@pytest.mark.parametrize(
    ("file", "name", "sides", "inks", "bars", "zones"),
    [
        ("Elk_ConventionalPrinting.jdf", "2893 Sig#1Sheet#1", ["front", "back"], KCMY, None, None),
        ("ZoneTest.jdf", "ZoneTest_005 SM 102 52x28", ["front"], ("K",), None, 32),
        (
            "sammel18.jdf",
            "HD1 FB 001",
            ["front"],
            KCMY,
            ("XL131_v1", "ECI_TVI_10_i1_v2_quer_600x10"),
            None,
        ),
        ("sammel18.xjdf", "HD1", [None], KCMY, None, None),
    ],
)
def test_the_other_real_tickets(file, name, sides, inks, bars, zones):
    (run,) = real(file)
    assert (run.name, run.customer, run.inks) == (name, None, inks)
    assert ([side.side for side in run.sides], run.bars, run.zones) == (sides, bars, zones)


@pytest.mark.parametrize(
    "file", ["heidelberg-status.jmf", "statusSignal.xjmf", "statusSignalSetup.xjmf"]
)
def test_a_signal_is_no_ticket(file):
    with pytest.raises(InputError, match=r"a message \(X?JMF\), and not a job ticket"):
        real(file)


def test_the_command_prints_words_or_json_with_null_for_what_is_not_stated(tmp_path):
    path = tmp_path / "t.jdf"
    path.write_bytes(jdf(inks=("Black", "Grün"), ColorPool='><Color Name="Grün" Lab="50 -60 9"/>'))
    assert "Grün: Lab 50.0, -60.0, 9.0" in dotwatch("ticket", path).stdout
    (run,) = json.loads(dotwatch("ticket", path, "--json").stdout)
    said = [run[key] for key in ("name", "customer", "inks", "bars", "zones", "spot_inks")]
    assert said == ["4711", None, ["K", "Grün"], ["Strip-4"], None, {"Grün": [50, -60, 9]}]


@pytest.mark.parametrize(
    ("listed", "inks"),
    [
        (
            (*PROCESS, "X", "Z", "U", "V", "S1", "L2", "B", "C", "ProofColor", "Gold"),
            (*KCMY, "Gold"),
        ),
        (("B", "C", "M", "Y", "X"), KCMY),
        (("BLACK", "cyan", "Black", "Cut"), ("K", "C")),
        (("ProofColor",), None),
    ],
)
def test_placeholders_proof_colours_and_die_lines_are_no_inks(listed, inks):
    assert only(jdf(inks=listed, ColorPool='><Color Name="Cut" ColorType="DieLine"/>')).inks == inks


def test_a_side_takes_from_its_sheet_what_it_lacks():
    control = f"""><ColorantControl SheetName="S">{order(*PROCESS)}
        <ColorantControl Side="Front"/><ColorantControl Side="Back">{order("Black")}
        </ColorantControl></ColorantControl>"""
    sides = only(jdf(ColorantControl=control)).sides
    assert [(side.side, side.inks) for side in sides] == [("front", KCMY), ("back", ("K",))]


def test_zones_are_counted_before_they_are_believed():
    stated = {"InkZoneCalculationParams": 'Zones="23">'}
    profile = f'><InkZoneProfile Separation="Cyan" ZoneSettingsX="{"0.1 " * 32}"/>'
    assert only(jdf(**stated)).zones == 23
    assert only(jdf(**stated, InkZoneProfile=profile)).zones == 32


def test_a_layout_of_jdf_1_2_has_its_strips_under_surfaces():
    layout = """><Signature Name="A"><Sheet Name="S"><Surface Side="Back"><MarkObject>
        <ColorControlStrip StripType="Old"/></MarkObject></Surface></Sheet></Signature>"""
    run = only(jdf(Layout=layout))
    assert (run.name, run.sides[0].side, run.bars) == ("4711 S", "back", ("Old",))


def test_two_steps_that_print_one_sheet_make_one_run():
    steps = "".join(
        f"""<JDF Type="Combined" Types="InkZoneCalculation ConventionalPrinting" JobPartID="{side}">
        <ResourceLinkPool><ComponentLink rRef="c" Usage="Output"><Part SheetName="S" Side="{side}"/>
        </ComponentLink></ResourceLinkPool></JDF>"""
        for side in ("Front", "Back")
    )
    run = only(
        f"""<JDF {JDF} JobID="9" Type="Product"><CustomerInfo CustomerID="17">
        <Contact ContactTypes="Delivery"><Company OrganizationName="Depot"/></Contact>
        <Contact ContactTypes="Customer"><Company OrganizationName="Acme"/></Contact></CustomerInfo>
        <ResourcePool><Component ID="c"/></ResourcePool>{steps}</JDF>""".encode()
    )
    assert (run.name, run.customer) == ("9 S", "Acme")
    assert [(side.side, side.part_id) for side in run.sides] == [
        ("front", "Front"),
        ("back", "Back"),
    ]


def test_xjdf_gives_sheets_sides_and_the_full_names_of_its_inks():
    def resources(name, *contents):
        inner = "".join(f"<Resource>{content}</Resource>" for content in contents)
        return f'<ResourceSet Name="{name}">{inner}</ResourceSet>'

    strip = (
        '<PlacedObject><MarkObject><ColorControlStrip StripType="X4"/></MarkObject></PlacedObject>'
    )
    sets = [
        resources(
            "Layout",
            f'<Part SheetName="A" Side="Front"/><Part SheetName="A" Side="Back"/>'
            f"<Layout>{strip}</Layout>",
            '<Part SheetName="B" Side="Front"/><Layout/>',
        ),
        resources(
            "ColorantControl",
            '<ColorantControl ColorantOrder="Black"/>',
            '<Part SheetName="A" Side="Front"/><ColorantControl ColorantOrder="Cyan S1"/>',
        ),
        resources(
            "Color", '<Part Separation="S1"/><Color ActualColorName="Red 1" Lab="50 70 40"/>'
        ),
        resources(
            "InkZoneProfile",
            '<Part SheetName="A" Separation="S1"/><InkZoneProfile ZoneSettingsX="0 .5 1"/>',
        ),
        resources(
            "Contact",
            '<Part ContactType="Customer"/><Contact><Company OrganizationName="Acme"/></Contact>',
        ),
    ]
    text = f'<XJDF {XJDF} JobID="7" Types="ConventionalPrinting">{"".join(sets)}</XJDF>'
    a, b = press_runs(text.encode(), "t.xjdf")
    assert (a.name, a.customer, a.bars, a.zones) == ("7 A", "Acme", ("X4",), 3)
    assert [side.inks for side in a.sides] == [("C", "Red 1"), ("K",)]
    assert a.spot_inks == {"Red 1": (50, 70, 40)}
    assert (b.name, b.inks, b.bars, b.zones) == ("7 B", ("K",), None, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_ticket_reads_the_same_however_it_was_saved(encoding):
    clean = jdf(job_id="Müller 1")
    saved = f"\r\n{clean.decode()}".replace("\n", "\r\n").encode(encoding)
    assert only(saved) == only(clean)


def many_steps_on_a_large_resource():
    step = '<JDF Type="ConventionalPrinting"><ResourceLinkPool><InkLink rRef="i"/>'
    pool = f'<ResourcePool><Ink ID="i">{"<Ink/>" * 20_000}</Ink></ResourcePool>'
    return f'<JDF JobID="1">{pool}{f"{step}</ResourceLinkPool></JDF>" * 5000}</JDF>'.encode()


REFUSALS = {
    "is empty": b"",
    "not XML": b"JobID;Sheet\n1;2\n",
    "a MIME package": b"MIME-Version: 1.0\n\n" + jdf(),
    "a ZIP package": b"PK\x03\x04<",
    r"t.jdf:\d+: the XML is cut off": jdf()[:-30],
    'root element is "CxF"': b"<CxF/>",
    "no press step": jdf().replace(b"ConventionalPrinting", b"Folding"),
    "no JobID": jdf(job_id=" "),
    'Lab of "Red" is "50,1 2 3"': jdf(
        inks=["Red"], ColorPool='><Color Name="Red" Lab="50,1 2 3"/>'
    ),
    "which is no colour": jdf(inks=["Red"], ColorPool='><Color Name="Red" Lab="50 2"/>'),
    'coverage of "K" is "nan"': jdf(InkZoneProfile='Separation="K" ZoneSettingsX="nan">'),
    'zones is "-3"': jdf(InkZoneCalculationParams='Zones="-3">'),
    "16,000,000 bytes": b" " * MOST_TICKET_BYTES + jdf(),
    "64 levels": b"<JDF>" * 100_000,
    "64 inks": jdf(inks=[f"Ink {number}" for number in range(65)]),
    "100 sheets": jdf(Layout=">" + "".join(f'<Layout SheetName="{n}"/>' for n in range(101))),
    "references between its parts": many_steps_on_a_large_resource(),
}


@pytest.mark.parametrize("reason", REFUSALS)
def test_a_refusal_names_its_cause(reason):
    with pytest.raises(InputError, match=reason):
        press_runs(REFUSALS[reason], "t.jdf")


def test_no_dtd_is_read_and_no_url_is_fetched():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        include = f'<include xmlns="http://www.w3.org/2001/XInclude" href="{url}"/>'
        referring = jdf(ColorPool=f'URL="{url}"><FileSpec URL="{url}"/>{include}')
        assert only(referring).inks == KCMY
        for doctype in (f'SYSTEM "{url}"', f'[<!ENTITY e SYSTEM "{url}">]'):
            with pytest.raises(InputError, match="DOCTYPE"):
                only(jdf().replace(b"\n", f"<!DOCTYPE JDF {doctype}>".encode(), 1))
        assert select.select([server], [], [], 0.05)[0] == []


@given(st.data())
def test_a_real_ticket_with_any_attributes_mixed_up_is_read_or_refused(data):
    chunks = data_file("jdf/ZoneTest.jdf").read_text().split('"')
    values = st.sampled_from(range(5, len(chunks), 2))
    for _ in range(40):
        chunks[data.draw(values)] = data.draw(
            st.sampled_from(["", "-1", chunks[data.draw(values)]])
        )
    try:
        runs = press_runs('"'.join(chunks).encode(), "t.jdf")
    except InputError as error:
        assert str(error).startswith("t.jdf")
    else:
        assert all(run.name.startswith(run.job_id) and run.sides for run in runs)
