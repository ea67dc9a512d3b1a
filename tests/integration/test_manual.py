import re
from datetime import UTC, datetime

from dotwatch.subscribers.logger.opening import writing
from tests.subscribers.logger.traffic import Traffic, keep, patch
from tests.support.needs import ROOT

README, PAGES = ROOT / "README.md", sorted((ROOT / "docs").glob("*.md"))


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r'(?:\]\(|src=")(?!\w+:)([^)"]+)', prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.name}: {path.name}#{anchor}"
        for page in (README, *PAGES)
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(PAGES) - {path for path, _ in links(README)} == set()
    shown = {path for page in (README, *PAGES) for path, _ in links(page)}
    assert set((ROOT / "docs/images").iterdir()) - shown == set()


def test_every_page_that_the_code_names_exists():
    named = {
        name
        for folder in ("daemon", "drivers", "config", "systemd")
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
        for name in re.findall(rb"docs/([\w-]+\.md)", file.read_bytes())
    }
    assert named
    assert named <= {page.name.encode() for page in PAGES}


def test_every_source_file_that_the_architecture_names_exists():
    named = re.findall(r"`([\w/]+\.py)`", prose(ROOT / "docs/architecture.md"))
    homes = ROOT, ROOT / "daemon/dotwatch"
    assert named
    assert [name for name in named if not any((home / name).exists() for home in homes)] == []


def test_the_manual_shows_the_example_that_the_tests_run():
    example = (ROOT / "examples/print_alarms.py").read_text()
    assert blocks("docs/integration.md", "python") == [example]
    assert len(list(filter(None, example.splitlines()))) <= 10


def test_the_manual_s_query_gives_its_answer(tmp_path):
    traffic = Traffic(start=datetime.now(UTC))
    with writing(tmp_path / "log.sqlite") as log:
        keep(log, traffic.bar(patch(tvi=15), patch(tvi=18)))
        answers = [log.execute(query).fetchone()[1:] for query in blocks("docs/logging.md", "sql")]
    assert answers == [("C", 16.5)]
