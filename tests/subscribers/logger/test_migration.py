"""The log that the first release wrote, in tests/releases."""

import multiprocessing
import os
import shutil
import signal
import sqlite3
from contextlib import closing
from itertools import count

import pytest

from dotwatch.subscribers.logger import migration, sqlite
from dotwatch.subscribers.logger.opening import reading, writing
from dotwatch.subscribers.logger.upkeep import Upkeep
from tests.subscribers.logger.traffic import START, Traffic, keep
from tests.subscribers.report.pages import words_of
from tests.support.needs import ROOT


@pytest.fixture
def released(tmp_path):
    path = shutil.copy(ROOT / "tests/releases/format-1/log.sqlite", tmp_path / "log.sqlite")
    with closing(sqlite3.connect(path)) as plain:
        plain.execute("CREATE VIEW users_own AS SELECT avg(tvi) FROM patches")
        plain.execute("UPDATE patches SET tvi = 0.1 + 0.2, spectrum = '[0.5]' WHERE bar = 3")
        plain.commit()
    return path


def answers(path, names=None):
    """What a plain client sees: each table's and view's columns and rows, with their types."""
    with closing(sqlite3.connect(path)) as plain:
        listed = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        found = {}
        for name in names or [name for (name,) in plain.execute(listed)]:
            rows = plain.execute(f"SELECT * FROM {name}")
            found[name] = [column[0] for column in rows.description], sorted(map(repr, rows))
        return found


def finish(path):
    with writing(path) as log:
        upkeep = Upkeep(log, keep=None)
        while not upkeep.step(START):
            pass
        assert not migration.unfinished(log)


def test_it_reports_the_same_untouched_and_migrated_and_goes_on_logging(released):
    before, content = answers(released), released.read_bytes()
    with reading(released) as log:
        page = words_of(log)
    assert "of 21 colour bars" in page
    assert released.read_bytes() == content

    finish(released)
    assert answers(released, before) == before
    with writing(released) as log:
        assert words_of(log) == page
        assert keep(log, Traffic(press="other").bar()).messages == 1


def killed_at_statement(path, number):
    execute, counter = sqlite.SqliteLog.execute, count()

    def until_killed(*arguments):
        if next(counter) == number:
            os.kill(os.getpid(), signal.SIGKILL)
        return execute(*arguments)

    sqlite.SqliteLog.execute = until_killed
    migration.BARS_A_STEP, sqlite._MIGRATE_FIRST_S = 3, 0
    finish(path)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_kill_at_any_point_every_answer_is_the_same(released):
    before, kills = answers(released), 0
    for statement in count(5, 9):
        process = multiprocessing.get_context("fork").Process(
            target=killed_at_statement, args=(released, statement)
        )
        process.start()
        process.join(60)
        assert answers(released, before) == before
        if process.exitcode != -signal.SIGKILL:
            break
        kills += 1
    assert process.exitcode == 0
    assert kills > 5
