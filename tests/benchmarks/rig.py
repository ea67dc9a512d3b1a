"""The whole path: frames on pseudo-terminals, the daemon, Mosquitto, a logger and a subscriber."""

import itertools
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tty
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np
import paho.mqtt.client as mqtt
import psutil
import serial

from dotwatch.settings.load import load_settings
from dotwatch.simulation.bars import commercial_bar
from dotwatch.simulation.faults import parse_fault
from dotwatch_drivers.frame import codec
from tests.subscribers.logger.running import LoggerProcess
from tests.support.jobs import make_press
from tests.support.mosquitto import Mosquitto
from tests.support.needs import ROOT
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for

RELEASE = "00aa32b"
STATUS_FRAME = codec.encode_status(codec.Status(0, "benchmark"))


class Head:
    """The far end of a pseudo-terminal, which sends bars when told to."""

    def __init__(self, link):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        link.symlink_to(os.ttyname(self._theirs))
        self.sent_s = []
        """When the last byte of each bar was about to be written."""

    def send(self, frame):
        os.write(self._ours, frame[:-1])
        self.sent_s.append(time.perf_counter())
        os.write(self._ours, frame[-1:])

    def greet(self):
        os.write(self._ours, STATUS_FRAME)

    def close(self):
        os.close(self._ours)
        os.close(self._theirs)


class Sheet(msgspec.Struct):
    sheet: int


class Subscriber:
    """Notes when each bar arrives, and then parses it for its sheet."""

    def __init__(self, port):
        self.heard_s, self.sheets, self.status, self.connected = [], 0, {}, set()
        self.alarms = set()
        """Those that have risen."""
        subscribed = threading.Event()
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self._client.on_message = self._note
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.connect("127.0.0.1", port)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.subscribe([("dotwatch/#", 1), ("relay", 1)])
        self._client.loop_start()
        assert subscribed.wait(10)

    def _note(self, _client, _data, message):
        if message.topic == "relay" or "/bar/" in message.topic:
            self.heard_s.append(time.perf_counter())
        if "/bar/" in message.topic:
            self.sheets += msgspec.json.decode(message.payload, type=Sheet).sheet
        elif message.topic.endswith("/status"):
            self.status = msgspec.json.decode(message.payload)
        elif "/instrument/" in message.topic and b'"connected":true' in message.payload:
            self.connected.add(message.topic)
        elif "/alarm/" in message.topic and b'"active":true' in message.payload:
            self.alarms.add(message.topic.partition("/alarm/")[2])

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


class Outcome(NamedTuple):
    latencies_s: np.ndarray
    """From the last byte to the subscriber. They mean nothing once a bar is lost."""
    cpu_s: float
    """For a bar, with all that the process did meanwhile."""
    lost: int


