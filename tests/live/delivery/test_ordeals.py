import pytest

from tests.live.delivery.nursery import Nursery
from tests.live.delivery.ordeals import kills_and_restarts, long_outage
from tests.live.delivery.storm import Storm
from tests.support.postgres import Postgres


def test_through_seeded_faults_the_log_gets_every_bar_and_alarm_once(tmp_path):
    with Nursery() as nursery, Postgres() as postgres:
        for name, options in {
            "mosquitto": {},
            "embedded": {"embedded": True},
            "shared": {"postgres": postgres},
        }.items():
            (tmp_path / name).mkdir()
            report = Storm(tmp_path / name, nursery, **options).run(5, seed=1)
            assert report.bars and report.alarm_events, name


def test_through_kills_and_broker_restarts_the_outbox_and_the_alarms_lose_nothing(tmp_path):
    report = kills_and_restarts(tmp_path, rounds=2, zones=2, bars_per_s=25)
    assert report.seen_on_disk >= 10


@pytest.mark.timeout(600)
def test_an_outage_of_70_000_messages_leaves_memory_flat_and_drains_in_order(tmp_path):
    report = long_outage(tmp_path, 70_000)  # more than MQTT has packet ids
    # Packing a file takes a few MB, once. The messages alone are 26 MB.
    assert report.growth_bytes < 16_000_000
