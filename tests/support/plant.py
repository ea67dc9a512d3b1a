"""The installed daemon as a real process, with simulated instruments on pseudo-terminals."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from dotwatch.settings.load import load_settings
from dotwatch.simulation.rig import simulated_instruments
from tests.support.jobs import SMALL_BAR

DOTWATCH = str(Path(sys.executable).with_name("dotwatch"))


def dotwatch(*arguments, **options):
    """Run a command to its end."""
    command = [DOTWATCH, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)


def instrument(name="top", driver="dtp41", **settings):
    return {
        "id": name,
        "driver": driver,
        "port": f"{name}.tty",
        "poll_interval_s": 0.05,
        **settings,
    }


class Plant:
    """Keywords replace the top-level sections of a small settings file.

    Entering plugs in the simulators. `start` runs the daemon, and leaving stops everything.
    """

    def __init__(self, folder, broker_port, simulation=None, **sections):
        self.config = folder / "press.yaml"
        self.log = folder / "daemon.log"
        self.settings = {
            "press": "press-1",
            "state_dir": "state",
            "mqtt": {"host": "127.0.0.1", "port": broker_port},
            "instruments": [instrument()],
            "job": {"name": "4711", "aims": "pc1", "bar": SMALL_BAR},
        }
        self.write_settings(**sections)
        self.process = None
        self._simulation = simulation or {}
        self._stack = ExitStack()

    def write_settings(self, **sections):
        """A section given as None is left out."""
        self.settings = {k: v for k, v in (self.settings | sections).items() if v is not None}
        self.config.write_text(yaml.safe_dump(self.settings, sort_keys=False))

    def __enter__(self):
        rig = simulated_instruments(load_settings(self.config), **self._simulation)
        self.instruments = self._stack.enter_context(rig)
        """By id, each with its `press` and its `port`."""
        return self

    def start(self, **environment):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [DOTWATCH, "run", "--config", self.config],
                stdout=log,
                stderr=log,
                env=os.environ | environment,
            )
        return self.process

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait(30)

    def __exit__(self, failure, *_):
        if self.process is not None:
            self.kill()
            if failure:
                print(self.log.read_text()[-5000:])
        self._stack.close()
