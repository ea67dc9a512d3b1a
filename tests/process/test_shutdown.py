import subprocess
import sys

SCRIPT = """
import signal
from dotwatch.process.shutdown import Shutdown
signals = Shutdown()
try:
    with signals.leaving_at_once():
        signal.raise_signal(signal.SIGTERM)
        print("went on")
finally:
    signal.raise_signal(signal.SIGTERM)
    print("cleaned up")
"""


def test_a_stop_during_a_long_step_ends_the_program_cleanly_and_at_once():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "cleaned up\n", "")
