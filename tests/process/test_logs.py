import logging
import os
import subprocess
import sys

from dotwatch.process.logs import RepeatFilter


def let_through(repeats, text, line=1):
    record = logging.LogRecord("dotwatch", logging.ERROR, "a.py", line, "%s", (text,), None)
    return record.getMessage() if repeats.filter(record) else None


def test_a_repeating_error_is_held_back_and_counted_but_hides_no_other():
    now_s = 0
    repeats = RepeatFilter(lambda: now_s)
    shown = list(filter(None, (let_through(repeats, "no port 100%") for _ in range(5000))))
    assert len(shown) == 3
    assert "held back" in shown[-1]
    assert let_through(repeats, "no broker") == "no broker"
    now_s = 601
    assert let_through(repeats, "no port 100%") == "no port 100% (4,997 like this were held back)"


def test_an_error_whose_text_keeps_changing_is_held_back_too():
    repeats = RepeatFilter(lambda: 0)
    assert sum(bool(let_through(repeats, f"bad frame {n}")) for n in range(5000)) == 100
    assert let_through(repeats, "from elsewhere", line=2)


def test_the_journal_gets_a_priority_on_each_line_and_no_time(tmp_path):
    script = (
        "import logging; from dotwatch.process.logs import set_up_logging; set_up_logging();"
        "log = logging.getLogger('dotwatch.x'); log.debug('a'); log.info('b');"
        "log.error('job %s', 'c\\n<0>d\\x1b')"
    )
    with (tmp_path / "journal").open("w") as journal:
        stream = os.fstat(journal.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        subprocess.run([sys.executable, "-c", script], stderr=journal, env=environment, check=True)
    assert (tmp_path / "journal").read_text() == "<6>b\n<3>job c\n<3>  <0>d\ufffd\n"
