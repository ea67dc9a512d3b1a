"""However bars and aims arrive, are filed and are pruned, the counts are those of the readings."""

import json
import random
from datetime import timedelta
from itertools import product

import pytest

from dotwatch.subscribers.logger.pruning import prune
from dotwatch.subscribers.logger.summary import stretches
from dotwatch.subscribers.logger.upkeep import Upkeep
from dotwatch.subscribers.report import overview, production
from dotwatch.subscribers.report.runs import logged_runs
from tests.subscribers.logger.traffic import START, Traffic, keep, patch


@pytest.mark.parametrize("seed", range(2))
def test_late_and_repeated_messages_change_no_count(database, monkeypatch, seed):
    monkeypatch.setattr(stretches, "MOST_BARS", 6)
    monkeypatch.setattr(production, "SHORT_RUN_PATCHES", 1000 * seed)
    chance = random.Random(seed)
    traffic = Traffic(start=START.replace(hour=23, minute=59, second=30))
    messages, readings, within, steady = [], [], 0, 0
    for aim, ok in ((16, 15), (22, 20), (16, 24)):
        messages.append(traffic.job(("C", "tvi", 50, aim, 4)))
        messages.append(traffic.ok_sheet(("C", "tvi", 50, 3, {0: ok, 1: ok})))
        for _ in range(20):
            values = [chance.randint(10, 28) for _ in range(chance.choice((1, 2)))]
            state = chance.choice(["running"] * 4 + ["makeready"])
            patches = (patch(zone=zone, tvi=value) for zone, value in enumerate(values, 1))
            messages.append(traffic.bar(*patches, press_state=state))
            if state == "running":
                readings += values
                within += sum(abs(value - aim) <= 4 for value in values)
                steady += sum(abs(value - ok) <= 3 for value in values)
    messages += chance.sample(messages, 10)
    chance.shuffle(messages)
    for at in range(0, len(messages), 10):
        keep(database, *messages[at : at + 10])
        list(stretches.file_bars(database))

    def check():
        summed = production.sum_up(database, logged_runs(database)[0], "top")
        counts, overall = summed.counts.readings, summed.figures["C"]["tvi"].overall(50)
        assert (counts.aimed, counts.in_tolerance) == (len(readings), within)
        assert (counts.compared, counts.in_variation) == (len(readings), steady)
        assert overall[:4] == (len(readings), sum(readings), min(readings), max(readings))

    assert database.execute("SELECT count(*) FROM stretches").fetchone()[0] > 5
    check()
    for seconds_kept in (50.5, 15.5, -0.5):
        before = traffic.time - timedelta(seconds=seconds_kept)
        next(prune(database, before))  # and then the logger is killed
        check()
        list(prune(database, before))
        (oldest,) = database.execute("SELECT min(time) FROM bars").fetchone()
        assert oldest is None or oldest[11:19] == f"{before + timedelta(seconds=0.5):%T}"
        check()
    days = "SELECT count(*), sum(pruned) FROM stretches"
    assert database.execute(days).fetchone() == (2, 2)
    table = "SELECT sum(aimed), sum(in_tolerance) FROM conformance WHERE unit = 'reading'"
    assert database.execute(table).fetchone() == (len(readings), within)


def test_upkeep_files_whole_stretches_and_the_rest_of_a_run_that_has_ended(database):
    def unfiled_after_upkeep():
        upkeep = Upkeep(database, keep=None)
        while not upkeep.step(START):
            pass
        return sum(map(len, stretches.some_unfiled(database).values()))

    traffic = Traffic()
    keep(database, traffic.job(), *(traffic.bar() for _ in range(stretches.MOST_BARS + 3)))
    assert unfiled_after_upkeep() == 3
    keep(database, traffic.job(run="run-2"), traffic.bar())
    assert unfiled_after_upkeep() == 1


def test_absurd_numbers_stop_neither_filing_nor_pruning_nor_the_list(database):
    traffic = Traffic()
    pressroom = json.loads(Traffic().bar().payload)["pressroom"]
    for big, number in product((1e308, -1e308, 5e-324), (-(2**63), 2**63 - 1)):
        spread = [{"index": 0, "name": "C50", "zone": 1, "value": big, "aim": big}] * 2
        patches = patch(tvi=big), patch(tone=big), patch(tone=100, lab=[big] * 3)
        figures = ("C", "delta_e_2000", 100, big, {2: [-big] * 3}), ("C", "tvi", 50, 1, {0: []})
        keep(database, traffic.job(("C", "tvi", 50, big, big)), traffic.ok_sheet(*figures))
        keep(
            database, traffic.bar(*patches, number=number, pressroom=pressroom | {"spread": spread})
        )
    keep(database, traffic.bar(patches=[]))
    list(prune(database, traffic.time + timedelta(days=1)))
    assert " 7 " in overview.run_list(database, logged_runs(database))
