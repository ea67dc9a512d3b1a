from rich.console import Console

from dotwatch.subscribers.terminal.board import board


def test_news_takes_a_line_each_with_the_newest_first():
    console = Console(width=80)
    with console.capture() as shown:
        console.print(board({}, ["older " * 40, "newer " * 40], connected=True))
    assert [line.split()[0] for line in shown.get().splitlines()] == ["Waiting", "newer", "older"]
