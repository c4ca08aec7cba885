"""Run a notebook script through papermill.

python -m tools.notebooks figures NAME   write its figures to figures/
python -m tools.notebooks refresh NAME   rewrite notebooks/NAME.ipynb
python -m tools.notebooks rerun NAME [key=value ...] [--out FOLDER]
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
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


class NotebookError(Exception):
    """A notebook could not be run. The message is for the user."""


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
        source = Path(folder) / "source.ipynb"
        nbformat.write(notebook, source)
        try:
            notebook = papermill.execute_notebook(
                source,
                None,
                parameters,
                progress_bar=False,
                cwd=script.parent,
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            )
        except papermill.PapermillExecutionError as error:
            trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
            failed = re.search(r"-> +\d+ +(.*)", trace)
            line = failed[1] if failed else error.source.splitlines()[0]
            raise NotebookError(
                f"{script.name}, cell In [{error.exec_count}] ({line}): "
                f"{error.ename}: {error.evalue}"
            ) from None
    return _without_traces(notebook)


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
        execute(script, {}, Path(folder))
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
    parser.add_argument("action", choices=["figures", "refresh", "rerun"])
    parser.add_argument("name")
    parser.add_argument("settings", nargs="*")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args()
    script = find(options.name)
    print(f"running {script.stem}", flush=True)
    if options.action == "figures":
        write_figures(script)
    elif options.action == "refresh":
        nbformat.write(execute(script, {}), script.with_suffix(".ipynb"))
    else:
        parameters = dict(map(parse_setting, options.settings))
        folder = options.out / script.stem
        folder.mkdir(parents=True, exist_ok=True)
        notebook = execute(script, parameters, folder)
        nbformat.write(notebook, folder / f"{script.stem}.ipynb")
        print(f"wrote {folder}")


if __name__ == "__main__":
    try:
        main()
    except NotebookError as error:
        sys.exit(f"error: {error}")
