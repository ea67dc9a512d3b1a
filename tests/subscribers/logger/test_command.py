"""`dotwatch log` against Mosquitto. tests/integration kills it during a real daemon's run."""

import resource
from datetime import UTC, datetime

import pytest

from tests.subscribers.logger.running import LoggerProcess
from tests.subscribers.logger.traffic import Traffic, patch, publish
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.plant import dotwatch
from tests.support.waiting import wait_for


def test_nothing_is_acknowledged_while_the_disk_is_full(tmp_path, broker, listener):
    traffic = Traffic()
    with LoggerProcess(tmp_path / "log.sqlite", broker.address) as logger:

        def fill_disk_and_publish():
            # Its standard error is a file too, so the limit leaves room for that.
            resource.prlimit(logger.process.pid, resource.RLIMIT_FSIZE, (8000, -1))
            publish(listener, *(traffic.bar(*[patch()] * 20) for _ in range(30)))
            logger.wait_until_it_says("cannot write")

        fill_disk_and_publish()
        assert logger.bar_numbers() == []
        logger.kill()
        logger.start()
        wait_for(lambda: logger.bar_numbers() == list(range(1, 31)), "the bars after a kill")

        fill_disk_and_publish()
        resource.prlimit(logger.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
        wait_for(lambda: logger.bar_numbers() == list(range(1, 61)), "the bars once there is room")


def test_it_outlives_rubbish_and_its_broker_and_prunes_by_age(tmp_path, broker):
    old, new = Traffic(), Traffic("boot-2", start=datetime.now(UTC))
    with LoggerProcess(tmp_path / "log.sqlite", broker.address, "--keep-days", "30") as logger:
        broker.stop()
        logger.wait_until_it_says("lost the broker")
        broker.start()
        logger.wait_until_it_says("logging", times=2)
        with Listener(broker.port) as listener:
            listener.publish("bar/top", b'"rubbish"')
            publish(listener, old.bar(), new.bar())
        wait_for(lambda: logger.bar_numbers() == [1, 1], "both bars")
        assert logger.stop() == 0
        assert "2 messages logged, 0 repeats dropped, 1 rejected, 0 missing" in logger.said()

        logger.start().wait_until_it_says()
        assert logger.column("SELECT boot FROM bars") == ["boot-2"]


def test_loggers_of_a_group_divide_the_bars_and_each_has_the_job(tmp_path, broker, listener):
    traffic = Traffic()
    publish(listener, traffic.job(("C", "tvi", 50, 16, 4)), retain=True)
    with LoggerProcess(tmp_path / "a.sqlite", broker.address) as alone:
        alone.stop()  # Its session keeps a subscription to every bar, which must now go.
    with (
        LoggerProcess(tmp_path / "a.sqlite", broker.address, "--share", "plant") as one,
        LoggerProcess(tmp_path / "b.sqlite", broker.address, "--share", "plant") as other,
    ):
        publish(listener, *(traffic.bar() for _ in range(20)), traffic.summary(20))
        for logger in (one, other):
            wait_for(lambda at=logger: any(at.column("SELECT ended FROM runs")), "the summary")
            assert logger.bar_numbers()
            assert logger.column("SELECT aim FROM job_aims") == [16]
            assert logger.column("SELECT * FROM gaps") == []
        assert sorted(one.bar_numbers() + other.bar_numbers()) == list(range(1, 21))


def test_a_broker_that_refuses_it_is_explained_and_tried_again(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous false\n") as strict:
        logger = LoggerProcess(tmp_path / "log.sqlite", strict.address).start()
        try:
            logger.wait_until_it_says("wants a user name and a password", times=2)
        finally:
            logger.kill()


@pytest.mark.parametrize("option", [("--keep-days", "nan"), ("--share", "a/b")])
def test_a_bad_option_gets_one_line_and_creates_nothing(tmp_path, broker, option):
    done = dotwatch("log", "--database", tmp_path / "new", "--broker", broker.address, *option)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert option[0] in done.stderr
    assert not (tmp_path / "new").exists()
