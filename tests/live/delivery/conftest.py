import pytest

from dotwatch.live.delivery import publisher


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr(publisher, "LONGEST_RETRY_S", 0.02)
    monkeypatch.setattr(publisher, "_FIRST_RETRY_S", 0.02)
