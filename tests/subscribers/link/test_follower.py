from hypothesis import given
from hypothesis import strategies as st

from dotwatch.messages.commands import REPLY_TIMEOUT_S, ChangeJob, Reply
from dotwatch.messages.health import Status
from dotwatch.subscribers.link.cip4.signal import JobOnPress, Signal
from dotwatch.subscribers.link.follower import Follower
from dotwatch.subscribers.link.settings import SignalSettings
from tests.subscribers.link.documents import jdf
from tests.subscribers.link.library import NOON, at, offered

STATES = ["running", "makeready", "stopped"]


class Bench:
    """A follower, and a stand-in for the daemon that obeys it."""

    def __init__(self, *tickets, start_jobs=True):
        self.follower = Follower(SignalSettings(start_jobs=start_jobs), at(0))
        self.tickets = offered(*tickets)
        self.now_s, self.refusal, self.sent = 0, None, []
        self.set(job="old", state="running")

    def set(self, state, job=None):
        self.state, self.job = state, job or self.job
        fields = {"job": self.job, "run": self.job, "press_state": state}
        self.follower.see(Status(time=NOON, state="online", press="1", version="1", **fields))

    def hear(self, state, job=None, device="6261"):
        signal = Signal(device, state, state, job and JobOnPress(*job.split("/")))
        self.follower.hear(signal, at(self.now_s))

    def signal(self, *what, **more):
        self.hear(*what, **more)
        return self.settle()

    def next(self):
        return self.follower.next_command(*self.tickets, at(self.now_s))

    def obey(self, command):
        self.sent.append(command)
        if not self.refusal and isinstance(command, ChangeJob):
            self.set("makeready", command.job["name"])
        elif not self.refusal:
            self.set(command.state)
        reply = Reply(time=NOON, id=command.id, ok=not self.refusal, error=self.refusal)
        self.follower.answered(reply, at(self.now_s))

    def settle(self):
        while command := self.next():
            self.obey(command)
            assert len(self.sent) < 200
        return self.job, self.state

    @property
    def feed(self):
        return self.follower.feed(at(self.now_s))


def test_an_operator_s_state_holds_until_the_press_reports_a_change():
    bench = Bench()
    bench.signal("makeready")
    bench.set("running")
    assert bench.signal("makeready") == ("old", "running")
    assert bench.feed.overruled
    assert bench.signal("stopped") == ("old", "stopped")
    assert not bench.feed.overruled


def test_a_job_started_while_the_press_runs_is_not_left_in_makeready():
    bench = Bench()
    bench.signal("running")
    bench.set("makeready", "new")
    assert bench.settle() == ("new", "running")


def test_silence_is_reported_and_changes_nothing_and_the_next_signal_counts():
    bench = Bench()
    assert bench.feed.state == "waiting"
    bench.now_s = 121
    assert bench.feed.state == "silent"
    bench.signal("stopped")
    bench.now_s = 242
    assert (bench.feed.state, bench.feed.press_state) == ("silent", None)
    bench.set("makeready", "new")
    assert bench.settle() == ("new", "makeready")
    assert bench.signal("stopped") == ("new", "stopped")


def test_a_lost_command_is_made_good_with_the_latest_state():
    bench = Bench()
    bench.hear("stopped")
    assert bench.next().state == "stopped"
    assert bench.signal("makeready") == ("old", "running")
    assert not bench.feed.overruled
    bench.now_s = REPLY_TIMEOUT_S
    assert bench.settle() == ("old", "makeready")


def test_a_ticket_starts_only_if_the_settings_allow_and_the_press_names_it():
    assert Bench(jdf(), start_jobs=False).signal("running", "4711") == ("old", "running")
    bench = Bench(jdf())
    assert bench.signal("running") == ("old", "running")
    assert bench.signal("running", "4711") == ("4711", "running")
    bench.set("running", "typed")
    assert bench.signal("running", "4711/p1") == ("typed", "running")


def test_a_late_ticket_starts_unless_the_operator_has_moved_on():
    for typed, expected in ((None, "4711"), ("typed", "typed")):
        bench = Bench()
        bench.signal("makeready", "4711")
        assert "4711, which has no ticket" in bench.feed.notes[0]
        bench.set("makeready", typed)
        bench.tickets = offered(jdf())
        assert (bench.settle()[0], bench.feed.notes) == (expected, ())


def test_a_job_that_was_typed_in_is_not_restarted_but_the_next_sheet_is_started():
    bench = Bench(jdf(), jdf(part_id="p2"))
    bench.set("running", "Acme 4711")
    assert bench.signal("running", "4711/p1")[0] == "Acme 4711"
    bench.set("running", "4711")
    assert bench.signal("running", "4711/p2")[0] == "4711 p2"


def test_a_job_that_is_ambiguous_unmapped_or_refused_is_said_and_not_tried_again():
    bench = Bench(jdf(), jdf(part_id="p2"), jdf("4712", strip="New"))
    for job, why in (("4711", "several sheets"), ("4712", "Unknown strip type")):
        assert bench.signal("running", job)[0] == "old"
        assert why in bench.feed.notes[0]
    bench.refusal = "no such aims"
    for _ in range(3):
        bench.signal("running", "4711/p1")
    assert "not started: no such aims" in bench.feed.notes[0]
    assert sum(isinstance(command, ChangeJob) for command in bench.sent) == 1


def test_two_presses_on_one_feed_are_noticed():
    bench = Bench()
    bench.signal("running")
    bench.signal("stopped", device="folder")
    assert "Several devices" in bench.feed.notes[0]


@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from(STATES), st.sampled_from("123"))))
def test_in_any_order_of_events_the_daemon_follows_or_the_overruling_is_shown(events):
    bench, under_way, by_hand = Bench(jdf("1"), jdf("2")), None, False
    bench.hear(said := "running")
    for kind, state, job in events:
        if kind < 2:
            by_hand &= state == said or under_way is not None
            bench.hear(said := state, job)
        elif kind == 2:
            bench.set(state)
            by_hand = True
        elif kind == 3:
            bench.set("makeready", job)
            by_hand = True
        else:
            under_way = bench.obey(under_way) if under_way else bench.next()
    if under_way:
        bench.obey(under_way)
    bench.settle()
    assert bench.feed.overruled == (bench.state != said)
    assert by_hand or bench.state == said
