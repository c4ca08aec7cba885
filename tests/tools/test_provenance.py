"""What counts as an edit of the project, and the command that undoes it."""

import os
import re
import subprocess
import sys

import pytest

from tests.tools.project import commit_all

ASK = "from tools.provenance import *; print(description(), way_back())"
RENAME = (
    "for end in py ipynb; do {} notebooks/01_small.$end notebooks/01_new.$end;"
    " done; echo notebooks/01_new > docs/book/index.md"
)
NEW_FIGURE = (
    "cp figures/01_lines.png figures/01_more.png; "
    "cp figures/records/01_lines.json figures/records/01_more.json"
)


def said(folder):
    settings = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", ASK]
    return subprocess.check_output(
        command, cwd=folder, env=settings, text=True
    )


@pytest.mark.parametrize(
    "edit, part",
    [
        (RENAME.format("git mv"), "chapters"),
        (RENAME.format("mv"), "chapters"),
        (NEW_FIGURE, "figures"),
        ("git rm -q figures/01_lines.pdf", "figures"),
    ],
)
def test_the_way_back_takes_only_what_is_ours(published, edit, part):
    (published / "notebooks/my fit.ipynb").write_text("committed")
    commit_all(published)
    own = ["notebooks/my fit.ipynb", "figures/.DS_Store", "figures/mine.png"]
    own += [os.fsdecode(b"figures/caf\xe9.txt"), "tools/notes.txt"]
    for name in own:
        (published / name).write_text("mine")
    subprocess.run(edit, shell=True, cwd=published, check=True)
    text = said(published)
    assert f"with the {part} modified since" in text
    command = re.search("`(.*?)`", text)[1]
    subprocess.run(command, shell=True, cwd=published, check=True)
    assert "unmodified" in said(published)
    assert all((published / name).read_text() == "mine" for name in own)
    assert not [*published.glob("*/01_new*"), *published.glob("*/01_more*")]
