"""Which code this folder holds: its version, its commit, and any edits."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from paperkit import __version__
from tools import figures, git
from tools.layout import NOTEBOOKS, ROOT, chapters, listed

LOCATE = "import importlib.util as u; print(u.find_spec('paperkit').origin)"
PARTS = {
    "the chapters": ["notebooks/data", "docs/book/index.md"],
    "the package": ["paperkit"],
    "the figures": ["figures"],
    "the tools": ["Makefile", "pyproject.toml", "tools"],
}


def imports_this_folder() -> bool:
    """Whether a notebook would import the package that lies beside it."""
    command = [sys.executable, "-c", LOCATE]
    run = subprocess.run(command, cwd=NOTEBOOKS, capture_output=True)
    origin = Path(os.fsdecode(run.stdout).strip())
    return origin.resolve() == (ROOT / "paperkit/__init__.py").resolve()


def _commit() -> str | None:
    if git.run("status", "--porcelain") is None:
        return None
    return (git.run("rev-parse", "--short", "HEAD") or b"").decode().strip()


def _chapter_files() -> list[str]:
    """As they are named now, and as they were at the last commit."""
    names = {*chapters(), *chapters(git.committed("docs/book/index.md"))}
    return [f"notebooks/{n}.{end}" for n in names for end in ("py", "ipynb")]


def _changed() -> list[str]:
    """The files that git tracks, and that differ from the last commit."""
    return git.paths("diff", "--name-only", "--no-renames", "HEAD")


def _new() -> list[str]:
    """The chapters, and the figures they draw, that git does not track."""
    ours = _chapter_files()
    for name, owner in figures.committed().items():
        if owner in chapters():
            ours += [str(f.relative_to(ROOT)) for f in figures.files(name)]
    others = git.paths("ls-files", "--others", "--exclude-standard")
    return [path for path in others if path in ours]


def _part_of(path: str) -> str | None:
    for part, places in PARTS.items():
        if any(map(Path(path).is_relative_to, places)):
            return part
    return "the chapters" if path in _chapter_files() else None


def modified() -> list[str]:
    """The parts of the project that have an edit."""
    edited = {*map(_part_of, _changed() + _new())}
    return [part for part in PARTS if part in edited]


def description() -> str:
    """Such as "paperkit 0.2.0 (commit 1a2b3c4, unmodified)"."""
    if not (commit := _commit()):
        state = "no commit known, so edits are not detected"
    elif parts := modified():
        state = f"commit {commit}, with {listed(parts)} modified since"
    else:
        state = f"commit {commit}, unmodified"
    return f"paperkit {__version__} ({state})"


def way_back() -> str:
    """How to return to the published state, if the folder may have left it."""
    if not (commit := _commit()):
        return "To return to the published state, download a fresh copy."
    if not modified():
        return f"Nothing has been modified since commit {commit}."
    # git cannot stash a renamed file by its old name, so we name the rest.
    command = "git stash"
    if own := [f":!{path}" for path in _changed() if not _part_of(path)]:
        command += f" -- . {shlex.join(own)}"
    if new := _new():
        command = f"git add {shlex.join(new)} && {command}"
    return (
        f"To return to commit {commit}, run `{command}`. That sets your edits "
        "aside, and `git stash pop` brings them back."
    )
