"""The installed daemon, as systemd, a late subscriber and a failing disk meet it."""

import os
import resource
import signal

import psutil

from tests.live.delivery.late import retained_at
from tests.live.scraping import scrape
from tests.support.mosquitto import Listener
from tests.support.plant import Plant, dotwatch
from tests.support.ports import free_port, listening
from tests.support.supervisor import WATCHDOG_S, Supervisor
from tests.support.waiting import wait_for

# Python runs signal handlers on the main thread, which is the pipeline's.
HANG_ON_SIGUSR1 = """
import pathlib, signal
signal.signal(signal.SIGUSR1, lambda *_: pathlib.Path(__file__).with_name("hang").read_text())
"""


def test_the_watchdog_is_fed_without_broker_or_scans_but_not_while_the_pipeline_hangs(
    tmp_path, tmp_path_factory
):
    with (
        Supervisor(tmp_path_factory.mktemp("run") / "notify") as systemd,
        Plant(tmp_path, free_port()) as plant,
    ):
        plant.instruments["top"].port.unplug()
        (tmp_path / "sitecustomize.py").write_text(HANG_ON_SIGUSR1)
        os.mkfifo(tmp_path / "hang")
        daemon = plant.start(**systemd.environment, PYTHONPATH=str(tmp_path))
        assert systemd.next() == "READY=1"
        assert [systemd.next() for _ in range(3)] == ["WATCHDOG=1"] * 3

        daemon.send_signal(signal.SIGUSR1)
        with (tmp_path / "hang").open("w"):
            while systemd.next(timeout_s=0):
                pass
            assert systemd.next(timeout_s=3 * WATCHDOG_S) is None
        assert systemd.next() == "WATCHDOG=1"

        # A pipe that nobody writes to is like a dead network mount, and hangs the reload alone.
        settings = plant.config.read_text()
        plant.config.unlink()
        os.mkfifo(plant.config)
        daemon.send_signal(signal.SIGHUP)
        assert systemd.next_besides_watchdog() == "RELOADING=1"
        assert [systemd.next() for _ in range(3)] == ["WATCHDOG=1"] * 3

        plant.config.write_text(settings)
        assert systemd.next_besides_watchdog() == "READY=1"
        daemon.terminate()
        assert systemd.next_besides_watchdog() == "STOPPING=1"
        assert daemon.wait(60) == 0


def test_a_late_subscriber_sees_the_truth_after_a_start_a_long_outage_a_kill_and_a_clean_stop(
    tmp_path, broker
):
    def late_status_once(**fields):
        with Listener(broker.port) as listener:
            listener.wait("status", timeout_s=120, **fields)
        return retained_at(broker.port)["status"]

    with Plant(tmp_path, broker.port, outbox={"max_mb": 0.05}) as plant:
        plant.start()
        started = late_status_once(state="online")
        assert started["state"] == "online"
        second = dotwatch("run", "--config", plant.config)
        assert (second.returncode, "another dotwatch" in second.stderr) == (2, True)

        broker.stop()
        wait_for(lambda: "outbox is full, and" in plant.log.read_text())
        broker.start()
        reconnected = late_status_once(state="online")
        assert (reconnected["state"], reconnected["boot"]) == ("online", started["boot"])
        with Listener(broker.port) as listener:
            assert listener.wait("job")["name"] == "4711"
            assert not listener.wait("alarm/daemon/outbox")["acknowledged"]
            wait_for(lambda: listener.latest("status")["health"]["outbox_dropped"])

        plant.kill()
        killed = late_status_once(state="offline")
        assert (killed["state"], killed["boot"], killed["seq"]) == ("offline", started["boot"], 0)

        plant.start()
        restarted = late_status_once(state="online")
        assert plant.stop() == 0
        stopped = retained_at(broker.port)["status"]
        assert (stopped["state"], stopped["boot"]) == ("offline", restarted["boot"])
        assert stopped["seq"] > restarted["seq"]


def test_on_a_failing_disk_it_says_so_and_goes_on_and_its_broker_dies_with_it(tmp_path):
    port, metrics_port = free_port(), free_port()
    (tmp_path / "state").mkdir()
    (tmp_path / "state/state.sqlite").write_text("not a database" * 100)
    sections = {"embedded_broker": {"port": port}, "metrics": {"port": metrics_port}}
    with Plant(tmp_path, 0, mqtt=None, publish={"status_interval_s": 0.2}, **sections) as plant:
        daemon = psutil.Process(plant.start().pid)
        wait_for(lambda: listening(port))
        with Listener(port) as listener:
            listener.wait("bar/top", timeout_s=120)
            wait_for(lambda: "set aside" in plant.log.read_text())

            unlimited = daemon.rlimit(resource.RLIMIT_FSIZE)
            daemon.rlimit(resource.RLIMIT_FSIZE, (0, unlimited[1]))
            assert "cannot write" in listener.wait("alarm/daemon/disk", active=True)["message"]
            listener.wait("bar/top", since=len(listener.heard))
            wait_for(lambda: scrape(metrics_port)["dotwatch_durable", "press-1"] == 0)

            daemon.rlimit(resource.RLIMIT_FSIZE, unlimited)
            wait_for(lambda: listener.latest("status")["health"]["durable"])
            numbers = [bar["number"] for bar in listener.payloads("bar/top")]
            assert numbers == list(range(numbers[0], numbers[-1] + 1))

            plant.kill()
            wait_for(lambda: not listening(port), "the embedded broker to end")
