"""Ask git about a copy of the project, if that is a repository."""

import os
import subprocess
from pathlib import Path

from tools.layout import ROOT


def run(*arguments: str, root: Path = ROOT) -> bytes | None:
    """The output, or None if git cannot answer."""
    # Not a parent folder's repository, nor one that the environment names.
    command = ["git", "--no-optional-locks", "--git-dir=.git", *arguments]
    variables = {a: b for a, b in os.environ.items() if a[:4] != "GIT_"}
    try:
        done = subprocess.run(
            command, cwd=root, env=variables, capture_output=True
        )
    except OSError:
        return None
    return None if done.returncode else done.stdout


def paths(command: str, *arguments: str) -> list[str]:
    """The files that a command lists, whatever their names' encoding."""
    listing = run(command, "-z", *arguments) or b""
    return [os.fsdecode(name) for name in listing.split(b"\0") if name]


def committed(path: str, root: Path = ROOT) -> str:
    """The text of a file at the last commit, or else an empty text."""
    content = run("cat-file", "blob", f"HEAD:{path}", root=root) or b""
    return content.decode(errors="replace")
