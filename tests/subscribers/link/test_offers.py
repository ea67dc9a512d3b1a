import json

import msgspec
import pytest
from msgspec.structs import replace

from dotwatch.job.library import load_library
from dotwatch.job.load import JobFiles, load_job
from dotwatch.subscribers.link.cip4.signal import JobOnPress
from dotwatch.subscribers.link.offers import matching
from dotwatch_input.strict_yaml import parse_yaml
from tests.subscribers.link.documents import PROCESS, jdf, order
from tests.subscribers.link.library import TICKETS, offered
from tests.support.jobs import SMALL_BAR
from tests.support.needs import data_file

JOB = "J05-2000-U02"


def prinect():
    return data_file("jdf/GetReferencedPartition.jdf").read_bytes()


def offer(ticket, **options):
    (only,) = offered(ticket, **options)[1].values()
    return only


def test_a_real_ticket_becomes_jobs_that_the_daemon_loads(tmp_path):
    cover, text, _ = offered(prinect())[1].values()
    bar = {"zones": 32, "patches": [*SMALL_BAR, "spot1 100", "spot2 100"]}
    library = load_library(parse_yaml(json.dumps({"bars": {"House": bar}}), "library"), tmp_path)

    def loaded(each):
        place = parse_yaml(msgspec.json.encode(each.job).decode(), "job")
        return load_job(place, JobFiles(tmp_path), ["top"], library)

    assert set(loaded(cover).inks) == {*"CMYK", "PANTONE 281 CV"}
    assert cover.job["aims"]["inks"] == {"PANTONE 281 CV": {"lab": (15.13, 9.82, -46.23)}}
    assert cover.notes == ("The ticket is for 23 zones, and the bar “House” has 32.",)
    assert (set(loaded(text).inks), text.job["zones"], text.notes) == (set("CMYK"), "2-31", ())


def test_another_press_s_sheets_are_not_offered():
    assert list(offered(prinect(), jdf(), devices=["SM74WPI"])[1]) == ["4711", f"{JOB} 001_Cover"]


@pytest.mark.parametrize(
    ("ticket", "why"),
    [
        (jdf(strip="New"), "Unknown strip type “New”"),
        (jdf(strip=None), "names no colour bar"),
        (jdf(strip="Old"), "“Gone”, which is not in the library"),
    ],
    ids=["unknown", "none", "gone"],
)
def test_a_ticket_without_a_house_bar_says_why_it_cannot_start(ticket, why):
    assert offer(ticket).job is None
    assert why in offer(ticket).notes[0]


def test_the_default_bar_is_never_a_guess_at_an_unknown_strip():
    settings = replace(TICKETS, default_bar="House")
    assert offer(jdf(strip=None), settings=settings).job["bar"] == "House"
    assert offer(jdf(strip="New"), settings=settings).job is None


def test_spot_inks_fill_the_slots_and_what_is_not_watched_is_said():
    pool = '><Color Name="GOLD" Lab="1 2 3"/>'
    made = offer(jdf(inks=["Black", "GOLD", "Red", "Varnish"], ColorPool=pool))
    assert made.job["inks"] == ["K", "Gold", "Red"]
    assert (made.job["slots"], made.job["aims"]) == ({"1": "Gold", "2": "Red"}, "pc1")
    assert [note.split(" ", 2)[:2] for note in made.notes] == [["Red", "has"], ["Varnish", "is"]]


@pytest.mark.parametrize(
    ("style", "back", "names"),
    [
        ("Perfecting", PROCESS, ["4711"]),
        ("Perfecting", ["Black"], ["4711 front", "4711 back"]),
        ("WorkAndBack", PROCESS, ["4711 front", "4711 back"]),
    ],
)
def test_each_pass_through_the_press_is_an_offer(style, back, names):
    control = f"""><ColorantControl Side="Front">{order(*PROCESS)}</ColorantControl>
        <ColorantControl Side="Back">{order(*back)}</ColorantControl>"""
    ticket = jdf(ColorantControl=control, ConventionalPrintingParams=f'WorkStyle="{style}">')
    assert list(offered(ticket)[1]) == names


def test_a_ticket_sent_again_replaces_the_first_and_another_part_does_not():
    offers = offered(jdf(), jdf(part_id="p2"), jdf(inks=["Black"]))[1]
    assert [(name, len(each.inks)) for name, each in offers.items()] == [
        ("4711", 1),
        ("4711 p2", 4),
    ]


@pytest.mark.parametrize(
    ("job", "sheets"),
    [
        (JobOnPress(JOB, "1008.C"), ["002_Text-1"]),
        (JobOnPress(JOB, None, "003_Text-2", "back"), ["003_Text-2"]),
        (JobOnPress(JOB, "other"), ["001_Cover", "002_Text-1", "003_Text-2"]),
        (JobOnPress(JOB, "1008.C", "004"), []),
        (JobOnPress("J05", "1008.C"), []),
    ],
)
def test_a_signal_s_part_or_sheet_chooses_among_a_job_s_passes(job, sheets):
    assert [each.run.sheet for each in matching(job, offered(prinect())[0])] == sheets
