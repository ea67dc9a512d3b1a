"""A report never looks better than the job was."""

from dataclasses import replace
from datetime import timedelta

import pytest

from dotwatch.subscribers.logger.pruning import prune
from dotwatch.subscribers.report.production import sum_up
from dotwatch.subscribers.report.runs import logged_runs
from tests.subscribers.logger.traffic import Traffic, keep, patch
from tests.subscribers.report.pages import words_of

TVI_AIM = ("C", "tvi", 50, 16, 4)
ORANGE = [65, 55, 70]
INCOMPLETE = "This record is incomplete"


def head_of(text):
    return text.partition("Conformance")[0]


def good_bars(traffic, count):
    return [traffic.bar(patch(tvi=16)) for _ in range(count)]


def test_a_whole_record_has_no_warning_even_after_a_gap_in_another_job(database):
    earlier = Traffic()
    keep(database, earlier.job(TVI_AIM), *good_bars(earlier, 5)[::2])
    traffic = earlier.restarted(after=timedelta(hours=8))
    keep(database, traffic.job(TVI_AIM, name="next", run="run-2"), *good_bars(traffic, 3))
    keep(database, traffic.summary(3))
    assert head_of(words_of(database)).endswith(
        ". 100 % of readings within tolerance 100 % of 3 colour bars met all their aims "
        "– production verdict 0 alarms 0 s in alarm, of 5 s "
    )
    assert INCOMPLETE in words_of(database, job="4711")


def test_a_lost_tail_a_lost_alarm_and_the_daemon_s_absence_stand_at_the_top_for_good(database):
    before = Traffic()
    keep(database, before.job(TVI_AIM), *good_bars(before, 4))
    good_bars(before, 6)
    before.transition("raised", "UNACK")
    keep(database, before.status())
    after = before.restarted(after=timedelta(minutes=5))
    keep(database, after.event("daemon", "recovered", message="The outbox was damaged."))
    keep(database, *good_bars(after, 2), after.summary(bars=12, alarms=1))

    head = head_of(words_of(database))
    wanted = [
        INCOMPLETE,
        "The log lacks at least 6 of the colour bars",
        "7 messages from the press did not reach the log",
        "The press raised 1 alarm that the log lacks",
        "dotwatch was down or unheard for 5 min 1 s",
        "The outbox was damaged.",
        "100 % of logged readings",
        "1 alarm known",
    ]
    places = [head.index(words) for words in wanted]
    assert places == sorted(places)

    for seconds_kept in (305, 200, 2, -10):
        list(prune(database, after.time - timedelta(seconds=seconds_kept)))
        assert head_of(words_of(database)).startswith(head)
    assert database.execute("SELECT count(*) FROM readings").fetchone() == (0,)


def test_a_gap_that_heals_leaves_no_warning(database):
    traffic = Traffic()
    job, first, *backlog, last = traffic.job(TVI_AIM), *good_bars(traffic, 6)
    keep(database, job, first, last)
    assert "lacks at least 4 of the colour bars" in words_of(database)
    keep(database, *backlog)
    assert INCOMPLETE not in words_of(database)


def test_a_daemon_that_was_lost_is_said_to_be_until_it_is_heard_again(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM), *good_bars(traffic, 2), traffic.status("offline", seq=0))
    assert "has not been heard since" in words_of(database)
    traffic.seq -= 1
    keep(database, *good_bars(traffic, 1))
    assert INCOMPLETE not in words_of(database)


def test_a_logger_that_came_late_says_so_and_dates_no_alarm_that_it_found(database):
    traffic = Traffic()
    job = replace(traffic.job(TVI_AIM), retained=True)
    good_bars(traffic, 88)
    keep(database, job, replace(traffic.alarm("UNACK"), retained=True), *good_bars(traffic, 2))
    head = head_of(words_of(database))
    assert "The log begins 1 min 30 s after the job did" in head
    assert "The log lacks the beginning of 1 alarm" in head


def test_a_spot_ink_is_judged_against_its_ok_sheet_and_not_at_all_before(database):
    def bar(lab):
        return traffic.bar(patch(tvi=16), patch("Orange", 100, lab=lab))

    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM, inks=["C", "Orange"]), bar(ORANGE))
    keep(database, traffic.ok_sheet(("Orange", "delta_e", 100, 4, {1: ORANGE})))
    keep(database, bar([65, 55, 74]), bar([65, -41, -58]), bar([65, -41, -58]))
    keep(database, traffic.event("ok_sheet", "cleared"), bar([0, 0, 0]))

    text = words_of(database)
    assert "75.0 % of readings within tolerance 60.0 % of 5 colour bars" in text
    assert "for want of an aim or an OK sheet: Orange solid (40 %)." in head_of(text)
    assert "Solid ΔE * 0.0 up to 4.0 108.0 4.0 160.0" in text  # 96, 128, 160 is a right triangle


def test_a_released_daemon_s_ok_sheet_colour_is_unknown_and_so_never_met(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM), traffic.ink("delta_e", [0], 4, tone=100))
    keep(database, traffic.bar(patch(tvi=16), patch(tone=100, lab=ORANGE)))
    text = words_of(database)
    assert "50.0 % of readings within tolerance 0.0 % of 1 colour bar" in text
    assert "1 of 2 readings could not be judged" in head_of(text)
    assert "Cyan could not be judged 100 %" in text


