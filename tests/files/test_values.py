"""Scales, wavelengths, inks, zones and conditions."""

import warnings

import numpy as np
import pytest

from tests.files.samples import (
    BANDS,
    FIELDS,
    ROWS,
    SPECTRA,
    TONES,
    WAVELENGTH_NM,
    assert_is_the_chart,
    cgats,
    only,
    plain,
    printed,
    read,
    refusal,
)

CMYK = FIELDS[2:6]
LAB = ["LAB_L", "LAB_A", "LAB_B"]


@pytest.fixture(scope="module")
def colour():
    with np.printoptions(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import colour
    return colour


def scaled(tones=1, spectra=1):
    return [[*row[:2], *TONES[i] * tones, *SPECTRA[i] * spectra] for i, row in enumerate(ROWS)]


@pytest.mark.parametrize("tones", [1, 0.01])
@pytest.mark.parametrize("spectra", [1, 100])
def test_both_scales_agree(tmp_path, tones, spectra):
    assert_is_the_chart(read(tmp_path, cgats(rows=scaled(tones, spectra))))


def test_a_lone_dark_patch_is_refused_unless_something_tells_its_scale(tmp_path):
    black = [2.5] * 31
    assert "may be 0 to 1 or 0 to 100" in refusal(tmp_path, plain(BANDS, [black]))
    for told in (
        plain(BANDS + LAB, [[*black, 17.9, 0, 0]]),
        cgats(BANDS, [black], keywords='SPECTRAL_NORM "100.0"'),
    ):
        np.testing.assert_allclose(read(tmp_path, told).reflectance, 0.025)


def test_a_deep_black_in_percent_is_not_taken_for_white(tmp_path):
    assert "may be 0 to 1 or 0 to 100" in refusal(
        tmp_path, plain(["K", *BANDS], [[100, *[1.1] * 31]])
    )


def test_a_fluorescent_ink_may_pass_two(tmp_path):
    glowing = np.interp(WAVELENGTH_NM, [560, 600, 700], [0.1, 2.6, 0.9])
    assert read(tmp_path, plain(BANDS, [glowing])).reflectance.max() == 2.6


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (scaled()[:-1] + scaled(spectra=100)[-1:], ":12: the spectra are from 0 to 1 in some rows"),
        (scaled()[:1] + scaled(spectra=100)[1:], ":2: the spectra are from 0 to 1 in some rows"),
        ([*ROWS, [*ROWS[0][:-1], "9000"]], ':13: "9000" under SPECTRAL_NM700 is not a reflectance'),
        (scaled(tones=2.55), "is not a tone"),
        (scaled(tones=0.015), "may be a density"),
    ],
)
def test_a_value_off_the_scale_is_refused(tmp_path, rows, cause):
    assert cause in refusal(tmp_path, plain(rows=rows))


def test_a_solid_that_was_rounded_is_still_a_solid(tmp_path):
    assert read(tmp_path, "C,M\n99.999,0.001\n99.9,0.1\n").tones.tolist() == [[100, 0], [99.9, 0.1]]


@pytest.mark.parametrize(
    "grid", [(400, 700, 10), (380, 730, 10), (380, 780, 5), (400, 700, 20), (360, 830, 1)]
)
def test_any_step_and_range_gives_the_lab_of_colour_science(tmp_path, colour, grid):
    def spectra(wavelength_nm):
        return printed(TONES, wavelength_nm.clip(400, 700))

    given_nm, fine_nm = np.arange(grid[0], grid[1] + 1, grid[2]), np.arange(360, 781)
    file = read(tmp_path, plain([f"nm{nm}" for nm in given_nm], spectra(given_nm)))
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][fine_nm]
    weights = observer * colour.SDS_ILLUMINANTS["D50"][fine_nm][:, None]
    weights /= weights[:, 1].sum()
    expected = colour.XYZ_to_Lab(spectra(fine_nm) @ weights, colour.XYZ_to_xy(weights.sum(axis=0)))
    assert np.linalg.norm(file.lab - expected, axis=1).max() < 0.6


def test_argylls_rounded_band_names_give_way_to_its_stated_range(tmp_path):
    exact_nm = np.linspace(380, 730, 106)
    text = cgats(
        [f"SPEC_{nm:.0f}" for nm in exact_nm],
        [exact_nm / 10],
        keywords='SPECTRAL_START_NM "380.0"\nSPECTRAL_END_NM "730.0"',
    )
    file = read(tmp_path, text)
    np.testing.assert_allclose(file.reflectance[0], file.wavelength_nm / 1000, atol=1e-9)


def test_wavelengths_may_stand_beside_each_value(tmp_path):
    pairs = [np.column_stack([WAVELENGTH_NM, 100 * spectrum]).ravel() for spectrum in SPECTRA]
    rows = [[*row[:6], *pair] for row, pair in zip(ROWS, pairs, strict=True)]
    assert_is_the_chart(
        read(tmp_path, cgats(FIELDS[:6] + ["SPECTRAL_NM", "SPECTRAL_PCT"] * 31, rows))
    )


def test_missing_bands_are_never_filled_in_silently(tmp_path):
    assert "cover 400-690 nm" in refusal(tmp_path, plain(*only(*BANDS[:-1])))
    assert "no band between 490 and 520" in refusal(
        tmp_path, plain(*only(*BANDS[:10], *BANDS[12:]))
    )
    file = read(tmp_path, plain(*only(*BANDS[:10], *BANDS[11:])))
    assert "missing after 490 nm" in file.warnings[0]


