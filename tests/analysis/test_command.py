import csv
import io
import re
from pathlib import Path

import pytest
from pytest import approx

from dotwatch.messages.bar import Patch
from tests.analysis.charts import RAMPS, write_chart
from tests.support.needs import ROOT


def by_name(document):
    return {patch["name"]: patch for patch in document["patches"]}


def test_json_has_the_patches_of_a_bar_with_repeats_averaged_and_a_ramp_for_each_ink(analyze):
    outcome = analyze(write_chart("run.csv", [*RAMPS, "C50", "paper"]), "--json")
    document = outcome.json
    assert outcome.err == ""
    assert [patch["name"] for patch in document["patches"]] == RAMPS
    assert {*document["patches"][0], "spectrum"} == set(Patch.__struct_fields__)
    assert [ramp["ink"] for ramp in document["ramps"]] == list("CMYK")
    assert document["ramps"][0]["tvi"]["gain"] == approx(16, abs=1.5)


def test_csv_holds_the_same_figures_as_json(analyze):
    patches = by_name(analyze(write_chart("run.csv"), "--json").json)
    rows = {
        row["name"]: row for row in csv.DictReader(io.StringIO(analyze("run.csv", "--csv").out))
    }
    assert list(rows) == list(patches)
    assert float(rows["M50"]["hardness"]) == patches["M50"]["hardness"]
    assert float(rows["M50"]["lab_a"]) == patches["M50"]["lab"][1]
    assert float(rows["M50"]["delta_e_area"]) == patches["M50"]["delta_e"]["area"]
    assert rows["K50"]["area"] == rows["paper"]["delta_e_area"] == ""
    assert "area:ink_too_neutral" in rows["K50"]["null_reasons"]


