import compileall
import gc
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support.mosquitto import Listener, Mosquitto
from tests.support.needs import ROOT

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile once, before several workers would each do so."""
    if not hasattr(session.config, "workerinput"):
        # As in the program. A spinning BLAS thread in each worker would take the others' cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        kernel = "from dotwatch.core.compiled import compiled_kernel; compiled_kernel()"
        with subprocess.Popen([sys.executable, "-c", kernel]):
            # Under PYTHONDONTWRITEBYTECODE, each process that a test starts would parse it anew.
            for folder in ("daemon", "drivers", "input"):
                compileall.compile_dir(ROOT / folder, quiet=2)
            from dotwatch.live import daemon

            daemon.compile_stages()
        daemon.compile_all(apart=False)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is loaded here stays, so the garbage collector need not walk it, now or later."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def listener(broker):
    with Listener(broker.port) as listening:
        yield listening
