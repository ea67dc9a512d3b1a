import json

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.subscribers.console.plant import MOST_PRESSES, Plant
from dotwatch.subscribers.console.press import MOST_TOPICS
from dotwatch.subscribers.console.trends import SLOTS, SPANS_S
from dotwatch.subscribers.console.view import view_of, zone_of
from tests.subscribers.console import messages


class Feed:
    """Hands a plant its messages, at moments on the console's own clock."""

    START_S = 7000.0

    def __init__(self):
        self.plant = Plant()
        self.plant.connect()
        self.give(0, "instrument/top", messages.instrument())

    def give(self, at_s, topic, payload, retained=False, press="press-1"):
        self.plant.take(f"dotwatch/v1/{press}/{topic}", payload, self.START_S + at_s, retained)

    def run(self, seconds):
        for at_s in seconds:
            self.give(at_s, "status", messages.status(at_s))
            self.give(at_s, "bar/top", messages.bar(at_s))
            self.give(at_s, "ink/top/C", messages.ink(at_s))

    def view(self, at_s, level=None):
        return view_of(self.plant, level, True, self.START_S + at_s)

    def stale(self, at_s):
        (head,) = self.view(at_s).press.heads
        return head.age_s > head.stale_after_s

    def trends(self, at_s, span_s=300, tone=50):
        trends = self.plant.presses["press-1"].trends
        return trends.read("top", ["tvi"], tone, span_s, self.START_S + at_s)


@pytest.fixture
def feed():
    return Feed()


def test_data_is_live_although_the_clocks_are_years_apart(feed):
    feed.run(range(10))
    assert feed.view(10).press.daemon == "online"
    assert feed.view(10).press.heads[0].age_s == 1


def test_a_daemon_that_falls_silent_is_noticed_without_its_will(feed):
    feed.run(range(10))
    assert feed.view(20).press.daemon == "online"
    assert feed.view(30).press.daemon == "silent"


def test_a_retained_online_status_is_not_believed():
    feed = Feed()
    feed.plant.connect()
    feed.give(1, "status", messages.status(1), retained=True)
    assert feed.view(2).press.daemon == "waiting"
    assert feed.view(30).press.daemon == "silent"


def test_retained_figures_are_as_old_as_their_time_stamp(feed):
    feed.give(0, "ink/top/C", messages.ink(0), retained=True)
    feed.give(0, "status", messages.status(3600))
    assert feed.view(0).press.heads[0].age_s == 3600


def test_a_backlog_keeps_its_age_even_when_new_figures_overtake_it(feed):
    feed.run(range(10))
    feed.give(600, "status", messages.status(600))
    for made_s in range(10, 301):
        feed.give(601, "bar/top", messages.bar(made_s))
        feed.give(601, "ink/top/C", messages.ink(made_s))
    assert feed.stale(601)
    feed.give(602, "ink/top/C", messages.ink(602))
    assert not feed.stale(602)
    assert zone_of(feed.plant.presses["press-1"], "top", 1, feed.START_S + 602).age_s == 302


@pytest.mark.parametrize("value", [16, None])
def test_figures_that_are_sent_again_without_a_bar_stay_stale(feed, value):
    feed.run(range(10))
    feed.give(60, "ink/top/C", messages.ink(60, [value]))
    assert feed.stale(60)


def test_statuses_that_waited_in_a_bridge_do_not_pass_for_live(feed):
    feed.run(range(10))
    feed.give(600, "status", messages.status(15))
    feed.give(600, "bar/top", messages.bar(15))
    assert feed.view(600).press.daemon == "backlog"
    assert feed.stale(600)
    feed.run(range(601, 603))
    assert feed.view(603).press.daemon == "online"


def test_a_console_that_starts_in_a_backlog_knows_it_by_its_pace(feed):
    feed.give(0, "status", messages.status(100))
    feed.give(0.1, "status", messages.status(105))
    assert feed.view(0.1).press.daemon == "backlog"


@pytest.mark.parametrize(
    ("arrives_s", "wall_s", "uptime_s"),
    [(10, -3600, 10), (10, 3600, 10), (3600, 3600, 10)],
    ids=["clock set back", "clock set forward", "computer slept"],
)
def test_a_step_of_either_of_the_daemons_clocks_leaves_data_live(feed, arrives_s, wall_s, uptime_s):
    feed.run(range(10))
    feed.give(arrives_s, "status", messages.status(wall_s, uptime_s))
    feed.give(arrives_s, "bar/top", messages.bar(wall_s))
    feed.give(arrives_s, "ink/top/C", messages.ink(wall_s))
    assert feed.view(arrives_s).press.daemon == "online"
    assert not feed.stale(arrives_s)


@pytest.mark.parametrize(("gap_s", "fresh_s", "stale_s"), [(1, 9, 11), (120, 400, 500)])
def test_how_soon_readings_go_stale_follows_the_instruments_pace(feed, gap_s, fresh_s, stale_s):
    feed.run(range(0, 6 * gap_s, gap_s))
    assert not feed.stale(5 * gap_s + fresh_s)
    assert feed.stale(5 * gap_s + stale_s)


