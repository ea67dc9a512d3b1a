import re

import pytest

from dotwatch.errors import InputError
from dotwatch.subscribers.link.settings import load_link_settings
from tests.support.needs import ROOT


def load(folder, text):
    (folder / "link.yaml").write_text(text)
    return load_link_settings(folder / "link.yaml")


def test_the_manual_s_settings_load(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    (tmp_path / "link-secret").write_text("0123456789abcdef\r\n")
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/link.md").read_text("utf-8"), re.S)[1]
    assert load(tmp_path, text).secret == "0123456789abcdef"


def test_it_listens_on_loopback_and_starts_no_job_unless_told_to(tmp_path):
    signals = load(tmp_path, "press: 1\nsignals:\n").signals
    assert (signals.host, signals.start_jobs) == ("127.0.0.1", False)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", "nothing to do"),
        ("signals: {host: 0.0.0.0}", r':2: .* give "secret_file"'),
        ("signals: {secret_file: link.yaml}", ":2: .* 16 to 256"),
        ("signals: {start_jobs: true}", 'needs the section "tickets"'),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, text, error):
    with pytest.raises(InputError, match=error):
        load(tmp_path, f"press: 1\n{text}\n")
