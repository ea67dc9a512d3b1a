import pytest

from dotwatch.errors import InputError
from dotwatch.files.saving import check_distinct, saving


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="No space"), saving(path) as stream:
        stream.write("new")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["nowhere/page.html", ".", "x" * 300], ids=lambda name: name[:9])
def test_a_place_that_cannot_be_written_is_named(tmp_path, name):
    with pytest.raises(InputError, match=f"cannot write {tmp_path}"), saving(tmp_path / name):
        pass


def test_the_longest_name_can_be_written(tmp_path):
    with saving(tmp_path / ("x" * 255)) as stream:
        stream.write("new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["new"]


def test_an_output_may_not_be_a_link_to_an_input(tmp_path):
    (tmp_path / "link").symlink_to("run.txt")
    with pytest.raises(InputError, match="would be overwritten"):
        check_distinct([tmp_path / "link"], [tmp_path / "run.txt", None])
