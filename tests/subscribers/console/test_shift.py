"""A shift at a scanning table, from the touch screen alone, with the default settings.

With DOTWATCH_SCREENS set to a folder, a picture of each screen is saved there.
"""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.subscribers.console.running import Console, chromium
from tests.support.plant import Plant
from tests.support.reference_colour import reference_lab
from tests.support.table import SPOTS, Press, house_bar
from tests.support.waiting import wait_for

ON_SCREEN = {"K": "Black", "C": "Cyan", "M": "Magenta", "Y": "Yellow"} | {
    spot: spot.replace("PANTONE", "P") for spot in SPOTS
}


class Shift:
    def __init__(self, page, press, listener, bar):
        self.page, self.press, self.listener, self.bar = page, press, listener, bar

    def tap(self, name):
        self.page.get_by_role("button", name=name, exact=True).tap()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def row(self, ink):
        return self.page.locator(".ink", has=self.page.get_by_text(ON_SCREEN[ink], exact=True))

    def look(self, name):
        """Nothing may lie off the screen, where an operator would have to scroll for it."""
        fits = "(all) => all.every((e) => e.scrollHeight <= e.clientHeight + 1)"
        assert self.page.locator("html, #inks, dialog[open]").evaluate_all(fits), name
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        if folder := os.environ.get("DOTWATCH_SCREENS"):
            self.page.evaluate("document.getElementById('reply').hidden = true")
            self.page.screenshot(path=Path(folder, f"{name}.png"))

    def pull(self, **sheet):
        """Scan a sheet, and wait until the screen has all of it."""
        since = len(self.listener.heard)
        self.press.pull(self.bar, **sheet)
        bar = self.listener.wait("bar/table", since)
        inks = {patch["ink"] for patch in bar["patches"]} - {None}

        def shown():
            with self.page.expect_response("**/api/view*") as response:
                pass
            (head,) = response.value.json()["press"]["heads"]
            fresh = [ink for ink in head["inks"] if ink["seq"] > bar["seq"]]
            return {ink["ink"] for ink in fresh} == inks

        wait_for(shown, "the sheet on the screen")
        # The page asks for the next view only when it has drawn the last.
        with self.page.expect_request("**/api/view*"):
            pass
        return bar

    def follow_the_screen(self):
        for ink in ON_SCREEN:
            read = "(all) => all.map((mark) => [mark.dataset.zone, mark.textContent])"
            for zone, text in self.row(ink).locator(".change").evaluate_all(read):
                self.press.move_key(ink, int(zone), int(text.replace("\N{MINUS SIGN}", "-")) / 100)

    def start_makeready(self, name):
        self.tap("Start makeready")
        expect(self.page.locator("#job b")).to_have_text(name)
        expect(self.page.locator("#trouble")).to_contain_text("Pull a sheet")
        expect(self.page.locator("#stage")).to_have_attribute("data-chart", "keys")

    def run(self):
        self.tap("Running")
        expect(self.page.locator("#stage")).to_have_attribute("data-chart", "zones")


@pytest.fixture
def shift(tmp_path, broker, listener):
    (tmp_path / "exports").mkdir()
    press, bar = Press(tmp_path / "exports"), house_bar(slots=4)
    wavelength_nm = np.arange(380, 731, 10)
    inks = {
        spot: reference_lab(wavelength_nm, press.spectra[f"{spot} 100"]).tolist() for spot in SPOTS
    }
    plant = Plant(
        tmp_path,
        broker.port,
        instruments=[{"id": "table", "driver": "folder", "port": "exports"}],
        library={
            "bars": {"House bar": bar},
            "aims": {"Coated": "pc1", "Uncoated": "pc5"},
            "inks": inks,
        },
        job={"name": "Set-up", "bar": "House bar", "aims": "Coated"},
    )
    plant.start()
    try:
        with Console(broker.address) as console, chromium() as browser:
            page = browser.new_page(viewport={"width": 1024, "height": 768}, has_touch=True)
            errors = []
            page.on("pageerror", errors.append)
            page.goto(console.url)
            yield Shift(page, press, listener, bar)
            assert not errors
    finally:
        plant.kill()
    assert "Traceback" not in plant.log.read_text()


