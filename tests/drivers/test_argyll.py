"""The real spotread against our simulators, and a script for what needs a USB instrument."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import (
    CalibrationError,
    Host,
    NoReply,
    PortError,
    ProtocolError,
    ScanRefused,
)
from dotwatch_drivers.argyll import driver as argyll
from dotwatch_drivers.argyll.codec import Output, Prompt
from dotwatch_drivers.dtp41.simulator import Dtp41Simulator
from dotwatch_drivers.errors import CalibrationUnfinished
from dotwatch_input.errors import InputError
from tests.drivers.scripted_spotread import HIT_ANY_KEY, ON_THE_TILE, READY, RELAY, RETRY
from tests.drivers.workbench import Mode, Workbench
from tests.support.needs import program
from tests.support.waiting import wait_for


def spotread_of(driver):
    sandbox = psutil.Process(driver._line._wire._process.pid)
    return next(child for child in sandbox.children(recursive=True) if child.name() == "spotread")


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def spectrolino_by_its_key(folder):
    with Workbench(Mode("argyll"), folder) as bench:
        bench.simulator.calibrated = bench.simulator.triggering = False
        driver = bench.connected()
        assert bench.identity.serial == "12345"
        assert "white reference S/N SIM" in driver.calibration_due
        driver.calibrate("white")
        assert (driver.read(1), driver.calibration_due) == (None, None)
        assert b"q\n" in bench.sent
        bench.simulator.triggering = True
        assert bench.bars.number_of(bench.scan(driver)) == 0
        bench.simulator.triggering = False
        child = spotread_of(driver)
        (seen,) = Path(f"/proc/{child.pid}/root/dev").glob("tty?*")
        assert seen.samefile(bench.port.link)
        child.kill()
        with pytest.raises(PortError, match=r"spotread has ended|went away"):
            while True:
                driver.read(1)


def dtp41_by_the_host(folder):
    mode = Mode("argyll", {"trigger": "host"}, simulator=lambda bars, _: Dtp41Simulator(bars))
    with Workbench(mode, folder) as bench:
        driver = bench.connected()
        assert [bench.bars.number_of(bench.scan(driver)) for _ in range(2)] == [0, 1]
        (child := spotread_of(driver)).send_signal(signal.SIGSTOP)
        driver._options = argyll.Options("host", timeout_s=0.2)
        with pytest.raises(NoReply):
            driver.read(1)
        driver.close()
        wait_for(lambda: gone(child), "the hung child's end")


def test_the_real_spotread_calibrates_reads_sees_one_port_and_is_never_left(tmp_path, monkeypatch):
    program("spotread", "argyll")
    monkeypatch.setattr(argyll, "_WAITS_BETWEEN_CHECKS", 1)
    with ThreadPoolExecutor() as pool:
        cases = (spectrolino_by_its_key, dtp41_by_the_host)
        for running in [pool.submit(case, tmp_path / case.__name__) for case in cases]:
            running.result()


@pytest.fixture
def bench(tmp_path):
    with Workbench("argyll", tmp_path) as plugged_in:
        yield plugged_in


def test_the_child_does_not_outlive_a_daemon_that_is_killed(bench):
    code = (
        "import sys; from dotwatch_drivers.argyll.child import Child;"
        "child = Child(*sys.argv[1:], []); sys.stdin.read()"
    )
    (sleeper := bench.port.link.with_name("sleeper")).write_text("#!/bin/sh\nexec sleep 100\n")
    sleeper.chmod(0o755)
    command = [sys.executable, "-c", code, bench.address, sleeper]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as daemon:
        family = psutil.Process(daemon.pid).children
        wait_for(lambda: "sleep" in [each.name() for each in family(recursive=True)], "the child")
        children = family(recursive=True)
        daemon.kill()
    wait_for(lambda: all(map(gone, children)), "the children's end")


@pytest.mark.parametrize(
    ("banner", "chosen", "arguments", "condition"),
    [
        ("", "M1", ["-F", "5"], "M1"),
        ("U.V. filter ?:     Yes\n", None, [], "M2"),
        ("U.V. filter ?:     No\n", None, [], "M0"),
        ("", None, [], None),
    ],
)
def test_a_scan_has_the_condition_that_was_chosen_or_is_built_in(
    bench, banner, chosen, arguments, condition
):
    bench.simulator.banner += banner
    assert bench.calibrated(condition=chosen).read(1).condition == condition
    assert bench.simulator.arguments == ["-c", "1", "-v", "-s", *arguments]
    assert (bench.identity.model, bench.identity.serial) == (
        "X-Rite i1 Pro, through ArgyllCMS",
        "1001",
    )


def test_a_misread_or_a_dial_in_the_wrong_place_costs_only_that_reading(bench):
    driver = bench.calibrated()
    for said, words in (
        ("Spot read failed due to misread (Reading is inconsistent)" + RETRY, "inconsistent"),
        ("Spot read failed due to the sensor being in the wrong position\n" + READY, "position"),
    ):
        bench.simulator.script.append(said)
        with pytest.raises(ScanRefused, match=words):
            driver.read(1)
    assert bench.bars.number_of(driver.read(1)) == 0


def test_each_calibration_prompt_reaches_the_operator(bench):
    driver, script = bench.calibrated(), bench.simulator.script
    script.append("Spot read failed because instruments needs calibration.\n" + ON_THE_TILE)
    assert driver.read(1) is None
    assert driver.calibration_due.endswith("white reference S/N 1001")
    script.append("Set instrument sensor to calibration position,\n" + HIT_ANY_KEY)
    with pytest.raises(CalibrationUnfinished, match="sensor to calibration position; then"):
        driver.calibrate("white")
    script.append("Calibration failed with 'Misread' (Light level is too low)" + RETRY)
    with pytest.raises(CalibrationError, match="Light level is too low"):
        driver.calibrate("white")


def test_what_cannot_work_is_named(bench, tmp_path):
    with pytest.raises(InputError, match="on this computer"):
        argyll.Argyll("socket://127.0.0.1:1", argyll.Options(), Host())
    with pytest.raises(PortError, match="install the package argyll"):
        bench.connect_once(program="no-spotread-here")
    with pytest.raises(PortError, match="neither a serial port nor"):
        argyll.Argyll(str(tmp_path), argyll.Options(program=RELAY), Host()).connect()
    (quitter := tmp_path / "quitter").write_text("#!/bin/sh\necho No instrument at port 1 >&2\n")
    quitter.chmod(0o755)
    with pytest.raises(PortError, match=r"ended \(No instrument at port 1\)"):
        bench.connect_once(program=str(quitter))


@given(st.text("0123456789.,-e nai\n", max_size=12), st.integers(0, 70))
def test_any_text_is_a_whole_spectrum_or_none(junk, at):
    good = "Spectrum from 400.000 to 700.000 nm in 4 steps\n10.5, 20, 3e-05, 104\n"
    output = Output(good[:at] + junk + good[at:], Prompt.READY)
    with suppress(ProtocolError):
        if spectrum := output.spectrum():
            assert len(spectrum[0]) == len(spectrum[1]) == 4
            assert abs(spectrum[1]).max() <= 3
