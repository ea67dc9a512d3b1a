"""Kills, broker restarts and a long outage. The tests run them short, and `make soak` in full."""

import json
import random
import re
import subprocess
import time
import zlib
from collections import defaultdict
from dataclasses import dataclass, field

import paho.mqtt.client as mqtt
import psutil

from dotwatch.live.pipeline.inbox import MOST_SCANS
from dotwatch.simulation.faults import PressFault
from tests.live.delivery.late import retained_at
from tests.live.delivery.line import Line
from tests.live.delivery.sending import bar, event, publishing, settings_for, wait_until_drained
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.needs import program
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for

KILL_BOUND = MOST_SCANS + 2
"""The queue, the scan being measured, and the one that the instrument's thread holds."""

_ALARM = "alarm/top/C/tone"
_PATCHES = ["paper", "C100", "C50", "M100", "M50", "Y100", "Y50", "K100", "K50", "K25"]
_ROOMY = "allow_anonymous true\nmax_queued_messages 1000000\n"


class Witness:
    """A subscriber whose session outlives the broker, and that keeps only what identifies."""

    def __init__(self, port):
        self.copies = defaultdict(list)
        """By (boot, seq), the checksum of each copy."""
        self.sheets = defaultdict(dict)
        """By boot and the bar's number."""
        self.alarm_events = {}
        self.alarm_states = []
        subscribed = []
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "witness", clean_session=False)
        self._client.on_message = self._keep
        self._client.on_subscribe = lambda *_: subscribed.append(True)
        self._client.reconnect_delay_set(0.05, 0.2)
        self._client.connect("127.0.0.1", port)
        self._client.subscribe("dotwatch/v1/press-1/#", 1)
        self._client.loop_start()
        wait_for(lambda: subscribed)

    def _keep(self, _client, _data, message):
        topic = message.topic.removeprefix("dotwatch/v1/press-1/")
        payload = json.loads(message.payload or b"{}")
        if not payload.get("seq"):
            return
        identity = payload["boot"], payload["seq"]
        self.copies[identity].append(zlib.crc32(message.payload))
        if topic == "bar/top":
            self.sheets[payload["boot"]][payload["number"]] = payload["sheet"]
        elif topic == _ALARM:
            self.alarm_states.append((payload["boot"], payload["state"]))
        elif topic == "event" and payload["alarm"] and f"alarm/{payload['alarm']['id']}" == _ALARM:
            self.alarm_events[identity] = payload["alarm"]["state"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()


@dataclass
class KillReport:
    bars: int = 0
    messages: int = 0
    repeats: int = 0
    seen_on_disk: int = 0
    lost_per_kill: list = field(default_factory=list)
    """Scans that the instrument had begun to send, and that never arrived."""


def waiting_on_disk(folder):
    """Read the plain files without the code that wrote them. Return each (boot, seq)."""
    found = set()
    for path in folder.glob("state/outbox/*.log"):
        try:
            text = path.read_bytes()
        except FileNotFoundError:
            continue
        lines = re.findall(rb'^\+[^{]*\{"time":"[^"]*","boot":"(\w+)","seq":(\d+).*\n', text, re.M)
        found |= {(boot.decode(), int(seq)) for boot, seq in lines}
    return found


def kills_and_restarts(folder, rounds, zones, bars_per_s):
    """Each round restarts the broker and kills the daemon, every other time during the outage."""
    chance = random.Random(6)
    with (
        Mosquitto(folder, f"{_ROOMY}persistence true\npersistence_location {folder}/\n") as broker,
        Witness(broker.port) as witness,
        Plant(
            folder,
            broker.port,
            {"faults": [PressFault("C", "area", 14)]},
            instruments=[instrument(driver="frame", poll_interval_s=0)],
            job={"name": "4711", "aims": "pc1", "bar": {"zones": zones, "patches": _PATCHES}},
        ) as plant,
    ):
        head = plant.instruments["top"]
        head.port.simulator.bars_per_s = bars_per_s
        printed_at_kill, on_disk = {}, set()

        def start():
            plant.start()
            boot = wait_for(lambda: set(witness.sheets) - set(printed_at_kill), "a bar", 120).pop()
            wait_for(lambda: len(witness.sheets[boot]) >= 5, "more bars")
            return boot

        boot = first_boot = start()
        with Listener(broker.port) as operator:
            operator.wait(_ALARM, state="UNACK")
            assert operator.command("ack", alarm="top/C/tone")["ok"]
            since = operator.wait(_ALARM, state="ACKED")["since"]

        for number in range(rounds):
            broker.stop()
            wait_for(lambda: len(waiting_on_disk(folder)) >= 5, "a backlog")
            if number % 2:
                on_disk |= waiting_on_disk(folder)
                heard = len(witness.copies)
                broker.start()
                wait_for(lambda heard=heard: len(witness.copies) > heard, "the daemon's return")
            time.sleep(chance.uniform(0, 0.3))
            plant.process.kill()
            printed_at_kill[boot] = head.press.bars_printed
            plant.process.wait(30)
            on_disk |= waiting_on_disk(folder)
            if not number % 2:
                broker.start()
            boot = start()

        alarm = retained_at(broker.port)[_ALARM]
        assert (alarm["boot"], alarm["state"], alarm["since"]) == (boot, "ACKED", since)
        assert plant.stop() == 0
        wait_for(lambda: on_disk <= witness.copies.copy().keys(), "all that reached the outbox")

    for sheets in witness.sheets.values():
        assert sorted(sheets) == list(range(1, len(sheets) + 1)), "a bar is missing"
    assert all(len(set(copies)) == 1 for copies in witness.copies.values()), "a seq was reused"
    assert {state for run, state in witness.alarm_states if run != first_boot} == {"ACKED"}
    assert {run for run, _ in witness.alarm_events} == {first_boot}, "the alarm rose again"
    lost = [printed - max(witness.sheets[run].values()) for run, printed in printed_at_kill.items()]
    assert 0 <= min(lost) <= max(lost) <= KILL_BOUND + 1, "one more may be on the serial line"
    return KillReport(
        bars=sum(map(len, witness.sheets.values())),
        messages=len(witness.copies),
        repeats=sum(len(copies) - 1 for copies in witness.copies.values()),
        seen_on_disk=len(on_disk),
        lost_per_kill=lost,
    )


@dataclass
class OutageReport:
    growth_bytes: int
    """Of the resident memory, at its highest, from the first tenth of the outage on."""
    drain_s: float


def long_outage(folder, count, padding=0):
    """Send `count` messages with the broker out of reach, and then see each arrive in order."""
    heard, process, resident = folder / "heard", psutil.Process(), []
    with (
        Mosquitto(folder, _ROOMY) as broker,
        Line(broker.port, up=False) as line,
        publishing(settings_for(folder, line.port)) as publisher,
        heard.open("wb") as output,
    ):
        subscribe = [program("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1"]
        subscribe += ["-p", str(broker.port), "-q", "1", "-c", "-i", "witness"]
        subscribe += ["-t", "dotwatch/v1/+/bar/+", "-t", "dotwatch/v1/+/event"]
        subprocess.run([*subscribe, "-E"], check=True, timeout=60)
        for number in range(count):
            if number % 1000:
                publisher.send("bar/top", bar(number, padding))
            else:
                publisher.send("event", event(str(number)))
                resident.append(process.memory_info().rss)
        health = publisher.health()
        assert (health.messages, health.dropped) == (count, 0)

        line.up = True
        wait_for(lambda: publisher.health().connected)
        began_s = time.monotonic()
        wait_for(
            lambda: resident.append(process.memory_info().rss) or publisher.health().messages < 100,
            "the backlog to drain",
            600,
        )
        wait_until_drained(publisher)
        drain_s = time.monotonic() - began_s
        subprocess.run([*subscribe, "-C", str(count)], stdout=output, check=True, timeout=600)
    with heard.open("rb") as lines:
        assert [json.loads(text)["seq"] for text in lines] == list(range(1, count + 1))
    assert not list(folder.glob("state/outbox/*.log"))
    tenth = count // 10_000
    return OutageReport(max(resident[tenth:]) - resident[tenth], drain_s)
