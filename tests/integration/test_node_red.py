"""The stack light's flow, in real Node-RED."""

import json
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.subscribers.logger.traffic import Traffic, publish
from tests.support.needs import ROOT, missing, program
from tests.support.waiting import wait_for

RELEASE = "4.1"

# With no editor and no HTTP nodes, Node-RED opens no port.
SETTINGS = {
    "uiHost": "127.0.0.1",
    "httpAdminRoot": False,
    "httpNodeRoot": False,
    "telemetry": {"enabled": False, "updateNotification": False},
    "externalModules": {"autoInstall": False, "palette": {"allowInstall": False}},
    "credentialSecret": False,
    "mqttReconnectTime": 200,
}


def node_red_script():
    """Install Node-RED into the user's cache, the first time."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dotwatch-tests"
    home = cache / f"node-red-{RELEASE}"
    if not home.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as draft:
            command = [program("npm"), "install", "--prefix", draft, f"node-red@{RELEASE}"]
            command += ["--no-package-lock", "--ignore-scripts", "--omit=optional"]
            command += ["--no-audit", "--no-fund", "--no-update-notifier"]
            done = subprocess.run(command, capture_output=True, text=True, timeout=240)
            if done.returncode:
                missing(f"needs Node-RED, which npm could not install: {done.stderr[-500:]}")
            shutil.move(draft, home)
    return home / "node_modules" / "node-red" / "red.js"


@contextmanager
def running(*command, output):
    with output.open("wb") as stream:
        process = subprocess.Popen(command, stdout=stream, stderr=subprocess.STDOUT)
    try:
        yield process
    finally:
        process.kill()
        process.wait(30)


@pytest.mark.timeout(400)
def test_the_stack_light_follows_the_alarms_and_is_never_green_in_doubt(tmp_path, broker, listener):
    flow = (ROOT / "config/node-red/stack-light.json").read_text()
    (tmp_path / "flows.json").write_text(flow.replace('"1883"', f'"{broker.port}"'))
    (tmp_path / "settings.js").write_text(f"module.exports = {json.dumps(SETTINGS)}")
    node_red = [program("node", "nodejs"), node_red_script(), "--no-telemetry"]
    node_red += ["--userDir", tmp_path, tmp_path / "flows.json"]
    lamp = [
        program("mosquitto_sub", "mosquitto-clients"),
        "-h",
        "127.0.0.1",
        "-p",
        str(broker.port),
    ]
    traffic, shown = Traffic(), tmp_path / "shown"

    def expect(colour, flashing, *state):
        publish(listener, *state, retain=True)
        wanted = [{"colour": colour, "flashing": flashing}]
        wait_for(lambda: [*map(json.loads, shown.read_text().split()[-1:])] == wanted, f"{wanted}")

    publish(listener, traffic.status(), traffic.alarm("ACKED", severity="warning"), retain=True)
    with (
        running(*lamp, "-t", "stacklight/press-1", output=shown),
        running(*node_red, output=tmp_path / "node-red.log") as process,
    ):
        expect("amber", False)
        assert "green" not in shown.read_text()
        listener.publish("alarm/top/C/tone", ["rubbish"])
        expect("red", True, traffic.alarm("UNACK", ink="M"))
        expect("red", False, traffic.alarm("ACKED", ink="M"))
        expect("amber", False, traffic.alarm("SHLVD", ink="M"))
        listener.publish("alarm/top/C/tone", b"", retain=True)
        expect("green", False)
        expect("blue", True, traffic.status("offline", seq=0))
        expect("off", False, traffic.status(press_state="makeready"))
        expect("blue", True, traffic.status(interval_s=0.1))
        expect("green", False, traffic.status(interval_s=600))
        process.kill()
        expect("blue", True)
    assert "[error]" not in (tmp_path / "node-red.log").read_text()
