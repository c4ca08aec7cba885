"""Build the book from the committed notebooks and docs, offline."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from paperkit._support.progress import progress
from tools.notebooks import ROOT


def fold(path: Path) -> None:
    """Hide the code of set-up, figures and solutions behind a click."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type != "code":
            continue
        if "solution" in tags:
            label, tag = "the solution's code", "hide-cell"
        elif "parameters" in tags:
            label, tag = "the parameters", "hide-input"
        elif re.search(r"^(import|from) ", cell.source, re.MULTILINE):
            label, tag = "the set-up", "hide-input"
        elif "panels(" in cell.source:
            label, tag = "the figure's code", "hide-input"
        else:
            continue
        cell.metadata.tags = [*tags, tag]
        cell.metadata.mystnb = {
            f"code_prompt_{verb}": f"{verb.title()} {label}"
            for verb in ("show", "hide")
        }
    nbformat.write(notebook, path)


def build(target: Path) -> int:
    """Sphinx's exit status, with warnings as errors.

    The source is laid out like the repository, so one relative link serves
    both the book and a git host.
    """
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "source"
        shutil.copytree(ROOT / "docs/book", source)
        shutil.copy(ROOT / "README.md", source)
        for pattern in ("docs/*.*", "notebooks/*.ipynb", "figures/*.png"):
            for file in ROOT.glob(pattern):
                (source / file.parent.name).mkdir(exist_ok=True)
                shutil.copy(file, source / file.parent.name)
        for notebook in source.glob("notebooks/*.ipynb"):
            fold(notebook)
        # The book has its own order, so the ledger shows no file numbers.
        readme = source / "README.md"
        text = re.sub(
            r"\[\d+\]\(notebooks", "[read](notebooks", readme.read_text()
        )
        readme.write_text(text.replace("| Notebook |", "| Chapter |"))
        # Only a picture that is part of the page keeps its links.
        page, inline = (
            source / "docs/map.md",
            "```{raw} html\n:file: map.svg\n```",
        )
        page.write_text(
            re.sub(r"!\[.*\]\(map.svg\)", inline, page.read_text())
        )
        site = Path(folder) / "site"
        status = build_main(
            ["-qW", "-d", f"{folder}/doctrees", str(source), str(site)]
        )
        if status == 0:
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(site, target)
        return status


if __name__ == "__main__":
    with progress("building the book"):
        status = build(ROOT / "build/book")
    if status == 0:
        print("open build/book/index.html")
    sys.exit(status)
