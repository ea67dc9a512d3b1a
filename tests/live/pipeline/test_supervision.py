from dataclasses import replace

import pytest

from dotwatch.live.alarms.panel import AlarmPanel
from dotwatch.live.delivery.dispatch import Dispatch
from dotwatch.live.delivery.refusals import Refusals
from dotwatch.live.pipeline.supervision import DaemonWatch
from dotwatch.process import clock
from dotwatch.settings.alarms import AlarmSettings
from dotwatch.settings.mqtt import OutboxSettings
from tests.support.jobs import make_job


@pytest.mark.parametrize(
    ("trouble", "cause", "words"),
    [
        ({"refusal": "it takes at most 9 bytes"}, "dropping", "at most 9 bytes"),
        ({"namesake": True}, "namesake", "Two daemons"),
        ({"full": True, "bytes": 9}, "outbox", "Get the broker back"),
        ({"full": True, "kept_bytes": 9, "absent_logs": ("plant",)}, "outbox", "logger of plant"),
    ],
)
def test_trouble_with_delivery_is_an_alarm_while_it_lasts(tmp_path, trouble, cause, words):
    well, now = Dispatch("root", tmp_path, OutboxSettings()).health(), clock.now()
    panel, watch = AlarmPanel({"top": AlarmSettings()}, make_job(), "run", now), DaemonWatch()
    watch.report(panel, replace(well, **trouble), None, 0, now)
    alarm = panel.take_output().retained[f"alarm/daemon/{cause}"]
    assert (alarm.active, alarm.severity) == (True, "alarm")
    assert words in f"{alarm.message} {alarm.advice}"
    watch.report(panel, well, None, 0, now)
    assert panel.active_count == 0


def test_refused_bars_count_until_one_passes_however_slow_the_press():
    refusals = Refusals()
    refusals.refused("bar/top", "too long", 0, recurring=True)
    refusals.passed("bar/bottom")
    assert refusals.cause(3600) == "too long"
    refusals.passed("bar/top")
    assert (refusals.cause(30), refusals.cause(3600)) == ("too long", None)