def test_an_operator_works_a_shift_without_an_engineer(shift):
    page, press = shift.page, shift.press
    alarms, trouble = page.locator("#alarm-count"), page.locator("#trouble")

    # A job from the form, with a mistake on the way.
    expect(trouble).to_contain_text("Pull a sheet")
    page.locator("#job").tap()
    shift.tap("Start makeready")
    expect(page.locator("[data-field=name] .error")).to_have_text("Give the job a number.")
    shift.look("form-mistake")
    for key in "24-1001":
        shift.tap(key)
    shift.field("Customer").fill("Acme & Sons")
    for slot, spot in enumerate(SPOTS, 1):
        shift.field(f"Spot {slot}").select_option(spot)
    shift.look("form")
    shift.start_makeready("24-1001")
    expect(page.locator("#job small")).to_have_text("Job for Acme & Sons")

    # A makeready that is on its aims by the third pull.
    across = np.linspace(-1, 1, 33)
    starts = {"C": 0.62 + 0.05 * across, "M": 1.05 + 0.25 * across, "K": 1 - 0.25 * across**2}
    starts |= {"Y": 1.25 + 0 * across, SPOTS[0]: 0.8 + 0.2 * across, SPOTS[3]: 1.2 - 0.2 * across}
    press.films |= starts
    solids = [patch for patch in shift.pull()["patches"] if patch["name"] == f"{SPOTS[0]} 100"]
    density = np.mean([patch["density"] for patch in solids])
    shown = re.search(r"D (\S+)", shift.row(SPOTS[0]).locator(".target").inner_text())[1]
    assert float(shown) == pytest.approx(density, abs=0.01)
    expect(page.locator(".ink")).to_have_count(8)
    expect(shift.row("C").locator(".change")).to_have_count(32)
    expect(shift.row(SPOTS[1]).locator(".verdict")).to_have_text("There")
    shift.look("makeready")
    for _ in range(2):
        shift.follow_the_screen()
        shift.pull()
    expect(page.locator("#summary")).to_contain_text("Every ink is there")
    expect(page.locator(".ink[data-state=there]")).to_have_count(8)
    assert all(np.abs(film[1:] - 1).max() < 0.15 for film in press.films.values())
    shift.look("there")

    # The sheet on the table is the OK sheet.
    page.locator("#ok-sheet").tap()
    shift.look("ok-sheet")
    shift.tap("Capture OK sheet")
    expect(page.locator("#ok-sheet b")).to_contain_text("ago")
    captured = shift.listener.latest("job")["ok_sheet"]
    approved = {ink: film.copy() for ink, film in press.films.items()}
    shift.run()
    expect(alarms).to_have_text("No alarms")

    # One bad sheet alarms, and one good sheet clears.
    press.films["K"][8:20] *= 0.75
    shift.pull()
    expect(alarms).to_have_text("1 alarm")
    expect(page.locator(".alarm h3").first).to_have_text("Black solid")
    expect(page.locator(".alarm .diagnosis").first).to_have_text("Ink film is thinner")
    page.locator(".alarm h3").first.tap()
    shift.look("fault")
    for chart in ("Trends", "Tone curves", "Greys", "Ink keys"):
        shift.tap(chart)
        shift.look(chart.lower().replace(" ", "-"))
    expect(page.locator("#summary")).to_contain_text("1 alarm: Black")
    shift.follow_the_screen()
    shift.tap("Zones")
    shift.pull()
    expect(alarms).to_have_text("No alarms")

    # A narrow sheet is refused aloud, until it has a job of its own.
    narrow = {"inks": ["K", SPOTS[0]], "zones": range(5, 29)}
    press.pull(shift.bar, **narrow)
    expect(trouble).to_contain_text("216 patches")
    expect(page.locator(".ink[data-state=held]").first).to_be_visible()
    shift.look("refused")
    page.locator("#job").tap()
    shift.field("Job number").fill("24-1002")
    shift.field("Customer").fill("<b>Bold")
    for unit in ("Cyan", "Magenta", "Yellow"):
        shift.tap(unit)
    shift.field("Spot 1").select_option(SPOTS[0])
    shift.field("First zone").select_option("5")
    shift.field("Last zone").select_option("28")
    shift.start_makeready("24-1002")
    bar = shift.pull(**narrow)
    assert (bar["patches"][0]["index"], bar["patches"][-1]["zone"]) == (4 * 9, 28)
    assert not any(patch["invalid"] for patch in bar["patches"])
    expect(page.locator(".ink .name")).to_have_text(["Black", "P 185 C"])
    shift.look("narrow")
    shift.run()
    expect(alarms).to_have_text("No alarms")
    shift.tap("TVI/SCTV")
    expect(shift.row(SPOTS[0]).locator(".target")).to_contain_text("SCTV")

    # The first job again. Magenta is within pc1's ΔE, so only the old OK sheet can object.
    page.locator("#job").tap()
    expect(page.locator(".finder .list b").first).to_have_text("24-1002 · <b>Bold")
    shift.field("Search earlier jobs").fill("acme")
    expect(page.locator(".finder .list button")).to_have_count(1)
    page.locator(".finder .list button").tap()
    expect(shift.field("Spot 4")).to_have_value(SPOTS[3])
    shift.look("repeat")
    shift.start_makeready("24-1001")
    assert shift.listener.latest("job")["ok_sheet"] == captured
    shift.run()
    press.films = approved | {"M": approved["M"] * 0.9}
    shift.pull()
    expect(page.locator(".alarm h3")).to_have_text(["Magenta solid"])
    expect(page.locator(".alarm .message")).to_contain_text(re.compile("OK sheet"))
