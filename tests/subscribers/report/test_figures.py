from datetime import timedelta

import pytest

from dotwatch.errors import InputError
from dotwatch.subscribers.logger.summary.episodes import alarm_episodes, time_in_alarm
from dotwatch.subscribers.report.production import MOST_STEPS, sum_up
from dotwatch.subscribers.report.runs import logged_runs
from dotwatch.subscribers.report.wording import share
from tests.subscribers.logger.traffic import START, Traffic, keep, patch

TVI_AIM = ("C", "tvi", 50, 16.1, 4)


def cyan(database, metric):
    return sum_up(database, logged_runs(database)[-1], "top").figures["C"][metric]


def counts(figure):
    return (figure.readings_within, figure.readings), (figure.bars_within, figure.bars)


def across(traffic, metric, *values, **fields):
    patches = (patch(zone=zone, **{metric: value}) for zone, value in enumerate(values, 1))
    return traffic.bar(*patches, **fields)


def test_conformance_counts_readings_in_production_and_no_unusable_one_as_good(database):
    traffic = Traffic()
    keep(
        database,
        traffic.job(TVI_AIM),
        across(traffic, "tvi", 40, 40, press_state="makeready"),
        across(traffic, "tvi", 12.1, 20.1),
        across(traffic, "tvi", 16, 20.2),
        across(traffic, "tvi", None, 11.6),
        traffic.bar(patch(tvi=90, invalid="a smear")),
    )
    figure = cyan(database, "tvi")
    assert counts(figure) == ((3, 7), (1, 4))
    overall = figure.overall(50)
    assert (overall.lowest, overall.mean, overall.highest) == (11.6, pytest.approx(16), 20.2)


def test_a_bar_conforms_only_if_every_figure_of_every_ink_does(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM, ("M", "density", 100, 1.4, 0.1)), traffic.bar())
    for tvi, density in ((16, 1.4), (30, 1.4), (16, 2), (30, 2)):
        keep(database, traffic.bar(patch(tvi=tvi), patch("M", 100, density=density)))
    bars = sum_up(database, logged_runs(database)[0], "top").counts.bars
    assert (bars.in_tolerance, bars.judged, bars.aimed) == (1, 4, 5)


def test_each_bar_is_judged_by_the_aims_of_its_moment(database):
    traffic = Traffic()
    messages = [traffic.job(TVI_AIM), across(traffic, "tvi", 16), across(traffic, "tvi", 13)]
    messages += [traffic.job(("C", "tvi", 50, 25, 1)), across(traffic, "tvi", 25)]
    keep(database, *reversed(messages))
    assert counts(cyan(database, "tvi"))[0] == (3, 3)


def test_an_ok_sheet_gives_each_zone_an_aim_until_it_is_cleared(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM), across(traffic, "hardness", 0, 0))
    keep(database, traffic.ink("hardness", [0.5, 0.8], 0.1), across(traffic, "hardness", 0.5, 0.8))
    keep(database, across(traffic, "hardness", 0.5, 0.5))
    keep(database, traffic.ink("hardness", [None, None], None), across(traffic, "hardness", 0, 0))
    assert counts(cyan(database, "hardness")) == ((3, 4), (1, 2))


def test_an_ok_sheet_does_not_carry_over_to_a_rerun_of_the_job(database):
    traffic = Traffic()
    keep(database, traffic.job(TVI_AIM), traffic.ink("hardness", [0.5], 0.1), traffic.bar())
    keep(database, traffic.job(TVI_AIM, run="run-2"), across(traffic, "hardness", 0.9))
    assert cyan(database, "hardness").readings == 0


def test_a_long_run_is_summed_into_a_bounded_number_of_steps(sqlite_log):
    database, traffic = sqlite_log, Traffic()
    keep(database, traffic.job(TVI_AIM), *(across(traffic, "tvi", n / 20) for n in range(500)))
    figure = cyan(database, "tvi")
    assert len(figure.cells[50]) == MOST_STEPS
    assert counts(figure)[0] == (161, 500)  # 12.1 to 20.1 in steps of 0.05


def test_only_a_perfect_share_reads_100():
    assert [share(n, 100_000) for n in (100_000, 99_999, 0)] == ["100 %", "99.9 %", "0.0 %"]


def episodes_of(database, run):
    def second(time):
        return time and (time - START).total_seconds()

    found = alarm_episodes(database, run, run.ended or START + timedelta(seconds=20))
    listed = [
        (e.alarm.id, second(e.began), second(e.ended), second(e.acknowledged), e.outcome)
        for e in found
    ]
    return listed, time_in_alarm(found).total_seconds()


def test_transitions_become_episodes_whose_overlap_counts_once(database):
    traffic = Traffic()
    steps = [
        ("raised", "UNACK", "C"),  # at 2 s
        ("raised", "UNACK", "M"),
        ("acknowledged", "ACKED", "C"),
        ("cleared", "NORM", "C"),
        ("cleared", "RTNUN", "M"),
        ("acknowledged", "NORM", "M"),
        ("raised", "UNACK", "C"),
    ]
    keep(database, traffic.bar(), *(traffic.transition(a, s, ink=ink) for a, s, ink in steps))
    assert episodes_of(database, logged_runs(database)[0]) == (
        [
            ("top/C/tone", 2, 5, 4, "cleared"),
            ("top/M/tone", 3, 6, 7, "cleared"),
            ("top/C/tone", 8, 20, None, None),
        ],
        16,
    )


def test_an_instrument_s_alarm_carries_into_the_next_run_and_an_ink_s_does_not(database):
    traffic = Traffic()
    keep(
        database,
        traffic.bar(),
        *(traffic.transition("raised", "UNACK", ink=i) for i in ("C", None)),
    )
    keep(database, traffic.summary(1), traffic.job(run="run-2"), traffic.bar())
    first, second = logged_runs(database)
    assert [each[:3] for each in episodes_of(database, first)[0]] == [
        ("top/C/tone", 2, 4),
        ("top/data", 3, 4),
    ]
    assert episodes_of(database, second)[0] == [("top/data", 4, 20, None, None)]


def test_runs_are_found_by_press_job_and_id(database):
    one, other = Traffic(), Traffic(press="press-2", start=START + timedelta(hours=1))
    with pytest.raises(InputError, match="no bars yet"):
        logged_runs(database)
    keep(database, one.bar(), one.bar(), one.job(name="next", run="run-2"), one.bar(), other.bar())

    def found(**asked):
        return [(run.press, run.id, run.ended is None) for run in logged_runs(database, **asked)]

    assert found(job="4711") == [("press-1", "run-1", False), ("press-2", "run-1", True)]
    assert found(press="press-1")[-1:] == found(run="run-2") == [("press-1", "run-2", True)]
    with pytest.raises(InputError, match="try '4711', 'next'"):
        found(job="' OR 1 --")
