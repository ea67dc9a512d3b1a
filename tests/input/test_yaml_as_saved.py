"""YAML from editors and clipboards that do not give plain UTF-8."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dotwatch.errors import InputError
from dotwatch.job.load import JobFiles, load_job
from dotwatch_input.strict_yaml import read_yaml

JOB = "name: 4711\naims:\n  base: pc1\nbar:\n  - paper\n  - C100\nink_order: [K, C, M, Y]\n"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "job.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_job(read_yaml(path), JobFiles(tmp_path), ["top"])

    return load


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Заказ 12", "cp1251"),
        ("'#12 Заказ'", "cp1251"),
        ("Заказ", "cp866"),
        ("红", "gbk"),
        ("訂單", "big5"),
        ("カタログ", "shift_jis"),
        ("表紙", "shift_jis"),
        ("주문", "euc_kr"),
        ("Κουτί", "cp1253"),
        ("Łódź", "cp1250"),
    ],
)
def test_another_code_page_is_refused_in_a_name_and_harmless_in_a_comment(load, name, encoding):
    with pytest.raises(InputError, match=r"job.yaml:1: .* encoding .* save the file as UTF-8"):
        load(JOB.replace("4711", name).encode(encoding))
    assert load(JOB.replace("4711", f"4711  # {name}").encode(encoding)).name == "4711"


@pytest.mark.parametrize(
    "name",
    ["Größe", "Süßöl", "Ação à l’été", "¿Qué?", "„Müller“ – 90 g/m²", "«Été»", "£50", "Hääyö"],
)
def test_western_names_are_read_as_windows_1252(load, name):
    assert load(JOB.replace("4711", name).encode("cp1252")).name == name


def test_unicode_is_kept_without_a_mark_and_beside_a_legacy_comment(load):
    text = JOB.replace("4711", "Заказ")
    assert load(text.encode("utf-16-le")).name == "Заказ"
    assert load(text.encode() + "# Süd".encode("cp1252")).name == "Заказ"


@pytest.mark.parametrize("place", [at for at, letter in enumerate(JOB) if letter == " "])
def test_a_no_break_space_is_named_with_its_line(load, place):
    line = JOB.count("\n", 0, place) + 1
    with pytest.raises(InputError, match=rf"job.yaml:{line}: .*no-break space"):
        load(f"{JOB[:place]}\xa0{JOB[place + 1 :]}")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("pc1", "pc1\u200b", "a zero width space"),
        ("  base", "\u3000base", "an ideographic space"),
        ("4711", "4711\xa0# the carton", "a no-break space"),
    ],
)
def test_so_is_any_other_that_cannot_be_seen(load, old, new, words):
    with pytest.raises(InputError, match=words):
        load(JOB.replace(old, new))


def test_a_no_break_space_within_a_name_is_kept(load):
    assert load(JOB.replace("4711", "Gloss 90\xa0g")).name == "Gloss 90\xa0g"


def test_markdowns_fences_are_passed_over(load):
    assert load(f"```yaml\n{JOB}```\n").name == "4711"


def test_only_what_may_be_left_out_is_told_so(load):
    with pytest.raises(InputError, match=r'"name" is empty; give it text$'):
        load(JOB.replace("4711", ""))
    with pytest.raises(InputError, match="or leave it out"):
        load(f"{JOB}spot_inks:\n")


@given(st.integers(0, len(JOB)), st.binary(max_size=6))
def test_any_bytes_give_a_job_or_an_input_error(load, place, noise):
    with suppress(InputError):
        assert load(JOB[:place].encode() + noise + JOB[place:].encode()).name
