from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.job.layout import BarPatch, parse_patch
from tests.support.jobs import make_job

SPOTS = ["PANTONE 185 C", "PANTONE 185", "Grün+Gold"]


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        ("Paper", "paper", "paper"),
        ("c 50%", "C50", "tint"),
        ("K100", "K100", "solid"),
        ("Y100 + M100", "M100+Y100", "overprint"),
        ("C50+M40+Y40", "C50+M40+Y40", "grey"),
        ("C20+M70+Y70", "C20+M70+Y70", "overprint"),
        ("PANTONE 185 C 50", "PANTONE 185 C 50", "tint"),
        ("PANTONE 185 100", "PANTONE 185 100", "solid"),
        ("grün+gold 2.5+C10", "C10+Grün+Gold 2.5", "overprint"),
    ],
)
def test_patches_are_read_as_people_write_them(text, name, kind):
    patch = parse_patch(text, SPOTS)
    assert (patch.name, patch.kind) == (name, kind)


@pytest.mark.parametrize("text", ["", "C", "C150", "X50", "C50+", "C50+C20", "C50 M50", "C-5"])
def test_a_misspelt_patch_is_refused(text):
    with pytest.raises(InputError, match="patch"):
        parse_patch(text)


@given(
    st.dictionaries(st.sampled_from([*"CMYK", *SPOTS]), st.integers(1, 1000).map(lambda n: n / 10))
)
def test_a_patchs_name_reads_back_as_the_patch(tones):
    patch = BarPatch.of(tones.items())
    assert parse_patch(patch.name, SPOTS) == patch


@given(st.text("CMYK0159+.% pa"))
def test_any_text_is_a_patch_or_an_input_error(text):
    with suppress(InputError):
        assert all(0 < tone <= 100 for _, tone in parse_patch(text).tones)


def zones_of(job, instrument="top"):
    return [(patch.name, patch.zone) for patch in job.layouts[instrument].patches]


def test_zones_repeat_and_count_on():
    bar = ["paper", {"zones": 2, "patches": ["C100"]}, "C50", {"zone": 9, "patches": ["K100"]}]
    assert zones_of(make_job(bar=bar)) == [
        ("paper", 1),
        ("C100", 2),
        ("C100", 3),
        ("C50", 3),
        ("K100", 9),
    ]


def test_a_layout_comes_from_a_yaml_or_a_measurement_file(tmp_path):
    (tmp_path / "bar.yaml").write_text("- {zone: 2, patches: [paper, C100]}\n")
    (tmp_path / "bar.csv").write_text("ZONE,CMYK_C,CMYK_M,CMYK_Y,CMYK_K\n2,0,0,0,0\n2,100,0,0,0\n")
    job = make_job(["top", "bottom"], tmp_path, bar="bar.yaml", bars={"bottom": "bar.csv"})
    assert zones_of(job) == zones_of(job, "bottom") == [("paper", 2), ("C100", 2)]
