import re
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from dotwatch.analysis.findings import Findings
from dotwatch.analysis.reference import Reference
from dotwatch.analysis.report import report_page
from dotwatch.analysis.sheet import Sheet
from dotwatch.files import read_measurements
from tests.analysis.charts import RAMPS, write_chart
from tests.support.needs import program


def test_a_browser_shows_every_plot_and_a_files_names_as_text_and_fetches_nothing(tmp_path):
    name = "_<img src=x>$a^$"
    file = read_measurements(write_chart(tmp_path / "run.csv", RAMPS[:9]))
    sheet = Sheet.of(replace(file, source=f"</title>{name}", inks=(name, *"MYK")))
    page_file = tmp_path / "report.html"
    page_file.write_text(report_page(Findings(sheet, Reference.named("linear-sctv", sheet))))

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        page, requests, complaints = browser.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(page_file.as_uri())
        assert (requests, complaints) == ([page_file.as_uri()], [])
        assert page.inner_text("h1") == page.title() == f"</title>{name}"
        assert page.locator("img").count() == 0
        plots = page.locator("svg.plot").all()
        assert len(plots) == 9
        for plot in plots:
            assert name in plot.text_content()
            assert plot.bounding_box()["height"] > 150
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        browser.close()


def test_without_a_reference_the_report_names_the_nearest_curve(analyze):
    outcome = analyze(write_chart("run.csv", RAMPS[:9], aims="curve-c"), "--report", "r.html")
    assert (outcome.status, outcome.err) == (0, "Wrote r.html\n")
    assert "(C: curve C)" in Path("r.html").read_text()


def test_a_lab_only_report_has_the_plots_that_need_no_spectra(analyze):
    analyze(write_chart("lab.csv", RAMPS[:9], columns=("tones", "lab")), "--report", "r.html")
    page = Path("r.html").read_text()
    assert re.findall('aria-label="(.*?)"', page) == ["TVI against tone", "Hermite curves"]
    assert "This file has no spectra" in page


def test_a_file_of_solids_alone_still_gets_its_colours(analyze):
    outcome = analyze(write_chart("run.csv", ["paper", "C100"]), "--report", "r.html")
    assert "no usable tint" in outcome.err
    assert "C100</td>" in Path("r.html").read_text()
