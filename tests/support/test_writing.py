"""A file is replaced in one step."""

import os

import pytest

from paperkit._support.writing import write


def test_the_mode_and_a_link_are_kept(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    write(file, b"old")
    file.chmod(0o750)
    link.symlink_to("file")
    write(link, "λ")
    assert link.is_symlink() and file.read_bytes() == "λ".encode()
    assert file.stat().st_mode & 0o777 == 0o750


def test_a_failure_names_the_file_and_leaves_it_whole(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    write(tmp_path / "file", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space left.*/file'"):
        write(tmp_path / "file", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
