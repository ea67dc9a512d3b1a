"""The shipped descriptions, against dialogues written from their sources. Values are made up."""

import numpy as np
import pytest

from dotwatch_drivers import CalibrationError, DeviceError, Identity, ProtocolError
from tests.drivers.transcript import ascii_driver

HUNDREDTHS = list(range(1000, 8750, 250))
EXPECTED = np.array([HUNDREDTHS]) / 10_000
SPECTRUM = ",".join(map(str, HUNDREDTHS)).encode()
OK = b"OK00\r\n"


def cm700d(folder, *pairs, identity=b"OK00,0100,123,10000001,0,400,700,10\r\n"):
    opening = [
        *[(b"IDR\r\n", identity)] * 2,
        (b"CPR\r\n", b"OK00,1,3,20,05,01\r\n"),
        (b"CPS,1,1,00,01,01\r\n", OK),
    ]
    return ascii_driver(folder, [*opening, *pairs], description="cm700d")


def reading(data=b"OK00," + SPECTRUM, started=OK, advice=0):
    status = (b"STR\r\n", b"OK00,1,0,3,4000,0,0,0,%d\r\n" % advice)
    return [(b"MES,1\r\n", started), status, (b"MDR,1\r\n", data + b"\r\n")]


def test_a_cm700d_is_set_up_calibrated_polled_while_busy_and_read(tmp_path):
    trigger, *fetch = reading()
    waits = [(b"MES,1\r\n", b"ER28\r\n"), trigger, *[(b"STR\r\n", b"ER35\r\n")] * 2]
    with cm700d(tmp_path, (b"ZRC\r\n", OK), (b"CAL\r\n", OK), *waits, *fetch) as driver:
        assert driver.connect() == Identity("Konica Minolta CM-700d", "10000001", "123", 115200)
        for step in driver.calibration_steps:
            driver.calibrate(step.name)
        scan = driver.read(9)
    assert scan.wavelength_nm.tolist() == list(range(400, 701, 10))
    assert scan.reflectance == pytest.approx(EXPECTED)
    assert (scan.whole_bar, scan.invalid, driver.paced_by_instrument) == (False, {}, False)


def test_a_cm700d_that_recommends_a_calibration_is_heard_and_measures_on(tmp_path):
    with cm700d(tmp_path, *reading(advice=1), *reading()) as driver:
        driver.connect()
        assert driver.read(9).reflectance == pytest.approx(EXPECTED)
        assert "recommends" in driver.calibration_due
        driver.read(9)
        assert driver.calibration_due is None


def test_a_cm700d_may_pad_its_fields(tmp_path):
    padded = b"OK00," + b",".join(b"%6d" % value for value in HUNDREDTHS)
    identity = b"OK00, 0100, 123,10000001 , 0,0400,0700,10\r\n"
    with cm700d(tmp_path, *reading(padded), identity=identity) as driver:
        assert driver.connect().serial == "10000001"
        assert driver.read(9).reflectance == pytest.approx(EXPECTED)


def test_a_cm700d_warns_once_and_marks_a_reading_beyond_its_range(tmp_path, caplog):
    weak = reading(b"OK02," + SPECTRUM, started=b"OK02\r\n")
    with cm700d(tmp_path, *weak, *reading(started=b"OK09\r\n")) as driver:
        driver.connect()
        assert [driver.read(9).invalid for _ in range(2)] == [{}, {0: "out_of_range"}]
    assert caplog.text.count("weak lamp") == 1


@pytest.mark.parametrize(
    ("data", "error", "words"),
    [
        (b"ER24", CalibrationError, r"white calibration missing \(ER24\)"),
        (b"ER05", DeviceError, "flash failed"),
        (b"ER99", DeviceError, "code ER99"),
        (b"OK00", ProtocolError, "is due"),
        (b"OK00," + SPECTRUM[:-5], ProtocolError, "is due"),
        (b"OK00," + SPECTRUM + b",1", ProtocolError, "is due"),
        (b"OK00,7" + SPECTRUM, ProtocolError, "710%"),
    ],
    ids=lambda value: value[:8] if isinstance(value, bytes) else "",
)
def test_a_cm700ds_bad_reply_is_no_reading(tmp_path, data, error, words):
    with cm700d(tmp_path, *reading(data)) as driver:
        driver.connect()
        with pytest.raises(error, match=words) as raised:
            driver.read(9)
    assert raised.type is error


def test_a_failed_calibration_is_a_calibration_error_whatever_its_code(tmp_path):
    with cm700d(tmp_path, (b"CAL\r\n", b"ER05\r\n")) as driver:
        driver.connect()
        with pytest.raises(CalibrationError, match="flash failed"):
            driver.calibrate("white")


def test_a_second_reply_is_not_kept_for_the_next_patch(tmp_path):
    with cm700d(tmp_path, *reading(b"OK00," + SPECTRUM + b"\r\nOK00")) as driver:
        driver.connect()
        driver.read(9)
        with pytest.raises(ProtocolError, match="without being asked for"):
            driver.read(9)


@pytest.mark.parametrize(("separator", "ending"), [(b",", b""), (b"\r\n", b"\r\n")])
def test_an_xrite_530_is_armed_and_read_when_the_operator_measures(tmp_path, separator, ending):
    ok = b"<00>" + ending
    percentages = separator.join(b"%6.2f" % (value / 100) for value in HUNDREDTHS)
    pairs = [(command, ok) for command in b"CE\r CE\r 0107CF\r UC\r CE\r 01ST\r".split(b" ")]
    pairs += [(None, ok), (b"03TS\r", percentages + b"\r\n" + ok)]
    with ascii_driver(tmp_path, pairs, description="xrite-530") as driver:
        driver.connect()
        driver.calibrate("white")
        scan = next(filter(None, (driver.read(9) for _ in range(5))))
    assert scan.reflectance == pytest.approx(EXPECTED)
    assert driver.paced_by_instrument
