"""Adapt a notebook for the book, and pack it for download."""

import re
import zipfile
from pathlib import Path
from urllib.parse import urljoin

import nbformat
from nbformat.v4 import new_markdown_cell

from tools import api
from tools.layout import NOTEBOOKS
from tools.pages import figures

# The tags of the cells whose code the book hides behind a click.
FOLDED = {
    "solution": "the solution's code",
    "parameters": "the parameters",
    "setup": "the set-up",
    "figure": "the figure's code",
    "table": "the table's code",
    "output": "the code that writes the files",
}
RELATIVE_LINK = r"\[([^][]+)\]\(([\w./-]+\.\w+(?:#[^)]*)?)\)"
SLIDERS = """```{raw} html
<div id="explorer"><noscript>The sliders need JavaScript.</noscript></div>
<script src="../_static/explorer-states.js"></script>
<script src="../_static/explorer.js"></script>
```"""


def with_outside_links(path: Path, repository: str) -> str:
    """The notebook, with no link to a page that a download lacks."""

    def outside(link: re.Match) -> str:
        if not repository:
            return link[1]
        address = urljoin(f"{repository}/blob/HEAD/notebooks/", link[2])
        return f"[{link[1]}]({address})"

    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(RELATIVE_LINK, outside, cell.source)
    return nbformat.writes(notebook)


def pack(path: Path, folder: Path, repository: str) -> None:
    """A zip file of the notebook, and of any data that it reads."""
    data = set(re.findall(r"data/\w+\.csv", path.read_text("utf-8")))
    if data:
        data.add("data/README.md")  # it has their credits
    folder.mkdir(exist_ok=True)
    target = folder / f"{path.stem}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        text = with_outside_links(path, repository)
        archive.writestr(f"{path.stem}/{path.name}", text)
        for name in sorted(data):
            archive.write(NOTEBOOKS / name, f"{path.stem}/{name}")


def actions(stem: str, repository: str) -> str:
    """The line of links under a chapter's title."""
    links = {
        "Download this chapter": f"../_static/chapters/{stem}.zip",
        "Install the package": "../index.html#run-it-yourself",
    }
    if repository:
        name = repository.removeprefix("https://github.com/")
        file = f"notebooks/{stem}.ipynb"
        links["Source"] = f"{repository}/blob/HEAD/{file}"
        links["Run on Binder"] = (
            f"https://mybinder.org/v2/gh/{name}/HEAD?labpath={file}"
        )
    line = " · ".join(f'<a href="{b}">{a}</a>' for a, b in links.items())
    return f'```{{raw}} html\n<p class="actions">{line}</p>\n```'


def adapt(path: Path, repository: str) -> None:
    """Fold the tagged cells, link each function, and add what needs HTML."""
    notebook = nbformat.read(path, 4)
    figures.publish(notebook, int(path.stem[:2]), path.parents[1] / "_static")
    for number, cell in enumerate(notebook.cells):
        if cell.source.strip() == "explorer.sliders()":
            notebook.cells[number] = new_markdown_cell(SLIDERS)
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
    first = notebook.cells[0]
    title, _, text = first.source.partition("\n")
    first.source = f"{title}\n\n{actions(path.stem, repository)}\n{text}"
    nbformat.write(notebook, path)
