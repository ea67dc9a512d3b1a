import os
from datetime import UTC, datetime, timedelta

import pytest

from dotwatch.errors import InputError
from dotwatch.live.pipeline import earlier
from dotwatch.live.pipeline.earlier import JobBook
from dotwatch.live.state.store import StateStore

DAY = datetime(2001, 2, 3, tzinfo=UTC)


@pytest.fixture
def store(tmp_path):
    with StateStore(tmp_path) as opened:
        yield opened


def run(book, name, hour, sheet=None):
    at = DAY + timedelta(hours=hour)
    book.note_run(name, "Acme", at, None, '{"name": "x", "bar": "House", "aims": "pc1"}')
    if sheet:
        book.keep_ok_sheets(name, sheet, at)


def test_a_job_keeps_its_ok_sheet_through_a_restart_and_a_run_without_one(store, tmp_path):
    book = JobBook(store, tmp_path / "sheets")
    run(book, "../first", 1, b"spectra")
    run(book, "second", 2)
    run(book, "../first", 3)
    book.close()
    book = JobBook(store, tmp_path / "sheets")
    assert [(job.name, job.form.bar) for job in book.latest_first()] == [
        ("../first", "House"),
        ("second", "House"),
    ]
    assert book.read_ok_sheets(book["../first"]) == b"spectra"
    with pytest.raises(InputError, match="no OK sheet is kept"):
        book.read_ok_sheets(book["second"])


def test_a_damaged_ok_sheet_is_refused(store, tmp_path):
    book = JobBook(store, tmp_path / "sheets")
    run(book, "first", 1, b"spectra")
    book.read_ok_sheets(book["first"])
    (file,) = (tmp_path / "sheets").iterdir()
    file.write_bytes(file.read_bytes()[:-1] + b"?")
    with pytest.raises(InputError, match="damaged"):
        book.read_ok_sheets(book["first"])


def test_an_ok_sheet_that_cannot_be_written_is_reported(store, tmp_path):
    (tmp_path / "sheets").write_text("a file where the folder should be")
    book = JobBook(store, tmp_path / "sheets")
    run(book, "first", 1, b"spectra")
    book.close()
    assert "an OK sheet is not kept" in store.notices[-1]


def test_what_is_kept_levels_off_and_the_oldest_goes_first(store, tmp_path, monkeypatch):
    monkeypatch.setattr(earlier, "MOST_JOBS", 10)
    monkeypatch.setattr(earlier, "MOST_OK_SHEET_BYTES", 4000)
    book = JobBook(store, tmp_path / "sheets")
    for hour in range(40):
        run(book, f"job {hour}", hour, os.urandom(1000))
    book.close()
    kept = [(job.name, bool(job.ok_sheet)) for job in book.latest_first()]
    assert kept == [(f"job {hour}", hour >= 36) for hour in range(39, 29, -1)]
    assert (len(store.keys()), len(list((tmp_path / "sheets").iterdir()))) == (10, 4)
