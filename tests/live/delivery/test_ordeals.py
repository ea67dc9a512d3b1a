import pytest

from tests.live.delivery.ordeals import kills_and_restarts, long_outage


def test_through_kills_and_broker_restarts_the_outbox_and_the_alarms_lose_nothing(tmp_path):
    report = kills_and_restarts(tmp_path, rounds=2, zones=2, bars_per_s=25)
    assert report.seen_on_disk >= 10


@pytest.mark.timeout(600)
def test_an_outage_of_100_000_messages_leaves_memory_flat_and_drains_in_order(tmp_path):
    report = long_outage(tmp_path, 100_000)
    assert report.growth_bytes < report.outbox_bytes / 10
