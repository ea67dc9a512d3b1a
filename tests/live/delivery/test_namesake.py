import msgspec
from msgspec.structs import replace

from dotwatch.live.delivery.namesake import Namesake
from tests.live.delivery.sending import publishing, settings_for, status
from tests.support.waiting import wait_for


def hear(namesake, boot, seq, now_s=0):
    namesake.hear(msgspec.json.encode(replace(status(), boot=boot, seq=seq)), now_s)


def test_an_earlier_run_is_no_namesake_even_if_a_crashed_broker_brings_it_back():
    namesake = Namesake("own")
    for boot, seq in [("earlier", 7), ("earlier", 0), ("own", 1), ("earlier", 7), ("earlier", 7)]:
        hear(namesake, boot, seq)
    namesake.hear(b"\xff{", 0)
    assert not namesake.is_there(0)


def test_a_namesake_counts_until_it_has_been_silent_for_half_a_minute():
    namesake = Namesake("own")
    for boot, seq in [("own", 1), ("other", 1), ("other", 2)]:
        hear(namesake, boot, seq, 100)
    assert [namesake.is_there(now_s) for now_s in (100, 129, 131)] == [True, True, False]


def test_two_daemons_with_one_name_both_know_it_and_then_both_stay_connected(
    tmp_path, broker, listener
):
    for name in "ab":
        (tmp_path / name).mkdir()
    with (
        publishing(settings_for(tmp_path / "a", broker.port)) as one,
        publishing(settings_for(tmp_path / "b", broker.port)) as other,
    ):

        def both_know():
            for publisher in (one, other):
                publisher.retain("status", status())
            healths = one.health(), other.health()
            return all(health.namesake and health.connected for health in healths)

        wait_for(both_know)
        since = len(listener.heard)
        wait_for(lambda: both_know() and len(listener.heard) > since + 20)
        assert {heard.payload["state"] for heard in listener.heard[-6:]} == {"online"}
