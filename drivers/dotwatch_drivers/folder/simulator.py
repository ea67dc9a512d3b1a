"""A scanning table that exports a CGATS file for each sheet."""

import re
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from dotwatch_drivers.interface import Scan
from dotwatch_drivers.pluggable import Pluggable
from dotwatch_drivers.simulator import BarSource
from dotwatch_input.errors import InputError

_OUR_NAME = re.compile(r"simulated-\d+\.txt")
_FILES_KEPT = 200


class FolderSimulator(Pluggable):
    """Stands where a `SimulatedPort` would. The folder is there only while it is plugged in."""

    def __init__(self, source: BarSource, folder: Path, interval_s: float = 2.0) -> None:
        super().__init__()
        self.folder = folder
        self.interval_s = interval_s
        self._source = source
        self._sheet = 0

    def plug_in(self) -> None:
        """Make the folder, and start exporting to it."""
        try:
            self.folder.mkdir(exist_ok=True)
            present = list(self.folder.iterdir())
            if not all(_OUR_NAME.fullmatch(path.name) for path in present):
                raise InputError(f"{self.folder} holds other files; simulate in an empty folder")
            for path in present:
                path.unlink()
        except OSError as error:
            raise InputError(f"cannot make the folder {self.folder}: {error.strerror}") from error
        self._start(self.folder.name, self._serve)

    def _serve(self) -> None:
        written: deque[Path] = deque()
        try:
            while not self._unplugged.is_set():
                self._sheet += 1
                written.append(self.folder / f"simulated-{self._sheet:06}.txt")
                self._export(written[-1], _cgats(self._source()))
                if len(written) > _FILES_KEPT:
                    written.popleft().unlink(missing_ok=True)
                self._unplugged.wait(self.interval_s * 0.9)
        finally:
            for path in written:
                path.unlink(missing_ok=True)
            with suppress(OSError):
                self.folder.rmdir()

    def _export(self, path: Path, text: str) -> None:
        """In place and in two parts, so that a reader can catch it half-written."""
        with path.open("w", encoding="ascii", newline="\r\n") as file:
            file.write(text[: len(text) // 2])
            file.flush()
            self._unplugged.wait(self.interval_s * 0.1)
            file.write(text[len(text) // 2 :])


def _cgats(scan: Scan) -> str:
    fields = ["SAMPLE_ID", *(f"SPECTRAL_NM{nm:g}" for nm in scan.wavelength_nm)]
    rows = (
        "\t".join([str(number), *(f"{value:.5f}" for value in spectrum)])
        for number, spectrum in enumerate(scan.reflectance.tolist(), 1)
    )
    lines = [
        "CGATS.17",
        'ORIGINATOR\t"dotwatch simulator"',
        # Without noise, two sheets would otherwise be copies of one file.
        f'DESCRIPTOR\t"Sheet {time.time_ns()}"',
        f"NUMBER_OF_FIELDS\t{len(fields)}",
        "BEGIN_DATA_FORMAT",
        "\t".join(fields),
        "END_DATA_FORMAT",
        f"NUMBER_OF_SETS\t{len(scan.reflectance)}",
        "BEGIN_DATA",
        *rows,
        "END_DATA",
    ]
    return "\n".join(lines) + "\n"
