from html.parser import HTMLParser
from unittest import mock

from markupsafe import Markup

from dotwatch.subscribers.report import charts
from dotwatch.subscribers.report.page import job_page
from dotwatch.subscribers.report.runs import logged_runs


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self._texts = [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        if self.lasttag != "style":
            self._texts.append(data)


def words_of(database, **which):
    """A job's page without its charts, which take a second to draw."""
    blank = dict.fromkeys(("trend_chart", "tone_curves", "zone_maps"), lambda *_: Markup())
    with mock.patch.multiple(charts, **blank):
        return Page(job_page(database, logged_runs(database, **which)[-1])).text
