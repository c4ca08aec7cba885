"""Run a notebook script through papermill."""

import logging
import os
import re
import tempfile
from pathlib import Path

import jupytext

# The first import lists the fonts. In a kernel, it may say so in a cell.
import matplotlib.font_manager  # noqa: F401
import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from tools.layout import NotebookError
from tools.parameters import check_names, defaults, recompute_dependents

WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {
    "display_name": "Python 3 (ipykernel)",  # as JupyterLab saves it
    "language": "python",
    "name": "python3",
}
UNSUPPORTED = "NOT SUPPORTED"  # starts a verdict of ``simulation.finding``


def destinations(
    figures: Path | None = None, records: Path | None = None
) -> dict[str, str]:
    """The variables that tell ``plotting.show`` where to write."""
    return {
        "PAPERKIT_FIGURES": str(figures.resolve()) if figures else "",
        "PAPERKIT_RECORDS": str(records.resolve()) if records else "",
    }


def execute(
    script: Path,
    parameters: dict,
    figures: Path | None = None,
    records: Path | None = None,
    without: str = "",
) -> NotebookNode:
    """The executed notebook, the same byte for byte on every run.

    Cells with the tag ``without`` are left out.
    """
    notebook = jupytext.read(script)
    notebook.cells = [
        c for c in notebook.cells if without not in c.metadata.get("tags", ())
    ]
    if parameters:
        check_names(list(parameters), defaults(notebook), script.name)
        recompute_dependents(notebook, parameters)
    os.environ.update(destinations(figures, records))
    for stream in (1, 2):  # the kernel has no terminal to show progress on
        if os.isatty(stream):
            os.environ["PAPERKIT_TTY"] = os.ttyname(stream)
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "in.ipynb"), Path(folder, "out.ipynb")
        nbformat.write(notebook, source)
        try:
            notebook = papermill.execute_notebook(
                source,
                result,
                parameters,
                kernel_name=KERNEL["name"],
                language=KERNEL["language"],
                progress_bar=False,
                request_save_on_cell_execute=False,
                cwd=script.parent,
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            partial = _without_traces(nbformat.read(result, 4))
            message = f"{script.name}, {_cause(error)}"
            raise NotebookError(
                message, partial, getattr(error, "evalue", "")
            ) from None
    return _without_traces(notebook)


def _cause(error: Exception) -> str:
    if isinstance(error, DeadKernelError):
        return "the kernel died, perhaps for want of memory"
    trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
    failed = re.search(r"-> +\d+ +(.*)", trace)
    line = failed[1] if failed else error.source.splitlines()[0]
    return (
        f"cell In [{error.exec_count}] ({line}): {error.ename}: {error.evalue}"
    )


def printed(notebook: NotebookNode, stream: str) -> str:
    """All that the cells wrote to "stdout" or to "stderr"."""
    return "".join(
        output.text
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if output.get("name") == stream
    )


def unsupported(notebook: NotebookNode) -> list[str]:
    """The verdicts of the statistical findings that failed."""
    verdict = rf"(?s){UNSUPPORTED}:.*?(?=\n  This run cannot support|\Z)"
    return re.findall(verdict, printed(notebook, "stdout"))


def _without_traces(notebook: NotebookNode) -> NotebookNode:
    """Drop times, versions and random ids."""
    language = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.metadata = {"kernelspec": KERNEL, "language_info": language}
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = (
            f"cell-{number}",
            {"tags": tags} if tags else {},
        )
        outputs = []
        for output in cell.get("outputs", ()):
            if WIDGET in output.get("data", {}):  # it dies with the kernel
                output.data = {"text/plain": "Run this cell for the sliders."}
            stream = output.get("name")
            if stream and outputs and outputs[-1].get("name") == stream:
                outputs[-1].text += output.text
            else:
                outputs.append(output)
        if outputs:
            cell.outputs = outputs
    return notebook
