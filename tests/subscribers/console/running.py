"""The console as a real process, and a browser to look at it."""

import http.client
import json
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

from tests.support.needs import program
from tests.support.plant import DOTWATCH

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-gpu",
]


class Console:
    def __init__(self, broker, *options, port=0):
        self._command = [DOTWATCH, "console", "--broker", broker, "--port", str(port), *options]

    def __enter__(self):
        self.process = subprocess.Popen(self._command, stdout=subprocess.PIPE, text=True)
        self.url = self.process.stdout.readline().removeprefix("Console: ").strip()
        self.port = urlsplit(self.url).port
        return self

    def request(self, path, body=None, **headers):
        """Return the response and its body. An underscore in a header's name is a hyphen."""
        headers = {"Content_Type": "application/json"} | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request("GET" if body is None else "POST", path, body, named)
            response = connection.getresponse()
            return response, response.read()
        finally:
            connection.close()

    def view(self):
        return json.loads(self.request("/api/view")[1])

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate(timeout=30)


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()