def test_the_table_keeps_every_digit_in_a_narrow_terminal(analyze, monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    cyan = by_name(analyze(write_chart("run.csv"), "--json").json)["C50"]
    line = re.search(r"^C50 .*", analyze("run.csv").out, re.M)[0].split()
    assert [float(cell) for cell in line[1:6]] == approx(
        [cyan[name] for name in ("tvi", "colorimetric_tvi", "sctv", "hardness", "n")], abs=0.051
    )


def test_a_file_name_from_another_code_page_still_gives_json(analyze):
    assert analyze(write_chart("gr\udcfcn.csv"), "--json").json["source"] == "gr?n.csv"


def test_a_patch_left_at_zero_in_a_lab_file_is_not_taken_for_a_black_tint(analyze):
    lines = Path(write_chart("run.csv", columns=("tones", "lab"))).read_text().splitlines(True)
    Path("run.csv").write_text("".join([*lines, "99,33,0,0,0,0,0,0\n"]))
    assert by_name(analyze("run.csv", "--json").json)["C33"]["invalid"] == "no_light"


def test_status_t_reads_yellow_lighter_than_status_e(analyze):
    e, t = (
        by_name(analyze(write_chart("run.csv"), "--json", "--status", status).json)
        for status in "Et"
    )
    assert t["Y100"]["density"] < e["Y100"]["density"] - 0.1
    assert t["C100"]["density"] == e["C100"]["density"]


def test_a_lab_only_file_gets_the_kernels_colorimetric_figures_and_a_word_on_the_rest(analyze):
    patches = [*RAMPS, "C50+M40+Y40", "C100+M100+Y100"]
    full = analyze(write_chart("full.csv", patches), "--json").json
    bare = analyze(write_chart("lab.csv", patches, columns=("tones", "lab")), "--json").json
    for figure in ("sctv", "colorimetric_tvi"):
        found, expected = ([patch[figure] for patch in d["patches"]] for d in (bare, full))
        assert found == approx(expected, abs=0.01)
    for figure in ("grey_balance", "neutral_density"):
        found, expected = (
            [entry["value"] for entry in d["pressroom"][figure]] for d in (bare, full)
        )
        assert found == approx(expected, abs=0.01)
        assert found
        assert None not in found
    assert bare["ramps"][0]["hermite"]["lx"] == approx(full["ramps"][0]["hermite"]["lx"], abs=0.01)
    assert by_name(bare)["C50"]["null_reasons"]["hardness"] == "no_spectra"
    assert bare["ramps"][0]["null_reasons"]["arney_yamaguchi"] == "no_spectra"
    assert "This file has no spectra" in analyze("lab.csv").out


def test_tones_may_come_from_a_chart(analyze):
    write_chart("readings.csv", columns=["spectra"])
    write_chart("chart.csv", columns=["tones"])
    assert re.search("no tone values.*--chart", analyze("readings.csv").refusal)
    assert "no spectra, Lab or XYZ" in analyze("chart.csv").refusal
    joined = analyze("readings.csv", "--chart", "chart.csv", "--json").json
    assert joined["patches"] == analyze(write_chart("run.csv"), "--json").json["patches"]


def test_a_file_without_paper_or_without_any_solid_is_refused_by_cause(analyze):
    lines = Path(write_chart("run.csv")).read_text().splitlines(keepends=True)
    Path("no-paper.csv").write_text("".join([lines[0], *lines[2:]]))
    Path("no-solid.csv").write_text("".join(lines[:8]))
    assert "no-paper.csv has no paper patch" in analyze("no-paper.csv").refusal
    assert "no-solid.csv has no solid" in analyze("no-solid.csv").refusal


@pytest.mark.parametrize("colour", ["spectra", "lab"])
def test_an_ink_without_its_solid_is_a_warning_and_spares_the_others(analyze, colour):
    lines = Path(write_chart("run.csv", columns=("tones", colour))).read_text().splitlines(True)
    Path("run.csv").write_text("".join(lines[:-1]))
    outcome = analyze("run.csv", "--json")
    assert "no tone figures for K10, K25, K40 and 4 more (no_solid)" in outcome.err
    assert by_name(outcome.json)["K50"]["invalid"] == "no_solid"
    assert [ramp["ink"] for ramp in outcome.json["ramps"]] == list("CMY")


def test_a_single_tint_gets_its_figures_and_a_reason_for_having_no_curves(analyze):
    (ramp,) = analyze(write_chart("run.csv", ["paper", "C50", "C100"]), "--json").json["ramps"]
    assert set(ramp["null_reasons"].values()) == {"too_few_steps"}
    assert re.search(r"Yule-Nielsen +\d", analyze("run.csv", "--errors").out)


def test_a_fixed_parameter_is_kept_and_has_no_range(analyze):
    document = analyze(write_chart("run.csv"), "--json", "--fix", "k=0.25", "--fix", "v=0").json
    fit = document["ramps"][0]["arney_yamaguchi"]
    assert (fit["k"], fit["v"], list(fit["ranges"])) == (0.25, 0, ["w"])


def test_trapping_follows_the_ink_order(analyze):
    write_chart("run.csv", [*RAMPS, "C100+M100"])
    usual, reverse = (
        analyze("run.csv", "--json", "--ink-order", order).json["pressroom"]["trapping"][0]["value"]
        for order in ("KCMY", "y,m,c,k")
    )
    assert abs(usual - reverse) > 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--json --csv", "leave out --json"),
        ("--curves c.csv", "add --reference"),
        ("--reference pc2", 'unknown preset "pc2"'),
        ("--reference gone.txt", "gone.txt"),
        ("--reference pc1 --match hermite --curves c.csv", "give a file as the reference"),
        ("--reference pc1 --match sctv --curves c.csv", "use --match tvi"),
        ("--reference none --curves c.csv", "no tone aim"),
        ("--reference pc1 --curves ./run.csv", "would be overwritten"),
        ("--reference pc1 --curves nowhere/c.csv", "cannot write"),
        ("--fix k=nan", "from 0 to 1"),
        ("--fix n=0.5", "name w, v or k"),
        ("--ink-order CMY", "once each"),
    ],
)
def test_options_that_cannot_work_are_refused_with_the_cure(analyze, arguments, message):
    before = Path(write_chart("run.csv")).read_bytes()
    assert message in analyze("run.csv", *arguments.split()).refusal
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_the_manual_names_every_field_of_the_json(analyze):
    manual = (ROOT / "docs/analyze.md").read_text()
    document = analyze(write_chart("run.csv"), "--json", "--errors", "--reference", "pc1").json
    names = {*document, *document["comparison"][0], *document["model_errors"][0]}
    assert [name for name in names if f"`{name}" not in manual] == []