class Rig:
    """Heads that read the commercial bar, of six patches a zone."""

    def __init__(self, parts, zones, head_count):
        self._parts = parts
        self.folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        self.broker = parts.enter_context(Mosquitto(self.folder))
        self.subscriber = Subscriber(self.broker.port)
        parts.callback(self.subscriber.close)
        names = [f"head{number}" for number in range(head_count)]
        self.heads = [Head(self.folder / f"{name}.tty") for name in names]
        for head in self.heads:
            parts.callback(head.close)
        self.plant = Plant(
            self.folder,
            self.broker.port,
            instruments=[
                instrument(name, "frame", options={"silence_timeout_s": 600}) for name in names
            ],
            job={"name": "bench", "aims": "pc1", "bar": commercial_bar(zones)},
        )
        parts.push(self.plant)
        self._job = load_settings(self.plant.config).job
        self.patches = len(self._job.layouts[names[0]])
        healthy = self.printed(100)
        self.scans = itertools.cycle(healthy + healthy[::-1])
        self.sheets = 0

    def printed(self, count, *faults):
        """Bars from the simulated press, with faults as `dotwatch simulate` takes them."""
        press = make_press(self._job, "head0", faults=map(parse_fault, faults))
        return [press.next_bar() for _ in range(count)]

    def start_daemon(self, release=None, **environment):
        """With a logger. `release` is from `unpack_release`, and its daemon takes no receipts."""
        self.process = psutil.Process(self.plant.start(**release or environment).pid)
        address = f"127.0.0.1:{self.broker.port}"
        self.logger = self._parts.enter_context(LoggerProcess(self.folder / "log.sqlite", address))

        def all_connected():
            for head in self.heads:
                head.greet()
            time.sleep(0.2)
            return len(self.subscriber.connected) == len(self.heads)

        wait_for(all_connected, "the daemon", 120)
        if not release:
            wait_for(lambda: self.subscriber.status["health"]["logs"], "the logger's receipt", 60)
        return self

    def start_relay(self):
        arguments = self.folder / "head0.tty", self.broker.port, len(self.frame(0))
        command = [sys.executable, "-m", __spec__.name, *map(str, arguments)]
        self.process = self._parts.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        self._parts.callback(self.process.terminate)
        self.process.stdout.readline()
        return self

    def frame(self, sheet):
        scan = next(self.scans)
        return codec.encode_bar(scan.wavelength_nm, scan.reflectance, sheet)

    def run(self, bars_per_s, seconds):
        return side_by_side([self], bars_per_s, seconds)[0]

    def cpu_s(self):
        """From the scheduler's own count, which is finer than the clock ticks of `cpu_times`."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def side_by_side(rigs, bars_per_s, seconds):
    """Send to each rig by turns, at a steady rate, so that all see the same machine."""
    count = round(seconds * bars_per_s)
    before = [(len(each.subscriber.heard_s), each.cpu_s(), []) for each in rigs]
    due_s = time.perf_counter()
    for number in range(count):
        for each, (_, _, sent_s) in zip(rigs, before, strict=True):
            head = each.heads[number % len(each.heads)]
            each.sheets += len(head.sent_s)
            frame = each.frame(len(head.sent_s))
            time.sleep(max(due_s - time.perf_counter(), 0))
            head.send(frame)
            sent_s.append(head.sent_s[-1])
            due_s += 1 / bars_per_s / len(rigs)
    time.sleep(max(due_s - time.perf_counter(), 0))

    def outcome(each, first, cpu_s, sent_s):
        heard = each.subscriber.heard_s
        with suppress(AssertionError):
            wait_for(lambda: len(heard) >= first + count, "every bar", 10)
        arrived = heard[first : first + count]
        latencies_s = np.subtract(arrived, sent_s[: len(arrived)])
        return Outcome(latencies_s, (each.cpu_s() - cpu_s) / count, count - len(arrived))

    return [outcome(each, *start) for each, start in zip(rigs, before, strict=True)]


@contextmanager
def rig(zones=32, heads=1):
    with ExitStack() as parts:
        yield Rig(parts, zones, heads)


def unpack_release(folder):
    """Return the environment in which `dotwatch` is the earlier release, or None without it."""
    archive = ["git", "-C", ROOT, "archive", RELEASE, "daemon", "drivers"]
    try:
        packed = subprocess.run(archive, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
    environment = {"PYTHONPATH": f"{folder}/daemon:{folder}/drivers"}
    asking = [sys.executable, "-c", "import dotwatch; print(dotwatch.__file__)"]
    found = subprocess.check_output(asking, env=os.environ | environment, text=True)
    assert found.startswith(str(folder)), found
    return environment


def relay(port, broker_port, frame_bytes):
    """The baseline for latency: pyserial straight to paho."""
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", int(broker_port))
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    with serial.Serial(port, timeout=600) as line:
        print("ready", flush=True)
        while frame := line.read(int(frame_bytes)):
            client.publish("relay", frame, 1)


if __name__ == "__main__":
    relay(*sys.argv[1:])
