import pytest

from dotwatch.subscribers.logger.database import writing


@pytest.fixture
def database(tmp_path):
    with writing(tmp_path / "log.sqlite") as opened:
        yield opened
