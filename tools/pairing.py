"""Whether a stored notebook agrees with its script, and which was edited.

A stored notebook carries a digest of the cells that it was written with. If
its cells still have that digest, then any difference lies in the script.
"""

import hashlib
import json
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode

KEY = "cells_sha256"


def digest(notebook: NotebookNode) -> str:
    cells = [
        (cell.cell_type, cell.source, cell.metadata.get("tags") or [])
        for cell in notebook.cells
    ]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()


def store(notebook: NotebookNode, script: Path) -> None:
    """Write the executed notebook beside its script."""
    notebook.metadata[KEY] = digest(notebook)
    nbformat.write(notebook, script.with_suffix(".ipynb"))


def agree(script: Path) -> bool:
    path = script.with_suffix(".ipynb")
    if not path.exists():
        return False
    return digest(nbformat.read(path, 4)) == digest(jupytext.read(script))


def edit_at_risk(script: Path) -> str | None:
    """A message, if the notebook holds an edit that its script lacks."""
    path = script.with_suffix(".ipynb")
    if not path.exists() or agree(script):
        return None
    stored = nbformat.read(path, 4)
    if stored.metadata.get(KEY) == digest(stored):
        return None
    name = f"{path.parent.name}/{path.name}"
    return (
        f"{name} has an edit that its script lacks. To keep it, run "
        f"`jupytext --to py:percent {name}`, which overwrites the script. "
        "To discard it, delete the notebook and run `make notebooks`."
    )


def disagreement(script: Path) -> str | None:
    """What is wrong and what to do about it, or None if the two agree."""
    if agree(script):
        return None
    stale = f"{script.name} is ahead of its notebook: run `make notebooks`."
    return edit_at_risk(script) or stale
