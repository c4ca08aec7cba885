"""``make validate``: rerun the notebooks, and compare results and figures.

python -m tools.validate [NAME ...]
"""

import os
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import nbformat

from tools import figures, pairing
from tools.execution import kernel_environment, unsupported
from tools.layout import ROOT, NotebookError, find, scripts

PACKAGES = ("numpy", "scipy", "numba", "cvxpy", "matplotlib")
# The settings in conftest.py need packages that only `make test` installs.
NBVAL = "-q -n 2 --dist loadfile --noconftest --nbval --nbval-current-env"


def faults(script: Path) -> list[str]:
    """Why the stored notebook is no faithful record of its script."""
    if message := pairing.disagreement(script):
        return [message]
    stored = nbformat.read(script.with_suffix(".ipynb"), 4)
    counts = [
        cell.execution_count
        for cell in stored.cells
        if cell.cell_type == "code" and cell.source.strip()
    ]
    # nbval compares nothing for a cell that has not been run.
    if counts != [*range(1, len(counts) + 1)]:
        name = script.stem
        return [f"{name} was not run in order: run `make refresh-{name}`."]
    return [f"{script.stem}: {verdict}" for verdict in unsupported(stored)]


def count_results(path: Path) -> int:
    """The cells that print a text or a table, which nbval compares."""
    return sum(
        any("image/png" not in out.get("data", {}) for out in cell.outputs)
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code"
    )


def summary(notebooks: list[Path], drawn: int) -> str:
    counts = {
        "notebook": len(notebooks),
        "printed result": sum(map(count_results, notebooks)),
        "figure": drawn,
    }
    first, second, third = (
        f"{count} {noun}" if count == 1 else f"{count} {noun}s"
        for noun, count in counts.items()
    )
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"Reproduced {first}, {second} and {third} with Python "
        f"{platform.python_version()}, {versions}."
    )


def validate(chosen: list[Path]) -> str:
    """The line that a reader can quote, or NotebookError."""
    if found := [fault for script in chosen for fault in faults(script)]:
        raise NotebookError("\n".join(found))
    notebooks = [script.with_suffix(".ipynb") for script in chosen]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        status = subprocess.call(
            [sys.executable, "-m", "pytest", *NBVAL.split(), *notebooks],
            cwd=ROOT,
            env=os.environ | kernel_environment(records=folder),
        )
        found = figures.compare(folder, [script.stem for script in chosen])
        drawn = len(figures.drawn_in(folder))
    if found:
        found.append("If the change is meant, run `make figures`.")
    if status:
        found.append("nbval did not reproduce every result: see above.")
    if found:
        raise NotebookError("\n".join(found))
    return summary(notebooks, drawn)


if __name__ == "__main__":
    try:
        print(validate([*map(find, sys.argv[1:])] or scripts()))
    except NotebookError as error:
        sys.exit(f"error: {error}")
