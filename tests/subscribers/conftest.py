import pytest

from dotwatch.subscribers.logger.opening import writing
from tests.support.postgres import Postgres


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def target(request, tmp_path):
    """What `writing` and `reading` take."""
    if request.param == "sqlite":
        return tmp_path / "log.sqlite", None
    server = request.getfixturevalue("postgres")
    return server.emptied_log(), server.password_file


@pytest.fixture
def database(target):
    with writing(*target) as opened:
        yield opened


@pytest.fixture
def sqlite_log(tmp_path):
    with writing(tmp_path / "log.sqlite") as opened:
        yield opened
