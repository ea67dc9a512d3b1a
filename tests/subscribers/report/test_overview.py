import re
from datetime import UTC, date, datetime

import pytest

from dotwatch.errors import InputError
from dotwatch.subscribers.logger.pruning import prune
from dotwatch.subscribers.logger.summary.stretches import file_bars
from dotwatch.subscribers.report import overview
from dotwatch.subscribers.report.runs import Search, logged_runs
from tests.subscribers.logger.traffic import Traffic, keep, patch
from tests.subscribers.report.pages import Page
from tests.support.plant import dotwatch

TVI_AIM = ("C", "tvi", 50, 16, 4)
MARKUP = "<b>Café</b> 100%"


@pytest.fixture
def plant(database):
    """Press a prints over the end of March, and press b twice in May, the second with a gap."""
    a = Traffic(press="a", start=datetime(2025, 3, 31, 23, 59, 54, tzinfo=UTC))
    keep(database, a.job(TVI_AIM, name="Cereal box", run="r1", customer=MARKUP))
    keep(database, *(a.bar(patch(tvi=tvi)) for tvi in (16, 16, 16, 16, 16, 30, 30, 30)))
    b = Traffic(press="b", start=datetime(2025, 5, 10, 12, tzinfo=UTC))
    keep(database, b.job(TVI_AIM, name="Tea box", run="r2", customer="Brew & Co"))
    keep(database, b.ok_sheet(("C", "tvi", 50, 4, {0: 16})), b.transition("raised", "UNACK"))
    keep(database, *(b.bar(patch(tvi=16)) for _ in range(10)))
    keep(database, b.job(TVI_AIM, name="Leaflet", run="r3"))
    keep(database, *[b.bar(patch(tvi=tvi), patch("M")) for tvi in (16, 16, 30)][::2])
    return database


def listed(database):
    lines = overview.run_list(database, logged_runs(database)).splitlines()[1:]
    return [re.split("  +", line)[:8] for line in lines]


def compared(database, by):
    return Page(overview.comparison_page(database, logged_runs(database), by))


def test_the_list_is_the_same_before_filing_after_it_and_after_pruning(plant):
    wanted = [
        ["r1", "a", MARKUP, "62.5 %", "0 %", "no OK sheet", "0", "whole"],
        ["r2", "b", "Brew & Co", "100 %", "0 %", "met", "1", "whole"],
        ["r3", "b", "–", "50.0 %", "50 %", "no OK sheet", "0", "INCOMPLETE"],
    ]
    assert listed(plant) == wanted
    list(file_bars(plant))
    assert listed(plant) == wanted
    list(prune(plant, datetime.now(UTC)))
    assert listed(plant) == wanted


def test_what_would_take_too_long_to_tally_is_left_open(plant, monkeypatch):
    monkeypatch.setattr(overview, "MOST_UNFILED_PATCHES", 14)
    assert [row[-1] for row in listed(plant)] == ["not summarised", "whole", "INCOMPLETE"]
    assert "leaves out 1 run" in compared(plant, "jobs").text


def test_runs_are_found_by_date_customer_and_part_of_a_name(plant):
    def found(press=None, **search):
        return [run.id for run in logged_runs(plant, press, search=Search(**search))]

    assert found(name="BOX") == ["r1", "r2"]
    assert found(name="box", press="b") == found(customer="brew") == ["r2"]
    assert found(customer="CAFÉ") == found(customer="%") == found(until=date(2025, 5, 8)) == ["r1"]
    assert found(since=date(2025, 4, 3), until=date(2025, 5, 12)) == ["r2", "r3"]
    with pytest.raises(InputError, match="customer 'Acme'; try 'Brew & Co'"):
        found(customer="Acme")


def test_one_page_compares_jobs_presses_or_months(plant):
    list(file_bars(plant))
    jobs = compared(plant, "jobs")
    assert "b" not in jobs.tags
    assert f"Cereal box {MARKUP} 1 8 62.5 % 62.5 % no OK sheet 0" in jobs.text
    assert "The record of 1 run is incomplete" in jobs.text
    presses = compared(plant, "presses").text
    assert (
        "b 2 1 incomplete 12 91.6 % 15 % of patches had no aim 91.6 % 1 met 1 no OK sheet 1"
        in presses
    )
    assert "All 3 1 incomplete 20 80.0 %" in presses
    assert re.search("2025-03 1 4 100 % .* 2025-04 0 4 25.0 % ", compared(plant, "months").text)


def test_the_command_filters_and_compares(plant, target, tmp_path):
    url, password_file = target
    options = ["--database-password-file", password_file] if password_file else []
    command = "report", "--database", url, *options, "--compare", "jobs", "--until", "2025-04"
    assert dotwatch(*command, cwd=tmp_path).returncode == 0
    assert re.findall(r"\w+ box", (tmp_path / "jobs.html").read_text()) == ["Cereal box"] * 2
