import re
from datetime import UTC, datetime

from dotwatch.subscribers.logger.opening import writing
from tests.subscribers.logger.traffic import Traffic, keep, patch
from tests.support.needs import ROOT


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_manual_shows_the_example_that_the_tests_run():
    example = (ROOT / "examples/print_alarms.py").read_text()
    assert blocks("docs/integration.md", "python") == [example]
    assert len(list(filter(None, example.splitlines()))) <= 10


def test_the_manual_s_queries_give_their_answers(tmp_path):
    traffic = Traffic(start=datetime.now(UTC))
    with writing(tmp_path / "log.sqlite") as log:
        keep(log, traffic.bar(patch(tvi=15), patch(tvi=18)), traffic.transition("raised", "UNACK"))
        answers = [log.execute(query).fetchone()[1:] for query in blocks("docs/logging.md", "sql")]
    assert answers == [("C", 16.5), ("top/C/tone", 1)]
