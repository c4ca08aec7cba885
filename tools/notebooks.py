"""The make targets that run one notebook.

python -m tools.notebooks figures NAME   write its figures to figures/
python -m tools.notebooks refresh NAME   rewrite notebooks/NAME.ipynb
python -m tools.notebooks rerun NAME [key=value ...] [--out FOLDER]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode

from paperkit._support.writing import write
from tools import figures, pairing
from tools.execution import execute, printed, unsupported
from tools.layout import ROOT, NotebookError, find, shown, stamp
from tools.parameters import defaults, parse


def as_committed(script: Path, *folders: Path) -> NotebookNode:
    """Run with the script's own parameters, where each finding must hold."""
    path = ROOT / "out/stopped" / f"{script.stem}.ipynb"
    try:
        notebook = execute(script, {}, *folders)
    except NotebookError as error:
        if error.partial is None:
            raise
        pairing.publish(error.partial, path)
        raise _stopped(str(error), path) from None
    if warnings := printed(notebook, "stderr"):
        print(f"{script.name} warned:\n{warnings}", file=sys.stderr)
    if verdicts := unsupported(notebook):
        pairing.publish(notebook, path)
        lines = [f"{script.name}, a finding failed:", *verdicts]
        raise _stopped("\n".join(lines), path)
    return notebook


def _stopped(cause: str, path: Path) -> NotebookError:
    return NotebookError(
        f"{cause}\nThe notebook, as far as it ran, is {shown(path)}"
    )


def write_figures(script: Path) -> None:
    """Once all of the notebook has run, replace the figures that changed."""
    with (
        tempfile.TemporaryDirectory() as pictures,
        tempfile.TemporaryDirectory() as records,
    ):
        folders = Path(pictures), Path(records)
        as_committed(script, *folders)
        changes = figures.update(script.stem, *folders)
        names = figures.drawn_in(Path(records))
    print("\n".join(changes) or f"no figure of {script.stem} changed")
    stamp(script.stem).parent.mkdir(exist_ok=True)
    files = [file for name in names for file in figures.files(name)]
    listing = "".join(f"{file.relative_to(ROOT)}\n" for file in files)
    write(stamp(script.stem), listing)


def refresh(script: Path) -> None:
    """Bring the two files of a chapter into step, and store new outputs."""
    pairing.settle(script)
    pairing.store(as_committed(script), script)
    if not pairing.agree(script):
        print(
            f"{script.name} was edited during the run. "
            f"Run `{pairing.refresh_command(script)}` again."
        )


def rerun(script: Path, parameters: dict, folder: Path) -> None:
    """Write the notebook and its figures for other parameters."""
    path, failure = folder / f"{script.stem}.ipynb", None
    with tempfile.TemporaryDirectory() as pictures:
        try:
            notebook = execute(script, parameters, Path(pictures))
        except NotebookError as error:
            if error.partial is None:
                raise
            notebook, failure = error.partial, str(error)
        _announce(notebook, parameters)
        pairing.publish(notebook, path)
        figures.replace_run(folder, Path(pictures))
    if failure:
        raise _stopped(failure, path)
    print(*unsupported(notebook), f"wrote {path}", sep="\n")


def _announce(notebook: NotebookNode, parameters: dict) -> None:
    """Say at the top which parameters differ from those of the prose."""
    usual = defaults(notebook)
    changes = [
        f"`{name} = {value!r}` in place of `{usual[name]!r}`"
        for name, value in parameters.items()
        if repr(value) != repr(usual[name])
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


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("action", choices=["figures", "refresh", "rerun"])
    parser.add_argument("name", nargs="?", default="")
    parser.add_argument("settings", nargs="*")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args()
    script = find(options.name)
    if options.action == "rerun":
        known = defaults(jupytext.read(script))
        parameters = parse(options.settings, known, script.name)
    if options.action != "refresh" and pairing.notebook_is_ahead(script):
        print(
            f"{script.stem}.ipynb has an edit that this run leaves out. "
            f"`{pairing.refresh_command(script)}` copies it to the script.",
            file=sys.stderr,
        )
    print(f"running {script.stem}", flush=True)
    if options.action == "figures":
        write_figures(script)
    elif options.action == "refresh":
        refresh(script)
    else:
        rerun(script, parameters, options.out / script.stem)


if __name__ == "__main__":
    try:
        main()
    except (NotebookError, OSError) as error:
        sys.exit(f"error: {error}")
