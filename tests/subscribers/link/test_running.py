"""The link, the daemon and the console as processes, on a Mosquitto with the shipped ACL."""

import shutil
import subprocess
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

import yaml
from playwright.sync_api import expect

from dotwatch.simulation.faults import parse_fault
from tests.subscribers.console.running import Console, chromium
from tests.subscribers.link.documents import jmf, phase
from tests.support.jobs import SMALL_BAR
from tests.support.mosquitto import Listener, Mosquitto
from tests.support.needs import ROOT, data_file
from tests.support.plant import DOTWATCH, Plant
from tests.support.waiting import wait_for

SECRET = "0123456789abcdef"
OPERATOR = "Operator-17"
TEXT_1, TEXT_2 = "J05-2000-U02 002_Text-1", "J05-2000-U02 003_Text-2"


def shipped_broker(folder):
    """The link has its own account. All else is anonymous, with every right."""
    acl = folder / "acl"
    acl.write_text(f"topic readwrite #\n{(ROOT / 'config/mosquitto/dotwatch.acl').read_text()}")
    return Mosquitto(folder, f"allow_anonymous true\nacl_file {acl}\n")


@contextmanager
def running_link(folder, broker):
    """Yield the process, and a function that posts a signal to it."""
    (folder / "hot").mkdir()
    (folder / "secret").write_text(SECRET)
    settings = {
        "press": "press-1",
        "mqtt": {"port": broker.port, "username": "link-press-1", "password_file": "secret"},
        "devices": ["6261", "SM102WPI"],
        "tickets": {"folder": "hot", "aims": "pc1", "bars": {"Colorbar-8C": "House"}},
        "signals": {"port": 0, "secret_file": "secret", "start_jobs": True},
    }
    (folder / "link.yaml").write_text(yaml.safe_dump(settings))
    command = [DOTWATCH, "link", "--config", folder / "link.yaml"]
    with (
        (folder / "link.log").open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        try:
            url = process.stdout.readline().removeprefix("Signals: ").strip() + SECRET
            yield process, lambda data: build_opener(ProxyHandler({})).open(url, data, 30).close()
        finally:
            process.kill()


def test_a_real_ticket_and_signals_change_the_job_and_say_when_to_alarm(tmp_path):
    fault = {"faults": [parse_fault("C:area:+9")]}
    with (
        shipped_broker(tmp_path) as broker,
        Listener(broker.port) as listener,
        Plant(tmp_path, broker.port, fault, library={"bars": {"House": SMALL_BAR}}) as plant,
        running_link(tmp_path, broker) as (link, post),
        Console(broker.address) as console,
        chromium() as browser,
    ):
        plant.start()
        page = browser.new_page(viewport={"width": 1024, "height": 768}, has_touch=True)
        errors = []
        page.on("pageerror", errors.append)
        page.goto(console.url)
        source, warning = page.locator("#state-source"), page.locator("#feed-trouble")

        def tap(name):
            page.get_by_role("button", name=name, exact=True).tap()

        def status(**fields):
            wait_for(lambda: fields.items() <= listener.latest("status").items(), str(fields))

        for name in ("GetReferencedPartition.jdf", "sammel18.jdf"):
            shutil.copy(data_file(f"jdf/{name}"), tmp_path / "hot")
        expect(page.locator("#tickets")).to_have_text("Tickets, 1 error2 ready")
        expect(source).to_contain_text("No signal")
        post(data_file("jdf/heidelberg-status.jmf").read_bytes())
        status(press_state="makeready")
        expect(source).to_contain_text("By signal")
        assert {each["name"] for each in listener.payloads("job")} == {"4711"}

        page.locator("#tickets").tap()
        unknown = page.locator(".offers button", has_text="HD1")
        expect(unknown).to_contain_text("Unknown strip type “XL131_v1”")
        expect(unknown).to_be_disabled()
        page.locator(".offers button", has_text=TEXT_1).tap()
        assert listener.wait("job", name=TEXT_1)["customer"] == "Heidelberger Druckmaschinen AG"

        listener.wait("alarm/top/C/tone", job=TEXT_1, state="DSUPR")
        alarms = [each for each in listener.payloads("alarm/top/C/tone") if each]
        assert not any(each["active"] for each in alarms if each["job"] == TEXT_1)
        employee = f'<Employee PersonalID="{OPERATOR}"/>'
        post(jmf(inside=employee + phase("J05-2000-U02", "1008.C")))
        listener.wait("alarm/top/C/tone", job=TEXT_1, active=True)

        tap("Stopped")
        expect(warning).to_contain_text("Colour alarms are off")
        source.tap()
        tap("Follow the press")
        expect(warning).to_be_hidden()

        post(jmf("Setup", inside=employee + phase("J05-2000-U02", "1013.C", "Setup")))
        status(job=TEXT_2, press_state="makeready")

        link.terminate()
        assert link.wait(30) == 0
        expect(warning).to_have_text(
            "The link is down. Colour alarms stay off until you tap Running."
        )
        source.tap()
        tap("The link is gone for good")
        expect(page.locator("#linked")).to_be_hidden()

    assert not errors
    log = (tmp_path / "link.log").read_text()
    assert "Unknown strip type" in log
    assert OPERATOR not in log + str(listener.heard)
    assert SECRET not in log
    by_link = {each["action"] for each in listener.payloads("event") if each["by"] == "link"}
    assert by_link == {"job", "press-state"}
