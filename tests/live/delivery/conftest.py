import pytest

from dotwatch.live.delivery import healing, publisher
from dotwatch.subscribers.logger import receipts, subscription


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr(publisher, "LONGEST_RETRY_S", 0.02)
    monkeypatch.setattr(publisher, "_FIRST_RETRY_S", 0.02)


@pytest.fixture
def quick_receipts(monkeypatch):
    monkeypatch.setattr(publisher, "SYNC_INTERVAL_S", 0.05)
    monkeypatch.setattr(healing, "UNDER_WAY_S", 0.05)
    monkeypatch.setattr(receipts, "INTERVAL_S", 0.05)
    monkeypatch.setattr(subscription, "_WAIT_S", 0.05)
