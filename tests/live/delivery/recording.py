"""A logger on a thread of the test's own."""

import threading
from contextlib import contextmanager

from dotwatch.settings.mqtt import MqttSettings
from dotwatch.subscribers.logger.opening import reading, writing
from dotwatch.subscribers.logger.running import Logger, LogOptions
from tests.support.waiting import wait_for


@contextmanager
def logging_to(path, **account):
    loggers = []

    def run():
        with writing(path) as database:
            loggers.append(Logger(database, LogOptions(account=MqttSettings(**account))))
            loggers[0].run()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    wait_for(lambda: loggers, "the logger")
    try:
        yield
    finally:
        loggers[0].stop()
        thread.join(60)


def rows(path, query):
    with reading(path) as database:
        return database.execute(query).fetchall()


def bar_numbers(path):
    return [number for (number,) in rows(path, "SELECT number FROM bars ORDER BY number")]
