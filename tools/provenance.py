"""Which code this folder holds: its version, its commit, and any edits."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from paperkit import __version__
from tools.layout import NOTEBOOKS, ROOT, chapters, listed

LOCATE = "import importlib.util as u; print(u.find_spec('paperkit').origin)"


def imports_this_folder() -> bool:
    """Whether a notebook would import the package that lies beside it."""
    command = [sys.executable, "-c", LOCATE]
    run = subprocess.run(command, cwd=NOTEBOOKS, capture_output=True)
    origin = Path(os.fsdecode(run.stdout).strip())
    return origin.resolve() == (ROOT / "paperkit/__init__.py").resolve()


def _git(*arguments: str) -> str | None:
    """The output, or None if this folder is no repository that git reads."""
    # Not that of a parent folder, nor one that the environment names.
    command = ["git", "--no-optional-locks", "--git-dir=.git", *arguments]
    variables = {a: b for a, b in os.environ.items() if a[:4] != "GIT_"}
    try:
        run = subprocess.run(
            command, cwd=ROOT, env=variables, capture_output=True, text=True
        )
    except OSError:
        return None
    return None if run.returncode else run.stdout.rstrip()


def _commit() -> str | None:
    if _git("status", "--porcelain") is None:
        return None
    return _git("rev-parse", "--short", "HEAD")


def _modified() -> dict[str, list[str]]:
    """For each part of the project with an edit, the paths that hold it."""
    ends = ("py", "ipynb")
    files = [f"notebooks/{name}.{end}" for name in chapters() for end in ends]
    # A reader's own notebooks and data are no edit of a chapter.
    data = _git("ls-files", "notebooks/data").splitlines()
    parts = {
        "the chapters": [*files, *data, "docs/book/index.md"],
        "the package": ["paperkit"],
        "the figures": ["figures"],
        "the tools": ["Makefile", "pyproject.toml", "tools"],
    }
    status = _git("status", "--porcelain", "-z", "-uall", "--no-renames")
    changed = [Path(line[3:]) for line in status.split("\0") if line]

    def is_edited(path: str) -> bool:
        return any(file.is_relative_to(path) for file in changed)

    edited = {part: [*filter(is_edited, parts[part])] for part in parts}
    return {part: paths for part, paths in edited.items() if paths}


def description() -> str:
    """Such as "paperkit 0.2.0 (commit 1a2b3c4, unmodified)"."""
    if not (commit := _commit()):
        state = "no commit known, so edits are not detected"
    elif parts := list(_modified()):
        state = f"commit {commit}, with {listed(parts)} modified since"
    else:
        state = f"commit {commit}, unmodified"
    return f"paperkit {__version__} ({state})"


def way_back() -> str:
    """How to return to the published state, if the folder may have left it."""
    if not (commit := _commit()):
        return "To return to the published state, download a fresh copy."
    paths = [path for each in _modified().values() for path in each]
    if not paths:
        return f"Nothing has been modified since commit {commit}."
    return (
        f"To return to commit {commit}, run "
        f"`git stash -u -- {shlex.join(paths)}`. That sets your edits "
        "aside, and `git stash pop` brings them back."
    )
