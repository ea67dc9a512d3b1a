"""What a patch takes in the outbox, and what a bar costs there, plain beside packed."""

import tempfile
import time
from pathlib import Path

from dotwatch.live.delivery.outbox import Outbox, Rank
from tests.live.delivery.sending import pack_all, real_bars, stamped

PATCHES = 100_000


def measure(zones, spectra):
    count = PATCHES // (10 * zones)
    records = [stamped(bar, seq) for seq, bar in enumerate(real_bars(count, zones, spectra), 1)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        outbox, began_s = Outbox(folder, 10**9), time.process_time()
        for record in records:
            outbox.append(Rank.BARS, record)
        plain, appended_s = outbox.stored, time.process_time()
        pack_all(outbox, folder)
        packed_s = time.process_time()
        on_disk = sum(path.stat().st_blocks * 512 for path in folder.iterdir())
    sizes = f"{plain / PATCHES:8.0f} {on_disk / PATCHES:8.0f}"
    append_ms, pack_ms = 1e3 * (appended_s - began_s) / count, 1e3 * (packed_s - appended_s) / count
    print(
        f"{10 * zones:7} {'yes' if spectra else 'no':>8} {sizes} {append_ms:10.3f} {pack_ms:8.3f}"
    )


def main():
    print(f"The outbox after an outage of {PATCHES:,} patches; the last file is still plain")
    print("                  bytes a patch     CPU ms a bar")
    print("patches  spectra    plain   packed  appending  packing")
    for zones, spectra in ((1, False), (5, False), (20, False), (20, True)):
        measure(zones, spectra)


if __name__ == "__main__":
    main()
