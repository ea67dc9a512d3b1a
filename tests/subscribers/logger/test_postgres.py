"""What only PostgreSQL has. The other tests of the log run on it too."""

import pytest

from dotwatch.errors import InputError
from dotwatch.subscribers.logger.opening import reading, writing
from dotwatch.subscribers.logger.schema import FORMAT
from tests.subscribers.logger.running import LoggerProcess
from tests.subscribers.logger.traffic import Traffic, patch, publish
from tests.support.postgres import PASSWORD
from tests.support.waiting import wait_for


def test_two_loggers_write_one_whole_record_through_a_kill_and_a_lost_server(
    tmp_path, postgres, broker, listener
):
    def print_bars(count):
        for _ in range(count):
            for press in presses:
                bar = press.bar(patch(tvi=16))
                publish(listener, bar)

    def column(query):
        with postgres.connect(url) as reader:
            return [row[0] for row in reader.execute(query)]

    url, presses = postgres.emptied_log(), [Traffic(press=name) for name in "abc"]
    options = "--share", "plant", "--database-password-file", postgres.password_file
    with (
        LoggerProcess(tmp_path / "one", broker.address, *options, url=url) as one,
        LoggerProcess(tmp_path / "other", broker.address, *options, url=url) as other,
    ):
        for press in presses:
            job = press.job(("C", "tvi", 50, 16, 4))
            publish(listener, job)
        print_bars(10)
        one.kill()
        print_bars(10)
        one.start().wait_until_it_says()
        postgres.stop()
        try:
            print_bars(10)
            other.wait_until_it_says("cannot write postgresql://")
        finally:
            postgres.start()
        wait_for(lambda: column("SELECT count(*) FROM patches") == [90], "every bar")
        assert column("SELECT last_seq - first_seq + 1 FROM received") == [31] * 3
        assert column("SELECT bars FROM series") == [30] * 3
        assert column("SELECT count(*) FROM job_aims") == [3]
        assert (one.stop(), other.stop()) == (0, 0)
        assert PASSWORD not in one.said() + other.said()


def test_each_logger_has_a_session_of_its_own_which_it_finds_again(postgres):
    target = postgres.emptied_log(), postgres.password_file
    with writing(*target) as one, writing(*target) as other:
        sessions = [log.session(["a/#"])[0] for log in (one, other, one, other)]
        assert sessions[:2] == sessions[2:] and sessions[0] != sessions[1]
        assert one.identity == other.identity
    with writing(*target) as again:
        assert again.session(["b/#"])[0] not in sessions
        assert again.session(["a/#"])[0] in sessions


def test_what_is_wrong_with_the_address_or_the_password_is_named(postgres, tmp_path):
    url = postgres.new_log()
    (tmp_path / "wrong").write_text("secret")
    for target, password_file, complaint in (
        (url.replace("dotwatch@", "dotwatch:secret@"), None, "put it in a file"),
        (f"{url}&password=secret", None, "put it in a file"),
        ("postgresql://user:secret@[", None, "not a valid URL"),
        ("mysql://user:secret@127.0.0.1/log", None, "starts with postgresql://"),
        (url, tmp_path / "wrong", "authentication failed.*--database-password-file"),
        (url, tmp_path / "absent", "absent"),
        (url, postgres.password_file, "there is no log in"),
    ):
        with pytest.raises(InputError, match=complaint) as refusal, reading(target, password_file):
            pass
        assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("made", "complaint"),
    [
        ("CREATE TABLE runs (name text)", "a schema of its own"),
        (f"CREATE TABLE dotwatch_log AS SELECT {FORMAT + 1} AS format, '' AS identity", "upgrade"),
    ],
)
def test_a_foreign_or_newer_database_is_refused_and_left_alone(postgres, made, complaint):
    url = postgres.new_log()
    with postgres.connect(url) as other:
        other.execute(made)
        with pytest.raises(InputError, match=complaint), writing(url, postgres.password_file):
            pass
        tables = other.execute("SELECT count(*) FROM pg_tables WHERE schemaname = current_schema")
        assert tables.fetchone() == (1,)
