"""`dotwatch log` as a real process."""

import sqlite3
import subprocess
from contextlib import closing

from tests.support.plant import DOTWATCH
from tests.support.waiting import wait_for


class LoggerProcess:
    def __init__(self, database, broker, *options, url=None):
        """With the `url` of a PostgreSQL log, `database` only says where its output goes."""
        self.database = database
        self._output = database.with_suffix(".stderr")
        self._command = [DOTWATCH, "log", "--database", url or database, "--broker", broker]
        self._command += options

    def start(self):
        with self._output.open("wb") as output:
            self.process = subprocess.Popen(self._command, stderr=output)
        return self

    def wait_until_it_says(self, text="logging", times=1):
        wait_for(lambda: self.said().count(text) >= times, f"the logger to say {text}")

    def said(self):
        return self._output.read_text()

    def column(self, query):
        with closing(sqlite3.connect(f"{self.database.as_uri()}?mode=ro", uri=True)) as reader:
            return [row[0] for row in reader.execute(query)]

    def bar_numbers(self):
        return self.column("SELECT number FROM bars ORDER BY number")

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait(30)

    def __enter__(self):
        try:
            self.start().wait_until_it_says()
        except BaseException:
            self.__exit__(True)
            raise
        return self

    def __exit__(self, failure, *_):
        self.kill()
        if failure:
            print(self.said())
