import os
import time

import msgspec
import numpy as np
import pytest

from dotwatch.files.scan import read_scan
from dotwatch_drivers import DeviceError, Host, PortError, Scan, ScanRefused
from dotwatch_drivers.errors import Stopped
from dotwatch_drivers.folder import FolderSimulator, driver, ledger
from dotwatch_drivers.folder.driver import Options
from dotwatch_drivers.registry import find_plugin
from dotwatch_input.errors import InputError
from tests.support.waiting import wait_for

WAVELENGTH_NM = np.arange(400.0, 701, 10)
PATCHES = 3
HOUR_S = 3600


def export(mark, patches=PATCHES):
    """A CSV file whose first patch reflects `mark` percent."""
    rows = [WAVELENGTH_NM, np.full(31, mark / 100), *np.full((patches - 1, 31), 0.4321)]
    return "".join(",".join(f"{value:g}" for value in row) + "\n" for row in rows)


class Table:
    """A folder and its driver, on a clock that the test moves."""

    def __init__(self, folder):
        self.folder = folder
        self.folder.mkdir()
        self.host = Host(stop=self, read_file=read_scan)
        self.now_s = 1000.0
        self.stopping = False
        self.errors = []

    def monotonic(self):
        return self.now_s

    time_ns = staticmethod(time.time_ns)

    def is_set(self):
        return self.stopping

    def wait(self, duration_s):
        self.now_s += duration_s
        return self.stopping

    def write(self, name, text, age_s=0):
        (self.folder / name).write_text(text)
        os.utime(self.folder / name, ns=(0, time.time_ns() - int(age_s * 1e9)))

    def start(self, **options):
        self.options = options
        self.driver = find_plugin("folder").driver(str(self.folder), Options(**options), self.host)
        self.driver.connect()

    def run(self, duration_s=15):
        """Read as the daemon does, and return each scan's mark."""
        marks, end_s = [], self.now_s + duration_s
        while self.now_s < end_s:
            try:
                if scan := self.driver.read(PATCHES):
                    marks.append(round(scan.reflectance[0, 0] * 100))
                    assert (scan.reflectance[1:] == 0.4321).all()
            except ScanRefused as error:
                self.errors.append(str(error))
        return marks


@pytest.fixture
def table(tmp_path, monkeypatch):
    made = Table(tmp_path / "exports")
    monkeypatch.setattr(driver, "time", made)
    made.start()
    return made


def test_files_are_read_once_each_and_oldest_first(table):
    table.write("a.csv", export(2), age_s=1)
    table.write("b.csv", export(1), age_s=2)
    assert table.run() == [1, 2]
    assert table.run() == table.errors == []


def test_a_restart_repeats_nothing_and_misses_nothing(table):
    table.write("a.csv", export(1))
    assert table.run() == [1]
    table.write("b.csv", export(2), age_s=5 * HOUR_S)
    table.start()
    assert table.run() == [2]


def test_new_content_under_an_old_name_is_a_new_scan(table):
    for mark in (11, 12, 13):
        table.write("last.csv", export(mark))
        assert table.run() == [mark]


def test_new_content_is_noticed_even_at_the_same_size_and_time(table):
    path = table.folder / "last.csv"
    for mark in (11, 12):
        path.write_text(export(mark))
        changed_ns = path.stat().st_ctime_ns
        wait_for(lambda was=changed_ns: os.utime(path, (5, 5)) or path.stat().st_ctime_ns > was)
        assert table.run() == [mark]


def test_a_touched_renamed_or_copied_file_is_not_a_new_scan(table):
    table.write("a.csv", export(1))
    assert table.run() == [1]
    (table.folder / "a.csv").rename(table.folder / "b.csv")
    table.write("copy.csv", export(1))
    (table.folder / "b.csv").touch()
    table.start()
    assert table.run() == table.errors == []


def test_a_file_is_not_read_while_it_grows(table):
    for patches in range(PATCHES, 12):
        table.write("a.csv", export(1, patches))
        assert table.run(0.9) == []
    assert table.run() == [1]


@pytest.mark.parametrize("cut", [-3, -31 * 7, -100, 40, 0])
def test_a_writer_that_stalls_gives_one_whole_scan_and_no_error(table, cut):
    table.write("a.csv", export(1)[:cut])
    assert table.run(7) == []
    table.write("a.csv", export(1))
    assert table.run() == [1]
    assert table.errors == []


def test_a_file_that_changes_while_it_is_read_is_read_again(table):
    def read_then_overwrite(path):
        scan = read_scan(path)
        if scan.reflectance[0, 0] == 0.01:
            table.write("a.csv", export(22))
        return scan

    table.host = Host(stop=table, read_file=read_then_overwrite)
    table.start()
    table.write("a.csv", export(1))
    assert table.run() == [22]


