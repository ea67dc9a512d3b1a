from tests.subscribers.logger.conftest import database  # noqa: F401
