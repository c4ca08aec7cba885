"""Run a notebook script through papermill.

python -m tools.notebooks figures NAME   write its figures to figures/
python -m tools.notebooks refresh NAME   rewrite notebooks/NAME.ipynb
python -m tools.notebooks rerun NAME [key=value ...] [--out FOLDER]
python -m tools.notebooks check          compare scripts and stored notebooks
python -m tools.notebooks edits          fail if an edit is in a notebook only
"""

import argparse
import ast
import logging
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat
import numpy as np
import papermill
from matplotlib.image import imread
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from tools import pairing

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {
    "display_name": "Python 3 (ipykernel)",  # as JupyterLab saves it
    "language": "python",
    "name": "python3",
}
UNSUPPORTED = "NOT SUPPORTED"  # starts a verdict of ``simulation.finding``


class NotebookError(Exception):
    """A notebook could not be run. The message is for the user."""

    def __init__(self, message: str, partial: NotebookNode | None = None):
        super().__init__(message)
        self.partial = partial  # the notebook, as far as it ran


def defaults(notebook: NotebookNode) -> dict:
    """The parameters of a notebook, which are all literals."""
    return {
        statement.targets[0].id: ast.literal_eval(statement.value)
        for cell in notebook.cells
        if "parameters" in cell.metadata.get("tags", ())
        for statement in ast.parse(cell.source).body
    }


