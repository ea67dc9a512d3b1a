from tests.logger.conftest import database  # noqa: F401
