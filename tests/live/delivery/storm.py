"""Seeded faults of daemon, logger and broker, after which the log must hold all that was made."""

import random
import signal
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import psutil

from dotwatch.simulation.faults import PressFault
from dotwatch.subscribers.logger.opening import reading
from tests.live.delivery.nursery import kill
from tests.support.mosquitto import Mosquitto
from tests.support.plant import Plant, instrument
from tests.support.ports import free_port
from tests.support.waiting import wait_for

BARS_PER_S = 20

_MEAN_MOSQUITTO = """allow_anonymous true
max_queued_messages 40
persistence true
persistence_location {folder}/
autosave_interval 1
"""
_QUICK_ALARMS = {"smoothing": 1, "on_delay_bars": 1, "warning_delay_bars": 1, "off_delay_bars": 1}


class _EveryOtherTen:
    def __contains__(self, bar):
        return bar // 10 % 2


@dataclass
class StormReport:
    faults: Counter
    bars: int
    alarm_events: int
    seconds: float


class Storm:
    """Each fault returns how to end it. Some end only after the next, so they overlap."""

    def __init__(self, folder, nursery, *, embedded=False, postgres=None):
        self._folder, self._nursery = folder, nursery
        self._mosquitto = (
            None if embedded else Mosquitto(folder, _MEAN_MOSQUITTO.format(folder=folder))
        )
        self._port = free_port() if embedded else self._mosquitto.port
        self._database = postgres.new_log() if postgres else folder / "log.sqlite"
        self._password = postgres and postgres.password_file
        self._daemon = None
        self._loggers = [None] * (2 if postgres else 1)
        self._made = folder / "made"

    def run(self, count, seed):
        self._chance, faults, began_s = random.Random(seed), Counter(), time.monotonic()
        with ExitStack() as stack:
            head = self._set_up(stack)
            wait_for((self._folder / "state/outbox/logs").exists, "the logger's first receipt", 120)
            head.bars_per_s = BARS_PER_S
            self._wait_for_a_bar()
            # Nothing was kept of what went out before that receipt, so let it arrive first.
            wait_for(self._log_has_begun, "the first bar in the log", 120)
            lasting = {}
            for _ in range(count):
                part, fault = self._chance.choice(
                    [f for f in self._faults() if f[0] not in lasting]
                )
                faults[fault.__name__.strip("_").replace("_", " ")] += 1
                end = fault()
                time.sleep(self._chance.uniform(0, 0.3))
                for end_earlier in lasting.values():
                    end_earlier()
                lasting = {part: end} if self._chance.random() < 0.3 else {}
                if not lasting:
                    end()
                time.sleep(self._chance.uniform(0, 0.2))
            for end in lasting.values():
                end()
            self._wait_for_a_bar()
            head.bars_per_s = 0
            made = self._check(faults["kill the daemon"])
        kinds = Counter(line.split()[0] for line in made)
        return StormReport(faults, kinds["bar"], kinds["alarm"], time.monotonic() - began_s)

    def _set_up(self, stack):
        sections = {"mqtt": None, "embedded_broker": {"port": self._port}}
        if self._mosquitto:
            sections = {}
            stack.enter_context(self._mosquitto)
        self._plant = Plant(
            self._folder,
            self._port,
            {"faults": [PressFault("C", "area", 14, bars=_EveryOtherTen())]},
            instruments=[instrument(driver="frame", poll_interval_s=0)],
            alarms=_QUICK_ALARMS,
            **sections,
        )
        head = stack.enter_context(self._plant).instruments["top"].port.simulator
        head.bars_per_s = 0
        stack.callback(lambda: [c.kill() for c in (self._daemon, *self._loggers) if c])
        for number in range(len(self._loggers)):
            self._start_logger(number)
        self._start_daemon()
        return head

    def _start_daemon(self):
        self._daemon = self._nursery.start(self._plant.log, "run", "--config", self._plant.config)

    def _start_logger(self, number):
        options = ["--database", self._database, "--broker", f"127.0.0.1:{self._port}"]
        if self._password:
            options += ["--database-password-file", self._password, "--share", "plant"]
        self._loggers[number] = self._nursery.start(
            self._folder / f"logger-{number}.log", "log", *options
        )

    def _wait_for_a_bar(self):
        since = self._made.stat().st_size

        def has_made_one():
            assert self._daemon.running, self._plant.log.read_text()[-3000:]
            with self._made.open("rb") as made:
                made.seek(since)
                return b"bar " in made.read()

        wait_for(has_made_one, "a bar", 120)

    def _faults(self):
        yield "daemon", self._kill_the_daemon
        yield "logger", self._kill_a_logger
        # The embedded broker goes with the daemon, and has no data to keep.
        part = "broker" if self._mosquitto else "daemon"
        yield part, self._freeze_the_broker
        yield part, self._kill_the_broker
        if self._mosquitto:
            yield part, self._wipe_the_broker

    def _kill_the_daemon(self):
        assert self._daemon.running, self._plant.log.read_text()[-3000:]
        self._daemon.kill()

        def end():
            self._start_daemon()
            if self._chance.random() < 0.8 or not self._mosquitto:
                self._wait_for_a_bar()

        return end

    def _kill_a_logger(self):
        number = self._chance.randrange(len(self._loggers))
        assert self._loggers[number].running, (self._folder / f"logger-{number}.log").read_text()[
            -3000:
        ]
        self._loggers[number].kill()
        return lambda: self._start_logger(number)

    def _broker(self):
        if self._mosquitto:
            return psutil.Process(self._mosquitto.pid)
        return wait_for(self._daemon.children, "the embedded broker")[0]

    def _freeze_the_broker(self):
        """Half of the time it never thaws, and takes along all that it was sent meanwhile."""
        broker = self._broker()
        broker.send_signal(signal.SIGSTOP)
        if self._chance.random() < 0.5:
            return broker.resume
        return lambda: self._kill_the_broker()()

    def _kill_the_broker(self):
        kill(self._broker())
        if not self._mosquitto:
            return self._wait_for_the_embedded_broker
        self._mosquitto.stop()
        return self._mosquitto.start

    def _wait_for_the_embedded_broker(self):
        """Or it would mostly be killed again before it had carried anything."""

        def has_clients():
            with suppress(psutil.NoSuchProcess):
                return any(line.raddr for line in self._broker().net_connections("tcp"))

        wait_for(has_clients, "the embedded broker")

    def _wipe_the_broker(self):
        end = self._kill_the_broker()
        (self._folder / "mosquitto.db").unlink(missing_ok=True)
        return end

    def _read_log(self):
        with reading(self._database, self._password) as log:
            bars = log.execute("SELECT boot, number FROM bars").fetchall()
            alarms = log.execute(
                "SELECT boot, time, message FROM events WHERE kind = 'alarm'"
            ).fetchall()
            gaps = log.execute("SELECT * FROM gaps").fetchall()
        lines = [f"bar {boot} {number}" for boot, number in bars]
        return Counter(lines + [f"alarm {' '.join(row)}" for row in alarms]), gaps

    def _log_has_begun(self):
        logged, gaps = self._read_log()
        return logged and not gaps

    def _check(self, kills):
        """The outbox must end empty too, with everything confirmed."""
        until_s = time.monotonic() + 60
        while True:
            held = list(self._folder.glob("state/outbox/*.log"))
            logged, gaps = self._read_log()
            made = Counter(self._made.read_text().splitlines())
            if not (made - logged or gaps or held) or time.monotonic() > until_s:
                break
            time.sleep(0.2)
        assert not made - logged, f"not in the log: {list(made - logged)[:20]}"
        assert not gaps, gaps
        assert not held, held
        assert all(times == (made[line] or 1) for line, times in logged.items()), "logged twice"
        # A kill may fall between the outbox and the list.
        assert (logged - made).total() <= kills
        for output in self._folder.glob("*.log"):
            for word in ("Traceback", "damaged", "rejected a message", "Two daemons"):
                assert word not in output.read_text(), f"{word} in {output}"
        return list(made.elements())
