"""The DTP41's own points. Requests are as ArgyllCMS's spotread and chartread send them."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch_drivers import CalibrationError, DeviceError, ProtocolError, ScanRefused
from dotwatch_drivers.dtp41 import codec
from dotwatch_drivers.dtp41 import driver as dtp41_driver
from tests.drivers.workbench import Workbench, at_power_up_rate

REPLY = b"\t".join([b"  21.95", b" 103.50", b"  -0.02"] + [b"   4.00"] * 28) + b"\r<00>"


def spectra(raw):
    return codec.decode_spectra(codec.decode_reply(raw).lines)


def test_a_strip_is_defined_as_chartread_defines_it():
    assert codec.define_strip(25, 7.37, 2.03) == "0250737020308DS"


@pytest.mark.parametrize("before", [b"", b"\r", b"\r\n"])
def test_percentages_become_fractions_whatever_followed_the_last_status(before):
    assert spectra(before + REPLY)[0, :4] == pytest.approx([0.2195, 1.035, -0.0002, 0.04])


def test_the_top_bit_of_a_status_is_ignored():
    assert codec.decode_reply(b"<A8>").status == 0x28


def test_no_lost_or_doubled_byte_changes_a_value():
    for place in range(len(REPLY) - 1):
        for damaged in (REPLY[:place] + REPLY[place + 1 :], REPLY[: place + 1] + REPLY[place:]):
            with suppress(ProtocolError):
                assert (spectra(damaged) == spectra(REPLY)).all()


@given(junk=st.binary(max_size=40), start=st.integers(0, 260), end=st.integers(0, 260))
def test_any_bytes_give_whole_spectra_or_a_protocol_error(junk, start, end):
    for raw in (junk, junk + b"<00>", REPLY[:start] + junk + REPLY[end:]):
        with suppress(ProtocolError):
            assert spectra(raw).shape[1] == 31


def test_the_strip_is_defined_again_only_when_the_bar_changes(tmp_path):
    with Workbench("dtp41", tmp_path) as bench:
        driver = bench.connected()
        driver.read(3), driver.read(3)
        bench.bars.patch_count = 12
        assert len(driver.read(12).reflectance) == 12
        with pytest.raises(DeviceError, match="at most 999"):
            driver.read(1000)
    defined = [request for request in bench.sent if request.endswith(b"DS\r")]
    assert defined == [b"0030737020308DS\r", b"0120737020308DS\r"]


@pytest.mark.parametrize(
    ("status", "error", "words"),
    [(0x28, CalibrationError, "on the instrument itself"), (0x31, DeviceError, "lamp fault")],
)
def test_a_fault_is_named_and_cleared(status, error, words, tmp_path):
    with Workbench("dtp41", tmp_path) as bench:
        bench.simulator.fault = status
        driver = bench.connected()
        with pytest.raises(error, match=words):
            driver.read(3)
    assert bench.sent[-2:] == [b"RM\r", b"CE\r"]


def test_a_measurement_left_running_is_aborted(tmp_path):
    with Workbench("dtp41", tmp_path) as bench:
        bench.port.tamper = lambda reply: reply if b"AB\r" in bench.sent else b"<14>"
        assert bench.bars.number_of(bench.connected().read(3)) == 0


def test_another_x_rite_instrument_is_not_taken_for_a_dtp41(tmp_path):
    with Workbench("dtp41", tmp_path) as bench:
        bench.port.tamper = lambda reply: reply.replace(b"DTP41", b"DTP22")
        with pytest.raises(ProtocolError, match="is not a DTP41"):
            bench.connected()


def test_settings_lost_to_a_power_cut_during_set_up_do_not_go_unnoticed(tmp_path):
    with Workbench(at_power_up_rate("dtp41-static", samples=5), tmp_path) as bench:

        def cut_power(reply):
            if bench.sent[-1] == b"0207CF\r":
                bench.simulator.power_cycle()
            return reply

        bench.port.tamper = cut_power
        with pytest.raises(ProtocolError):
            bench.connected().read(1)
    assert b"0514CF\r" in bench.sent


@pytest.fixture
def by_hand(tmp_path, monkeypatch):
    """A DTP41 that waits for a strip, and is checked between every two short waits."""
    monkeypatch.setattr(dtp41_driver, "_KEY_WAIT_S", 0.05)
    monkeypatch.setattr(dtp41_driver, "_WAITS_BETWEEN_CHECKS", 2)
    with Workbench("dtp41-key", tmp_path) as bench:
        bench.simulator.triggering = False
        bench.driver = bench.connected()
        assert [bench.driver.read(3) for _ in range(3)] == [None] * 3
        yield bench


def test_a_hand_fed_strip_is_waited_for_and_a_bad_one_costs_only_itself(by_hand):
    by_hand.simulator.fault, by_hand.simulator.triggering = codec.BAD_STRIP, True
    with pytest.raises(ScanRefused, match=r"bad strip.*measure it again"):
        by_hand.scan(by_hand.driver)
    by_hand.simulator.fault = None
    with suppress(ScanRefused):  # it may have been fed again already
        by_hand.scan(by_hand.driver)
    by_hand.bars.number_of(by_hand.scan(by_hand.driver))
    assert b"01PB\r" in by_hand.sent and b"RM\r" not in by_hand.sent


def test_a_strip_that_ends_during_a_check_is_not_lost(by_hand):
    def feed_first(reply):
        by_hand.port.tamper = None
        return by_hand.simulator.receive(b"RM\r") + b"\r\n" + reply

    by_hand.port.tamper = feed_first
    assert by_hand.bars.number_of(by_hand.scan(by_hand.driver)) == 0


def test_a_power_cut_that_turns_the_button_off_is_noticed(by_hand):
    by_hand.simulator.power_cycle()
    with pytest.raises(DeviceError, match="lost its settings"):
        by_hand.scan(by_hand.driver)
