from tests.support.mosquitto import Listener


def retained_at(port, press="press-1"):
    """What a subscriber that joins now is told. Its own echo marks the end."""
    with Listener(port, press) as late:
        late.publish("end", {"of": "retained"})
        late.wait("end")
        return {heard.topic: heard.payload for heard in late.heard if heard.retained}
