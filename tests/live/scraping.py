from contextlib import closing
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families


def scrape(port):
    """Return each sample's value, by its name and then its labels' values."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as server:
        server.request("GET", "/metrics")
        families = text_string_to_metric_families(server.getresponse().read().decode())
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
