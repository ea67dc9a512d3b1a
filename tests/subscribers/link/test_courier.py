import msgspec

from dotwatch.messages.commands import MOST_COMMAND_BYTES, OfferTickets, ReportLink
from dotwatch.messages.health import Status
from dotwatch.messages.link import Tickets
from dotwatch.subscribers.link.cip4.ticket import press_runs
from dotwatch.subscribers.link.courier import Courier
from dotwatch.subscribers.link.hot_folder import Contents
from dotwatch.subscribers.link.settings import LinkSettings
from tests.subscribers.link.documents import jdf
from tests.subscribers.link.library import LIBRARY, NOON, TICKETS, at


def status(state="online", boot="a"):
    return Status(time=NOON, boot=boot, state=state, press="1", version="1", commands=True)


def make_courier():
    courier = Courier(LinkSettings("1", None, (), TICKETS, None, None, None), at(0))
    courier.take("library", LIBRARY, at(0))
    courier.take("status", status(), at(0))
    return courier


def contents(*tickets):
    return Contents(tuple(tuple(press_runs(ticket, "t")) for ticket in tickets))


def test_offers_are_sent_until_the_daemon_has_them_and_again_after_its_restart():
    courier = make_courier()
    folder = contents(jdf(inks=["Red"], ColorPool='><Color Name="Red" Lab="50 70 40"/>'))

    def sent(now_s):
        return [type(command) for command in courier.commands(folder, at(now_s))]

    assert (sent(0), sent(1)) == ([OfferTickets, ReportLink], [])
    echo = msgspec.json.encode(
        Tickets(time=NOON, offers=courier.commands(folder, at(5))[0].offers, problems=())
    )
    courier.take("tickets", msgspec.json.decode(echo, type=Tickets), at(5))
    assert sent(10) == [ReportLink]
    courier.take("status", status("offline"), at(11))
    assert sent(20) == []
    courier.take("status", status(boot="b"), at(21))
    assert sent(21) == [OfferTickets, ReportLink]


def test_too_many_offers_are_cut_to_the_newest_that_fit_in_a_command():
    inks = [f"{number} {'é' * 190}" for number in range(10)]
    folder = contents(*(jdf(str(number), inks) for number in range(60)))
    command = make_courier().commands(folder, at(0))[0]
    assert len(msgspec.json.encode(command)) <= MOST_COMMAND_BYTES
    assert command.offers[0].name == "59"
    assert command.problems == (f"only the newest {len(command.offers)} of 60 are offered",)