def test_a_file_gives_just_what_it_has(tmp_path):
    chart = read(tmp_path, cgats(*only(*CMYK)))
    assert (chart.lab, chart.reflectance, chart.zones, chart.condition) == (None,) * 4
    spectra = read(tmp_path, cgats(*only("SAMPLE_NAME", *BANDS)))
    assert (spectra.inks, spectra.tones, spectra.sample_ids[1]) == ((), None, "A2")


def test_lab_comes_from_the_spectra_and_after_averaging_from_their_mean(tmp_path):
    rows = [[50, *[level] * 31, 1, 2, 3] for level in (0.1, 0.26838)]
    file = read(tmp_path, plain(["K", *BANDS, *LAB], rows))
    np.testing.assert_allclose(file.lab[0], [37.84, 0, 0], atol=0.01)
    np.testing.assert_allclose(file.averaged().lab, [[50, 0, 0]], atol=0.01)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_xyz_on_either_scale_gives_lab(tmp_path, colour, scale):
    xyz = np.array([[84.48, 87.62, 74.57], [15.02, 22.93, 52.85]])
    text = plain([*"CMYKXYZ"], np.column_stack([TONES[:2], xyz * scale]))
    file = read(tmp_path, text)
    white = colour.XYZ_to_xy([96.422, 100, 82.521])
    np.testing.assert_allclose(file.lab, colour.XYZ_to_Lab(xyz / 100, white), atol=0.03)
    np.testing.assert_array_equal(file.tones, TONES[:2])


def test_chroma_and_blue_are_not_taken_for_cyan_and_b(tmp_path):
    file = read(tmp_path, "R,G,B,L,a,b,C,h\n1,2,3,50,30,40,50,53\n")
    assert (file.inks, file.lab.tolist()) == ((), [[50, 30, 40]])


@pytest.mark.parametrize(
    "keywords",
    ['ILLUMINATION_NAME "D65"', "OBSERVER_ANGLE 10", 'WEIGHTING_FUNCTION "ILLUMINANT, A"'],
)
def test_lab_for_another_illuminant_is_refused_unless_there_are_spectra(tmp_path, keywords):
    assert "D50 and 2°" in refusal(tmp_path, cgats(LAB, [[50, 0, 0]], keywords=keywords))
    assert_is_the_chart(read(tmp_path, cgats(keywords=keywords)))


def test_lab_without_one_of_its_columns_is_refused(tmp_path):
    assert "LAB_B is missing" in refusal(tmp_path, "K,LAB_L,LAB_A\n0,95,0\n")


@pytest.mark.parametrize(
    ("fields", "keywords", "inks"),
    [
        ("5CLR_1 5CLR_2 5CLR_3 5CLR_4 5CLR_5", "", "C,M,Y,K,Ink 5"),
        ("PC5_1 PC5_2 PC5_3 PC5_4 PC5_5", 'PLUS_1_COLOR "Warm Red|54|78|64"', "C,M,Y,K,Warm Red"),
        ("2CLR_1 2CLR_2", 'PROCESSCOLOR_ID "2 1 Gold"\nPROCESSCOLOR_ID "2 2 Black"', "Gold,K"),
        ("2CLR_1 2CLR_2", "LGOMCCHANNEL02 \"InkName = 'Cyan' InkSample = '[1];'\"", "Ink 1,C"),
        ("CMYKOG_C CMYKOG_O CMYKOG_G", "", "C,Orange,Green"),
        ("CMYKcm_C CMYKcm_c", "", "C,Light cyan"),
        (
            'CMYK_K "SPOT_Reflex Blue" "PANTONE 186 C" Violet',
            "",
            "K,Reflex Blue,PANTONE 186 C,Violet",
        ),
        ("C M Y K O G V", "", "C,M,Y,K,Orange,Green,Violet"),
    ],
)
def test_each_ink_has_the_files_name_and_its_own_column(tmp_path, fields, keywords, inks):
    expected = {ink: 10.0 * place for place, ink in enumerate(inks.split(","), 1)}
    file = read(tmp_path, cgats([fields], [expected.values()], keywords=keywords))
    assert dict(zip(file.inks, file.tones[0], strict=True)) == expected
    assert bool(file.warnings) == ("Ink 5" in inks)


def test_a_row_may_name_its_ink(tmp_path):
    file = read(tmp_path, "Ink,Tone\npaper,0\nGold,100\ngold,50\nBlack,40\n")
    assert file.inks == ("K", "Gold")
    assert file.tones.tolist() == [[0, 0], [0, 100], [0, 50], [40, 0]]


def test_tints_of_an_unrecognised_ink_draw_a_warning(tmp_path):
    file = read(tmp_path, "K,Gold,L,a,b\n0,0,95,0,0\n100,0,16,0,0\n0,100,70,5,50\n")
    assert ":4: this patch has no ink" in file.warnings[0]


def test_zones_are_whole_numbers(tmp_path):
    assert read(tmp_path, "zone;K\n1;0\n2,0;100\n").zones == (1, 2)
    assert ':3: "2.5" under ZONE is not a zone' in refusal(tmp_path, "ZONE,K\n1,0\n2.5,100\n")


def test_readings_under_different_conditions_are_not_mixed(tmp_path):
    rows = [["M0", *row] for row in scaled(spectra=0.5)] + [["m1", *row] for row in ROWS]
    file = read(tmp_path, plain(["Measurement condition", *FIELDS], rows))
    assert_is_the_chart(file)
    assert file.condition == "M1"
    assert "under M0, M1" in file.warnings[0]
