"""The daemon's start, its idling, many heads, and a long run. `targets` has the cost of a bar."""

import socket
import sys
import time

import psutil

from tests.benchmarks.rig import rig
from tests.benchmarks.timing import show, show_growth


def idle():
    print("With a head that sends only its status")
    with rig() as daemon:
        daemon.start_daemon().run(5, 2)
        shares = []
        for _ in range(10):
            before_s = daemon.cpu_s()
            daemon.heads[0].greet()
            time.sleep(1)
            shares.append(100 * (daemon.cpu_s() - before_s))
    show("the daemon's CPU, of one core", shares, "%", most=1)


def many_heads():
    print("The daemon's CPU for a bar, with five bars a second from each head")
    costs = {}
    for heads in (1, 16):
        with rig(heads=heads) as daemon:
            daemon.start_daemon().run(5 * heads, 4)
            each = [1e3 * daemon.run(5 * heads, 4).cpu_s for _ in range(4)]
            costs[heads] = show(f"{heads} of them", each, "ms")
    show("sixteen against one", costs[16] / costs[1], "×", most=1.3)


def long_run():
    print("Over 5 million patches from four heads, at 220 bars a second")
    with rig(heads=4) as daemon:
        daemon.start_daemon()
        resident, lost = [], 0
        for _ in range(12):
            lost += daemon.run(220, 10).lost
            resident.append(daemon.process.memory_info().rss / 1e6)
    show("bars lost", lost, most=0)
    show("resident memory, at most", max(resident), "MB", most=300)
    show_growth(resident)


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


PARTS = (start_up, idle, many_heads, long_run)


def main(*names):
    for part in PARTS:
        if not names or part.__name__ in names:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
