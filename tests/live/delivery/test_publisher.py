import json
import threading

import pytest
from msgspec.structs import replace

from dotwatch.live.delivery.dispatch import Dispatch
from dotwatch.live.delivery.publisher import Publisher
from dotwatch.measure.bar.evaluator import BarEvaluator
from dotwatch.measure.bar.patches import PatchWriter
from dotwatch.measure.bar.result import Readings
from dotwatch.settings.mqtt import OutboxSettings
from tests.live.delivery.late import retained_at
from tests.live.delivery.line import Line
from tests.live.delivery.sending import bar, event, publishing, settings_for, wait_until_drained
from tests.support.jobs import make_job, make_press
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.waiting import wait_for


def seqs(listener):
    return [heard.payload["seq"] for heard in listener.heard if heard.payload]


def test_while_the_broker_keeps_up_messages_arrive_in_the_order_of_one_sequence(
    tmp_path, broker, listener
):
    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        listener.wait("status")
        for number in range(3):
            publisher.send("bar/top", bar(number))
            publisher.retain("alarm/top/C/tone", event(str(number)))
            publisher.send("event", event("raised"))
    listener.wait("status", state="offline")
    topics = ["status", *["bar/top", "alarm/top/C/tone", "event"] * 3, "status"]
    assert [heard.topic for heard in listener.heard] == topics
    assert seqs(listener) == list(range(1, 12))
    assert len({heard.payload["boot"] for heard in listener.heard}) == 1


def test_after_an_outage_the_present_state_comes_first_and_then_the_backlog_without_gaps(
    tmp_path, broker, listener
):
    with Line(broker.port, up=False) as line, publishing(settings_for(tmp_path, line.port)) as p:
        for number in range(100):
            p.send("bar/top", bar(number))
            p.send("event", event(str(number), "job" if number % 2 else "alarm"))
            p.retain("ink/top/C", event(str(number)))
            p.retain("alarm/top/C/tone", event(str(number)))
        line.up = True
        listener.wait("event", message="99")
        first = listener.heard[:3]
        assert [heard.topic for heard in first] == ["status", "alarm/top/C/tone", "ink/top/C"]
        assert first[1].payload["message"] == "99"
        assert seqs(listener) == [201, 202, 203, *range(1, 201)]


def test_what_a_dead_line_swallowed_is_sent_again_and_overwrites_no_newer_state(
    tmp_path, broker, listener
):
    with Line(broker.port) as line, publishing(settings_for(tmp_path, line.port)) as publisher:
        listener.wait("status")
        line.swallowing = True
        for number in range(100):
            publisher.retain("alarm/top/C/tone", event(str(number)))
            publisher.send("bar/top", bar(number))
        wait_for(lambda: b"bar/top" in line.swallowed)
        line.cut()
        listener.wait("status", state="offline", seq=0)
        line.swallowing, line.up = False, True
        listener.wait("bar/top", number=99)
        assert [b["number"] for b in listener.payloads("bar/top")] == list(range(100))
        assert set(seqs(listener)) == set(range(max(seqs(listener)) + 1))
        late = retained_at(broker.port)
        assert (late["status"]["state"], late["alarm/top/C/tone"]["message"]) == ("online", "99")


def test_a_new_alarm_leaves_while_the_backlog_is_stuck(tmp_path, broker, listener):
    with Line(broker.port) as line, publishing(settings_for(tmp_path, line.port)) as publisher:
        listener.wait("status")
        line.swallowing = True
        for number in range(200):
            publisher.send("bar/top", bar(number))
        publisher.retain("alarm/top/C/tone", event("the state"))
        publisher.send("event", event("the event"))
        wait_for(lambda: b"the state" in line.swallowed and b"the event" in line.swallowed)
        assert line.swallowed.count(b"bar/top") <= 16
        line.cut()


def test_an_event_that_overtakes_the_backlog_takes_older_events_along(tmp_path):
    dispatch = Dispatch("root", tmp_path, OutboxSettings())
    dispatch.send("event", event("old"))
    for number in range(1000):
        dispatch.send("bar/top", bar(number))
    dispatch.send("event", event("older than the new one"))
    dispatch.connected()
    assert 1 < len(dispatch.due()) < 50
    assert dispatch.due() == []

    dispatch.retain("alarm/top/C/tone", event("state"))
    dispatch.send("event", event("new"))
    overtaking = [json.loads(sent.record.payload)["message"] for sent in dispatch.due()]
    assert overtaking == ["older than the new one", "state", "new"]


def test_what_an_earlier_run_retained_is_cleared_even_after_a_run_without_a_broker(
    tmp_path, broker, listener
):
    both = {"ink/top/C": event("kept"), "ink/top/Gold": event("gone"), "job": event("cleared")}
    with publishing(settings_for(tmp_path, broker.port), retained=both):
        listener.wait("job")
    with Line(broker.port, up=False) as line:
        offline = settings_for(tmp_path, line.port)
        with publishing(offline, retained={"job": event("cleared")}) as publisher:
            publisher.retain("job", None)
    assert set(retained_at(broker.port)) == {"status", *both}

    with publishing(settings_for(tmp_path, broker.port), retained={"ink/top/C": event("kept")}):
        wait_for(lambda: None in listener.payloads("job"))
    assert set(retained_at(broker.port)) == {"status", "ink/top/C"}
    assert "Gold" not in (tmp_path / "state/outbox/retained.json").read_text()


