from dotwatch.settings.describe import describe_job
from tests.support.jobs import make_job


def test_a_colour_difference_is_named_and_has_only_an_upper_limit():
    lines = list(describe_job(make_job(tolerances={"delta_e_2000": 2.5, "delta_e": 4})))
    assert "  C 100 %: ΔE00 up to 2.5, ΔE up to 4" in lines
