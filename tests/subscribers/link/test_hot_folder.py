import os

from dotwatch.subscribers.link.hot_folder import MOST_FILES, HotFolder
from tests.subscribers.link.documents import jdf


def names(contents):
    return [run.name for runs in contents.runs for run in runs]


def test_a_ticket_is_read_once_it_has_settled_and_withdrawn_when_it_goes(tmp_path):
    folder, path = HotFolder(tmp_path), tmp_path / "Job.JDF"
    for length in (0, 50, 100, None):
        path.write_bytes(jdf()[:length])
        growing = folder.look()
        assert (growing.runs, growing.problems) == ((), ())
    assert names(folder.look()) == ["4711"]
    assert path.read_bytes() == jdf()
    path.unlink()
    assert names(folder.look()) == []


def test_a_bad_file_is_named_and_hinders_no_other(tmp_path):
    (tmp_path / "good.xjdf").write_bytes(jdf())
    (tmp_path / os.fsdecode(b"M\xfcller.jdf")).write_bytes(jdf()[:100])
    for name in ("._good.jdf", "a.jdf.part", "pages.pdf"):
        (tmp_path / name).write_bytes(b"other")
    os.mkfifo(tmp_path / "pipe.jdf")
    (tmp_path / "elsewhere.jdf").symlink_to(tmp_path / "pages.pdf")
    folder = HotFolder(tmp_path)
    folder.look()
    contents = folder.look()
    assert names(contents) == ["4711"]
    (problem,) = contents.problems
    assert problem.startswith("M\ufffdller.jdf:2: the XML is cut off")


def test_a_missing_or_overfull_folder_says_so(tmp_path):
    folder = HotFolder(hot := tmp_path / "hot")
    assert "No such file or directory" in folder.look().problems[0]
    hot.mkdir()
    for number in range(MOST_FILES + 1):
        (hot / f"{number:03}.jdf").write_bytes(jdf(str(number)))
    folder.look()
    contents = folder.look()
    assert names(contents) == [str(number + 1) for number in range(MOST_FILES)]
    assert "only the newest 100 files" in contents.problems[0]