def test_a_whole_file_with_no_last_line_end_is_read_in_the_end(table):
    table.write("a.csv", export(1).rstrip())
    assert table.run() == [1]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("%PDF-1.7\n", "is a PDF"),
        ("", "is empty"),
        ("LAB_L,LAB_A,LAB_B\n50,0,0\n", "has no spectra"),
        (export(9, PATCHES - 1), "has 2 patches, but the bar has 3"),
    ],
)
def test_a_bad_file_is_reported_once_and_does_not_hold_up_the_next(table, text, reason):
    table.write("bad.csv", text, age_s=1)
    table.write("good.csv", export(1))
    assert table.run(4) == [1]
    assert table.run(40) == []
    (error,) = table.errors
    assert "bad.csv" in error
    assert reason in error
    table.write("bad.csv", export(2))
    assert table.run() == [2]


def test_a_file_that_crashes_the_reader_is_refused_like_any_other(table):
    table.host = Host(stop=table, read_file=lambda p: 1 / 0 if p.stem == "a" else read_scan(p))
    table.start()
    table.write("a.csv", export(1), age_s=1)
    table.write("b.csv", export(2))
    assert table.run(30) == [2]
    assert len(table.errors) == 1


def test_scratch_files_links_pipes_and_other_names_are_left_alone(table, tmp_path):
    table.start(pattern="*.CSV")
    for mark, name in enumerate((".a.csv", "~$a.csv", "a.csv.part", "a.txt", "../outside.csv"), 1):
        table.write(name, export(mark))
    (table.folder / "link.csv").symlink_to(tmp_path / "outside.csv")
    (table.folder / "folder.csv").mkdir()
    os.mkfifo(table.folder / "pipe.csv")
    table.write(os.fsdecode(b"Gr\xfcn.Csv"), export(50))
    assert table.run() == [50]
    assert table.errors == []


def test_old_files_are_passed_over_only_when_a_folder_is_first_watched(table):
    table.host.memory.clear()
    table.write("last-week.csv", export(1), age_s=170 * HOUR_S)
    table.write("just-now.csv", export(2), age_s=60)
    table.start()
    assert table.run() == [2]
    table.write("slow-clock.csv", export(3), age_s=170 * HOUR_S)
    assert table.run() == [3]


def test_an_absent_folder_is_a_port_error_and_its_return_repeats_nothing(table, tmp_path):
    table.write("a.csv", export(1))
    assert table.run() == [1]
    table.folder.rename(tmp_path / "away")
    for attempt in (table.run, table.start):
        with pytest.raises(PortError, match="cannot list the folder"):
            attempt()
    # An unmounted share leaves its empty mount point.
    table.folder.mkdir()
    table.start()
    assert table.run() == []
    (tmp_path / "away").rename(table.folder)
    assert table.run() == []


def test_the_record_stops_growing_and_still_repeats_nothing(table, monkeypatch, caplog):
    monkeypatch.setattr(ledger, "MOST_ENTRIES", 5)
    sizes = []
    for mark in range(1, 21):
        table.write(f"{mark}.csv", export(mark))
        assert table.run(3) == [mark]
        sizes.append(sum(map(len, table.host.memory.values())))
    assert sizes[-1] == sizes[6]
    table.start()
    assert table.run() == []
    assert not caplog.text
    (table.folder / "20.csv").unlink()
    table.write("reset-clock.csv", export(30), age_s=HOUR_S)
    wait_for(lambda: (table.folder / "reset-clock.csv").chmod(0o644) or table.run(1) or caplog.text)
    assert "check the table's clock" in caplog.text


def test_a_damaged_record_repeats_nothing_and_a_newer_one_is_refused(table):
    table.write("a.csv", export(1))
    assert table.run() == [1]
    (key,) = table.host.memory
    table.host.memory[key] = table.host.memory[key][:-5]
    table.start()
    table.write("b.csv", export(2))
    assert table.run() == [2]
    table.host.memory[key] = msgspec.msgpack.encode({"version": 2})
    with pytest.raises(DeviceError, match="newer dotwatch"):
        table.start()


def test_stopping_cuts_a_wait_short(table):
    table.stopping = True
    with pytest.raises(Stopped):
        table.driver.read(PATCHES)


def test_the_simulators_sheets_arrive_whole_and_its_unplugging_is_noticed(tmp_path):
    bar = Scan(WAVELENGTH_NM, np.random.default_rng(1).uniform(0.02, 1.03, (PATCHES, 31)))
    host = Host(read_file=read_scan)

    def scans(count):
        watching = find_plugin("folder").driver(str(tmp_path / "x"), Options(settle_s=0.3), host)
        watching.connect()
        return watching, [wait_for(lambda: watching.read(PATCHES)) for _ in range(count)]

    with FolderSimulator(lambda: bar, tmp_path / "x", interval_s=0.1) as simulator:
        watching, before = scans(2)
        simulator.unplug()
        with pytest.raises(PortError):
            wait_for(lambda: watching.read(PATCHES))
        simulator.plug_in()
        _, after = scans(1)
    for scan in before + after:
        np.testing.assert_allclose(scan.reflectance, bar.reflectance, atol=1e-5)
    assert not (tmp_path / "x").exists()


def test_the_simulator_keeps_out_of_a_folder_that_is_in_use(tmp_path):
    (tmp_path / "real.txt").write_text("kept")
    with pytest.raises(InputError, match="holds other files"):
        FolderSimulator(None, tmp_path).plug_in()
    assert (tmp_path / "real.txt").read_text() == "kept"
