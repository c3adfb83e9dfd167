import bz2
import gzip
import lzma

import pytest

from spot_fetch.errors import InputError
from spot_fetch.files import MAX_TEXT_BYTES, read_yaml, write_atomically


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a.yaml").write_bytes(f"place: café{line_end}count: 2{line_end}".encode(encoding))
    assert read_yaml(tmp_path / "a.yaml") == {"place": "café", "count": 2}


def test_no_break_spaces_indent_and_separate_as_spaces_do(tmp_path):
    (tmp_path / "a.yaml").write_bytes("safety:\n\u00a0\u00a0front_m:\u00a00.3\n".encode())
    assert read_yaml(tmp_path / "a.yaml") == {"safety": {"front_m": 0.3}}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a: 1\nA: 2\n", "line 2: 'A' is repeated"),
        (b"a: [1\n", "correct the YAML"),
        (b"a: !!python/object/apply:os.getcwd []\n", "constructor"),
        (b"a: &x [1]\nb: *x\n", "aliases"),
        (b"a: " + b"[" * 500 + b"]" * 500, "nested too deeply"),
        (b"- 1\n", "not a list"),
        (b"a: caf\xe9\n", "save it as UTF-8"),
        (b"#" * (MAX_TEXT_BYTES + 1), "larger than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "a.yaml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_yaml(tmp_path / "a.yaml")


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomically(tmp_path / "a", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_gzip_is_unpacked_within_the_limit(tmp_path):
    (path := tmp_path / "a").write_bytes(packed := gzip.compress("é: 1\r\n".encode("utf-16")))
    assert read_yaml(path) == {"é": 1}
    for content, cause in ((packed[:-9], "cut-off gzip"), (gzip.compress(b" " * 10**7), "limit")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_yaml(path)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"P5\n# CREATOR: map_saver\n2 1\n255\n\0\x7f", "a PGM image"),
        (b"P2 2 1 255 0 7", "a PGM image"),
        (gzip.compress(b"\x89PNG\r\n"), "a PNG image"),
        (bz2.compress(b"a: 1"), "a bzip2 file"),
        (lzma.compress(b"a: 1"), "an xz file"),
        (b"#ROSBAG V2.0\n", "a ROS 1 bag"),
        (b"SQLite format 3\0", "ROS 2 bag"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (bytes(64), "binary data"),
        (bytes(range(250, 0, -1)), "binary data"),
        (b"\x08\0" + bytes(range(100, 250)), "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_text_is_named_for_what_it_is(tmp_path, content, kind):
    (tmp_path / "a.yaml").write_bytes(content)
    with pytest.raises(InputError, match=kind):
        read_yaml(tmp_path / "a.yaml")
