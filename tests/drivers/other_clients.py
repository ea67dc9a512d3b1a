"""Run another maker's program against a simulator, and print what it read as JSON.

Only for use under private_dev.sh: `python -m tests.drivers.other_clients CLIENT DRIVER FOLDER`.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from dotwatch_drivers import Scan
from dotwatch_drivers.registry import find_plugin
from dotwatch_drivers.simulated_port import SimulatedPort

PORT = Path("/dev/ttyS0")
WAVELENGTH_NM = np.arange(380.0, 731.0, 10.0)
SPECTRUM = 0.04 + 0.7 * np.exp(-(((WAVELENGTH_NM - 470) / 45) ** 2)) + (WAVELENGTH_NM - 380) / 4000
STRIP = SPECTRUM * np.linspace(1, 0.2, 25)[:, None]
_TIMEOUT_S = 70


def _environment(folder):
    return {"PATH": os.environ["PATH"], "HOME": folder, "ARGYLL_NOT_INTERACTIVE": "1"}


def _run(command, folder):
    return subprocess.run(
        command,
        env=_environment(folder),
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=_TIMEOUT_S,
    )


def chartread(_port, folder):
    """Read a chart of one strip."""
    _run(["targen", "-d4", "-e1", "-s3", "-f0", "-g0", "chart"], folder)
    _run(["printtarg", "-i41", "-pA4", "-r", "chart"], folder)
    answers = {b"key to start": b" \n", b"ALL ROWS READ": b"d\n"}
    command = ["timeout", str(_TIMEOUT_S), "chartread", "-c", "1", "chart"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, cwd=folder, env=_environment(folder), **pipes) as reader:
        said = b""
        while more := reader.stdout.read(4096):
            said += more
            for prompt in [prompt for prompt in answers if prompt in said]:
                reader.stdin.write(answers.pop(prompt))
    assert not answers, said.decode()
    table = Path(folder, "chart.ti3").read_text().partition("BEGIN_DATA\n")[2]
    rows = table.partition("END_DATA")[0].splitlines()
    return [[float(value) for value in row.split()[-31:]] for row in rows]


def seabreeze(_port, folder):
    # In a process of its own, because the library holds the interpreter while it waits.
    done = _run([sys.executable, str(Path(__file__).with_name("seabreeze_client.py"))], folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


if __name__ == "__main__":
    client, driver, folder = sys.argv[1:]
    assert not list(Path("/dev").glob("tty*")), "/dev is not private"
    plugin = find_plugin(driver)
    bar = STRIP if client == "chartread" else SPECTRUM[None]
    simulator = plugin.simulator(lambda: Scan(WAVELENGTH_NM, bar), plugin.options())
    with SimulatedPort(simulator, PORT) as port:
        clients = {"chartread": chartread, "seabreeze": seabreeze}
        print(json.dumps(clients[client](port, folder)))
