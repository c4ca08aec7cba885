"""Run make, in the project or in a small copy of it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tools.layout import ROOT, find

HEADER = find("01").read_text().split("\n\n")[0]
# For a copy, which uses the tests' own environment and installs nothing.
INSTALLED = [
    f"BIN={Path(sys.executable).parent}",
    *("FOR_FIT=", "FOR_FIGURES=", "FOR_VALIDATION=", "READY="),
]


def make_environment():
    return {k: v for k, v in os.environ.items() if "MAKE" not in k}


def make(*arguments, folder=ROOT):
    return subprocess.run(
        ["make", "-s", *INSTALLED, *arguments],
        cwd=folder,
        env=make_environment(),
        capture_output=True,
        text=True,
        errors="replace",
    )


def copy_rules(folder, chapters=("01_small",)):
    """The Makefile, its tools and the package, with no notebook."""
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy2(ROOT / name, folder)
    shutil.copy2(ROOT / ".gitignore", folder)
    shutil.copytree(ROOT / "tools", folder / "tools", dirs_exist_ok=True)
    if not (folder / "paperkit").exists():
        (folder / "paperkit").symlink_to(ROOT / "paperkit")
    (folder / "notebooks").mkdir(exist_ok=True)
    (folder / "docs/book").mkdir(parents=True, exist_ok=True)
    contents = "".join(f"notebooks/{name}\n" for name in chapters)
    (folder / "docs/book/index.md").write_text(contents)


def copy_project(folder, target):
    return shutil.copytree(folder, target, symlinks=True)


def commit_all(folder):
    """Make the folder a repository, and return its one commit."""
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in ("init -q", "add -A", "commit -qm all"):
        subprocess.run([*git, *step.split()], cwd=folder, check=True)
    return subprocess.check_output(
        ["git", "rev-parse", "--short", "HEAD"], cwd=folder, text=True
    ).strip()
