"""Build the book from the committed notebooks and docs, offline."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from tools.notebooks import ROOT


def build(target: Path) -> int:
    """Sphinx's exit status, with warnings as errors.

    The source is laid out like the repository, so one relative link serves
    both the book and a git host.
    """
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "source"
        shutil.copytree(ROOT / "docs/book", source)
        shutil.copy(ROOT / "README.md", source)
        for pattern in ("docs/*.*", "notebooks/*.ipynb", "figures/*.png"):
            for file in ROOT.glob(pattern):
                (source / file.parent.name).mkdir(exist_ok=True)
                shutil.copy(file, source / file.parent.name)
        site = Path(folder) / "site"
        status = build_main(
            ["-qW", "-d", f"{folder}/doctrees", str(source), str(site)]
        )
        if status == 0:
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(site, target)
        return status


if __name__ == "__main__":
    status = build(ROOT / "build/book")
    if status == 0:
        print("open build/book/index.html")
    sys.exit(status)
