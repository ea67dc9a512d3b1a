"""Run the demonstration's processes, and watch them."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from dotwatch.cli.demo.script import demo_settings, scripted_faults
from dotwatch.messages.ink import Ink
from dotwatch.mqtt.embedded import EmbeddedBroker
from dotwatch.process.shutdown import Shutdown
from dotwatch.settings.load import load_settings
from dotwatch.settings.mqtt import MqttSettings
from dotwatch.simulation.rig import simulated_instruments
from dotwatch.subscribers.terminal.follow import Follower

_RESTART_AFTER_S = 3.0
_FIRST_FIGURES_TIMEOUT_S = 120.0


class _Child:
    """A dotwatch command in a process of its own, whose errors go to a file."""

    def __init__(self, log: Path, *arguments: str | Path) -> None:
        self.log = log
        self._command = [sys.executable, "-P", "-m", "dotwatch", *map(str, arguments)]
        self.start()

    def start(self) -> None:
        with self.log.open("wb") as errors:
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )

    def failure(self) -> RuntimeError:
        return RuntimeError(f"dotwatch {self._command[4]} failed:\n{self.log.read_text()[-4000:]}")


@contextmanager
def _running(log: Path, *arguments: str | Path) -> Iterator[_Child]:
    child = _Child(log, *arguments)
    try:
        yield child
    finally:
        with child.process as process:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def run_demo(signals: Shutdown, duration_s: float | None, measurements: Path | None) -> None:
    """`duration_s` counts from the first figures, so that compiling takes none of it."""
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory(prefix="dotwatch-demo-")))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            broker = MqttSettings(port=probe.getsockname()[1])
        sections, config = demo_settings(measurements), folder / "press.yaml"
        # The broker is this process's, so that it outlives a daemon that someone kills.
        config.write_text(yaml.safe_dump(sections | {"embedded_broker": {"port": broker.port}}))
        settings = load_settings(config)
        parts.enter_context(EmbeddedBroker(settings))
        config.write_text(yaml.safe_dump(sections | {"mqtt": {"port": broker.port}}))
        faults = scripted_faults(settings.job.inks)
        parts.enter_context(
            simulated_instruments(settings, measurements=measurements, faults=faults)
        )

        console = parts.enter_context(
            _running(folder / "console.log", "console", "--config", config, "--port", "0")
        )
        daemon = parts.enter_context(_running(folder / "daemon.log", "run", "--config", config))
        assert console.process.stdout is not None
        if not (console_line := console.process.stdout.readline()) and not signals.stop:
            raise console.failure()
        print(f"Broker: {broker.address}\n{console_line}Daemon: pid {daemon.process.pid}")
        print(
            "The first start compiles the kernel. Faults follow by themselves; Ctrl-C stops.\n",
            flush=True,
        )
        watch = Follower()
        watch.follow(broker, None, _Keeper(daemon, watch, signals, duration_s).is_over)


class _Keeper:
    """Ends the demonstration on time, and starts a killed daemon again as systemd would."""

    def __init__(
        self, daemon: _Child, watch: Follower, signals: Shutdown, duration_s: float | None
    ) -> None:
        self._daemon, self._watch, self._signals = daemon, watch, signals
        self._duration_s = duration_s
        self._began_s = self._alive_s = time.monotonic()
        self._time_is_up: Callable[[], bool] | None = None

    def is_over(self) -> bool:
        now_s, status = time.monotonic(), self._daemon.process.poll()
        if self._signals.stop:
            return True
        if status is None:
            self._alive_s = now_s
        elif status > 0:
            raise self._daemon.failure()
        elif now_s - self._alive_s > _RESTART_AFTER_S:
            self._daemon.process.communicate()
            self._daemon.start()
            self._watch.say(f"Daemon: pid {self._daemon.process.pid}")
        if self._time_is_up is not None:
            return self._time_is_up()
        if any(
            isinstance(m, Ink) and m.density for m in self._watch.presses.get("demo", {}).values()
        ):
            self._time_is_up = self._signals.stop_within(self._duration_s)
        elif now_s - self._began_s > _FIRST_FIGURES_TIMEOUT_S:
            raise self._daemon.failure()
        return False
