"""What a newcomer types."""

import os
import re
import subprocess
import sys

import psutil
import pytest

from tests.support.needs import ROOT
from tests.support.plant import DOTWATCH, dotwatch
from tests.support.ports import free_port, listening
from tests.support.waiting import wait_for


@pytest.fixture
def spawn(tmp_path):
    started = []

    def spawn(*arguments, **options):
        command = [DOTWATCH, *arguments]
        started.append(
            subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, **options)
        )
        return started[-1]

    yield spawn
    for process in started:
        with process:
            process.terminate()


def test_init_check_simulate_run_and_watch_work_together(tmp_path, spawn):
    assert dotwatch("init", cwd=tmp_path).returncode == 0
    again = dotwatch("init", cwd=tmp_path)
    assert (again.returncode, again.stderr) == (
        2,
        "press.yaml is already there; name another file\n",
    )
    port = free_port()
    with (tmp_path / "press.yaml").open("a") as file:
        file.write(f"embedded_broker: {{port: {port}}}\n")
    config = ("--config", "press.yaml")
    assert "C 50 %: TVI 16 ± 4" in dotwatch("check", *config, cwd=tmp_path).stdout

    simulator = spawn("simulate", *config, "--fault", "M:area:+10")
    assert "dtp41" in simulator.stdout.readline()
    daemon = spawn("run", *config)
    wait_for(lambda: listening(port), "the embedded broker")
    watch = spawn("watch", *config, "--duration", "100")
    assert any("ALARM top/M/tone: Magenta TVI" in line for line in watch.stdout)
    for process in (watch, daemon, simulator):
        process.terminate()
        assert process.wait(60) == 0
    assert not listening(port)
    assert not (tmp_path / "top.tty").is_symlink()


def test_bad_settings_give_one_line_and_status_2(tmp_path):
    (tmp_path / "press.yaml").write_text("press: a\ninstrumnets: []\n")
    done = dotwatch("run", "--config", "press.yaml", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr == 'press.yaml:2: unknown key "instrumnets"; did you mean "instruments"?\n'


def test_check_reads_every_job_of_the_fuller_example_in_any_locale():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = dotwatch("check", "--config", ROOT / "config" / "perfector.yaml", env=ascii_only)
    assert done.returncode == 0
    assert "Orange 50 %: SCTV 50 ? 4" in done.stdout


@pytest.mark.timeout(400)  # It compiles everything anew, as the cache goes by the path.
def test_the_built_wheel_runs_the_demo_away_from_the_checkout(tmp_path, spawn):
    def python(*arguments, **options):
        return subprocess.run(
            [sys.executable, *arguments], check=True, capture_output=True, **options
        )

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    site = tmp_path / "site"
    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, *tmp_path.glob("*.whl")
    )
    assert {path.name for path in site.iterdir() if "-" not in path.name} == {
        "bin",
        "dotwatch",
        "dotwatch_drivers",
        "dotwatch_input",
    }
    environment = os.environ | {"PYTHONPATH": str(site)}
    found = python("-c", "import dotwatch; print(dotwatch.__file__)", env=environment, cwd=tmp_path)
    assert str(site).encode() in found.stdout

    demo = spawn("demo", "--duration", "100", env=environment)
    lines = []
    for line in demo.stdout:
        lines.append(line)
        if "CLEARED top/C/tone" in line:
            break
    children = psutil.Process(demo.pid).children(recursive=True)
    demo.terminate()
    demo.communicate(timeout=60)
    assert demo.returncode == 0
    story = r"Console: http://127.*top C: density .* hardness .*(ALARM|WARNING) top/C/tone.*CLEARED"
    assert re.search(story, "".join(lines), re.S)
    assert children
    assert not any(child.is_running() for child in children)
