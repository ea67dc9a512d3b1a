"""The page in Chromium."""

import os
import re
import signal
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.subscribers.console import messages
from tests.subscribers.console.running import Console, chromium
from tests.support.mosquitto import Listener
from tests.support.plant import DOTWATCH
from tests.support.waiting import wait_for

MARKUP = "<img src=x onerror=alert(1)>"
TOKEN = "0123456789abcdef"


@contextmanager
def _demo(folder):
    """Yield a function that returns what the demo printed after a label."""
    output = folder / "demo.txt"
    with output.open("w") as file:
        process = subprocess.Popen([DOTWATCH, "demo"], stdout=file, cwd=folder)

    def printed(label):
        return wait_for(lambda: re.findall(rf"^{label} (\S+)\n", output.read_text(), re.M), label)

    try:
        yield lambda label: printed(label)[-1]
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1024, "height": 768}, has_touch=True)
    errors = []
    page.on("pageerror", errors.append)
    page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
    yield page
    page.close()
    assert not errors


def _button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def test_the_demos_fault_is_diagnosed_and_acknowledged_and_a_killed_daemon_shows(page, tmp_path):
    with _demo(tmp_path) as printed:
        port = int(printed("Broker:").rpartition(":")[2])
        page.goto(printed("Console:"))
        card = page.locator(".alarm", has_text="Cyan tone")
        expect(card.locator(".diagnosis")).to_have_text("Dots grew")
        expect(card.locator(".advice")).not_to_be_empty()
        expect(page.locator(".ink", has_text="Cyan").locator(".bar.out").first).to_be_visible()

        def acknowledged_for_a_late_subscriber():
            with Listener(port, "demo") as late:
                topic = "alarm/top/C/tone"
                first = wait_for(lambda: [one for one in late.heard if one.topic == topic])[0]
            return first.retained and first.payload["acknowledged"]

        assert not acknowledged_for_a_late_subscriber()
        _button(card, "Acknowledge").tap()
        wait_for(acknowledged_for_a_late_subscriber)
        expect(card.and_(page.locator("[data-state=UNACK], [data-state=RTNUN]"))).to_have_count(0)

        page.locator(".ink", has_text="Magenta").locator("svg").tap()
        expect(page.locator("dialog h2")).to_have_text(re.compile(r"Zone \d+: Magenta 50 %"))
        expect(page.locator("dialog tr", has_text="Hardness")).to_contain_text(re.compile(r"\d"))
        _button(page, "Close").tap()

        os.kill(int(printed("Daemon: pid")), signal.SIGKILL)
        expect(page.locator("#trouble")).to_contain_text("dotwatch is offline")
        expect(page.locator("#trouble")).to_be_hidden()
        expect(page.locator("#connection")).to_contain_text("● Live")

        _button(page, "Makeready").tap()
        expect(page.locator("#reply")).to_contain_text("✓")
        expect(_button(page, "Makeready")).to_have_attribute("aria-pressed", "true")


