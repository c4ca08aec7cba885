"""Build the book from the committed notebooks and docs, offline."""

import os
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from sphinx.cmd.build import build_main

from paperkit._support.progress import progress
from tools import api, git
from tools.layout import ROOT
from tools.pages import chapters, sheet, states

PUBLISHED = """html_theme_options |= {{
    "repository_url": "{0}",
    "use_repository_button": True,
}}
"""


def checked_repository(address: str) -> str:
    address = address.strip().rstrip("/").removesuffix(".git")
    if address and not re.fullmatch(
        r"https://github\.com(/[\w.-]+){2}", address
    ):
        sys.exit(
            "error: REPO must have the form https://github.com/owner/name, "
            f"not {address!r}"
        )
    return address


def write_reference(docs: Path) -> None:
    """The overview of the API, and a page of entries for each group."""
    pages = [f"api-{api.slug(group)}" for group in api.GROUPS]
    for group, page in zip(api.GROUPS, pages, strict=True):
        (docs / f"{page}.md").write_text(api.group_page(group))
    contents = "\n".join(["", "```{toctree}", ":hidden:", "", *pages, "```"])
    (docs / "api.md").write_text(api.overview(api.entry_link) + contents)


def copy_sources(source: Path) -> None:
    """Leave out what an editor or a reader has put beside our files."""
    hidden = shutil.ignore_patterns(".*")
    shutil.copytree(ROOT / "docs/book", source, ignore=hidden)
    shutil.copy(ROOT / "README.md", source)
    index = (source / "index.md").read_text()
    pages = re.findall(r"(?m)^(?:docs|notebooks)/\w+$", index)
    patterns = [f"{page}.{end}" for page in pages for end in ("md", "ipynb")]
    for pattern in [*patterns, "docs/*.svg", "docs/*.png", "figures/*.png"]:
        for file in ROOT.glob(pattern):
            (source / file.parent.name).mkdir(exist_ok=True)
            shutil.copy(file, source / file.parent.name)


def pack_source(target: Path) -> None:
    """What git tracks. Without git, what is needed to install the package."""
    names = ["pyproject.toml", "README.md", "LICENSE", "NOTICE"]
    for pattern in ("paperkit/**/*.py", "paperkit/data/*"):
        names += [str(file.relative_to(ROOT)) for file in ROOT.glob(pattern)]
    options = {"compression": zipfile.ZIP_DEFLATED, "strict_timestamps": False}
    with zipfile.ZipFile(target, "w", **options) as archive:
        for name in git.paths("ls-files") or names:
            if (ROOT / name).is_file():
                archive.write(ROOT / name, f"paperkit/{name}")


def replace_in(page: Path, old: str, new: str) -> None:
    page.write_text(page.read_text().replace(old, new, 1))


def adapt_sources(source: Path, repository: str) -> None:
    for notebook in source.glob("notebooks/*.ipynb"):
        chapters.pack(notebook, source / "_static/chapters", repository)
        chapters.adapt(notebook, repository)
    states.write(source / "_static/explorer-states.js")
    write_reference(source / "docs")
    # Only a picture that is part of the page keeps its links.
    page, inline = source / "docs/map.md", "```{raw} html\n:file: map.svg\n```"
    page.write_text(re.sub(r"!\[.*\]\(map.svg\)", inline, page.read_text()))
    sheet.write(source)
    link = "[problem sheet](problems.md)"
    replace_in(source / "docs/teaching.md", "problem sheet", link)
    pack_source(source / "_static/paperkit-source.zip")
    link = '<a href="_static/paperkit-source.zip">the source</a>'
    if repository:
        link += f" or clone [the repository]({repository})"
        settings = source / "conf.py"
        settings.write_text(
            settings.read_text() + PUBLISHED.format(repository)
        )
    replace_in(source / "index.md", "the source", link)


def build(target: Path, repository: str = "") -> int:
    """Sphinx's exit status, with warnings as errors.

    The source is laid out like the repository, so one relative link serves
    both the book and a git host.
    """
    with tempfile.TemporaryDirectory() as folder:
        source, site = Path(folder, "source"), Path(folder, "site")
        copy_sources(source)
        adapt_sources(source, repository)
        status = build_main(
            ["-qW", "-d", f"{folder}/doctrees", str(source), str(site)]
        )
        if status == 0:
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(site, target)
        return status


if __name__ == "__main__":
    address = checked_repository(os.environ.get("BOOK_REPO", ""))
    with progress("building the book"):
        status = build(ROOT / "build/book", address)
    if status == 0:
        print("open build/book/index.html")
    sys.exit(status)
