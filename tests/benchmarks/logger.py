"""The logger at 5,000 patches a second, and its top rate beside a plain paho and sqlite3 script.

The real daemon's messages for 200-patch bars are recorded, then published again through Mosquitto
with fresh numbers. `python -m tests.benchmarks.logger [SECONDS]`
"""

import json
import multiprocessing
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from itertools import count, cycle
from pathlib import Path

import msgspec
import psutil

from dotwatch.mqtt.client import make_client
from dotwatch.settings.mqtt import MqttSettings
from tests.benchmarks.console import BAR
from tests.benchmarks.timing import show, show_growth
from tests.subscribers.logger.running import LoggerProcess
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for

PATCHES = 200
BARS_PER_S = 25
BURST_BARS = 150
BURSTS = 5
UNLIMITED = "allow_anonymous true\nmax_queued_messages 0\n"


def recorded_traffic(folder):
    """Return the job's message, and for each of 20 bars, the messages from it to the next."""
    job = {"name": "4711", "aims": "pc1", "bar": BAR}
    head = instrument(driver="frame", poll_interval_s=0)
    with (
        Mosquitto(folder) as broker,
        Listener(broker.port) as listener,
        Plant(folder, broker.port, instruments=[head], job=job) as plant,
    ):
        plant.instruments["top"].port.simulator.bars_per_s = 5
        plant.start()
        wait_for(lambda: len(listener.payloads("bar/top")) > 25, "bars to record")
    sheets = []
    for topic, payload, _ in listener.heard:
        if topic == "bar/top":
            sheets.append([])
        if sheets and payload and payload["seq"]:
            encoded = {key: msgspec.Raw(msgspec.json.encode(payload[key])) for key in payload}
            sheets[-1].append((topic, encoded))
    return listener.latest("job"), sheets[5:25]


class Replay:
    def __init__(self, port, job, sheets, press="press-1"):
        self._press = press
        self.bars = 0
        self._sheets, self._seq = cycle(sheets), count(1)
        self._client = make_client(MqttSettings())
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        self._send("job", job)

    def next_bar(self):
        self.bars += 1
        for topic, fields in next(self._sheets):
            self._send(topic, fields | {"number": self.bars} if topic == "bar/top" else fields)

    def _send(self, topic, fields):
        stamped = fields | {"seq": next(self._seq), "time": datetime.now(UTC)}
        self._client.publish(f"dotwatch/v1/{self._press}/{topic}", msgspec.json.encode(stamped), 1)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


def plain_logger(path, port, subscribed):
    """The baseline: the patches alone, a commit for each bar, and no guard against anything."""
    database = sqlite3.connect(path)
    columns = ["name", "ink", "tone", "zone", "density", "tvi", "sctv", "hardness", "inverse_n"]
    database.executescript(
        "PRAGMA journal_mode = WAL; CREATE TABLE bars (id INTEGER PRIMARY KEY);"
        f"CREATE TABLE patches (bar, {', '.join(columns)})"
    )

    def keep(_client, _data, message):
        with database:
            bar = database.execute("INSERT INTO bars VALUES (NULL)").lastrowid
            rows = [[bar, *map(p.get, columns)] for p in json.loads(message.payload)["patches"]]
            database.executemany(f"INSERT INTO patches VALUES (?{', ?' * len(columns)})", rows)

    client = make_client(MqttSettings())
    client.on_message = keep
    client.on_subscribe = lambda *_: subscribed.set()
    client.connect("127.0.0.1", port)
    client.subscribe("dotwatch/v1/+/bar/+", 1)
    client.loop_forever()


def committed(reader):
    return reader.execute("SELECT count(*) FROM bars").fetchone()[0]


def burst_rates(replay, reader):
    rates = []
    for _ in range(BURSTS):
        began_s = time.monotonic()
        for _ in range(BURST_BARS):
            replay.next_bar()
        wait_for(lambda: committed(reader) == replay.bars, "the burst")
        rates.append(BURST_BARS * PATCHES / (time.monotonic() - began_s))
    return rates


def steady_load(replay, reader, process, duration_s):
    sent_s, delays_ms, memory_mb = [], [], []
    began_s, cpu_s = time.monotonic(), sum(process.cpu_times()[:2])
    bars = int(duration_s * BARS_PER_S)
    while len(delays_ms) < bars:
        now_s = time.monotonic()
        assert now_s < began_s + duration_s + 30, "the logger fell far behind"
        if len(sent_s) < bars and now_s >= began_s + len(sent_s) / BARS_PER_S:
            sent_s.append(now_s)
            replay.next_bar()
            memory_mb.append(process.memory_info().rss / 1e6)
        done = sent_s[len(delays_ms) : committed(reader)]
        delays_ms += [1000 * (time.monotonic() - sent) for sent in done]
        time.sleep(0.002)
    took_s = time.monotonic() - began_s
    print(f"A steady {BARS_PER_S * PATCHES:,} patches a second, for {duration_s:g} s")
    show("publish to commit", delays_ms, "ms")
    show("publish to commit, the longest", max(delays_ms), "ms", most=1000)
    show("share of a core", 100 * (sum(process.cpu_times()[:2]) - cpu_s) / took_s, "%")
    show("memory", memory_mb, "MB")
    show_growth(memory_mb)


def measure_logger(folder, traffic, duration_s):
    path = folder / "log.sqlite"
    with (
        Mosquitto(folder, UNLIMITED) as broker,
        LoggerProcess(path, broker.address) as logger,
        closing(Replay(broker.port, *traffic)) as replay,
        closing(sqlite3.connect(path)) as reader,
    ):
        steady_load(replay, reader, psutil.Process(logger.process.pid), duration_s)
        rates = burst_rates(replay, reader)
        assert logger.bar_numbers() == list(range(1, replay.bars + 1))
        assert logger.column("SELECT * FROM gaps") == []
    return rates


def measure_baseline(folder, traffic):
    path, spawn = folder / "plain.sqlite", multiprocessing.get_context("spawn")
    with Mosquitto(folder, UNLIMITED) as broker:
        subscribed = spawn.Event()
        plain = spawn.Process(target=plain_logger, args=(path, broker.port, subscribed))
        plain.start()
        try:
            assert subscribed.wait(60)
            with (
                closing(Replay(broker.port, *traffic)) as replay,
                closing(sqlite3.connect(path)) as reader,
            ):
                return burst_rates(replay, reader)
        finally:
            plain.kill()
            plain.join()


def main(duration_s=15.0):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        traffic = recorded_traffic(folder)
        ours, plain = measure_logger(folder, traffic, duration_s), measure_baseline(folder, traffic)
    print(f"Top rate in {BURSTS} bursts, in patches a second")
    show("dotwatch log", ours, least=BARS_PER_S * PATCHES)
    show("a plain script, with 9 fields", plain)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
