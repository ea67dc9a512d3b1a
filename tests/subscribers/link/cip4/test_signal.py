from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.subscribers.link.cip4.signal import JobOnPress, Signal, read_signals
from tests.subscribers.link.documents import jdf, jmf, phase
from tests.support.needs import data_file

J1 = JobOnPress("j1", "p1")


@pytest.mark.parametrize(
    ("file", "signal"),
    [
        ("heidelberg-status.jmf", Signal("6261", "makeready", "Setup (FormChange)")),
        ("statusSignal.xjmf", Signal("DeviceID", "running", "Production", J1)),
        ("statusSignalSetup.xjmf", Signal("DeviceID", "running", "Production", J1)),
    ],
)
def test_only_the_device_s_own_status_counts_in_real_signals(file, signal):
    assert read_signals(data_file(f"jdf/{file}").read_bytes()) == [signal]


@pytest.mark.parametrize(
    ("state", "statuses", "details"),
    [
        ("running", "Running Production", "Good"),
        ("running", "Running Production", ""),
        ("makeready", "Running Production Setup", "Waste"),
        ("makeready", "Setup", "Good"),
        ("stopped", "Unknown Idle Down Cleanup Stopped NonProductive Offline", "Good"),
    ],
)
def test_each_status_has_its_press_state(state, statuses, details):
    assert {read_signals(jmf(each, details))[0].state for each in statuses.split()} == {state}


def test_the_job_is_the_one_under_way_and_not_the_one_that_has_just_ended():
    phases = [phase("old", status="Completed"), phase("new", status="Setup")]
    for inside in ("".join(phases), "".join(reversed(phases))):
        assert read_signals(jmf(inside=inside))[0].job.job_id == "new"
    with_part = '<JobPhase JobID="1"><Part SheetName="S" Side="Back"/></JobPhase>'
    assert read_signals(jmf(inside=with_part))[0].job == JobOnPress("1", None, "S", "back")


def test_other_messages_are_passed_over_and_what_is_no_message_is_refused():
    assert read_signals(jmf().replace(b'"Status"', b'"Resource"')) == []
    with pytest.raises(InputError, match="not a JMF"):
        read_signals(jdf())
    with pytest.raises(InputError, match="no status"):
        read_signals(jmf(status=""))


@given(st.integers(0, 250), st.integers(0, 20), st.binary(max_size=8))
def test_no_damage_turns_setup_into_running(start, length, junk):
    whole = jmf("Setup", inside='<ModuleStatus DeviceStatus="Running"/>')
    with suppress(InputError):
        signals = read_signals(whole[:start] + junk + whole[start + length :])
        assert "running" not in [signal.state for signal in signals]
