"""One daemon through a kill, and through starts that come too early."""

import os
import socket

import yaml

from tests.support.jobs import SMALL_BAR
from tests.support.plant import Plant
from tests.support.waiting import wait_for


def test_a_kill_and_a_late_mount_cost_neither_the_job_nor_its_count(tmp_path, broker, listener):
    jobs, share = tmp_path / "jobs", tmp_path / "share"
    jobs.mkdir()
    share.mkdir()
    (share / "carton.yaml").write_text(
        yaml.safe_dump({"name": "carton", "bar": SMALL_BAR, "aims": "pc1"})
    )
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        Plant(
            tmp_path, broker.port, jobs_dir="jobs", metrics={"port": taken.getsockname()[1]}
        ) as plant,
    ):
        jobs.rmdir()
        plant.start()
        listener.wait("bar/top", job="4711")
        share.rename(jobs)
        assert listener.command("job", name="carton")["ok"]
        run = listener.wait("bar/top", job="carton")["run"]

        def bars():
            return {(b["boot"], b["seq"]) for b in listener.payloads("bar/top") if b["run"] == run}

        wait_for(lambda: len(bars()) >= 8, "eight bars")
        plant.kill()

        jobs.rename(share)
        jobs.mkdir()
        assert plant.start().wait(120) == os.EX_TEMPFAIL
        assert "missing or empty; mount it" in plant.log.read_text()

        share.replace(jobs)
        since = len(listener.heard)
        plant.start()
        assert listener.wait("status", since, state="online")["run"] == run
        assert listener.command("job", name="4711")["ok"]
        summary = listener.wait("summary", run=run)
    # The kill may fall between a bar and its count.
    assert len(bars()) - summary["bars"] in (0, 1)
    assert max(figure["bars"] for figure in summary["conformance"]) >= summary["bars"] - 4