def test_the_page_shows_names_as_text_and_each_loss_and_keeps_its_trends(page, broker, tmp_path):
    (tmp_path / "token").write_text(TOKEN)

    def announce(press):
        press.publish("instrument/top", messages.instrument(), retain=True)
        press.publish("job", messages.job(MARKUP), retain=True)
        press.publish("status", messages.status(interval_s=600), retain=True)

    with (
        Console(broker.address, "--token-file", tmp_path / "token") as console,
        Listener(broker.port) as press,
        Listener(broker.port, "press-2") as other,
    ):
        other.publish("status", messages.status(press="press-2", state="offline"), retain=True)
        wait_for(lambda: console.view()["presses"])
        announce(press)
        press.publish("ink/top/x", messages.ink(0, [16, 25, None], name=MARKUP, job=MARKUP))
        press.publish("alarm/top/C/tone", messages.alarm(ink=MARKUP, message=MARKUP))
        page.goto(f"{console.url}#press=press-1")
        for place in ("#job b", ".ink .name", ".alarm .message"):
            expect(page.locator(place)).to_have_text(MARKUP)
        expect(page.locator("img")).to_have_count(0)
        expect(page.locator(".ink text")).to_have_text(["▲", "2", "?"])

        # A worse alarm arrives while a finger is down, and must not slip under it.
        _button(page, "Acknowledge").hover()
        page.mouse.down()
        worse = {"id": "top/M/tone", "ink": "M", "severity": "alarm", "severity_code": 2}
        press.publish("alarm/top/M/tone", messages.alarm(**worse))
        expect(page.locator("#alarm-count")).to_have_text("2 alarms")
        page.mouse.up()
        page.get_by_label("Token").fill(TOKEN)
        with page.expect_request("**/api/command") as sent:
            page.keyboard.press("Enter")
        assert sent.value.post_data_json["fields"] == {"alarm": "top/C/tone"}
        assert sent.value.headers["authorization"] == f"Bearer {TOKEN}"
        expect(page.locator(".alarm h3").first).to_have_text("Magenta tone")

        _button(page, "Shelve").first.tap()
        with page.expect_request("**/api/command") as sent:
            _button(page, "15 min").tap()
        assert sent.value.post_data_json["fields"] == {"alarm": "top/M/tone", "duration_s": 900}

        _button(page, "Trends").tap()
        page.reload()
        expect(page.locator("[data-chart=trends] .excursion")).to_have_count(1)
        _button(page, "Tone curves").tap()
        expect(page.locator(".ink .figure")).to_have_text("20.5")

        for number in range(6):
            press.publish(f"instrument/unit-{number}", messages.instrument(f"unit-{number}"))
        heads = page.locator("#heads button")
        expect(heads).to_have_count(7)
        # Cut short, their names would all read the same.
        assert heads.evaluate_all("all => all.every((b) => b.scrollWidth <= b.clientWidth)")
        heads.filter(has_text="top").tap()

        trouble = page.locator("#trouble")
        press.publish("instrument/top", messages.instrument(connected=False))
        expect(trouble).to_contain_text("Instrument “top” is lost")
        page.locator("#press").tap()
        page.locator("dialog").get_by_role("button", name="press-2").tap()
        expect(trouble).to_contain_text("dotwatch is offline")
        expect(page.locator("#alarm-count")).to_have_text("Alarms unknown")

        broker.stop()
        expect(trouble).to_contain_text("No connection to the broker")
        broker.start()
        expect(trouble).to_contain_text("Waiting for dotwatch")
    expect(trouble).to_contain_text("No connection to the console")
    with Console(broker.address, port=console.port):
        expect(trouble).to_contain_text("Waiting for dotwatch")


def test_the_page_never_shows_a_held_value_as_live_and_calls_things_by_name(page, broker):
    with Console(broker.address) as console, Listener(broker.port) as press:
        wait_for(lambda: press.publish("job", messages.job()) or console.view()["presses"])
        press.publish("instrument/top", messages.instrument())
        press.publish("status", messages.status(interval_s=600))
        press.publish("ink/top/R", messages.ink(0, [51], [50], name="Red", metric="sctv"))
        page.goto(console.url)
        expect(page.locator("#stage")).to_have_attribute("data-chart", "trends")
        expect(_button(page, "SCTV")).to_have_attribute("aria-pressed", "true")

        cyan = page.locator(".ink", has_text="Cyan")
        press.publish("ink/top/C", messages.ink(0, [18, 14], held=[False, True]))
        expect(cyan.locator(".value, .verdict")).to_have_text(["18.0", "1 held"])
        expect(cyan.locator(".bar")).to_have_count(1)
        press.publish("ink/top/C", messages.ink(0, [18, 14], held=[True, True]))
        expect(cyan.locator(".verdict")).to_have_text("Held: not read")
        expect(cyan.locator(".bar")).to_have_count(0)

        for fields, words in (
            ({"fault": "contamination", "other_ink": "K"}, "Black has got into this ink"),
            ({"fault": "slur", "diagnosis": "softness"}, "Slur or doubling"),
            ({"fault": "from_a_later_release"}, "From a later release"),
        ):
            press.publish("alarm/top/C/tone", messages.alarm(**fields))
            expect(page.locator(".alarm .diagnosis")).to_have_text(words)
