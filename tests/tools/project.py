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
    )


def copy_rules(folder):
    """The Makefile and its tools, with no notebook."""
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy2(ROOT / name, folder)
    shutil.copytree(ROOT / "tools", folder / "tools", dirs_exist_ok=True)
    (folder / "notebooks").mkdir(exist_ok=True)
    shutil.copy2(ROOT / "notebooks/jupytext.toml", folder / "notebooks")
