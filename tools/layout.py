"""Where the project keeps its files, and how a notebook is named."""

import os
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"
CONTENTS = ROOT / "docs/book/index.md"  # the one list of the chapters


class NotebookError(Exception):
    """A notebook could not be run. The message is for the user."""

    def __init__(
        self, message: str, partial: dict | None = None, reason: str = ""
    ):
        super().__init__(message)
        self.partial = partial  # the notebook, as far as it ran
        self.reason = reason  # the text of the exception in its cell


def chapters(contents: str = "") -> list[str]:
    """The name of each chapter, in order. By default, from CONTENTS."""
    contents = contents or CONTENTS.read_text("utf-8")
    return re.findall(r"(?m)^notebooks/(.+)", contents)


def scripts() -> list[Path]:
    """The script of each chapter, in order."""
    return [NOTEBOOKS / f"{name}.py" for name in chapters()]


def find(name: str) -> Path:
    """A chapter's script, or the source of another notebook.

    A chapter is given by its name, its number, or the start of its name. Any
    other notebook needs its full name, and may have no script.
    """
    stem = re.sub(r"\.(py|ipynb)$", "", Path(name).name)
    is_a_file = (NOTEBOOKS / Path(name).name).is_file()  # such as 3.ipynb
    for start in [f"{stem}.py"] + ([] if is_a_file else [f"0{stem}_", stem]):
        found = [s for s in scripts() if s.name.startswith(start)]
        if len(found) != 1:
            continue
        if not found[0].exists():
            raise NotebookError(
                f"{shown(found[0])} is missing, though {shown(CONTENTS)} "
                "lists it as a chapter"
            )
        return found[0]
    for suffix in (".py", ".ipynb"):
        if (source := NOTEBOOKS / f"{stem}{suffix}").is_file():
            return source
    raise NotebookError(
        f"name one notebook: {', '.join(chapters())}, or another in "
        f"{shown(NOTEBOOKS)}/ by its full name"
    )


def stamp(notebook: str) -> Path:
    """The file by which make knows that a chapter's figures are current."""
    return ROOT / "build" / f"{notebook}.figures"


def shown(path: Path) -> str:
    """A path as a message gives it."""
    return os.path.relpath(path)


def listed(words: list[str]) -> str:
    """Words as a sentence lists them: a, b and c."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"
