"""The compile cache can be absent, damaged or stale, and the start is sound all the same."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dotwatch.core import cache, compiled, kernel

PROGRAM = """
import json, sys, numpy as np
before = np.get_printoptions()
from dotwatch.core.compiled import compiled_kernel
hits = sum(compiled_kernel().stats.cache_hits.values())
print(json.dumps([hits, "colour" not in sys.modules and np.get_printoptions() == before]))
"""


def start(cache_dir):
    """Return whether the kernel came from the cache, and what went to stderr."""
    environment = os.environ | {"DOTWATCH_CACHE_DIR": str(cache_dir)}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True
    )
    hits, untouched_by_colour_science = json.loads(done.stdout)
    assert untouched_by_colour_science
    return bool(hits), done.stderr


@pytest.fixture
def warm(tmp_path):
    return Path(shutil.copytree(cache.cache_folder(), tmp_path / cache.cache_folder().name))


def test_a_warm_start_does_not_compile(warm):
    assert start(warm.parent) == (True, "")


def test_a_truncated_cache_is_rebuilt(warm):
    for file in filter(Path.is_file, warm.rglob("*")):
        file.write_bytes(file.read_bytes()[:100])
    cached, errors = start(warm.parent)
    assert not cached
    assert "cache is unusable" in errors
    assert start(warm.parent) == (True, "")


def test_it_starts_quietly_with_nowhere_to_write(tmp_path):
    (tmp_path / "file").touch()
    assert start(tmp_path / "file" / "cache") == (False, "")


def test_an_edit_to_any_core_file_gets_a_cache_of_its_own(tmp_path, monkeypatch):
    sources = Path(shutil.copytree(Path(cache.__file__).parent, tmp_path / "core"))
    monkeypatch.setattr(cache, "__file__", str(sources / "cache.py"))
    monkeypatch.setenv("DOTWATCH_CACHE_DIR", str(tmp_path))
    before = cache.cache_folder.__wrapped__()
    (sources / "equations.py").write_text("edited")
    assert cache.cache_folder.__wrapped__() != before


def test_a_kernel_with_wrong_maths_fails_its_self_test():
    def stale(*arguments):
        table, faults = compiled.compiled_kernel()(*arguments)
        return table + 0.1, faults

    with pytest.raises(ArithmeticError, match="self-test"):
        compiled.prove(stale)


def test_nothing_can_compile_after_the_start():
    ready = compiled.compiled_kernel()
    assert ready.py_func is kernel.measure_bar
    with pytest.raises(TypeError, match="No matching definition"):
        ready(*[np.zeros(1, np.float32)] * 8)
