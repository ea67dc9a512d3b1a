import msgspec
import pytest
from rich.console import Console

from dotwatch.messages.health import Status
from dotwatch.messages.ink import Ink
from dotwatch.subscribers.terminal.board import board
from dotwatch.subscribers.terminal.words import line_for
from tests.subscribers.console import messages
from tests.subscribers.logger.traffic import Traffic


def test_news_takes_a_line_each_with_the_newest_first():
    console = Console(width=80)
    with console.capture() as shown:
        console.print(board({}, ["older " * 40, "newer " * 40], connected=True))
    assert [line.split()[0] for line in shown.get().splitlines()] == ["Waiting", "newer", "older"]


def test_a_figure_from_an_earlier_sheet_is_marked_on_the_board_and_in_the_lines():
    sent = msgspec.json.decode(Traffic().ink("density", [1.68], 0.1, tone=100).payload)
    sent["profiles"][0]["held"] = [True]
    ink = msgspec.convert(sent | {"density": 1.68, "tvi": 16.0, "held": True}, Ink)
    console = Console(width=80)
    with console.capture() as shown:
        console.print(board({"press-1": {"ink/top/C": ink}}, [], connected=True))
    assert "1.68 held" in shown.get()
    assert "16.0 held" not in shown.get()
    assert "density 1.68 (held), TVI 16.0," in line_for(ink, None)


@pytest.mark.parametrize(
    ("status", "connected", "words"),
    [
        ({}, True, "No alarms"),
        ({"press_state": "makeready"}, True, "Colour alarms are off"),
        ({"state": "offline", "health": None}, True, "Alarms unknown"),
        ({}, False, "Alarms unknown"),
    ],
)
def test_the_board_says_no_alarms_only_where_one_could_show(status, connected, words):
    state = {"status": msgspec.json.decode(messages.status(**status), type=Status)}
    console = Console(width=80)
    with console.capture() as shown:
        console.print(board({"press-1": state}, [], connected=connected))
    assert shown.get().strip().splitlines()[-1] == words
