import csv
import io
import re

import pytest

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.subscribers.report.exports import export_cgats, export_csv
from dotwatch.subscribers.report.page import job_page
from dotwatch.subscribers.report.runs import logged_runs
from tests.subscribers.logger.traffic import Traffic, keep, patch
from tests.subscribers.report.pages import Page, words_of
from tests.support.plant import dotwatch

MARKUP = "<script>$x^$</script>"
FORMULA = "=1+1"


def exported(export, database, instrument=None):
    stream = io.StringIO(newline="")
    export(database, logged_runs(database)[-1], instrument, stream)
    return stream.getvalue()


def test_the_page_stands_alone_states_the_figures_and_keeps_names_as_text(sqlite_log):
    database, traffic = sqlite_log, Traffic()
    keep(
        database,
        traffic.job((MARKUP, "sctv", 50, 50, 3), name=MARKUP, customer=MARKUP, inks=[MARKUP]),
    )
    for sctv in (50, 51, 52, 60):
        keep(database, traffic.bar(patch(MARKUP, sctv=sctv, tvi=9), patch(MARKUP, 25, sctv=25)))
    keep(
        database,
        traffic.transition(
            "raised", "UNACK", message=f"{MARKUP} is high", fault="contamination", other_ink="K"
        ),
    )
    keep(database, traffic.status(), traffic.summary(bars=6))

    page = Page(job_page(database, logged_runs(database)[-1]))
    assert "script" not in page.tags
    assert page.tags.count("svg") == 3
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for wanted in (
        f"Colour report: {MARKUP} Printed for {MARKUP}",
        "75.0 % of logged readings within tolerance",
        "75.0 % of 4 logged colour bars",
        "SCTV at 50 % 50.0 ±3.0 53.2 50.0 60.0",
        f"2 s Alarm {MARKUP} is high Likely cause: contamination by Black No Stood to the end",
        "The log lacks at least 2 of the colour bars",
    ):
        assert wanted in page.text
    assert "Interim" not in page.text


@pytest.mark.parametrize(
    ("bar", "wanted"),
    [
        ({"press_state": "makeready"}, "No colour bar was read while the press was running"),
        ({"patches": []}, "no usable reading"),
        ({"patches": [patch(index=0, tvi=3)]}, "The log has no aims for this job"),
    ],
)
def test_a_job_with_nothing_to_judge_says_so_and_claims_no_conformance(database, bar, wanted):
    keep(database, Traffic().bar(**bar))
    text = words_of(database)
    assert wanted in text
    assert "– of readings within tolerance" in text
    assert "Interim report" in text


def test_csv_has_every_reading_with_its_spectrum_and_no_formula(database):
    traffic = Traffic()
    keep(database, traffic.job(name=FORMULA), traffic.bar(press_state="makeready"))
    keep(
        database,
        traffic.bar(patch("@ink", tvi=-2.5, spectrum=[0.1, 0.2]), wavelength_nm=[400, 410]),
    )
    first, second = csv.DictReader(io.StringIO(exported(export_csv, database)))
    assert (first["time"], first["SPECTRAL_NM410"]) == ("2025-03-04T08:00:02.000000Z", "")
    wanted = {"job": "'=1+1", "ink": "'@ink", "tvi": "-2.5", "SPECTRAL_NM410": "0.2"}
    assert {column: second[column] for column in wanted} == wanted


def test_cgats_is_the_mean_bar_in_production_and_reads_back(database, tmp_path):
    traffic, bands = Traffic(), list(range(400, 701, 10))
    keep(database, traffic.job(name=FORMULA, inks=["C", "Red 032+"]))
    for level, state in ((0.9, "makeready"), (0.2, "running"), (0.4, "running")):
        measured = {"lab": [100 * level, 0, 0], "spectrum": [level] * len(bands)}
        mixed = patch(**measured, name="C12.5+Red 032+ 40", kind="overprint") | {"ink": None}
        patches = patch(**measured), patch(zone=2, **measured), mixed
        keep(database, traffic.bar(*patches, press_state=state, wavelength_nm=bands))

    text = exported(export_cgats, database)
    assert not re.search(r'(^|\t)"?=', text, re.MULTILINE)
    (tmp_path / "mean.txt").write_text(text)
    read = read_measurements(tmp_path / "mean.txt")
    tones = [
        {i: t for i, t in zip(read.inks, row, strict=True) if t} for row in read.tones.tolist()
    ]
    assert tones == [{"C": 50}, {"C": 50}, {"C": 12.5, "Red 032+": 40}]
    assert list(read.zones) == [1, 2, 1]
    assert read.reflectance == pytest.approx(0.3)
    assert "\t30.0\t" in text


def test_a_slur_target_is_neither_a_tint_without_an_aim_nor_paper_in_the_export(database):
    traffic = Traffic()
    lines = patch() | {"name": "C50 across", "ink": None, "tone": None}
    keep(database, traffic.job(("C", "tvi", 50, 16, 4)), traffic.bar(patch(tvi=16), lines))
    assert "Not judged" not in words_of(database)
    assert re.findall(r"C50[ \w]*", exported(export_cgats, database)) == ["C50"]
    assert "C50 across" in exported(export_csv, database)


def test_the_figures_of_the_whole_bar_come_from_the_summary_in_plain_words(sqlite_log):
    traffic = Traffic()
    grey = {"instrument": "top", "ink": None, "metric": "grey_lightness"}
    keep(sqlite_log, traffic.job(("C", "tvi", 50, 16, 4)), traffic.bar(patch(tvi=16)))
    keep(sqlite_log, traffic.summary(1, conformance=[grey | {"bars": 3, "in_tolerance": 66.66}]))
    assert "Bars in tolerance for grey lightness: 66.6 %." in words_of(sqlite_log)


def test_two_sides_of_a_sheet_are_never_mixed(database):
    traffic = Traffic()
    keep(database, traffic.bar(), traffic.bar(patch("K"), instrument="bottom"))
    with pytest.raises(InputError, match="--instrument"):
        exported(export_cgats, database)
    for export in (export_cgats, export_csv):
        assert re.findall("[CK]50", exported(export, database, "bottom")) == ["K50"]
    assert re.findall(r"Conformance: (\w+)", words_of(database)) == ["bottom", "top"]


def test_an_output_may_not_be_the_log(sqlite_log, tmp_path):
    traffic = Traffic()
    keep(sqlite_log, traffic.job(), traffic.bar())
    refused = dotwatch(
        "report", "--database", "log.sqlite", "--csv", "log.sqlite-wal", cwd=tmp_path
    )
    assert refused.returncode == 2
    assert "would be overwritten" in refused.stderr


def test_the_command_lists_runs_and_names_its_page_safely(sqlite_log, tmp_path):
    traffic = Traffic()
    keep(sqlite_log, traffic.job(name="../up"), traffic.bar(press_state="stopped"))
    listed = dotwatch("report", "--database", "log.sqlite", "--list", cwd=tmp_path).stdout
    assert re.search(r"run-1 +press-1 .* not yet +1 +\.\./up\n", listed)
    assert dotwatch("report", "--database", "log.sqlite", cwd=tmp_path).returncode == 0
    (page,) = tmp_path.glob("report-up-*.html")
    assert "Colour report: ../up" in page.read_text()
