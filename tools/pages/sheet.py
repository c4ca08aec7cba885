"""The exercises of the paper's chapters, as a sheet without solutions."""

import re
from pathlib import Path

import jupytext
import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.execution import KERNEL
from tools.layout import scripts
from tools.pages.chapters import RELATIVE_LINK
from tools.pages.statements import FIRST_OF_OURS

INTRODUCTION = """# Problem sheet

These are the exercises of chapters 1 to 7, on trend filtering. Each uses the
notation and the example of its chapter."""
DOWNLOAD = """```{raw} html
<p class="actions"><a href="../_static/problems.ipynb" download>Download this
sheet as a notebook</a></p>
```"""
IMPORTS = "import numpy as np\n\nimport paperkit as pk"


def exercises(script: Path) -> list[str]:
    """Each runs from its label to its solution."""
    cells = jupytext.read(script).cells
    text = "\n\n".join(c.source for c in cells if c.cell_type == "markdown")
    found = re.findall(r"(?s)\*\*Exercise \d+\.\*\*.*?(?=\s*<details>)", text)
    return [re.sub(RELATIVE_LINK, r"\1", each) for each in found]


def write(source: Path) -> None:
    """A page of the book in that folder, and a notebook to download."""
    page = [INTRODUCTION, DOWNLOAD]
    cells = [new_markdown_cell(INTRODUCTION), new_code_cell(IMPORTS)]
    for script in scripts()[: FIRST_OF_OURS - 1]:
        title = re.search(r"(?m)^# # (.*)", script.read_text("utf-8"))[1]
        page.append(f"## Chapter {title}")
        cells.append(new_markdown_cell(page[-1]))
        for exercise in exercises(script):
            page.append(exercise)
            cells += [new_markdown_cell(exercise), new_code_cell()]
    (source / "docs/problems.md").write_text("\n\n".join(page) + "\n", "utf-8")
    notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    nbformat.write(notebook, source / "_static/problems.ipynb")