def test_a_cleared_alarm_goes_even_if_the_console_was_away(feed):
    for ink in "CM":
        feed.give(0, f"alarm/top/{ink}/tone", messages.alarm(ink=ink))
    feed.give(1, "alarm/top/C/tone", b"")
    assert [alarm.ink for alarm in feed.view(1).press.alarms] == ["M"]
    feed.plant.disconnect()
    feed.plant.connect()
    feed.give(2, "status", messages.status(2))
    assert feed.view(2).press.alarms == []


def test_a_press_that_is_gone_is_never_replaced_by_another(feed):
    assert feed.view(0, "press-2").press is None


def test_a_trend_gives_the_mean_and_the_extremes_about_each_zones_aim(feed):
    feed.give(0, "ink/top/C", messages.ink(0, [11, 23, None], [10, 20, 30], tones=(25, 70)))
    (trend,) = feed.trends(61)
    assert trend.tone == 70
    assert trend.points == [[60, 17, 16, 18, 15, 4]]


def test_the_longest_trend_keeps_a_brief_excursion_and_no_more_than_its_slots(feed):
    for at_s in range(0, 40_000, 40):
        feed.give(at_s, "ink/top/C", messages.ink(at_s, [25 if at_s == 30_000 else 16]))
    (trend,) = feed.trends(40_000, SPANS_S[-1])
    assert len(trend.points) == SLOTS
    assert [high for _, _, _, high, *_ in trend.points].count(25) == 1


def test_trends_outlast_a_lost_broker_but_not_a_job_change(feed):
    feed.give(0, "job", messages.job())
    feed.run(range(5))
    feed.plant.connect()
    feed.give(5, "job", messages.job(), retained=True)
    assert len(feed.trends(5)[0].points) == 5
    feed.give(6, "job", messages.job(run="second"))
    assert feed.trends(6) == []


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff\xfe",
        b"[]",
        b'{"x":' + b"[" * 100_000,
        messages.alarm(state="NORM").replace(b'00Z"', b'00"'),
        messages.alarm(state="NORM") + b" " * 9_000_000,
    ],
    ids=["not text", "not an object", "deep", "no time zone", "huge"],
)
def test_a_malformed_message_is_counted_and_clears_no_alarm(feed, payload):
    feed.give(0, "alarm/top/C/tone", messages.alarm())
    feed.give(1, "alarm/top/C/tone", payload)
    feed.give(1, "status", payload, press="stranger")
    view = feed.view(1)
    assert (view.ignored, len(view.presses), len(view.press.alarms)) == (2, 1, 1)


def test_presses_and_topics_are_bounded(feed):
    for number in range(MOST_TOPICS + 10):
        feed.give(0, f"alarm/top/{number}", messages.alarm())
    for number in range(MOST_PRESSES + 10):
        feed.give(0, "status", messages.status(), press=number)
    view = feed.view(0, "press-1")
    assert (len(view.presses), len(view.press.alarms)) == (MOST_PRESSES, MOST_TOPICS - 1)


_GOOD = {"status": messages.status(), "ink/top/C": messages.ink(0), "bar/top": messages.bar(0)}
_NUMBERS = st.none() | st.floats(allow_nan=False, allow_infinity=False)
_TIMES = st.sampled_from(["0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00"])


@given(st.sampled_from(list(_GOOD)), _TIMES, st.lists(_NUMBERS), st.lists(_NUMBERS), st.binary())
def test_no_odd_message_breaks_the_view(topic, time, values, aims, noise):
    feed = Feed()
    feed.run(range(5))
    feed.give(5, topic, noise)
    feed.give(5, topic, json.dumps(json.loads(_GOOD[topic]) | {"time": time}).encode())
    feed.give(5, "ink/top/C", messages.ink(5, values, aims))
    assert json.loads(msgspec.json.encode([feed.view(5), feed.trends(5)]))
    feed.run(range(6, 30))
    assert feed.view(30).press.daemon == "online"
    assert not feed.stale(30)


def test_a_pulled_sheet_ages_without_going_stale_and_resent_figures_do_not_renew_it(feed):
    feed.give(0, "instrument/top", messages.instrument(pace="pulled"))
    feed.run(range(5))
    feed.give(900, "status", messages.status(900))
    feed.give(900, "ink/top/C", messages.ink(900))
    assert feed.view(900).press.heads[0].age_s == 896
    assert not feed.stale(900)


def test_a_refusal_stands_until_a_later_bar_or_another_job(feed):
    def refusal():
        return feed.view(20).press.heads[0].refusal

    feed.give(0, "job", messages.job())
    feed.give(5, "event", messages.refusal(5))
    feed.give(6, "bar/top", messages.bar(4))  # events overtake bars
    assert refusal() == "It has 168 patches"
    feed.give(7, "bar/top", messages.bar(7))
    assert refusal() is None
    feed.give(8, "event", messages.refusal(8))
    feed.give(9, "job", messages.job(run="second"))
    assert refusal() is None


def test_a_held_value_enters_no_trend(feed):
    feed.give(0, "ink/top/C", messages.ink(0, [18, 30], held=[False, True]))
    ((_, *figures),) = feed.trends(0)[0].points
    assert figures[:3] == [18, 18, 18]
