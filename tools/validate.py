"""``make validate``: rerun the notebooks, and compare results and figures.

python -m tools.validate [NAME ...]
"""

import os
import platform
import shlex
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import nbformat
from pytest import ExitCode

from paperkit._support.words import counted
from tools import figures, pairing, provenance
from tools.execution import destinations, unsupported
from tools.layout import ROOT, NotebookError, chapters, find, listed

PACKAGES = ("numpy", "scipy", "numba", "cvxpy", "matplotlib")
# No plugin or option of the reader's takes part, since it could skip a cell.
# The settings in conftest.py need packages that only `make test` installs.
NBVAL = (
    "-q -c pyproject.toml --noconftest --disable-plugin-autoload "
    "-p tools.unexpected -p nbval.plugin --nbval --nbval-current-env"
)
TWO_AT_A_TIME = "-p xdist.plugin -n 2 --dist loadfile"
NO_OPTIONS = {"PYTEST_ADDOPTS": "", "PYTEST_PLUGINS": ""}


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
        command = pairing.refresh_command(script)
        return [f"{script.stem} was not run in order: run `{command}`."]
    return [f"{script.stem}: {verdict}" for verdict in unsupported(stored)]


def count_results(path: Path) -> int:
    """The cells that print a text or a table, which nbval compares."""
    return sum(
        any("image/png" not in out.get("data", {}) for out in cell.outputs)
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code"
    )


def _how_compared(drawn: dict[str, dict]) -> str:
    others = [
        record["renderer"]
        for name, record in drawn.items()
        if not figures.has_same_renderer(name, record)
    ]
    if not others:
        return "The figures were compared as pictures." if drawn else ""
    return (
        f"For {counted(len(others), 'figure')}, only the records were "
        f"compared and not the pictures, which {others[0]} did not draw."
    )


def summary(notebooks: list[Path], drawn: dict[str, dict]) -> str:
    ran = counted(len(notebooks), "notebook")
    if own := [path.stem for path in notebooks if path.stem not in chapters()]:
        ran += f" (not of the book: {listed(own)})"
    results = counted(sum(map(count_results, notebooks)), "printed result")
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"Reproduced {ran}, {results} and {counted(len(drawn), 'figure')} "
        f"with {provenance.description()}, Python "
        f"{platform.python_version()}, {versions}. {_how_compared(drawn)}"
    ).strip()


def validate(chosen: list[Path]) -> str:
    """The line that a reader can quote, or NotebookError."""
    if not provenance.imports_this_folder():
        raise NotebookError(
            "the notebooks would not import the paperkit of this folder"
        )
    if found := [fault for script in chosen for fault in faults(script)]:
        raise NotebookError("\n".join(found))
    notebooks = [script.with_suffix(".ipynb") for script in chosen]
    options = f"{NBVAL} {TWO_AT_A_TIME}" if len(notebooks) > 1 else NBVAL
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        status = subprocess.call(
            [sys.executable, "-m", "pytest", *options.split(), *notebooks],
            cwd=ROOT,
            env=os.environ | NO_OPTIONS | destinations(records=folder),
        )
        if status not in (ExitCode.OK, ExitCode.TESTS_FAILED):
            raise NotebookError("pytest did not run the notebooks: see above.")
        found = figures.compare(folder, [script.stem for script in chosen])
        drawn = figures.drawn_in(folder)
    if status:
        found.append("nbval did not reproduce every result: see above.")
    if found:
        command = "make notebooks figures"
        if names := os.environ.get("VALIDATE_NAMES"):
            command += f" NAMES={shlex.quote(names)}"
        found.append(
            f"If the change is meant, run `{command}`, which overwrites the "
            "stored results and figures."
        )
        raise NotebookError("\n".join(found))
    return summary(notebooks, drawn)


if __name__ == "__main__":
    try:
        line = validate([*map(find, sys.argv[1:] or chapters())])
    except NotebookError as error:
        sys.exit(f"error: {error}\n{provenance.way_back()}")
    if provenance.modified():
        print(provenance.way_back())
    print(line)
