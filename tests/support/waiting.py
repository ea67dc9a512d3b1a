import time


def wait_for(condition, what="the condition", timeout_s=60):
    """Return the condition's first true value. The limit is generous: no test measures time."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value
