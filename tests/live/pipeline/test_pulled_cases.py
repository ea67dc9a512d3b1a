"""The sheets in ../shared/cases, through the folder driver at its own pace."""

import itertools

import numpy as np
import pytest
import yaml

from tests.live.pipeline.test_upsets import running
from tests.support.plant import Plant, dotwatch
from tests.support.table import SPOTS, Press, case, house_bar
from tests.support.waiting import wait_for

HOUSE = {"name": "24-1001", "aims": "pc1", "bar": "House", "spot_inks": SPOTS[:2]}


class Table:
    def __init__(self, daemon, folder):
        self.daemon, self.listener, self.folder = daemon, daemon.listener, folder
        self._numbers = itertools.count(1)

    def pull(self, name):
        """The ledger passes over a file that it has seen, so each copy has its own title."""
        text = case(name).read_text().replace('"table"', f'"table {next(self._numbers)}"')
        self.after(lambda: (self.folder / "pull.txt").write_text(text))

    def after(self, export):
        """Wait until the broker has all that the daemon had to say about a scan."""
        inbox, pipeline = self.daemon.inbox, self.daemon.pipeline
        export()
        wait_for(lambda: len(inbox))
        wait_for(lambda: pipeline.turn() or not len(inbox))
        self.command("ack", alarm="all")

    def command(self, name, /, **fields):
        request = next(self._numbers)
        self.daemon.command(name, id=request, **fields)
        self.daemon.turn_until(f"reply/{name}", id=request)

    def active(self):
        latest = {heard.topic: heard.payload for heard in self.listener.heard}
        alarms = (alarm for topic, alarm in latest.items() if topic.startswith("alarm/") and alarm)
        return {alarm["id"] for alarm in alarms if alarm["active"]}


def table_plant(folder, broker):
    (folder / "exports").mkdir()
    head = {"id": "top", "driver": "folder", "port": "exports", "options": {"settle_s": 0.05}}
    library = {"bars": {"House": house_bar()}}
    return Plant(folder, broker.port, instruments=[head], library=library, job=HOUSE)


@pytest.fixture
def table(tmp_path, broker, listener, monkeypatch):
    # These pulls can follow each other sooner than the inks' topics are refreshed.
    monkeypatch.setattr("dotwatch.live.alarms.station.REFRESH_S", 0)
    with running(table_plant(tmp_path, broker), listener) as daemon:
        yield Table(daemon, tmp_path / "exports")


def test_light_black_is_shown_and_alarms_at_the_first_pull_and_a_good_one_clears(table):
    table.pull("good-sheet.txt")
    assert table.active() == set()
    table.command("ok-sheet")
    table.pull("black-and-cyan-light.txt")
    black = table.listener.latest("ink/top/K")
    assert (black["density"], black["held"]) == (pytest.approx(1.27, abs=0.015), False)
    assert table.active() == {"top/K/solid", "top/C/solid"}
    table.pull("good-sheet.txt")
    assert table.active() == set()


def test_a_refusal_names_the_file_holds_the_figures_and_ends_with_the_job(table):
    table.pull("good-sheet.txt")
    table.pull("narrow-zones-5-28.txt")
    assert "judged: pull.txt has 168 patches" in table.listener.latest("alarm/top/data")["message"]
    assert (table.active(), table.listener.latest("ink/top/K")["held"]) == ({"top/data"}, True)
    table.command("job", job=HOUSE | {"name": "narrow", "zones": "5-28", "spot_inks": SPOTS[2:]})
    assert table.active() == set()
    table.pull("narrow-zones-5-28.txt")
    assert [move["zone"] for move in table.listener.latest("ink/top/K")["moves"]] == [*range(5, 29)]
    table.command("job", job=HOUSE | {"name": "black", "inks": ["K"]})
    table.pull("black-only-on-standard-bar.txt")
    assert (table.active(), table.listener.latest("bar/top")["job"]) == (set(), "black")


def test_a_grey_bar_without_solids_alarms_when_it_darkens(table):
    job = yaml.safe_load(case("grey-bar-job.yaml").read_text())
    table.command("job", job=job)
    press = Press(table.folder)
    bar = [{"zone": zone, "patches": job["bar"]["patches"]} for zone in range(1, 9)]
    for lightness in (72, 60):
        share = ((lightness + 16) / 111) ** 3
        press.spectra["C30+M22+Y22"] = np.asarray(share * press.spectra["paper"])
        table.after(lambda: press.pull(bar))
        if lightness == 72:
            table.command("ok-sheet")
    assert table.active() == {"top/grey"}


def test_the_command_line_takes_the_last_sheet_and_does_not_wait_for_another(
    tmp_path, broker, listener
):
    with table_plant(tmp_path, broker) as plant:
        plant.start()
        listener.wait("bar/top")
        done = dotwatch("ok-sheet", "--config", plant.config)
    captured = listener.wait("event", kind="ok_sheet", action="captured")
    assert (done.returncode, done.stdout.splitlines()[1:]) == (0, [captured["message"]])
