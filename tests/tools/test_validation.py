"""What ``make validate`` accepts, and what it says."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import paperkit as pk
from tests.tools.project import commit_all, make


def last_line(folder, *options):
    run = make("validate", *options, folder=folder)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.splitlines()[-1]


def test_success_ends_with_a_line_to_quote(published):
    commit_all(published.parent)  # not the project's own repository
    line = last_line(published, "NAMES=1")
    assert line.startswith(
        "Reproduced 1 notebook, 1 printed result and 1 figure with "
        f"paperkit {pk.__version__} (no commit known"
    )
    assert f"numpy {np.__version__}" in line and "as pictures" in line


def test_the_line_names_the_commit_and_the_way_back_works(published):
    commit = commit_all(published)
    own = published / "notebooks/my fit.ipynb"
    own.write_text("mine")
    script = published / "notebooks/01_small.py"
    script.write_text(script.read_text().replace("n = 30", "n = 31"))
    make("notebooks", folder=published)
    advice = make("validate", "NAMES=1", folder=published).stderr
    assert "`make notebooks figures NAMES=1`" in advice and "stash" in advice
    make("figures", folder=published)
    mine = published / os.fsdecode(b"figures/caf\xe9.png")
    mine.write_text("mine")
    *_, way_back, line = make("validate", folder=published).stdout.splitlines()
    edits = "with the chapters and the figures modified since"
    assert f"(commit {commit}, {edits})" in line
    command = re.search("`(git .*?)`", way_back)[1]
    subprocess.run(command, shell=True, cwd=published, check=True)
    assert f"(commit {commit}, unmodified)" in last_line(published)
    assert own.read_text() == mine.read_text() == "mine"


@pytest.mark.parametrize(
    "fault, messages",
    [
        ("moved", ["01_lines: panel 1, line 1, y moved"]),
        ("hidden", ["01_lines: the picture differs"]),
        ("cleared", ["01_lines: panel 1, line 1, style is gone"]),
        ("renamed", ["01_small did not draw it", "01_other.png is missing"]),
    ],
)
def test_a_failure_names_the_figure(published, monkeypatch, fault, messages):
    monkeypatch.setenv("FAULT", fault)
    run = make("validate", folder=published)
    assert run.returncode and "Reproduced" not in run.stdout
    assert all(message in run.stderr for message in messages), run.stderr
    assert "out/validation/01_lines.png" in run.stderr
    with Image.open(published / "out/validation/01_lines.png") as sheet:
        left, right = np.hsplit(np.asarray(sheet)[30:], 2)
    assert left.std() > 0 and (right.std() > 0) == (fault != "renamed")


def test_another_renderer_compares_records_and_says_so(published, monkeypatch):
    record = published / "figures/records/01_lines.json"
    record.write_text(record.read_text().replace("FreeType 2", "FreeType 1"))
    monkeypatch.setenv("FAULT", "hidden")
    assert "For 1 figure, only the records were" in last_line(published)
    monkeypatch.setenv("FAULT", "moved")
    assert make("validate", folder=published).returncode


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_a_stray_or_emptied_file_is_noticed_and_mended(published, kind):
    picture = published / f"figures/01_lines.{kind}"
    original = picture.read_bytes()
    stray = shutil.copy(picture, published / f"figures/01_old.{kind}")
    commit_all(published)
    picture.write_bytes(b"")
    os.utime(picture, (1e9, 1e9))  # so that make cannot tell by its date
    run = make("validate", folder=published)
    assert "01_old: no notebook draws it" in run.stderr
    assert f"01_lines: the {kind.upper()} is not the one" in run.stderr
    run = make("figures", folder=published)
    assert "changed figures/01_lines.png" in run.stdout
    assert picture.read_bytes() == original and stray.exists()


def test_make_figures_removes_what_is_no_longer_drawn(published, monkeypatch):
    monkeypatch.setenv("FAULT", "renamed")
    (published / "figures/01_lines.pdf").unlink()
    run = make("figures", folder=published)
    assert "removed figures/01_lines.png" in run.stdout
    names = {file.stem for file in published.glob("figures/**/*.*")}
    assert names == {"01_other"}


def test_an_unexpected_output_is_shown(published, monkeypatch):
    monkeypatch.setenv("FAULT", "warning")
    run = make("validate", folder=published)
    assert run.returncode and "the text of a warning" in run.stdout
    run = make("-B", "figures", folder=published)
    assert "the text of a warning" in run.stderr