def test_an_aim_in_ciede2000_is_judged_by_it(database):
    # Sharma, Wu and Dalal's first pair: 2.0425 apart, and 4.0 by ΔE*ab.
    ok, read = [50, 2.6772, -79.7751], [50, 0, -82.7485]
    traffic = Traffic()
    keep(database, traffic.job(("C", "delta_e_2000", 100, 0, 3)))
    keep(database, traffic.ok_sheet(("Blue", "delta_e_2000", 100, 2.5, {1: ok})))
    cyan = patch(tone=100, aim_delta_e=9, aim_delta_e00=2.9)
    keep(database, traffic.bar(cyan, patch("Blue", 100, lab=read)))
    production = sum_up(database, logged_runs(database)[0], "top")
    assert production.counts.readings.in_tolerance == production.counts.readings.aimed == 2
    assert list(production.figures["C"]) == ["delta_e_2000"]
    blue = production.figures["Blue"]["delta_e_2000"].overall(100)
    assert blue.mean == pytest.approx(2.0425, abs=1e-4)


def test_a_job_whose_retained_state_never_came_is_judged_by_its_event(database):
    traffic = Traffic()
    keep(database, traffic.job_event(TVI_AIM, customer="Acme"), traffic.bar(patch(tvi=30)))
    assert "Printed for Acme" in words_of(database)
    assert "0.0 % of readings within tolerance" in words_of(database)


def test_a_verdict_that_owes_much_to_a_second_ok_sheet_says_so(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM))
    for tvi in (13, 19):
        keep(database, traffic.ok_sheet(("C", "tvi", 50, 4, {0: tvi})))
        keep(database, *(traffic.bar(patch(tvi=tvi)) for _ in range(5)))
    assert "10 colour bars logged in production. It was replaced 1 time," in words_of(database)


@pytest.mark.parametrize(
    ("before", "steady", "astray", "unusable", "lost", "verdict"),
    [
        (0, 17, 8, 0, 0, "Met ."),
        (0, 16, 8, 0, 0, "Not met ."),
        (0, 16, 0, 8, 0, "Not met ."),
        (0, 17, 0, 0, 8, "Met ."),
        (0, 17, 0, 0, 9, "Undecided , because the colour bars that the log lacks"),
        (0, 9, 0, 0, 0, "Undecided , because fewer than 10"),
        (11, 10, 0, 0, 0, "Undecided , because most of the run had no OK sheet"),
    ],
)
def test_the_verdict_needs_68_percent_of_each_tone_near_the_ok_sheet(
    sqlite_log, before, steady, astray, unusable, lost, verdict
):
    def bars(count, **mid_tone):
        return [traffic.bar(patch(tone=25, tvi=9), patch(**mid_tone)) for _ in range(count)]

    traffic = Traffic()
    keep(sqlite_log, traffic.job(TVI_AIM), *bars(before, tvi=16))
    keep(sqlite_log, traffic.ok_sheet(("C", "tvi", 25, 3, {0: 9}), ("C", "tvi", 50, 4, {1: 19})))
    # 23 misses the job's aim but not the OK sheet, and 14 the other way round.
    keep(sqlite_log, *bars(steady, tvi=23), *bars(astray, tvi=14))
    keep(sqlite_log, *bars(unusable, tvi=19, invalid="a smear"))
    keep(sqlite_log, traffic.summary(before + steady + astray + unusable + lost))
    assert f"Production verdict {verdict}" in words_of(sqlite_log)


def test_an_ink_that_the_ok_sheet_missed_leaves_the_verdict_undecided(sqlite_log):
    traffic = Traffic()
    keep(sqlite_log, traffic.job(TVI_AIM), traffic.ok_sheet(("C", "tvi", 50, 4, {0: 16})))
    keep(sqlite_log, *(traffic.bar(patch(tvi=16), patch("Orange", 100)) for _ in range(12)))
    doubt = "Undecided , because for most of the run the OK sheet had no value for Orange solid."
    assert doubt in words_of(sqlite_log)


@pytest.mark.parametrize(
    ("down_s", "verdict"),
    [(5, "Met ."), (60, "Undecided , because what was printed while dotwatch was down")],
)
def test_a_verdict_is_not_met_on_the_part_of_the_run_that_was_watched(sqlite_log, down_s, verdict):
    before = Traffic()
    keep(sqlite_log, before.job(TVI_AIM), before.ok_sheet(("C", "tvi", 50, 4, {0: 16})))
    keep(sqlite_log, *good_bars(before, 15))
    keep(sqlite_log, *good_bars(before.restarted(after=timedelta(seconds=down_s)), 15))
    assert f"Production verdict {verdict}" in words_of(sqlite_log)


def test_sheets_that_were_refused_stand_beside_the_shares(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM), *good_bars(traffic, 1))
    keep(database, *(traffic.event("instrument", "scan_refused", instrument="top") for _ in "ab"))
    assert "At least 2 scans could not be judged at all" in head_of(words_of(database))
