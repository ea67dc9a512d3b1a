import json

import pytest

from dotwatch.errors import InputError
from dotwatch.files import read_measurements
from dotwatch.job.inline import FieldError, load_inline_job
from dotwatch.job.library import load_library
from dotwatch.job.presets import PRESETS
from dotwatch.job.sources import JobFiles
from dotwatch_input.strict_yaml import parse_yaml
from tests.support.jobs import make_job
from tests.support.needs import FOGRA51, ROOT, data_file

LIBRARY = {
    "bars": {"House": {"zones": 2, "patches": ["paper", "C100", "C50", "spot1 100"]}},
    "aims": {
        "Coated": "pc1",
        "Tight": {"base": "pc1", "inks": {"C": {"density": 1.4}}, "tolerances": {"delta_e": 2}},
    },
    "inks": {"Warm Red": [58, 66, 51]},
}


def house_job(**keys):
    return make_job(library=LIBRARY, **{"bar": "house", "aims": "Tight"} | keys)


def test_names_bring_the_bar_the_aims_their_limits_and_a_spot_inks_colour():
    job = house_job(spot_inks=["WARM RED"])
    assert (job.inks, job.aims.source) == (("C", "WARM RED"), "Tight")
    assert job.aims.colours["WARM RED 100"] == (58, 66, 51)
    assert (job.aims.figure("C", "density", 100), job.tolerances.limit("delta_e")) == (1.4, 2)


def test_a_jobs_own_values_win_over_the_librarys():
    aims = {"base": "Tight", "inks": {"Warm Red": {"lab": [50, 60, 40]}}}
    job = house_job(spot_inks=["Warm Red"], aims=aims, tolerances={"tvi": 2})
    assert job.aims.colours["Warm Red 100"] == (50, 60, 40)
    assert (job.aims.figure("C", "density", 100), job.tolerances.limit("delta_e")) == (1.4, 5)


def test_a_job_from_the_library_needs_no_file_once_that_is_loaded(tmp_path):
    (tmp_path / "aims.txt").write_bytes(data_file(FOGRA51).read_bytes())
    shelf = LIBRARY | {"aims": {"Fogra": "aims.txt"}}
    library = load_library(parse_yaml(json.dumps(shelf), "library"), tmp_path)
    (tmp_path / "aims.txt").unlink()
    text = json.dumps({"name": "1", "bar": "House", "aims": "Fogra"})
    job = load_inline_job(text, JobFiles(None), ["top"], library)
    assert job.aims.figure("C", "tvi", 50) == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        (["A1 58 66 51", "A2 58 67 51"], (58, 66.5, 51)),
        (["Blue 30 10 -60", "red 58 66 51"], (58, 66, 51)),
        (["Blue 30 10 -60", "Orange 64 56 66"], None),
    ],
)
def test_a_spot_inks_file_gives_its_solid_and_is_never_guessed_at(tmp_path, rows, found):
    (tmp_path / "ink.txt").write_text(
        "CGATS.17\nBEGIN_DATA_FORMAT\nSAMPLE_ID LAB_L LAB_A LAB_B\nEND_DATA_FORMAT\n"
        + "\n".join(["BEGIN_DATA", *rows, "END_DATA\n"])
    )
    place = parse_yaml("inks: {Red: {file: ink.txt}}", "library")
    if found:
        assert load_library(place, tmp_path).inks["Red"].lab == found
    else:
        with pytest.raises(InputError, match=r'library:1: .* no solid of "Red"'):
            load_library(place, tmp_path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bars: {House: [paper, Orange 100]}", "use a slot"),
        ("aims: {Coated: pc9}", "unknown preset"),
        ("aims: {Coated: {tolerances: {inks: {Q: {tvi: 3}}}}}", "unknown ink"),
        ("inks: {K: [16, 0, 0]}", "is taken"),
        ("inks: {Red: {density: 1.4}}", 'either "lab" or "file"'),
        ("gone.yaml", "is not there"),
    ],
)
def test_a_faulty_library_is_refused_before_an_operator_meets_it(tmp_path, text, words):
    with pytest.raises(InputError, match=f"press.yaml:1: .*{words}"):
        load_library(parse_yaml(text, "press.yaml"), tmp_path)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("name", ""),
        ("bar", "Hose"),
        ("aims", "Coted"),
        ("zones", "1-9"),
        ("inks", ["K"]),
        ("slots", {"4": "Red"}),
    ],
)
def test_a_commanded_jobs_fault_names_its_key(field, value):
    library = load_library(parse_yaml(json.dumps(LIBRARY), "library"), ROOT)
    job = {"customer": "A\u2028\x85\n🖨", "name": "1", "bar": "House", "aims": "Coated"}
    with pytest.raises(FieldError) as refusal:
        load_inline_job(json.dumps(job | {field: value}), JobFiles(None), ["top"], library)
    assert refusal.value.field == field


def test_the_shipped_library_loads():
    library = load_library(parse_yaml("library.yaml", "press.yaml"), ROOT / "config")
    assert len(library.bars["Six colours, 32 zones"]) == 32 * 7


@pytest.mark.parametrize(
    ("preset", "number"), [*((f"crpc{n}", n) for n in range(1, 8)), ("gracol", 6)]
)
def test_the_crpc_presets_are_the_published_data_rounded(preset, number):
    file = read_measurements(data_file(f"lab/ISO15339-CRPC{number}.txt"))
    assert len(PRESETS[preset].colours) == 8
    for name, lab in PRESETS[preset].colours.items():
        tones = [100 * (f"{ink}100" in name) for ink in file.inks]
        assert lab == pytest.approx(file.lab[(file.tones == tones).all(axis=1)][0], abs=0.51)


def test_a_preset_under_another_condition_is_a_warning():
    assert "hold under M1" in make_job(condition="M0").warnings[0]
    assert not make_job(condition="M1").warnings
