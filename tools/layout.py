"""Where the project keeps its files, and how a chapter is named."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"


class NotebookError(Exception):
    """A notebook could not be run. The message is for the user."""

    def __init__(self, message: str, partial: dict | None = None):
        super().__init__(message)
        self.partial = partial  # the notebook, as far as it ran


def scripts() -> list[Path]:
    """The script of each chapter, in order."""
    return sorted(NOTEBOOKS.glob("[!.]*.py"))


def find(name: str) -> Path:
    """The script with this name, this number, or this start of a name."""
    stem = Path(name).stem
    for start in (f"{stem}.py", f"0{stem}_", stem):
        found = [s for s in scripts() if s.name.startswith(start)]
        if len(found) == 1:
            return found[0]
    choices = ", ".join(script.stem for script in scripts())
    raise NotebookError(f"name one notebook: {choices}")


def shown(path: Path) -> str:
    """A path as a message gives it."""
    return os.path.relpath(path)
