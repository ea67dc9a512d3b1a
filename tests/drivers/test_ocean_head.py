"""The lamp and the trigger of a head on either Ocean module."""

import threading

import numpy as np
import pytest

from dotwatch.core.bands import to_10nm
from dotwatch.core.colorimetry import delta_e, spectra_to_lab
from dotwatch.core.weights import weights_for
from dotwatch.files import read_measurements
from dotwatch_drivers import CalibrationError, Line, NoReply, Scan
from dotwatch_drivers.ocean import head
from tests.drivers.workbench import MODES, WAVELENGTH_NM, Workbench, at_power_up_rate
from tests.support.needs import KBA, data_file

both_modules = pytest.mark.parametrize("mode", ["ocean-sts", "ocean-usb2000"])


@both_modules
def test_the_white_waits_for_a_lamp_that_lights_only_at_an_acquisition(mode, tmp_path):
    with Workbench(at_power_up_rate(mode, lamp_settle_s=0.1), tmp_path) as bench:
        bench.simulator.warm_up_s = 0.1
        driver = bench.calibrated()
        bench.simulator.warm_up_s = 0
        assert bench.bars.number_of(driver.read(1)) == 0


def test_a_lamp_that_never_settles_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(head, "_LONGEST_WARM_UP_S", 0.02)
    with Workbench(at_power_up_rate("ocean-sts", lamp_settle_s=0.01), tmp_path) as bench:

        def fade(reply):
            bench.simulator.brightness *= 0.99
            return reply

        bench.port.tamper = fade
        with pytest.raises(CalibrationError, match="not steady"):
            bench.calibrated()


@both_modules
def test_a_white_led_will_do_as_the_lamp(mode, tmp_path):
    from tests.support.reference_colour import colour

    led = colour.SDS_ILLUMINANTS["LED-B4"]
    spectra = read_measurements(data_file(KBA)).reflectance[::5]
    with Workbench(mode, tmp_path, lambda: Scan(WAVELENGTH_NM, spectra)) as bench:
        pixel_nm = bench.simulator.pixel_nm
        bench.simulator.lamp = np.interp(pixel_nm, led.wavelengths, led.values / led.values.max())
        driver = bench.calibrated()
        scans = [driver.read(1) for _ in spectra]
    grid, found = to_10nm(scans[0].wavelength_nm, np.vstack([scan.reflectance for scan in scans]))
    errors = delta_e(
        spectra_to_lab(weights_for(grid), found),
        spectra_to_lab(weights_for(WAVELENGTH_NM), spectra),
    )
    print(f"{mode} under LED-B4: {len(errors)} patches within {errors.max():.2f} ΔE")
    assert errors.max() < 1


@pytest.fixture(
    params=[("ocean-sts", "queues"), ("ocean-sts", "drops"), ("ocean-usb2000", "queues")],
    ids="-".join,
)
def deaf(request, tmp_path, monkeypatch):
    """A stopped press, and a module at 115,200 baud that hears nothing until its edge comes."""
    mode, while_armed = request.param
    for name in ("_EDGE_WAIT_S", "_WAKE_INTERVAL_S", "_IDLE_ANSWER_S"):
        monkeypatch.setattr(head, name, 0.03)
    monkeypatch.setattr(Line, "pause", lambda *_: None)
    with Workbench(MODES[mode], tmp_path) as bench:
        bench.simulator.while_armed, bench.simulator.triggering = while_armed, False
        bench.simulator.baud = 115200
        bench.again = lambda: bench.connect_once(trigger="external", trigger_check_s=0.01)
        bench.driver = bench.calibrated(trigger="external", trigger_check_s=0.01)
        assert [bench.driver.read(1) for _ in range(3)] == [None] * 3
        assert "cannot say whether it is alive" in bench.driver.notice
        yield bench


def measures_again(bench, driver):
    """Once the press runs, with no more checks in the way."""
    driver._options = bench.changed(trigger="external", trigger_check_s=5)
    bench.simulator.triggering = True
    first, second = (bench.bars.number_of(bench.scan(driver)) for _ in range(2))
    assert (second, driver.notice) == (first + 1, None)
    return first


def test_a_stopped_press_is_no_fault_and_costs_no_patch(deaf):
    assert measures_again(deaf, deaf.driver) == 0


def test_a_daemon_may_restart_while_the_module_is_deaf(deaf, monkeypatch):
    identity = deaf.identity
    with monkeypatch.context() as briefly:
        briefly.setattr(Line, "patience_s", 0.02)
        driver = deaf.again()
    assert (deaf.identity, driver.read(1)) == (identity, None)
    assert measures_again(deaf, driver) == 1


def test_a_power_cut_while_it_is_deaf_is_mended(deaf):
    deaf.simulator.power_cycle()
    while deaf.simulator.baud != 115200:
        assert deaf.driver.read(1) is None
    assert measures_again(deaf, deaf.driver) == 0


def test_a_calibration_asks_for_an_edge_and_goes_on_when_it_comes(deaf, monkeypatch):
    assert "trigger the head once" in deaf.driver.calibration_steps[0].instruction
    with monkeypatch.context() as briefly, pytest.raises(NoReply, match="waits for an edge"):
        briefly.setattr(head, "_MOST_WAKES", 1)
        deaf.driver.calibrate("dark")
    threading.Timer(0.1, setattr, (deaf.simulator, "triggering", True)).start()
    deaf.driver.calibrate("dark")
    deaf.driver.calibrate("white")
    assert measures_again(deaf, deaf.driver) == 1
