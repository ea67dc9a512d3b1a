"""A real PostgreSQL on a free loopback port."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import psycopg

from tests.support.needs import missing
from tests.support.ports import free_port
from tests.support.waiting import wait_for

PASSWORD = "pässword with a space"

_EMPTY = """DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT tablename FROM pg_tables
        WHERE schemaname = current_schema AND tablename <> 'dotwatch_log'
    LOOP EXECUTE 'DELETE FROM ' || name; END LOOP;
    PERFORM setval(sequencename::text, 1, false) FROM pg_sequences
        WHERE schemaname = current_schema;
END $$"""


def _program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default="")
    return found or missing(f"needs {name}, from the system package postgresql")


class Postgres:
    """It can be stopped and started on the same port."""

    def __init__(self, durable=False):
        self.port = free_port()
        self._url = f"postgresql://dotwatch@127.0.0.1:{self.port}/postgres"
        self._options = [] if durable else ["-F", "-c", "shared_buffers=16MB"]
        self._schemas = count(1)
        self._process = self._reused = None

    def new_log(self):
        """Return the URL of an empty schema."""
        schema = f"log_{next(self._schemas)}"
        with self.connect() as connection:
            connection.execute(f"CREATE SCHEMA {schema}")
        return f"{self._url}?options=-csearch_path%3D{schema}"

    def emptied_log(self):
        """Return the URL of a log that tests take turns with, as making one takes 100 files."""
        self._reused = self._reused or self.new_log()
        with self.connect(self._reused) as connection:
            connection.execute(_EMPTY)
        return self._reused

    def connect(self, url=None):
        return psycopg.connect(url or self._url, password=PASSWORD, autocommit=True)

    def start(self):
        place = ["-D", self._folder / "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self._process = subprocess.Popen([_program("postgres"), *place, *self._options], **self._as)

        def answers():
            assert self._process.poll() is None, "PostgreSQL did not start"
            with suppress(psycopg.OperationalError), self.connect():
                return True

        wait_for(answers, "PostgreSQL")

    def stop(self):
        if self._process is not None:
            self._process.send_signal(signal.SIGINT)
            self._process.wait(60)
            self._process = None

    def __enter__(self):
        initdb = _program("initdb")
        # PostgreSQL refuses to run as root, and another user cannot enter pytest's folders.
        self._folder = Path(tempfile.mkdtemp(prefix="dotwatch-postgres-"))
        self._as = {"cwd": self._folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.password_file = self._folder / "password"
        self.password_file.write_text(f"{PASSWORD}\n", "utf-8")
        if os.geteuid() == 0:
            self._as["user"] = "nobody"
            shutil.chown(self._folder, "nobody")
        options = ["-N", "-U", "dotwatch", "-E", "UTF8", "--no-locale", "-A", "scram-sha-256"]
        try:
            command = [initdb, "-D", "data", "--pwfile", "password", *options]
            subprocess.run(command, check=True, timeout=120, **self._as)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)