def test_a_damaged_list_of_retained_topics_is_set_aside(tmp_path):
    (tmp_path / "retained.json").write_text('{"format": 1, "topics": ["a/#"]}')
    assert Dispatch("root", tmp_path, OutboxSettings()).connected() == []
    assert "a/#" in (tmp_path / "retained.json.damaged-1").read_text()


def test_the_backlog_of_an_earlier_run_follows_under_its_own_boot(tmp_path, broker, listener):
    earlier = Publisher(settings_for(tmp_path, broker.port), on_command=print)
    earlier.send("bar/top", bar(1))
    earlier.send("event", event("raised"))
    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        publisher.send("bar/top", bar(2))
        new = listener.wait("bar/top", number=2)
        backlog = [heard.payload for heard in listener.heard if heard.topic != "status"]
    assert [(sent["boot"] == new["boot"], sent.get("number")) for sent in backlog] == [
        (False, 1),
        (False, None),
        (True, 2),
    ]


def test_commands_and_retained_state_outlast_a_late_start_and_100_restarts_of_the_broker(tmp_path):
    commands = []
    broker = Mosquitto(tmp_path)
    settings = settings_for(tmp_path, broker.port)
    with publishing(settings, lambda *command: commands.append(command)) as publisher:
        for number in range(100):
            with broker:
                publisher.send("bar/top", bar(number))
                wait_until_drained(publisher)
        with broker, Listener(broker.port) as listener:
            listener.wait("status", state="online")
            listener.publish("command/ack", b"{}")
            assert wait_for(lambda: commands) == [("ack", b"{}", False)]
            assert retained_at(broker.port)["status"]["state"] == "online"


def test_a_failing_command_handler_does_not_stop_delivery(tmp_path, broker, listener, caplog):
    with publishing(settings_for(tmp_path, broker.port), lambda *_: 1 / 0) as publisher:
        listener.wait("status")
        listener.publish("command/ack", b"\xff{")
        wait_for(lambda: "ZeroDivisionError" in caplog.text)
        publisher.send("bar/top", bar(1))
        assert listener.wait("bar/top")["number"] == 1


def test_a_retained_command_is_marked_as_such(tmp_path, broker, listener):
    commands = []
    listener.publish("command/ack", b"before", retain=True)
    with publishing(settings_for(tmp_path, broker.port), lambda *got: commands.append(got)):
        listener.wait("status")
        listener.publish("command/ack", b"during", retain=True)
        wait_for(lambda: len(commands) == 2)
    assert commands == [("ack", b"before", True), ("ack", b"during", True)]


def test_check_raises_once_a_thread_has_died(tmp_path, broker, monkeypatch):
    monkeypatch.setattr(Dispatch, "due", lambda *_, **__: 1 / 0)
    with (
        pytest.raises(RuntimeError, match="delivery") as raised,
        publishing(settings_for(tmp_path, broker.port)) as publisher,
    ):
        wait_for(publisher.check)
    assert isinstance(raised.value.__cause__, ZeroDivisionError)


def test_instant_acknowledgements_under_load_leave_nothing_pending(tmp_path, broker, listener):
    def send_many(name):
        for number in range(250):
            publisher.send(f"bar/{name}", bar(number))
            publisher.health()

    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        listener.wait("status")
        senders = [threading.Thread(target=send_many, args=[name]) for name in "abc"]
        for sender in senders:
            sender.start()
        wait_for(lambda: len(listener.heard) == 751)
        wait_until_drained(publisher)
        assert seqs(listener) == list(range(1, 752))
        assert not list(tmp_path.glob("state/outbox/*.log"))


def test_degenerate_patches_arrive_as_strict_json(tmp_path, broker, listener):
    job = make_job()
    scan = make_press(job).next_bar()
    spectra = scan.reflectance.copy()
    spectra[1] = spectra[0]
    spectra[4], spectra[5], spectra[8] = float("nan"), 0, float("inf")
    result = BarEvaluator(job, "top").evaluate(Readings(scan.wavelength_nm, spectra), 0)
    writer = PatchWriter(job.layouts["top"], job.aims)
    patches = writer.patches(result.figures, result.invalid, spectra)
    with publishing(settings_for(tmp_path, broker.port)) as publisher:
        publisher.send("bar/top", replace(bar(1), patches=patches))
        arrived = listener.wait("bar/top")["patches"]
    assert [patch["tvi"] for patch in arrived] == [None] * 9
    assert set(arrived[4]["spectrum"]) == set(arrived[8]["spectrum"]) == {None}
