"""Add a recorded press's bars to a log, at five a second of its own time, with no broker.

It runs on this release and on the first, and prints the CPU seconds that logging took.
`python fill_log.py RECORDING LOG FIRST_BAR LAST_BAR`
"""

import json
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

import msgspec

try:
    from dotwatch.subscribers.logger.opening import writing
    from dotwatch.subscribers.logger.store import Delivery, Store
    from dotwatch.subscribers.logger.summary.stretches import file_bars
except ImportError:
    from dotwatch.logger.database import writing
    from dotwatch.logger.store import Delivery, Store

    def file_bars(database):
        return ()


BARS_PER_S = 5
BATCH = 25


def main(recording, path, first, last):
    opening, bars = json.loads(recording.read_text())
    bars = [{key: msgspec.Raw(msgspec.json.encode(bar[key])) for key in bar} for bar in bars]
    start = max(datetime.fromisoformat(fields["time"]) for _, fields in opening)

    def delivery(topic, fields, seq, **more):
        payload = msgspec.json.encode(fields | {"seq": seq} | more)
        return Delivery(f"dotwatch/v1/press-1/{topic}", payload)

    def bar(number):
        stamp = {"number": number, "time": start + timedelta(seconds=number / BARS_PER_S)}
        return delivery("bar/top", bars[number % len(bars)], len(opening) + number, **stamp)

    began_s = time.process_time()
    with writing(path) as database:
        store = Store(database)
        store.commit([delivery(*each, seq) for seq, each in enumerate(opening, 1)], start)
        for at in range(first, last + 1, BATCH):
            store.commit([bar(number) for number in range(at, min(at + BATCH, last + 1))], start)
            list(file_bars(database))
        assert not store.tally.rejected
    print(time.process_time() - began_s)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:3]), *map(int, sys.argv[3:5]))
