"""The whole path: frames on pseudo-terminals, the daemon with its alarms and outbox, Mosquitto."""

import itertools
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tty
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgspec
import numpy as np
import paho.mqtt.client as mqtt
import psutil
import serial

from dotwatch.settings.load import load_settings
from dotwatch_drivers.frame import codec
from tests.benchmarks.timing import show
from tests.support.jobs import make_press
from tests.support.mosquitto import Mosquitto
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for

ZONE = [
    "paper",
    *(f"{ink}{tone}" for ink in "CMYK" for tone in (100, 75, 50, 25)),
    "C50+M40+Y40",
    "M100+Y100",
    "C100+Y100",
]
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

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


class Rig:
    def __init__(self, parts, zones, head_count):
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
                instrument(name, "frame", options={"silence_timeout_s": 60}) for name in names
            ],
            job={"name": "bench", "aims": "pc1", "bar": {"zones": zones, "patches": ZONE}},
        )
        parts.push(self.plant)
        press = make_press(load_settings(self.plant.config).job, names[0])
        scans = [press.next_bar() for _ in range(100)]
        self._scans = itertools.cycle(scans + scans[::-1])
        self.patches = zones * len(ZONE)
        self.sheets = 0

    def start_daemon(self):
        self.process = psutil.Process(self.plant.start().pid)

        def all_connected():
            for head in self.heads:
                head.greet()
            time.sleep(0.2)
            return len(self.subscriber.connected) == len(self.heads)

        wait_for(all_connected, "the daemon")

    def frame(self, sheet):
        scan = next(self._scans)
        return codec.encode_bar(scan.wavelength_nm, scan.reflectance, sheet)

    def run(self, patches_per_s, seconds):
        """Send at a steady rate. Return each bar's latency, and the daemon's CPU seconds."""
        heard, interval_s = self.subscriber.heard_s, self.patches / patches_per_s
        first, count, cpu_s = len(heard), round(seconds / interval_s), self.cpu_s()
        began_s, sent_s = time.perf_counter(), []
        for number, head in zip(range(count), itertools.cycle(self.heads)):
            self.sheets += len(head.sent_s)
            frame = self.frame(len(head.sent_s))
            time.sleep(max(began_s + number * interval_s - time.perf_counter(), 0))
            head.send(frame)
            sent_s.append(head.sent_s[-1])
        wait_for(lambda: len(heard) >= first + count, "every bar: some are LOST", 30)
        return np.subtract(heard[first : first + count], sent_s), self.cpu_s() - cpu_s

    def cpu_s(self):
        """From the scheduler's own count, which is finer than the clock ticks of `cpu_times`."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


@contextmanager
def rig(zones=10, heads=1):
    with ExitStack() as parts:
        yield Rig(parts, zones, heads)


def relay(port, broker_port, frame_bytes):
    """The baseline for latency: pyserial straight to paho."""
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", int(broker_port))
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    with serial.Serial(port, timeout=30) as line:
        print("ready", flush=True)
        while frame := line.read(int(frame_bytes)):
            client.publish("relay", frame, 1)


def latency_and_cpu():
    print(
        "At 1,000 patches a second: five bars of 200, for 60 s; then the same through a bare relay"
    )
    with rig() as daemon:
        daemon.start_daemon()
        daemon.run(1000, 2)
        latencies, cpu_s = zip(*(daemon.run(1000, 10) for _ in range(6)), strict=True)
        idle = []
        for _ in range(10):
            before_s = daemon.cpu_s()
            daemon.heads[0].greet()
            time.sleep(1)
            idle.append(100 * (daemon.cpu_s() - before_s))
    with rig() as bare:
        arguments = [bare.folder / "head0.tty", bare.broker.port, len(bare.frame(0))]
        command = [sys.executable, "-m", __spec__.name, "relay", *map(str, arguments)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                process.stdout.readline()
                bare.process = process
                relayed = bare.run(1000, 60)[0]
            finally:
                process.terminate()
    ours = np.concatenate(latencies)
    show("last serial byte to subscriber", 1e3 * ours, "ms")
    p99 = show("  its 99th percentile", 1e3 * np.percentile(ours, 99), "ms", most=20)
    show("the bare relay", 1e3 * relayed, "ms")
    relay_p99 = show("  its 99th percentile", 1e3 * np.percentile(relayed, 99), "ms")
    show("daemon against relay, at the median", np.median(ours) / np.median(relayed), "×")
    show("daemon against relay, at the 99th percentile", p99 / relay_p99, "×")
    show("the daemon's CPU, of one core", 10 * np.array(cpu_s), "%", most=10)
    show("idle", idle, "%", most=1)


def throughput_and_memory():
    print("Offered 21,000 patches a second from four heads, until more than 5 million have arrived")
    with rig(heads=4) as daemon:
        daemon.start_daemon()
        rates, cpu, resident, worst_s = [], [], [], 0
        for _ in range(12):
            began_s = time.perf_counter()
            latencies, cpu_s = daemon.run(21_000, 20)
            span_s = time.perf_counter() - began_s
            rates.append(len(latencies) * daemon.patches / span_s)
            cpu.append(100 * cpu_s / span_s)
            resident.append(daemon.process.memory_info().rss / 1e6)
            worst_s = max(worst_s, latencies.max())
        sent = sum(len(head.sent_s) for head in daemon.heads)
        wait_for(lambda: daemon.subscriber.status["health"]["bars"] == sent, "the last status")
        assert daemon.subscriber.sheets == daemon.sheets
        shed = daemon.subscriber.status["health"]["scans_shed"]
        arrived = len(daemon.subscriber.heard_s) * daemon.patches
        print(f"  {sent * daemon.patches:,} patches sent, {arrived:,} arrived, {shed} scans shed")
    show("patches a second, at the subscriber", rates, least=20_000)
    show("the daemon's CPU, of one core", cpu, "%")
    show("the longest that any bar took", 1e3 * worst_s, "ms")
    show("resident memory, at most", max(resident), "MB", most=300)
    show("  its growth after the first 420,000 patches", resident[-1] - resident[0], "MB")


def scaling():
    print("The daemon's CPU for each patch, with five bars a second from each head")
    cases = {"200 patches a bar, 1 head": (10, 1), "2,000 patches": (100, 1), "16 heads": (10, 16)}
    costs = {}
    for name, (zones, heads) in cases.items():
        with rig(zones, heads) as daemon:
            daemon.start_daemon()
            rate = 5 * daemon.patches * heads
            daemon.run(rate, 4)
            each = [daemon.run(rate, 4)[1] / (4 * rate) for _ in range(5)]
            costs[name] = show(name, 1e6 * np.array(each), "µs")
    base = costs.pop(next(iter(cases)))
    for name, cost in costs.items():
        way = "more" if cost > base else "less"
        show(f"  with {name}, so much {way}", 100 * abs(cost / base - 1), "%", most=30)


def start_up():
    print("From starting the process to its ready signal")
    with rig() as daemon, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
        notify.bind(address := str(daemon.folder / "notify"))
        notify.settimeout(120)

        def to_ready_s(cache):
            began_s = time.perf_counter()
            daemon.plant.start(NOTIFY_SOCKET=address, DOTWATCH_CACHE_DIR=str(daemon.folder / cache))
            while b"READY=1" not in notify.recv(4096):
                pass
            took_s = time.perf_counter() - began_s
            resident.append(psutil.Process(daemon.plant.process.pid).memory_info().rss / 1e6)
            daemon.plant.stop()
            return took_s

        resident = []
        show("with no compile cache", [to_ready_s(f"cache{n}") for n in range(3)], "s", most=30)
        show("  resident memory after compiling", resident, "MB", most=300)
        show("with a warm one", [to_ready_s("cache0") for _ in range(7)], "s", most=3)


PARTS = (start_up, latency_and_cpu, scaling, throughput_and_memory)


def main(*names):
    for part in PARTS:
        if not names or part.__name__ in names:
            part()


if __name__ == "__main__":
    relay(*sys.argv[2:]) if sys.argv[1:2] == ["relay"] else main(*sys.argv[1:])
