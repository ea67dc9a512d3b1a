import re
import shlex
import subprocess

import pytest
import typer.main

from dotwatch.cli.main import build_app
from tests.support.needs import ROOT, program
from tests.support.plant import DOTWATCH

UNITS = sorted(path.name for path in (ROOT / "systemd").glob("*.service"))


def analyze(*arguments):
    command = [program("systemd-analyze", "systemd"), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for name in UNITS:
        text = (ROOT / "systemd" / name).read_text()
        (tmp_path / name).write_text(text.replace("/opt/dotwatch/bin/dotwatch", DOTWATCH))
    verdict = analyze("verify", "--man=no", *(tmp_path / name for name in UNITS))
    assert verdict.returncode == 0
    assert "dotwatch" not in verdict.stderr


@pytest.mark.parametrize("name", UNITS)
def test_each_unit_is_rated_2_5_or_lower(name):
    report = analyze("security", "--offline=true", ROOT / "systemd" / name).stdout
    assert float(re.search(r"Overall exposure level for \S+: ([0-9.]+)", report)[1]) <= 2.5


@pytest.mark.parametrize("name", UNITS)
def test_each_unit_runs_a_command_with_options_that_exist(name):
    line = re.search(r"^ExecStart=(.*)", (ROOT / "systemd" / name).read_text(), re.MULTILINE)[1]
    _, verb, *words = shlex.split(line)
    command = typer.main.get_command(build_app()).commands[verb]
    known = {option for parameter in command.params for option in parameter.opts}
    assert {word for word in words if word.startswith("--")} <= known


@pytest.mark.parametrize("name", UNITS)
def test_each_unit_has_a_watchdog(name):
    text = (ROOT / "systemd" / name).read_text()
    assert re.search(r"^Type=notify$", text, re.MULTILINE)
    assert re.search(r"^WatchdogSec=[1-9]", text, re.MULTILINE)
