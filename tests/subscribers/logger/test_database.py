import sqlite3
from contextlib import closing

import pytest

from dotwatch.errors import InputError
from dotwatch.subscribers.logger.opening import reading, writing
from dotwatch.subscribers.logger.schema import FORMAT
from tests.subscribers.logger.traffic import Traffic, keep


def other_database(path):
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE customers (name)")


def newer_log(path):
    with writing(path) as log:
        log.execute(f"PRAGMA user_version = {FORMAT + 1}")


@pytest.mark.parametrize("opening", [reading, writing])
@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (other_database, "not a dotwatch log"),
        (lambda path: path.write_text("press: press-1\n" * 50), "not a dotwatch log"),
        (newer_log, "upgrade dotwatch"),
    ],
)
def test_a_foreign_or_newer_file_is_refused_and_left_alone(tmp_path, opening, make, complaint):
    path = tmp_path / "file"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=complaint), opening(path):
        pass
    assert path.read_bytes() == before


@pytest.mark.parametrize("opening", [reading, writing])
def test_a_missing_folder_is_named(tmp_path, opening):
    with pytest.raises(InputError, match="nowhere"), opening(tmp_path / "nowhere" / "log.sqlite"):
        pass


def test_a_log_that_was_cut_short_is_called_damaged(tmp_path):
    path = tmp_path / "odd name?#%.sqlite"
    with writing(path) as log:
        keep(log, Traffic().bar())
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="damaged"), reading(path) as log:
        log.execute("SELECT * FROM readings").fetchall()


def test_a_second_writer_is_refused(sqlite_log, tmp_path):
    with pytest.raises(InputError, match="another logger"), writing(tmp_path / "log.sqlite"):
        pass


def test_a_reader_sees_one_moment_and_does_not_hold_up_the_writer(database, target):
    traffic = Traffic()
    keep(database, traffic.bar())
    with reading(*target) as reader:
        assert keep(database, traffic.bar()).messages == 1
        assert reader.execute("SELECT count(*) FROM bars").fetchone() == (1,)
