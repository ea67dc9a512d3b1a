"""The console and the logger as their units run them. The daemon's turn is in tests/live."""

import os
import subprocess

import pytest

from tests.support.plant import DOTWATCH
from tests.support.ports import free_port
from tests.support.supervisor import Supervisor


@pytest.mark.parametrize(
    "command", [["console", "--port", "0"], ["log", "--database", "log.sqlite"]]
)
def test_it_says_that_it_is_ready_and_feeds_the_watchdog_without_a_broker(
    command, tmp_path_factory
):
    folder = tmp_path_factory.mktemp("unit")  # A socket's path must be short.
    arguments = [DOTWATCH, *command, "--broker", f"127.0.0.1:{free_port()}"]
    with (
        Supervisor(folder / "notify") as systemd,
        subprocess.Popen(arguments, cwd=folder, env=os.environ | systemd.environment) as process,
    ):
        try:
            assert systemd.next() == "READY=1"
            words = []
            while words.count("WATCHDOG=1") < 2:
                words.append(systemd.next())
                assert words[-1] and len(words) < 50
        finally:
            process.kill()
