import pytest

from dotwatch.settings.load import load_settings


@pytest.mark.parametrize(
    ("instrument", "pace"),
    [
        ("driver: frame", "inline"),
        ("driver: frame, pace: pulled", "pulled"),
        ("driver: folder", "pulled"),
        ("driver: folder, pace: inline", "inline"),
        ("driver: spectrolino", "inline"),
        ("driver: spectrolino, options: {trigger: key}", "pulled"),
        ("driver: ocean-sts, options: {trigger: external}", "inline"),
        ("driver: ascii, options: {description: xrite-530}", "pulled"),
    ],
)
def test_an_instrument_that_a_person_triggers_is_pulled_unless_told(tmp_path, instrument, pace):
    path = tmp_path / "press.yaml"
    path.write_text(
        f"press: p\ninstruments: [{{id: a, port: here, {instrument}}}]\n"
        "job: {name: j, aims: pc1, bar: [paper, K100, K50]}\n"
    )
    assert load_settings(path).instruments[0].pace == pace
