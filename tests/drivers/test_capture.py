import json
import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import Host, InstrumentError, Line, PortError, ProtocolError
from dotwatch_drivers.capture import Recorder, replayed_memory
from dotwatch_drivers.capture import recorder as recording
from dotwatch_drivers.capture.records import HEADER, older_half, read_records
from dotwatch_drivers.ports import resolve_port
from dotwatch_input.errors import InputError
from tests.drivers.workbench import MODES, Mode, Workbench
from tests.support.plant import Plant, instrument
from tests.support.waiting import wait_for


@contextmanager
def recorded(bench, path, max_bytes=10_000_000):
    with closing(Recorder(path, max_bytes, bench.host.memory)) as recorder:
        bench.host = Host(memory=bench.host.memory, tap=recorder.tap)
        yield recorder


def scan_number(bench, driver, recorder):
    scan = bench.scan(driver)
    recorder.scanned()
    return bench.bars.number_of(scan)


def replayed(bench, path):
    """Return the number of each bar and the text of each error, as the daemon would meet them."""
    port, events = resolve_port(f"replay://{path.name}", path.parent), []
    host = Host(memory=replayed_memory(port))
    while "played to its end" not in str(events[-1:]):
        with closing(bench.plugin.driver(port, bench.options, host)) as driver:
            try:
                driver.connect()
                while True:
                    events.append(bench.bars.number_of(bench.scan(driver)))
            except InstrumentError as error:
                events.append(str(error))
    return events[:-1]


def keep_in_step(bench, taken):
    """An instrument that never waits for us could put many scans into one record."""
    speak = bench.simulator.unprompted
    bench.simulator.unprompted = lambda now_s: (
        speak(now_s) if len(bench.bars.printed) <= len(taken) else b""
    )


def test_every_driver_replays_what_is_left_after_rotation(tmp_path):
    def check(name):
        path, numbers, rotations = tmp_path / name / "line.capture", [], 0
        max_bytes = 400_000 if "sts" in name else 48_000 if "usb2000" in name else 24_000
        mode = Mode(name, whole_bar=True) if name == "frame" else name
        bench = Workbench(mode, tmp_path / name)
        if name in ("argyll-key", "frame"):
            keep_in_step(bench, numbers)
        with bench, recorded(bench, path, max_bytes) as recorder:
            driver = bench.connected()
            for step in driver.calibration_steps:
                with recorder.calibrating():
                    driver.calibrate(step.name)
            while not older_half(path).exists() or rotations < 3:
                numbers.append(scan_number(bench, driver, recorder))
                rotations += older_half(path).exists()
                assert sum(part.stat().st_size for part in path.parent.glob("line.*")) <= max_bytes
        alone = path.with_name("alone")
        alone.write_bytes(path.read_bytes())
        first, *rest = replayed(bench, alone)
        assert first == numbers[0]
        assert 0 < len(rest) < len(numbers) - 1
        assert rest == numbers[-len(rest) :]

    with ThreadPoolExecutor(len(MODES)) as pool:
        list(pool.map(check, MODES))


def test_a_fault_and_the_recovery_replay_as_they_happened(tmp_path):
    path = tmp_path / "line.capture"
    with Workbench("dtp41", tmp_path) as bench, recorded(bench, path) as recorder:
        driver = bench.connected()
        events = [scan_number(bench, driver, recorder)]
        bench.port.tamper = lambda reply: reply.replace(b".", b"\xff", 1)
        with pytest.raises(ProtocolError) as raised:
            driver.read(3)
        bench.port.tamper = None
        recorder.connecting()
        events += [str(raised.value), scan_number(bench, bench.connected(), recorder)]
    assert replayed(bench, path) == events


def test_a_calibration_is_passed_over_but_its_result_is_used(tmp_path):
    path = tmp_path / "line.capture"
    with Workbench("ocean-sts", tmp_path) as bench:
        bench.calibrated()
        with recorded(bench, path) as recorder:
            driver = bench.connected()
            numbers = [scan_number(bench, driver, recorder)]
            before = dict(bench.host.memory)
            for step in driver.calibration_steps:
                with recorder.calibrating():
                    driver.calibrate(step.name)
                    bench.host.memory["step"] = step.name.encode()
            numbers.append(scan_number(bench, driver, recorder))
    assert replayed_memory(f"replay://{path}") == before
    assert replayed(bench, path) == numbers
    assert replayed_memory(f"replay://{path}") == bench.host.memory != before


