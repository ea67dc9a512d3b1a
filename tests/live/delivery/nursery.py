"""Starts `dotwatch` as real processes in a moment, by forking one that has imported everything.

They wait a tenth as long between retries, receipts and syncs, and fill smaller files, so that a
fault of half a second takes them through all that a long one would. Each daemon lists what it
makes in the file `made`, which owes nothing to the outbox.
"""

import importlib
import json
import os
import signal
import subprocess
import sys
import traceback
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support.needs import ROOT
from tests.support.waiting import wait_for

HURRIED = {
    "live.delivery.healing": {"UNDER_WAY_S": 0.1},
    "live.delivery.outbox": {"_SEGMENT_BYTES": 50_000},
    "live.delivery.publisher": {
        "LONGEST_RETRY_S": 0.1,
        "_FIRST_RETRY_S": 0.02,
        "SYNC_INTERVAL_S": 0.1,
    },
    "mqtt.embedded": {"_MOST_DEATHS_A_MINUTE": 10_000},
    "subscribers.logger.receipts": {"INTERVAL_S": 0.2},
    "subscribers.logger.running": {"LONGEST_RETRY_S": 0.1, "_FIRST_RETRY_S": 0.02},
    "subscribers.logger.subscription": {"_WAIT_S": 0.05},
}


class Child:
    def __init__(self, pid):
        self._process = psutil.Process(pid)

    @property
    def running(self):
        return _runs(self._process)

    def children(self):
        return [child for child in self._process.children() if _runs(child)]

    def kill(self):
        """With its children, as systemd does."""
        with suppress(psutil.NoSuchProcess):
            self._process.suspend()  # or it might start another meanwhile
            for process in (self._process, *self._process.children()):
                kill(process)


def _runs(process):
    with suppress(psutil.NoSuchProcess):
        # The first thread of a killed process turns zombie before the others have closed its files.
        return process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        )
    return False


def kill(process):
    with suppress(psutil.NoSuchProcess):
        process.kill()
    wait_for(lambda: not _runs(process), "a killed process to end")


class Nursery:
    def __enter__(self):
        self._server = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=ROOT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        return self

    def start(self, output, *arguments):
        print(
            json.dumps([str(each) for each in (output, *arguments)]),
            file=self._server.stdin,
            flush=True,
        )
        return Child(int(self._server.stdout.readline()))

    def __exit__(self, *_):
        self._server.communicate(timeout=60)


def _list_what_is_made(path):
    from dotwatch.live.delivery.dispatch import Dispatch

    send, made = Dispatch.send, os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def send_and_list(dispatch, topic, message):
        send(dispatch, topic, message)
        if topic.startswith("bar/"):
            os.write(made, f"bar {dispatch.boot} {message.number}\n".encode())
        elif topic == "event" and message.kind == "alarm":
            what = f"{message.time:%Y-%m-%d %H:%M:%S.%f} {message.message}"
            os.write(made, f"alarm {dispatch.boot} {what}\n".encode())

    Dispatch.send = send_and_list


def _become(app, output, arguments):
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        descriptor = os.open(output, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        os.dup2(descriptor, 1)
        os.dup2(descriptor, 2)
        _list_what_is_made(Path(output).with_name("made"))
        app(arguments, prog_name="dotwatch")
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _serve():
    import typer.main

    from dotwatch.cli.main import build_app
    from dotwatch.live.daemon import compile_all
    from tests.support.jobs import make_job, make_press, measured_bars

    for name in ("settings.load", "subscribers.logger.opening"):
        importlib.import_module(f"dotwatch.{name}")
    for name, values in HURRIED.items():
        module = importlib.import_module(f"dotwatch.{name}")
        assert values.keys() <= vars(module).keys()
        vars(module).update(values)
    compile_all()
    next(measured_bars(job := make_job(), make_press(job)))
    app = typer.main.get_command(build_app())
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for line in sys.stdin:
        output, *arguments = json.loads(line)
        if not (pid := os.fork()):
            _become(app, output, arguments)
        print(pid, flush=True)


if __name__ == "__main__":
    _serve()
