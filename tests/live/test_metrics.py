import socket

from msgspec.structs import replace

from dotwatch.live import metrics
from dotwatch.live.metrics import METRICS, serve_metrics
from dotwatch.messages.health import Health, Latency
from dotwatch.settings.mqtt import MetricsSettings
from tests.live.delivery.sending import status
from tests.live.scraping import scrape
from tests.support.needs import ROOT
from tests.support.ports import free_port, listening
from tests.support.waiting import wait_for


def test_every_figure_of_the_status_is_served_and_documented():
    figures = {field: number for number, field in enumerate(Health.__struct_fields__)}
    health = Health(**figures | {"latency": Latency(2.0, 9.0, 30.0)})
    press, latest, port = 'the "big"\npress', None, free_port()
    with serve_metrics(MetricsSettings(port=port), lambda: latest):
        assert not any(name.startswith("dotwatch") for name, *_ in scrape(port))
        latest = replace(status(), press=press, health=health)
        served = scrape(port)
    assert served["dotwatch_latency_seconds", "99", press] == 0.009
    del figures["latency"]
    for field, value in figures.items():
        name = f"dotwatch_{METRICS[field][0]}"
        assert served[name, press] == value
        assert name in (ROOT / "docs/delivery.md").read_text()


def test_a_taken_port_names_the_setting_and_is_served_once_it_is_free(caplog, monkeypatch):
    monkeypatch.setattr(metrics, "RETRY_S", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with serve_metrics(MetricsSettings(port=port), lambda: None):
            wait_for(lambda: '"port"' in caplog.text)
            taken.close()
            wait_for(lambda: listening(port))
            assert scrape(port)
