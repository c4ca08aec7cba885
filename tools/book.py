"""Build the book from the committed notebooks and docs, offline."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from paperkit._support.progress import progress
from tools import api
from tools.layout import ROOT

# The tags of the cells whose code the book hides behind a click.
FOLDED = {
    "solution": "the solution's code",
    "parameters": "the parameters",
    "setup": "the set-up",
    "figure": "the figure's code",
    "table": "the table's code",
    "output": "the code that writes the files",
}


def adapt(path: Path) -> None:
    """Fold the tagged cells, and link each function to its own entry."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(
                r"\[`(\S+)`\]\(\S+api.md#[\w-]+\)",
                lambda link: api.entry_link(link[1]),
                cell.source,
            )
        for tag in FOLDED.keys() & cell.metadata.get("tags", []):
            hidden = "hide-cell" if tag == "solution" else "hide-input"
            cell.metadata.tags.append(hidden)
            cell.metadata.mystnb = {
                f"code_prompt_{verb}": f"{verb.title()} {FOLDED[tag]}"
                for verb in ("show", "hide")
            }
    nbformat.write(notebook, path)


def write_reference(docs: Path) -> None:
    """The overview of the API, and a page of entries for each group."""
    pages = [f"api-{api.slug(group)}" for group in api.GROUPS]
    for group, page in zip(api.GROUPS, pages, strict=True):
        (docs / f"{page}.md").write_text(api.group_page(group))
    contents = "\n".join(["", "```{toctree}", ":hidden:", "", *pages, "```"])
    (docs / "api.md").write_text(api.overview(api.entry_link) + contents)


def copy_sources(source: Path) -> None:
    """Leave out what an editor or a reader has put beside our files."""
    hidden = shutil.ignore_patterns(".*")
    shutil.copytree(ROOT / "docs/book", source, ignore=hidden)
    shutil.copy(ROOT / "README.md", source)
    index = (source / "index.md").read_text()
    pages = re.findall(r"(?m)^(?:docs|notebooks)/\w+$", index)
    patterns = [f"{page}.{end}" for page in pages for end in ("md", "ipynb")]
    for pattern in [*patterns, "docs/*.svg", "docs/*.png", "figures/*.png"]:
        for file in ROOT.glob(pattern):
            (source / file.parent.name).mkdir(exist_ok=True)
            shutil.copy(file, source / file.parent.name)


def build(target: Path) -> int:
    """Sphinx's exit status, with warnings as errors.

    The source is laid out like the repository, so one relative link serves
    both the book and a git host.
    """
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "source"
        copy_sources(source)
        for notebook in source.glob("notebooks/*.ipynb"):
            adapt(notebook)
        write_reference(source / "docs")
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
