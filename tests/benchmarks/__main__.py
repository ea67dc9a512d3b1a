"""`make bench`: every speed and memory benchmark, or those that are named."""

import platform
import subprocess
import sys
from importlib.metadata import version

import psutil

NAMES = (
    "targets",
    "kernel",
    "daemon",
    "frame_decoding",
    "instruments",
    "outbox",
    "analyze",
    "logger",
    "record",
    "console",
    "job_changes",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "colour-science"))
print(f"{psutil.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
print(libraries)
print("Figures are medians, with their spread in brackets.")
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True, timeout=1800)
