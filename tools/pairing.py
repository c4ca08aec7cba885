"""Keep a script and its notebook in step, without losing an edit.

If the two differ, we guess which is ahead. A notebook that we write carries a
digest of its cells, which tells whether anybody has edited it since.

The guess can be wrong, and an editor can save an outdated text. So a file is
copied to ``out/kept`` before text that exists nowhere else is overwritten.
"""

import hashlib
import itertools
import json
import shlex
import sys
from pathlib import Path

import jupytext
import nbformat
import yaml
from jupytext.config import load_jupytext_configuration_file
from nbformat import NotebookNode

from paperkit._support.writing import write
from tools import git
from tools.layout import ROOT, shown

KEY = "cells_sha256"
DAMAGED = ValueError, nbformat.ValidationError, yaml.YAMLError
FORMAT = "py:percent"
CONFIG = load_jupytext_configuration_file(
    str(ROOT / "tools/lab/jupytext.toml")
)


def read(path: Path) -> NotebookNode | None:
    """None if the file is absent, or is damaged, as by a merge conflict."""
    try:
        return jupytext.read(path)
    except (OSError, *DAMAGED):
        return None


def _text(notebook: NotebookNode) -> list[tuple]:
    """The cells as a script would hold them, without blank ends."""
    plain = nbformat.v4.new_notebook()
    for cell in notebook.cells:
        tags = cell.metadata.get("tags")
        plain.cells.append(
            NotebookNode(
                cell_type=cell.cell_type,
                source=cell.source.strip(),
                metadata=NotebookNode({"tags": tags} if tags else {}),
            )
        )
    cells = jupytext.reads(jupytext.writes(plain, FORMAT), FORMAT).cells
    return [
        (cell.cell_type, cell.source.strip(), cell.metadata.get("tags") or [])
        for cell in cells
        if cell.source.strip()
    ]


def digest(notebook: NotebookNode) -> str:
    return hashlib.sha256(json.dumps(_text(notebook)).encode()).hexdigest()


def is_edited(notebook: NotebookNode) -> bool:
    if any(cell.get("attachments") for cell in notebook.cells):
        return True  # a pasted picture, which no script can hold
    return notebook.metadata.get(KEY) != digest(notebook)


def agree(script: Path) -> bool:
    source, stored = read(script), read(script.with_suffix(".ipynb"))
    if source is None or stored is None:
        return False
    return digest(source) == digest(stored)


def notebook_is_ahead(script: Path) -> bool:
    """Our guess: the notebook has been edited, and was saved last."""
    path = script.with_suffix(".ipynb")
    stored = read(path)
    if stored is None or not is_edited(stored) or agree(script):
        return False
    return path.stat().st_mtime_ns > script.stat().st_mtime_ns


def _survives(old: NotebookNode, new: NotebookNode) -> bool:
    """Whether each line and pasted picture of old is in new, in its order."""

    def content(notebook: NotebookNode) -> list:
        lines = [
            line.rstrip()
            for _, source, tags in _text(notebook)
            for line in [*tags, *source.splitlines()]
        ]
        pictures = [cell.get("attachments") for cell in notebook.cells]
        return [each for each in lines + pictures if each]

    remaining = iter(content(new))
    return all(each in remaining for each in content(old))


def _keep(path: Path, folder: Path) -> None:
    """Copy a file into the folder, under a name that is free, and say so."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        copy = folder / f"{path.stem}.kept-{number}{path.suffix}"
        if not copy.exists() or copy.read_bytes() == path.read_bytes():
            break
    write(copy, path.read_bytes())
    print(f"kept the earlier {path.name} as {shown(copy)}", file=sys.stderr)


def protect(path: Path, new: NotebookNode, base: str | None = None) -> None:
    """Copy a chapter's file, if replacing it by ``new`` could lose an edit.

    ``base`` is the digest of the text from which ``new`` was edited.
    """
    if not path.exists():
        return
    old, root = read(path), path.parent.resolve().parent
    if old is not None:
        if digest(old) == base or _survives(old, new):
            return
        if _survives(old, _at_the_last_commit(path, root)):
            return
    _keep(path, root / "out/kept")


def _at_the_last_commit(path: Path, root: Path) -> NotebookNode:
    text = git.committed(f"notebooks/{path.name}", root)
    try:
        return jupytext.reads(text, path.suffix)
    except DAMAGED:
        return nbformat.v4.new_notebook()


def settle(script: Path) -> None:
    """If the notebook is ahead, write its text into the script."""
    if not notebook_is_ahead(script):
        return
    path = script.with_suffix(".ipynb")
    stored = read(path)
    protect(script, stored, stored.metadata.get(KEY))
    text = jupytext.writes(stored, FORMAT, config=CONFIG)
    write(script, text)
    print(f"copied the edit in {path.name} to its script", file=sys.stderr)


def store(notebook: NotebookNode, script: Path) -> None:
    """Write an executed notebook beside its script."""
    path = script.with_suffix(".ipynb")
    # A reader's own notebook may be its own source.
    protect(path, notebook if path == script else jupytext.read(script))
    _write(notebook, path)


def publish(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook into out/. An annotated one is kept beside it."""
    if path.exists():
        old = read(path)
        if old is None or is_edited(old):
            _keep(path, path.parent)
    _write(notebook, path)


def _write(notebook: NotebookNode, path: Path) -> None:
    notebook.metadata[KEY] = digest(notebook)
    path.parent.mkdir(parents=True, exist_ok=True)
    content = f"{nbformat.writes(notebook)}\n".encode()
    # JupyterLab would ask about a file that was merely written again.
    if not path.exists() or path.read_bytes() != content:
        write(path, content)


def refresh_command(script: Path) -> str:
    if (name := shlex.quote(script.stem)) == script.stem:
        return f"make refresh-{name}"
    return f"make notebooks NAMES={name}"


def disagreement(script: Path) -> str | None:
    """What is wrong and what to do about it, or None if the two agree."""
    if agree(script):
        return None
    return (
        f"{script.name} and its notebook differ. "
        f"Run `{refresh_command(script)}`, which loses no edit."
    )
