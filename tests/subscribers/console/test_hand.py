"""A person at a spot instrument, with the real daemon, the page and `watch`."""

import os
import pty
import subprocess
import threading
from contextlib import contextmanager, suppress

from playwright.sync_api import expect

from tests.subscribers.console.running import Console, chromium
from tests.support.plant import DOTWATCH, Plant, dotwatch, instrument
from tests.support.waiting import wait_for


@contextmanager
def watching(config):
    """Yield the keyboard of `watch` in a terminal, and all that it has drawn."""
    ours, theirs = pty.openpty()
    screen = bytearray()

    def follow():
        with suppress(OSError):
            while data := os.read(ours, 65536):
                screen.extend(data)

    command = ["setsid", "--ctty", DOTWATCH, "watch", "--config", config]
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **ends) as process:
        os.close(theirs)
        (reader := threading.Thread(target=follow, daemon=True)).start()
        try:
            yield ours, screen
        finally:
            process.kill()
    reader.join(30)
    os.close(ours)


def test_a_bar_is_calibrated_for_read_by_the_guide_and_retaken(tmp_path, broker, listener):
    hand = instrument("hand", "cr30", calibration_interval_h=8)
    with (
        Plant(tmp_path, broker.port, instruments=[hand]) as plant,
        Console(f"127.0.0.1:{broker.port}") as console,
        watching(plant.config) as (keyboard, screen),
        chromium() as browser,
    ):
        simulator = plant.instruments["hand"].port.simulator
        sheet = plant.instruments["hand"].press.next_bar().reflectance[:, 2:33]
        simulator.triggering, presses = False, []
        simulator.next_reading = lambda _: sheet[presses.pop()]
        simulator.unprompted = lambda _: simulator.measure(asked=False) if presses else b""
        plant.start()
        page = browser.new_page(viewport={"width": 1024, "height": 768}, has_touch=True)
        page.goto(console.url)
        card = page.locator(".hand")

        def read(place, then):
            presses.append(place)
            wait_for(lambda: next_patch() == then, f"{then} to be next")

        def next_patch():
            return listener.payloads("instrument/hand")[-1]["next_patch"]["name"]

        card.get_by_role("button", name="Calibrate").tap()
        for words in ("black calibration", "white tile"):
            expect(page.locator(".instruction")).to_contain_text(words)
            page.get_by_role("button", name="Ready", exact=True).tap()
        expect(card.get_by_role("button", name="Calibrate")).to_be_hidden()

        expect(card.locator("b")).to_have_text("paper")
        read(0, "C100")
        read(3, "M50")  # the wrong patch
        expect(card).to_contain_text("patch 5 of 9")
        card.get_by_role("button", name="Retake M100").tap()
        expect(card.locator("b")).to_have_text("C100")
        assert "no reading to take again" in dotwatch("retake", "--config", plant.config).stderr

        read(1, "C50")
        expect(card.locator("b")).to_have_text("C50")
        wait_for(lambda: b"Press r to retake C100" in screen, "the hint in watch")
        assert b"next is C50 (patch 3 of 9, zone 1)" in screen
        os.write(keyboard, b"r")
        expect(card.locator("b")).to_have_text("C100")

        for place, then in enumerate(
            ["C50", "M100", "M50", "Y100", "Y50", "K100", "K50", "paper"], 1
        ):
            read(place, then)
        (bar,) = wait_for(lambda: listener.payloads("bar/hand"), "the bar")
        assert [patch["invalid"] for patch in bar["patches"]] == [None] * 9