def execute(
    script: Path,
    parameters: dict,
    figures: Path | None = None,
    without: str = "",
) -> NotebookNode:
    """The executed notebook, the same byte for byte on every run.

    Cells with the tag ``without`` are left out.
    """
    notebook = jupytext.read(script)
    notebook.cells = [
        c for c in notebook.cells if without not in c.metadata.get("tags", ())
    ]
    known = defaults(notebook)
    if unknown := [name for name in parameters if name not in known]:
        raise NotebookError(
            f"{script.name} has no parameter {unknown[0]!r}; "
            f"it has {', '.join(known)}"
        )
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PAPERKIT_FIGURES"] = str(figures.resolve()) if figures else ""
    for stream in (1, 2):  # the kernel has no terminal to show progress on
        if os.isatty(stream):
            os.environ["PAPERKIT_TTY"] = os.ttyname(stream)
    os.environ.pop("MPLBACKEND", None)  # it would keep figures out of cells
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "in.ipynb"), Path(folder, "out.ipynb")
        nbformat.write(notebook, source)
        try:
            notebook = papermill.execute_notebook(
                source,
                result,
                parameters,
                progress_bar=False,
                request_save_on_cell_execute=False,
                cwd=script.parent,
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            partial = _without_traces(nbformat.read(result, 4))
            message = f"{script.name}, {_cause(error)}"
            raise NotebookError(message, partial) from None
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


def unsupported(notebook: NotebookNode) -> list[str]:
    """The verdicts of the statistical findings that failed."""
    printed = "".join(
        output.get("text", "")
        for cell in notebook.cells
        for output in cell.get("outputs", ())
    )
    return re.findall(rf"(?m)^{UNSUPPORTED}.*(?:\n  .*){{2}}", printed)


def as_committed(script: Path, figures: Path | None = None) -> NotebookNode:
    """Run with the script's own parameters, where each finding must hold."""
    path = ROOT / "out/stopped" / f"{script.stem}.ipynb"
    try:
        notebook = execute(script, {}, figures)
    except NotebookError as error:
        raise _after_saving(error, path) from None
    if verdicts := unsupported(notebook):
        message = "\n".join([f"{script.name}, a finding failed:", *verdicts])
        raise _after_saving(NotebookError(message, notebook), path)
    return notebook


def _after_saving(error: NotebookError, path: Path) -> NotebookError:
    if error.partial is None:
        return error
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(error.partial, path)
    return NotebookError(
        f"{error}\nThe notebook, as far as it ran, is {os.path.relpath(path)}"
    )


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


def looks_the_same(old: Path, new: Path) -> bool:
    """Whether two pictures differ only as by another processor's rounding."""
    if not old.exists():
        return False
    before, after = imread(old), imread(new)
    if before.shape != after.shape:
        return False
    change = np.abs(before - after).max(axis=-1)
    # Even a decimal point has 5 pixels, and a faint change of shade has 200.
    return bool(np.sum(change > 0.2) < 5 and np.sum(change > 0.02) < 200)


def write_figures(script: Path) -> None:
    """Once all of the notebook has run, replace the figures that changed."""
    with tempfile.TemporaryDirectory() as folder:
        as_committed(script, Path(folder))
        names = sorted(file.name for file in Path(folder).iterdir())
        (ROOT / "figures").mkdir(exist_ok=True)
        for new in Path(folder).glob("*.png"):
            old = ROOT / "figures" / new.name
            if not (
                looks_the_same(old, new) and old.with_suffix(".pdf").exists()
            ):
                for suffix in (".png", ".pdf"):
                    shutil.copyfile(
                        new.with_suffix(suffix), old.with_suffix(suffix)
                    )
    stamp = ROOT / "build" / f"{script.stem}.figures"
    stamp.parent.mkdir(exist_ok=True)
    stamp.write_text("".join(f"figures/{name}\n" for name in names))


def refresh(script: Path) -> None:
    """Rewrite the stored notebook, unless that would lose an edit."""
    if risk := pairing.edit_at_risk(script):
        raise NotebookError(risk)
    notebook = as_committed(script)
    if risk := pairing.edit_at_risk(script):  # saved during the run
        raise NotebookError(risk)
    pairing.store(notebook, script)


def rerun(script: Path, parameters: dict, folder: Path) -> None:
    """Write the notebook and its figures for other parameters."""
    path = folder / f"{script.stem}.ipynb"
    folder.mkdir(parents=True, exist_ok=True)
    try:
        notebook = execute(script, parameters, folder)
    except NotebookError as error:
        if error.partial is not None:
            _announce(error.partial, parameters)
        raise _after_saving(error, path) from None
    _announce(notebook, parameters)
    nbformat.write(notebook, path)
    print(*unsupported(notebook), f"wrote {path}", sep="\n")


def _announce(notebook: NotebookNode, parameters: dict) -> None:
    """Say at the top which parameters differ from those of the prose."""
    usual = defaults(notebook)
    changes = [
        f"`{name} = {value!r}` in place of `{usual[name]!r}`"
        for name, value in parameters.items()
        if value != usual[name]
    ]
    if changes:
        text = (
            f"> **This is a rerun** with {', '.join(changes)}. The outputs "
            "are for the new values. The prose and the titles of the figures "
            "describe the usual ones."
        )
        notebook.cells.insert(
            0, nbformat.v4.new_markdown_cell(text, id="rerun")
        )


def faults(script: Path) -> list[str]:
    """Why the stored notebook is no faithful record of its script."""
    if message := pairing.disagreement(script):
        return [message]
    stored = nbformat.read(script.with_suffix(".ipynb"), 4)
    cells = [cell for cell in stored.cells if cell.cell_type == "code"]
    # nbval compares nothing for a cell that has not been run.
    if [cell.execution_count for cell in cells] != [*range(1, len(cells) + 1)]:
        return [f"{script.stem} was not run in order: run `make notebooks`."]
    return [f"{script.stem}: {verdict}" for verdict in unsupported(stored)]


def parse_setting(setting: str) -> tuple[str, object]:
    name, equals, text = setting.partition("=")
    if not equals:
        raise NotebookError(f"write a parameter as key=value, not {setting!r}")
    try:
        value = ast.literal_eval(text)
    except (SyntaxError, ValueError):
        return name, text
    return name, list(value) if isinstance(value, tuple) else value


def find(name: str) -> Path:
    """The script whose name starts with ``name``, such as 04."""
    scripts = sorted(NOTEBOOKS.glob("*.py"))
    found = [s for s in scripts if s.stem.startswith(Path(name).stem)]
    if len(found) != 1:
        choices = ", ".join(script.stem for script in scripts)
        raise NotebookError(f"name one notebook: {choices}")
    return found[0]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    actions = ["figures", "refresh", "rerun", "check", "edits"]
    parser.add_argument("action", choices=actions)
    parser.add_argument("name", nargs="?", default="")
    parser.add_argument("settings", nargs="*")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args()
    if options.action in ("check", "edits"):
        scripts = sorted(NOTEBOOKS.glob("*.py"))
        if options.action == "check":
            found = [fault for script in scripts for fault in faults(script)]
        else:
            found = [*filter(None, map(pairing.edit_at_risk, scripts))]
        if found:
            raise NotebookError("\n".join(found))
        return
    script = find(options.name)
    print(f"running {script.stem}", flush=True)
    if options.action == "figures":
        write_figures(script)
    elif options.action == "refresh":
        refresh(script)
    else:
        parameters = dict(map(parse_setting, options.settings))
        rerun(script, parameters, options.out / script.stem)


if __name__ == "__main__":
    try:
        main()
    except NotebookError as error:
        sys.exit(f"error: {error}")