def test_a_capture_from_before_the_sts_had_its_lamp_lit_or_was_asked_while_waiting(
    tmp_path, monkeypatch
):
    path = tmp_path / "line.capture"
    with Workbench("ocean-sts-external", tmp_path) as bench:
        bench.options = bench.changed(trigger_check_s=600)
        bench.calibrated()
        with recorded(bench, path) as recorder, monkeypatch.context() as earlier:
            earlier.setattr(Line, "takes", lambda *_: False)
            driver = bench.connect_once()
            numbers = [scan_number(bench, driver, recorder) for _ in range(2)]
    assert replayed(bench, path) == numbers


def exchanges(recorder, numbers):
    for number in numbers:
        recorder.tap("sent", b"?")
        recorder.tap("received", b"%d" % number)
        recorder.scanned()


def replies(path):
    return [int(record.data) for record in read_records(path) if record.kind == "received"]


def test_the_two_halves_replay_as_one_and_a_restart_appends(tmp_path):
    path = tmp_path / "new" / "line.capture"
    for numbers in (range(500), range(500, 503)):
        with closing(Recorder(path, 10_000)) as recorder:
            exchanges(recorder, numbers)
        with path.open("ab") as file:
            file.write(b'{"n":9,"ti')
    first, *rest = replies(path)
    assert (first, rest) == (0, list(range(rest[0], 503)))
    assert len(rest) > 20


def test_a_full_disk_stops_only_the_recording_and_only_for_a_while(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(recording, "_RETRY_S", 0)
    path, limits = tmp_path / "line.capture", resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Recorder(path, 1_000_000)) as recorder:
        exchanges(recorder, range(3))
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 30, limits[1]))
        try:
            exchanges(recorder, range(3, 9))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        exchanges(recorder, range(9, 11))
    assert replies(path) == [0, 1, 2, 9, 10]
    assert caplog.text.count("not recording") == 1


@pytest.mark.parametrize("name", ["press.yaml", "press.yaml.1"])
def test_a_file_that_is_no_capture_is_never_overwritten(tmp_path, caplog, name):
    (tmp_path / name).write_text("press: 1")
    with closing(Recorder(tmp_path / "press.yaml", 10_000)) as recorder:
        exchanges(recorder, range(100))
    assert (tmp_path / name).read_text() == "press: 1"
    assert "not a dotwatch capture" in caplog.text


def test_a_request_that_was_not_recorded_is_shown_beside_the_one_that_was(tmp_path):
    with closing(Recorder(tmp_path / "line", 10_000)) as recorder:
        exchanges(recorder, range(2))
    line = Line(f"replay://{tmp_path}/line", Host())
    line.open()
    with pytest.raises(PortError, match=r"sent b'!' where .* has b'\?'"):
        line.write(b"!")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a dotwatch capture"),
        (b'{"dotwatch_capture":2}\n', "version 2.*upgrade"),
        (HEADER, "holds no connection"),
        (HEADER + b"\n{}\n", "line:3: damaged record"),
    ],
)
def test_an_unusable_capture_is_refused_with_the_settings(tmp_path, content, words):
    (tmp_path / "line").write_bytes(content)
    with pytest.raises(InputError, match=words):
        resolve_port("replay://line", tmp_path)


@given(st.lists(st.binary(min_size=1, max_size=30), max_size=8), st.binary(max_size=30))
def test_any_bytes_are_recorded_exactly_and_junk_after_them_costs_none(
    tmp_path_factory, chunks, junk
):
    path = tmp_path_factory.mktemp("capture") / "line"
    with closing(Recorder(path, 100_000)) as recorder:
        for chunk in [b"first", *chunks]:
            recorder.tap("received", chunk)
    assert json.loads(path.read_text().splitlines()[2])["text"] == "first"
    # As an editor on Windows saves it.
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + junk)
    found = []
    with suppress(InputError):
        for record in read_records(path):
            found.append(record.data)
    assert found == [b"", b"first", *chunks]


def test_a_capture_replays_through_the_whole_daemon_with_only_the_port_changed(
    tmp_path, broker, listener
):
    def colours():
        return [[patch["lab"] for patch in bar["patches"]] for bar in listener.payloads("bar/top")]

    top = instrument(capture={"file": "top.capture"})
    with Plant(tmp_path, broker.port, instruments=[top]) as plant:
        plant.start()
        wait_for(lambda: len(colours()) >= 4, "four bars")
        assert plant.stop() == 0
        listener.wait("status", state="offline")
        live = colours()
        plant.instruments["top"].port.unplug()
        plant.write_settings(instruments=[instrument(port="replay://top.capture")])
        plant.start()
        wait_for(lambda: "played to its end" in plant.log.read_text(), "the capture's end")
        wait_for(lambda: len(colours()) >= 2 * len(live), "the replayed bars")
    assert colours()[len(live) : 2 * len(live)] == live
    assert live[0] != live[1]
